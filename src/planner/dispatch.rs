//! A first plan with no search: whenever a machine is free, it takes the most urgent waiting task.

use super::index::{LaneIx, NEVER, TaskIx, Time};
use super::problem::{Problem, Step};
use super::timing::Builder;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub fn by_urgency(problem: &Problem) -> Vec<Step> {
    let mut tails = vec![0; problem.tasks.len()];
    for &task in problem.sorted.iter().rev() {
        let after = problem.after[task].iter().map(|link| tails[link.task] + link.lag).max().unwrap_or(0);
        tails[task] = (after.min(NEVER) + problem.least_duration(task)).min(NEVER);
    }
    let priority = |task: TaskIx| i64::from(problem.goals[problem.tasks[task].goal].due) - 2 * i64::from(tails[task]);
    let mut builder = Builder::new(problem);
    let mut waits_for: Vec<usize> = problem.task_ids().map(|task| problem.before[task].len()).collect();
    let mut arrivals: BinaryHeap<Reverse<(Time, TaskIx)>> = problem
        .task_ids()
        .filter(|&task| waits_for[task] == 0)
        .map(|task| Reverse((builder.ready(task), task)))
        .collect();
    let mut queues: Vec<BinaryHeap<Reverse<(i64, TaskIx)>>> = vec![BinaryHeap::new(); problem.lanes.len()];
    let mut vacancies: BinaryHeap<Reverse<(Time, LaneIx)>> = BinaryHeap::new();
    let mut placed = vec![false; problem.tasks.len()];
    loop {
        let arrival = arrivals
            .peek()
            .map(|next| next.0)
            .filter(|(at, _)| vacancies.peek().is_none_or(|vacancy| *at <= vacancy.0.0));
        let task = if let Some((at, task)) = arrival {
            arrivals.pop();
            if problem.lots[task].pieces > 0 {
                for mode in &problem.modes[task] {
                    if queues[mode.lane].is_empty() {
                        vacancies.push(Reverse((at, mode.lane)));
                    }
                    queues[mode.lane].push(Reverse((priority(task), task)));
                }
                continue;
            }
            builder.skip(task);
            task
        } else {
            let Some(Reverse((at, lane))) = vacancies.pop() else { return builder.steps };
            let free = builder.last_on(lane).end;
            let next = if free > at { None } else { queues[lane].pop() };
            if !queues[lane].is_empty() {
                vacancies.push(Reverse((free.max(at), lane)));
            }
            let Some(Reverse((_, task))) = next.filter(|next| !std::mem::replace(&mut placed[next.0.1], true)) else {
                continue;
            };
            let pieces = problem.lots[task].pieces;
            builder.place(task, pieces, builder.best_fit(task, pieces, builder.ready(task)));
            task
        };
        for link in &problem.after[task] {
            waits_for[link.task] -= 1;
            if waits_for[link.task] == 0 {
                arrivals.push(Reverse((builder.ready(link.task), link.task)));
            }
        }
    }
}
