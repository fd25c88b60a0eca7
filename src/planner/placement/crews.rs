//! When a task's crews can serve it. Crews serve tasks in the order in which these are placed.
//!
//! `free_at` says when each member is next free, laid out as [`Problem::crews_free_at`] is.

use crate::planner::index::Time;
use crate::planner::problem::{Need, Problem, Spot, Times, fit_with_crews};

/// The task's earliest times from `from` on, in open time and with enough people throughout.
#[inline(always)]
pub fn fit_crewed(problem: &Problem, spot: Spot, from: Time, free_at: &[Time]) -> Times {
    let open = problem.open_for(spot);
    let fit = |from: Time| open.fit(from, spot.duration, problem.tasks[spot.task].pausable);
    fit_with_crews(&problem.crews, needs(problem, spot), free_at, from, fit)
}

/// Keeps the members whom the task needs busy during its `times`.
#[inline(always)]
pub fn occupy_crews(problem: &Problem, spot: Spot, times: Times, free_at: &mut [Time]) {
    for need in needs(problem, spot) {
        problem.crews[need.crew].occupy(need.count, times, free_at);
    }
}

/// A task of no length needs nobody.
#[inline]
fn needs(problem: &Problem, spot: Spot) -> &[Need] {
    if problem.tasks[spot.task].needs_crew && spot.duration > 0 { &problem.needs[spot.task] } else { &[] }
}
