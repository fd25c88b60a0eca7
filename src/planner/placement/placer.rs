//! Puts the rules together: a task starts once its links, its machine and its crews all allow it,
//! and then takes the machine's open time.

use super::changeover::changed_over;
use super::crews::fit_crewed;
use super::links::earliest_start_after;
use crate::planner::index::{MachineIx, NEVER, TaskIx, Time};
use crate::planner::problem::{Link, Problem, Spot, Times};

/// Answers for one task, given when the others run.
pub struct Placer<'a, F> {
    problem: &'a Problem,
    times_of: F,
}

impl<'a, F: Fn(TaskIx) -> Times> Placer<'a, F> {
    /// `times_of` is asked only about the tasks that the one in hand waits for, or stands behind.
    #[inline(always)]
    pub fn new(problem: &'a Problem, times_of: F) -> Self {
        Self { problem, times_of }
    }

    /// The earliest start that one of a task's links allows it.
    #[inline(always)]
    pub fn allowed_by(&self, link: &Link) -> Time {
        earliest_start_after(link.kind, (self.times_of)(link.task))
    }

    /// When its release and all its links let `task` start, on whichever machine.
    #[inline(always)]
    pub fn ready(&self, task: TaskIx) -> Time {
        let release = self.problem.tasks[task].release;
        self.problem.before[task].iter().fold(release, |ready, link| ready.max(self.allowed_by(link)))
    }

    /// When the machine has finished what stands before the task, and has been changed over.
    #[inline(always)]
    pub fn machine_free(&self, spot: Spot) -> Time {
        let problem = self.problem;
        let machine = &problem.machines[spot.machine];
        let Some(prev) = spot.prev.some() else {
            return changed_over(problem, spot.machine, machine.last_started, spot.task);
        };
        let end = (self.times_of)(prev).end;
        if !machine.has_changeovers() {
            return end;
        }
        changed_over(problem, spot.machine, problem.as_last_work(prev, end), spot.task)
    }

    /// The earliest times from `ready` on, as if crews were unlimited; [`Times::NEVER`] if the
    /// machine has no open time left. `ready` is [`Placer::ready`], or later if the task is held back.
    #[inline(always)]
    pub fn earliest(&self, spot: Spot, ready: Time) -> Times {
        let from = ready.max(self.machine_free(spot));
        self.problem.open_for(spot).fit(from, spot.duration, self.problem.tasks[spot.task].pausable)
    }

    /// The same, with crews whose members are next free at `free_at`.
    #[inline(always)]
    pub fn earliest_with_crews(&self, spot: Spot, ready: Time, free_at: &[Time]) -> Times {
        fit_crewed(self.problem, spot, ready.max(self.machine_free(spot)), free_at)
    }

    /// A task with no machine takes no time, and passes its own waits on to those that wait for it.
    #[inline(always)]
    pub fn without_machine(&self, task: TaskIx) -> Times {
        let ready = self.ready(task).min(NEVER);
        Times { start: ready, end: ready }
    }
}

/// Times that no plan can beat: the task has the machine to itself once started work has ended, and
/// needs no changeover. Of its crews, only those whom started works hold are busy.
pub fn earliest_alone(problem: &Problem, spot: Spot, ready: Time) -> Times {
    let from = ready.max(problem.machines[spot.machine].last_started.end);
    fit_crewed(problem, spot, from, &problem.crews_free_at)
}

/// The latest start from which the task ends by `end`; negative if there is none.
#[inline]
pub fn latest_start(problem: &Problem, spot: Spot, end: Time) -> Time {
    problem.open_for(spot).latest_start(end, spot.duration, problem.tasks[spot.task].pausable)
}

/// The first moment from `time` on at which `machine` is open.
#[inline]
pub fn next_open(problem: &Problem, machine: MachineIx, time: Time) -> Time {
    problem.machines[machine].open.fit(time, 1, true).start
}
