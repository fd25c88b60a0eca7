//! A cost that no plan can beat, so that a search with nothing to gain returns at once.

use crate::planner::draft::Draft;
use crate::planner::index::{NEVER, Time};
use crate::planner::placement::{self, Placer};
use crate::planner::problem::{Order, Problem, Times};

/// The bound is raised by a rounding error, relative and absolute, so that a plan which meets it is seen to.
const RELATIVE_ROUNDING: f64 = 1e-12;
const ABSOLUTE_ROUNDING: f64 = 1e-9;

/// Every task as if it had its machines to itself. Infinite where nothing may move.
pub fn least_possible(draft: &Draft) -> f64 {
    let problem = draft.problem;
    if problem.tasks.iter().all(|task| task.frozen) {
        return f64::INFINITY;
    }
    let least_cost = |(order, completion): (&Order, Time)| {
        // Earliness can be avoided for as long as the order has a task to hold back.
        let early_cost = if order.tasks.is_empty() { order.early_cost(completion) } else { 0.0 };
        order.late_cost(completion) + early_cost
    };
    let least: f64 = problem.orders.iter().zip(soonest_completions(problem)).map(least_cost).sum();
    least * (1.0 + RELATIVE_ROUNDING) + ABSOLUTE_ROUNDING
}

/// For each order, with its machines to itself.
pub fn soonest_completions(problem: &Problem) -> Vec<Time> {
    let mut times = vec![Times::default(); problem.tasks.len()];
    for &task in &problem.sorted {
        let ready = Placer::new(problem, |earlier| times[earlier]).ready(task);
        let batch = &problem.batches[task];
        let fewest_pieces = if batch.divisible { 1 } else { batch.pieces };
        let ready = ready.max(placement::supplied_alone(problem, task, fewest_pieces));
        let on_each_machine = problem.modes[task]
            .iter()
            .map(|&mode| placement::earliest_alone(problem, problem.spot(task, mode, fewest_pieces), ready));
        let end = on_each_machine.map(|times| times.end).min().unwrap_or(NEVER);
        // A task that takes lots still ends after the tasks that make them.
        let makers_end = problem.before[task].iter().map(|link| times[link.task].end);
        let started_end = problem.started_makers[task].iter().map(|maker| maker.end);
        times[task] = Times { start: ready.min(NEVER), end: makers_end.chain(started_end).fold(end, Time::max) };
    }
    problem.orders.iter().map(|order| order.completion(|task| times[task].end)).collect()
}
