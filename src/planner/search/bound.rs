//! A cost that no plan can beat, so that a search with nothing to gain returns at once.

use crate::planner::draft::Draft;
use crate::planner::index::NEVER;
use crate::planner::problem::Started;

/// Every task as if it had its machines to itself.
pub fn least_possible(draft: &Draft) -> f64 {
    let problem = draft.problem;
    if problem.tasks.iter().all(|task| task.frozen) {
        return f64::INFINITY;
    }
    let mut ends = vec![0; problem.tasks.len()];
    for &task in &problem.sorted {
        let (info, lot) = (&problem.tasks[task], &problem.lots[task]);
        let ready = problem.before[task].iter().fold(info.release, |ready, link| ready.max(ends[link.task] + link.lag));
        let pieces = if lot.divisible { 1 } else { lot.pieces };
        let on_each = problem.modes[task].iter().map(|&mode| {
            let lane = &problem.lanes[mode.lane];
            let Started { end: free, .. } = lane.last;
            lane.open.fit(ready.max(free), problem.duration(task, mode, pieces), info.pausable).1
        });
        ends[task] = on_each.min().unwrap_or(NEVER);
    }
    let cost = problem.goals.iter().map(|goal| {
        let completion = goal.lasts.iter().fold(goal.floor, |latest, &task| latest.max(ends[task]));
        goal.late_cost(completion) + if goal.tasks.is_empty() { goal.early_cost(completion) } else { 0.0 }
    });
    cost.sum::<f64>() * (1.0 + 1e-12) + 1e-9
}
