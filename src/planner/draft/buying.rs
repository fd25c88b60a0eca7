//! Buying has no price in the search. This spares the purchases that gain nothing.

use super::Draft;
use crate::planner::index::{NEVER, TaskIx, Time};

/// A smaller rise in cost than this is rounding error. It is below the tie-break on one second of lateness.
const NOISE: f64 = 1e-9;
/// The effort that the tries may take, so that their time stays linear: some for each task, and enough for a small plant.
const EFFORT_PER_TASK: u64 = 20;
const LEAST_EFFORT: u64 = 20_000;

impl Draft<'_> {
    /// A task that would have to buy waits for what is coming anyway, if that costs nothing.
    pub fn wait_for_deliveries(&mut self) {
        let most_effort = self.effort + EFFORT_PER_TASK * self.list.len() as u64 + LEAST_EFFORT;
        for position in (0..self.list.len()).rev() {
            let task = self.list[position];
            let Some(at) = self.delivery_worth_waiting_for(task).filter(|_| self.effort <= most_effort) else {
                continue;
            };
            let limit = self.cost() + NOISE;
            let savepoint = self.savepoint();
            self.set_hold(task, at);
            if self.retime(limit) && self.cost() <= limit {
                self.commit();
            } else {
                self.roll_back(savepoint);
            }
        }
    }

    /// The first moment after its start at which it would have one more material without buying.
    fn delivery_worth_waiting_for(&self, task: TaskIx) -> Option<Time> {
        let problem = self.problem;
        if !self.has_machine(task) || problem.tasks[task].leading {
            return None;
        }
        let buyable = problem.consumes[task].iter().filter(|used| problem.materials[used.material].bought_at < NEVER);
        buyable
            .map(|used| self.supplied_unbought(used))
            .filter(|at| (self.times[task].start + 1..NEVER).contains(at))
            .min()
    }
}
