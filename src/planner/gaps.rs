//! Finds room for new works in a plan's idle time, so that a shift need not put them last.

use super::index::{NEVER, TaskIx, Time};
use super::placement::{self, Placer};
use super::problem::{Placement, Problem, Spot, Times};
use super::timetable::Timetable;

/// Adds the tasks that `proposal` lacks, each in the first gap that holds it. The times found here
/// ignore crews and lots, and serve only to order the result.
pub fn fill(problem: &Problem, proposal: Vec<Placement>) -> Vec<Placement> {
    let is_new = new_tasks(problem, &proposal);
    if !is_new.contains(&true) {
        return proposal;
    }
    let Timetable { mut placements, times, supplied_at, .. } = Timetable::following(problem, &proposal);
    placements.retain(|placement| placement.pieces > 0);
    let mut plan = Queues { problem, times, supplied_at, queues: vec![Vec::new(); problem.machines.len()] };
    for placement in placements.iter().filter(|placement| !is_new[placement.task] && placement.machine.is_some()) {
        plan.queues[placement.machine].push(placement.task);
    }
    for placement in placements.iter_mut().filter(|placement| is_new[placement.task]) {
        plan.insert(placement);
    }
    placements.sort_by_key(|placement| plan.times[placement.task]);
    placements.extend(proposal.into_iter().filter(|placement| placement.pieces == 0));
    placements
}

/// For each task, whether it needs a gap. One that the plan waits for has its place already.
fn new_tasks(problem: &Problem, proposal: &[Placement]) -> Vec<bool> {
    let mut is_new = vec![true; problem.tasks.len()];
    for placement in proposal {
        is_new[placement.task] = false;
    }
    let is_empty = |task: TaskIx| problem.batches[task].pieces == 0;
    for &task in problem.sorted.iter().rev() {
        let is_awaited = problem.after[task].iter().any(|link| !is_new[link.task] && !is_empty(link.task));
        if is_empty(task) || is_awaited {
            is_new[task] = false;
        }
    }
    is_new
}

/// A plan whose tasks keep their times while new ones are put between them.
struct Queues<'a> {
    problem: &'a Problem,
    times: Vec<Times>,
    /// For each task, when it had its materials while the new works stood last. From then on it takes no other's.
    supplied_at: Vec<Time>,
    /// For each machine, its tasks in their order.
    queues: Vec<Vec<TaskIx>>,
}

/// Room for a task in a machine's queue.
struct Gap {
    spot: Spot,
    times: Times,
    /// How many of the queue's tasks come before it.
    index: usize,
}

impl Queues<'_> {
    /// Moves a task to the gap, on any of its machines, in which it ends soonest.
    fn insert(&mut self, placement: &mut Placement) {
        let problem = self.problem;
        let task = placement.task;
        let ready = self.ready(task);
        let spots = problem.modes[task].iter().map(|&mode| problem.spot(task, mode, placement.pieces));
        let soonest = spots.map(|spot| self.first_gap(spot, ready)).min_by_key(|gap| gap.times.end);
        if let Some(gap) = soonest
            && gap.times.end < NEVER
        {
            placement.machine = gap.spot.machine;
            self.times[task] = gap.times;
            self.queues[gap.spot.machine].insert(gap.index, task);
        }
    }

    fn ready(&self, task: TaskIx) -> Time {
        // An empty batch still has the times that it got while the new works stood last.
        const LONG_AGO: Times = Times { start: -NEVER, end: -NEVER };
        let times_of =
            |other: TaskIx| if self.problem.batches[other].pieces > 0 { self.times[other] } else { LONG_AGO };
        Placer::new(self.problem, times_of).ready(task).max(self.supplied_at[task])
    }

    /// The first place in the queue, behind the frozen tasks, at which the task delays no other.
    fn first_gap(&self, spot: Spot, ready: Time) -> Gap {
        let problem = self.problem;
        let placer = Placer::new(problem, |task| self.times[task]);
        let queue = &self.queues[spot.machine];
        let mut index = queue.partition_point(|&other| self.times[other].start < ready || problem.tasks[other].leading);
        loop {
            let spot = spot.behind(queue[..index].last().copied().unwrap_or(TaskIx::NONE));
            let times = placer.earliest(spot, ready);
            let last = problem.as_last_work(spot.task, times.end);
            let delays =
                |&next: &TaskIx| placement::changed_over(problem, spot.machine, last, next) > self.times[next].start;
            if !queue.get(index).is_some_and(delays) {
                return Gap { spot, times, index };
            }
            index += 1;
        }
    }
}
