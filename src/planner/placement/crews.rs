//! When a task's crews can serve it. Crews serve tasks in the order in which these are placed.
//!
//! `free_at` says when each member is next free, laid out as [`Problem::crews_free_at`] is.

use crate::planner::index::Time;
use crate::planner::problem::{Need, Problem, Spot};

/// When enough members of each of the task's crews are free.
#[inline]
pub fn crews_ready(problem: &Problem, spot: Spot, free_at: &[Time]) -> Time {
    let ready = |need: &Need| free_at[need.members.start + need.count - 1];
    needs(problem, spot).iter().map(ready).max().unwrap_or(0)
}

/// Keeps the members who are free soonest busy until `end`.
#[inline]
pub fn occupy_crews(problem: &Problem, spot: Spot, end: Time, free_at: &mut [Time]) {
    for need in needs(problem, spot) {
        // The crew stays sorted: those who are free before `end` move up, and the busy ones follow.
        let crew = &mut free_at[need.members.clone()];
        let sooner = crew[need.count..].partition_point(|&free| free < end);
        crew.copy_within(need.count..need.count + sooner, 0);
        crew[sooner..sooner + need.count].fill(end);
    }
}

/// A task of no length needs nobody.
#[inline]
fn needs(problem: &Problem, spot: Spot) -> &[Need] {
    if problem.tasks[spot.task].needs_crew && spot.duration > 0 { &problem.needs[spot.task] } else { &[] }
}
