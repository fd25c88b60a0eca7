//! Turns a list of tasks into times: each takes the first gap that holds it. Packing that plan towards
//! its end, and then towards its start again, closes most of its gaps and never makes it worse.

use super::pools::pools;
use super::profile::{Amounts, Profile, WIDTH};
use crate::planner::index::{Lists, NEVER, TaskIx, Time};
use crate::planner::placement;
use crate::planner::problem::Problem;
use std::cmp::Reverse;

/// What a task holds of one profile.
#[derive(Clone, Copy)]
struct Holding {
    profile: usize,
    amounts: Amounts,
}

pub struct Packer<'a> {
    problem: &'a Problem,
    profiles: Vec<Profile>,
    /// For each task.
    holdings: Lists<Holding>,
    durations: Vec<Time>,
    /// For each task, by the latest packing. In one towards the end, time runs backwards.
    pub starts: Vec<Time>,
}

impl<'a> Packer<'a> {
    /// `None` unless the machines fall into pools, and the crews are always the same.
    pub fn new(problem: &'a Problem) -> Option<Self> {
        let has_shifts = problem.tasks.iter().any(|task| task.attendance > 0)
            || problem.crews.iter().any(|crew| !crew.thin_times.is_empty());
        if has_shifts {
            return None;
        }
        let mut profiles = Vec::new();
        for crews in problem.crews.chunks(WIDTH) {
            let mut all = Amounts::default();
            for (size, crew) in all.iter_mut().zip(crews) {
                *size = crew.members.len().try_into().ok()?;
            }
            profiles.push(Profile::new(all));
        }
        let mut holdings = Vec::new();
        for task in problem.task_ids() {
            for profile in 0..profiles.len() {
                let mut amounts = Amounts::default();
                for need in problem.needs[task].iter().filter(|need| need.crew / WIDTH == profile) {
                    amounts[need.crew % WIDTH] = need.count.try_into().ok()?;
                }
                holdings.extend((amounts != Amounts::default()).then_some((task, Holding { profile, amounts })));
            }
        }
        for pool in pools(problem)? {
            let machines = problem.modes[pool[0]].len();
            if pool.len() > machines {
                holdings.extend(pool.iter().map(|&task| (task, Holding { profile: profiles.len(), amounts: only(1) })));
                profiles.push(Profile::new(only(machines.try_into().ok()?)));
            }
        }
        Some(Self {
            problem,
            profiles,
            holdings: Lists::grouped(problem.tasks.len(), holdings),
            durations: problem.task_ids().map(|task| problem.least_duration(task)).collect(),
            starts: vec![0; problem.tasks.len()],
        })
    }

    /// `list` has each task after those that it waits for, and ends up in the order of the starts. Returns the cost.
    pub fn pack(&mut self, list: &mut [TaskIx]) -> f64 {
        self.towards_start(list);
        self.towards_end(list);
        self.towards_start(list);
        list.sort_by_key(|&task| self.starts[task]);
        self.problem.orders.iter().map(|order| order.late_cost(order.completion(|task| self.end(task)))).sum()
    }

    fn end(&self, task: TaskIx) -> Time {
        (self.starts[task] + self.durations[task]).min(NEVER)
    }

    fn towards_start(&mut self, list: &[TaskIx]) {
        let problem = self.problem;
        self.profiles.iter_mut().for_each(Profile::clear);
        for &task in list {
            let waits = problem.before[task].iter().map(|link| self.end(link.task) + placement::least_gap(link.kind));
            self.place(task, waits.fold(problem.tasks[task].release, Time::max));
        }
    }

    /// No order ends later than it does. Leaves `list` in the order of the new starts.
    fn towards_end(&mut self, list: &mut [TaskIx]) {
        let problem = self.problem;
        let completions: Vec<Time> =
            problem.orders.iter().map(|order| order.completion(|task| self.end(task))).collect();
        let last = list.iter().map(|&task| self.end(task)).max().unwrap_or(0);
        self.turn_round(list);
        self.profiles.iter_mut().for_each(Profile::clear);
        for &task in list.iter() {
            let order = problem.tasks[task].order;
            let deadline = completions[order].max(problem.orders[order].due).min(last);
            let waits = problem.after[task].iter().map(|link| self.end(link.task) + placement::least_gap(link.kind));
            self.place(task, waits.fold(last - deadline, Time::max));
        }
        self.turn_round(list);
    }

    /// The last to end comes first. Reversing before the stable sort keeps tasks of no length in a possible order.
    fn turn_round(&self, list: &mut [TaskIx]) {
        list.reverse();
        list.sort_by_key(|&task| Reverse(self.end(task)));
    }

    #[inline]
    fn place(&mut self, task: TaskIx, ready: Time) {
        let duration = self.durations[task];
        let holdings = if duration > 0 { &self.holdings[task] } else { &[] };
        let mut start = ready.clamp(0, NEVER);
        // Each profile is asked in turn, until all in a row agree.
        let mut agreeing = 0;
        for holding in holdings.iter().cycle() {
            if agreeing == holdings.len() {
                break;
            }
            let earliest = self.profiles[holding.profile].earliest(start, duration, &holding.amounts);
            agreeing = if earliest == start { agreeing + 1 } else { 1 };
            start = earliest;
        }
        self.starts[task] = start;
        let end = self.end(task);
        for holding in holdings {
            self.profiles[holding.profile].take(start, end, &holding.amounts);
        }
    }
}

fn only(first: i16) -> Amounts {
    std::array::from_fn(|crew| if crew == 0 { first } else { 0 })
}
