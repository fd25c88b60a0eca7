//! What passes on a machine between two works. A changeover takes open time, may pause over a
//! break, and needs neither the next work's pieces nor its crew.

use crate::planner::index::{MachineIx, TaskIx, Time};
use crate::planner::problem::{LastWork, Problem};

/// The open time that `machine` needs between `earlier` and `later`.
#[inline]
pub fn changeover(problem: &Problem, machine: MachineIx, earlier: TaskIx, later: TaskIx) -> Time {
    problem.machines[machine].changeover(problem.tasks[earlier].family, problem.tasks[later].family)
}

/// The open time that is still needed after `last`, before `task` can start.
#[inline]
pub fn changeover_left(problem: &Problem, machine: MachineIx, last: LastWork, task: TaskIx) -> Time {
    let machine = &problem.machines[machine];
    let whole = machine.changeover(last.family, problem.tasks[task].family);
    let done = match machine.expects {
        // A machine that stands idle is changed over meanwhile, but only for a work that the floor knows of.
        Some(next) if last.idle > 0 && next.work == problem.batches[task].work => next.known_for,
        Some(_) | None => 0,
    };
    (whole - done).max(0)
}

/// When `machine` has finished `last`, and has been changed over for `task`.
#[inline]
pub fn changed_over(problem: &Problem, machine: MachineIx, last: LastWork, task: TaskIx) -> Time {
    match changeover_left(problem, machine, last, task) {
        0 => last.end,
        left => problem.machines[machine].open.fit(last.end, left, true).end,
    }
}

/// The latest end of `task` that leaves time to change over for `next`, which starts at `next_start`.
pub fn latest_end_ahead_of(
    problem: &Problem,
    machine: MachineIx,
    task: TaskIx,
    next: TaskIx,
    next_start: Time,
) -> Time {
    problem.machines[machine].open.latest_start(next_start, changeover(problem, machine, task, next), true)
}

/// Whether more open time than the changeover passes between `last` and the `start` of `task`.
#[inline]
pub fn stands_idle(problem: &Problem, machine: MachineIx, last: LastWork, task: TaskIx, start: Time) -> bool {
    let machine = &problem.machines[machine];
    let passed = last.idle + machine.open.between(last.end, start);
    passed > machine.changeover(last.family, problem.tasks[task].family)
}
