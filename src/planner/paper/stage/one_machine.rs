//! Problems 1.1.1, 1.1.2, 3.1, 3.1a and 3.1b. Up to [`EXACT`] jobs they are solved by dynamic
//! programming over sets; beyond that, by a rule and then by moving jobs while that helps.

use super::{Clock, Job, Share};

/// A thousand sets take well under a millisecond, and each further job doubles that.
pub const EXACT: usize = 10;
/// How many jobs a descent may look at in all, which bounds its time for any element.
const DESCENT_EFFORT: usize = 2_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Latest {
    /// 1.1.1: the latest start, and with it the least total earliness.
    #[default]
    StartThenEarliness,
    /// 1.1.2: the least total earliness.
    Earliness,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lateness {
    /// 3.1 and 3.2a
    Total,
    /// 3.1a
    Weighted,
    /// 3.1b
    EitherWay,
    /// 3.2b: the largest deviation.
    Worst,
}

impl Lateness {
    pub fn of(self, job: &Job, end: Clock) -> f64 {
        let late = (end - job.due) as f64;
        match self {
            Self::Total => late.max(0.0),
            Self::Weighted => late.max(0.0) * job.weight,
            Self::EitherWay | Self::Worst => late.abs(),
        }
    }

    pub fn join(self, a: f64, b: f64) -> f64 {
        if self == Self::Worst { a.max(b) } else { a + b }
    }

    pub fn of_order(self, jobs: &[Job], machine: usize, start: Clock, order: &[usize]) -> f64 {
        let costs = order.iter().scan(start, |time, &job| {
            *time += jobs[job].length(machine);
            Some(self.of(&jobs[job], *time))
        });
        costs.fold(0.0, |a, b| self.join(a, b))
    }
}

/// An order of jobs that starts at 0: how much later it could start, and the sum of its ends.
#[derive(Clone, Copy)]
pub struct Slack {
    pub start: Clock,
    pub ends: Clock,
}

impl Slack {
    const EMPTY: Self = Self { start: Clock::MAX / 4, ends: 0 };

    fn then(self, job: &Job, end: Clock) -> Self {
        Self { start: self.start.min(job.due - end), ends: self.ends + end }
    }

    pub fn of(jobs: &[Job], machine: usize, order: &[usize]) -> Self {
        let add = |(slack, time): (Self, Clock), &job: &usize| {
            let end = time + jobs[job].length(machine);
            (slack.then(&jobs[job], end), end)
        };
        order.iter().fold((Self::EMPTY, 0), add).0
    }

    /// Less is better. Earliness falls as the jobs' true ends rise.
    fn rank(self, count: usize, goal: Latest) -> (Clock, Clock) {
        match goal {
            Latest::StartThenEarliness => (-self.start, -self.ends),
            Latest::Earliness => (-self.ends - self.start * count as Clock, -self.start),
        }
    }
}

pub fn latest(jobs: &[Job], machine: usize, mut order: Vec<usize>, goal: Latest) -> Share {
    let count = order.len();
    // By due date the start is the latest possible.
    order.sort_by_key(|&job| jobs[job].due);
    if count > EXACT {
        descend(&mut order, |order| Slack::of(jobs, machine, order).rank(count, goal));
    } else if count > 1 {
        // For each set of first jobs, the orders that no other beats in both start and ends.
        let mut fronts: Vec<Vec<(Slack, Vec<usize>)>> = vec![vec![(Slack::EMPTY, Vec::new())]];
        for set in 1..1usize << count {
            let members = || (0..count).filter(move |member| set >> member & 1 == 1);
            let end: Clock = members().map(|member| jobs[order[member]].length(machine)).sum();
            let mut labels: Vec<(Slack, &[usize], usize)> = Vec::new();
            for last in members() {
                labels.extend(
                    fronts[set ^ 1 << last]
                        .iter()
                        .map(|(slack, first)| (slack.then(&jobs[order[last]], end), &first[..], order[last])),
                );
            }
            labels.sort_by_key(|(slack, ..)| (-slack.start, -slack.ends));
            let mut most_ends = Clock::MIN;
            labels.retain(|(slack, ..)| {
                let beats_all_later_starts = slack.ends > most_ends;
                most_ends = most_ends.max(slack.ends);
                beats_all_later_starts
            });
            let front = labels.into_iter().map(|(slack, first, last)| (slack, [first, &[last]].concat())).collect();
            fronts.push(front);
        }
        order = fronts
            .pop()
            .into_iter()
            .flatten()
            .min_by_key(|(slack, _)| slack.rank(count, goal))
            .map_or(order, |(_, best)| best);
    }
    Share { start: Slack::of(jobs, machine, &order).start, jobs: order }
}

/// Keeps the share's order unless another is strictly better.
pub fn least_late(jobs: &[Job], machine: usize, share: Share, lateness: Lateness) -> Share {
    let cost = |order: &[usize]| lateness.of_order(jobs, machine, share.start, order);
    let mut order = share.jobs.clone();
    if order.len() > EXACT {
        order.sort_by_key(|&job| jobs[job].due);
        descend(&mut order, cost);
    } else {
        let table = BySet::new(jobs, machine, &order, share.start, lateness);
        order = table.order((1 << order.len()) - 1).into_iter().map(|member| order[member]).collect();
    }
    if cost(&order) < cost(&share.jobs) { Share { jobs: order, ..share } } else { share }
}

/// For every set of `members`: its least cost, and the member that then comes last.
struct BySet(Vec<(f64, usize)>);

impl BySet {
    pub fn new(jobs: &[Job], machine: usize, members: &[usize], start: Clock, lateness: Lateness) -> Self {
        let mut table = vec![(0.0, 0)];
        for set in 1..1usize << members.len() {
            let within = || (0..members.len()).filter(move |member| set >> member & 1 == 1);
            let end = start + within().map(|member| jobs[members[member]].length(machine)).sum::<Clock>();
            let choices = within()
                .map(|last| (lateness.join(table[set ^ 1 << last].0, lateness.of(&jobs[members[last]], end)), last));
            table.push(choices.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default());
        }
        Self(table)
    }

    pub fn order(&self, mut set: usize) -> Vec<usize> {
        let mut order = Vec::new();
        while set != 0 {
            order.push(self.0[set].1);
            set ^= 1 << self.0[set].1;
        }
        order.reverse();
        order
    }
}

/// Swaps two jobs, or moves one, for as long as that lowers `cost`. Near pairs come first.
fn descend<C: PartialOrd>(order: &mut [usize], cost: impl Fn(&[usize]) -> C) {
    type Change = fn(&mut [usize]);
    let swap: Change = |part| part.swap(0, part.len() - 1);
    let left: Change = |part| part.rotate_left(1);
    let right: Change = |part| part.rotate_right(1);
    let mut best = cost(order);
    let mut tries = DESCENT_EFFORT / order.len();
    let mut distance = 1;
    while distance < order.len() {
        let mut improved = false;
        for first in 0..order.len() - distance {
            for (change, undo) in [(swap, swap), (left, right), (right, left)] {
                let Some(fewer) = tries.checked_sub(1) else { return };
                tries = fewer;
                change(&mut order[first..=first + distance]);
                let changed = cost(order);
                if changed < best {
                    best = changed;
                    improved = true;
                } else {
                    undo(&mut order[first..=first + distance]);
                }
            }
        }
        distance = if improved { 1 } else { distance + 1 };
    }
}
