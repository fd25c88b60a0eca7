//! Finds room for new works in a plan's idle time, so that a shift need not put them last.

use super::index::{LaneIx, NEVER, TaskIx, Time};
use super::problem::{Mode, Problem, Started, Step};
use super::timing::{self, Fit};

/// Adds the tasks that `proposal` lacks, each in the first gap that holds it.
pub fn fill(problem: &Problem, proposal: Vec<Step>) -> Vec<Step> {
    let mut is_new = vec![true; problem.tasks.len()];
    proposal.iter().for_each(|step| is_new[step.task] = false);
    // One that the plan waits for has its place already.
    for &task in problem.sorted.iter().rev() {
        is_new[task] &= problem.lots[task].pieces > 0
            && problem.after[task].iter().all(|link| is_new[link.task] || problem.lots[link.task].pieces == 0);
    }
    if !is_new.contains(&true) {
        return proposal;
    }
    let timing::Builder { mut steps, mut starts, mut ends, .. } = timing::follow(problem, &proposal);
    let mut queues: Vec<Vec<TaskIx>> = vec![Vec::new(); problem.lanes.len()];
    steps
        .iter()
        .filter(|step| !is_new[step.task] && step.lane != LaneIx::NONE)
        .for_each(|step| queues[step.lane].push(step.task));
    for step in steps.iter_mut().filter(|step| is_new[step.task] && step.pieces > 0) {
        let task = step.task;
        let awaited = problem.before[task].iter().filter(|link| problem.lots[link.task].pieces > 0);
        let ready = awaited.fold(problem.tasks[task].release, |ready, link| ready.max(ends[link.task] + link.lag));
        let gaps = problem.modes[task]
            .iter()
            .map(|&mode| first_gap(problem, *step, mode, ready, &queues[mode.lane], (&starts, &ends)));
        if let Some((fit, place)) = gaps.min_by_key(|(fit, _)| fit.end).filter(|(fit, _)| fit.end < NEVER) {
            (step.lane, starts[task], ends[task]) = (fit.lane, fit.start, fit.end);
            queues[fit.lane].insert(place, task);
        }
    }
    steps.retain(|step| step.pieces > 0);
    steps.sort_by_key(|step| (starts[step.task], ends[step.task]));
    steps.into_iter().chain(proposal.into_iter().filter(|step| step.pieces == 0)).collect()
}

fn first_gap(
    problem: &Problem,
    step: Step,
    mode: Mode,
    ready: Time,
    queue: &[TaskIx],
    (starts, ends): (&Vec<Time>, &Vec<Time>),
) -> (Fit, usize) {
    let (info, lane, duration) =
        (&problem.tasks[step.task], &problem.lanes[mode.lane], problem.duration(step.task, mode, step.pieces));
    let mut place = queue.partition_point(|&other| starts[other] < ready || problem.tasks[other].leading);
    loop {
        let before = queue[..place].last().map_or(lane.last, |&other| Started {
            end: ends[other],
            idle: 0,
            family: problem.tasks[other].family,
        });
        let (start, end) = lane.open.fit(ready.max(lane.free_after(before, info.family)), duration, info.pausable);
        let delays = |&next: &TaskIx| {
            lane.free_after(Started { end, idle: 0, family: info.family }, problem.tasks[next].family) > starts[next]
        };
        if !queue.get(place).is_some_and(delays) {
            return (Fit { lane: mode.lane, start, end }, place);
        }
        place += 1;
    }
}
