//! Problems 1.2, 1.3.1, 1.3.2, 1.4.1, 1.4.2, 3.2a and 3.2b: sharing jobs among machines. Up to
//! [`EXACT`] jobs every division is weighed; beyond that, a greedy one is improved by moves and trades.

use super::one_machine::{self, Lateness, Latest, Slack};
use super::{Clock, Job, Share};
use itertools::Itertools;

/// Each further job triples the divisions to weigh.
pub const EXACT: usize = 7;
/// How many jobs a descent may look at in all, which bounds its time for any element.
const DESCENT_EFFORT: usize = 1_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Starts {
    /// 1.3.1 and 1.4.1: the first start as late as can be, then the second, and so on.
    #[default]
    AllInTurn,
    /// 1.3.2 and 1.4.2: only the first.
    First,
}

pub fn latest(jobs: &[Job], machines: usize, starts: Starts) -> Vec<Share> {
    let counted = if starts == Starts::First { 1 } else { machines };
    let lead = |machine: usize, share: &[usize]| vec![-Slack::of(jobs, machine, share).start];
    let join = |a: &Vec<Clock>, b: &Vec<Clock>| a.iter().merge_by(b, |a, b| a >= b).take(counted).copied().collect();
    let shares = divide(jobs, machines, lead, join).into_iter().enumerate();
    shares.map(|(machine, share)| one_machine::latest(jobs, machine, share, Latest::StartThenEarliness)).collect()
}

/// 1.2: the latest common start for the earliest of the due dates, and with it the least earliness.
pub fn common_due(jobs: &[Job], machines: usize) -> Vec<Share> {
    let load = |machine: usize, share: &[usize]| share.iter().map(|&job| jobs[job].length(machine)).sum::<Clock>();
    let longest_first = |machine: usize, share: &[usize]| {
        share.iter().copied().sorted_by_key(|&job| -jobs[job].length(machine)).collect_vec()
    };
    let tightest = divide(jobs, machines, load, |a, b| *a.max(b));
    let longest_load = |shares: &[Vec<usize>]| {
        shares.iter().enumerate().map(|(machine, share)| load(machine, share)).max().unwrap_or(0)
    };
    let span = longest_load(&tightest);
    let earliness = |machine: usize, share: &[usize]| {
        ((load(machine, share) - span).max(0), -Slack::of(jobs, machine, &longest_first(machine, share)).ends)
    };
    let least_early = divide(jobs, machines, earliness, |a, b| (a.0 + b.0, a.1 + b.1));
    let shares = if longest_load(&least_early) <= span { least_early } else { tightest };
    let start = jobs.iter().map(|job| job.due).min().unwrap_or(0) - span;
    shares.iter().enumerate().map(|(machine, share)| Share { start, jobs: longest_first(machine, share) }).collect()
}

/// 3.2a and 3.2b.
pub fn least_late(jobs: &[Job], machines: usize, start: Clock, lateness: Lateness) -> Vec<Share> {
    let best_order = |machine: usize, share: &[usize]| {
        one_machine::least_late(jobs, machine, Share { start, jobs: share.to_vec() }, lateness)
    };
    let cost = |machine: usize, share: &[usize]| match jobs.len() {
        ..=EXACT => lateness.of_order(jobs, machine, start, &best_order(machine, share).jobs),
        _ => lateness.of_order(jobs, machine, start, share),
    };
    let shares = divide(jobs, machines, cost, |a, b| lateness.join(*a, *b));
    shares.iter().enumerate().map(|(machine, share)| best_order(machine, share)).collect()
}

/// The division whose shares' costs, joined, are least. `cost` gets each share in the order of its
/// due dates.
fn divide<C: Clone + PartialOrd>(
    jobs: &[Job],
    machines: usize,
    cost: impl Fn(usize, &[usize]) -> C,
    join: impl Fn(&C, &C) -> C,
) -> Vec<Vec<usize>> {
    let by_due: Vec<usize> = (0..jobs.len()).sorted_by_key(|&job| (jobs[job].due, job)).collect();
    if jobs.len() > EXACT {
        return improved(jobs, greedy(jobs, &by_due, machines), cost, join);
    }
    let members = |set: usize| {
        by_due.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1).map(|(_, &job)| job).collect_vec()
    };
    let sets = 1usize << jobs.len();
    // For the machines so far and each set of jobs: the least cost, and the last machine's part of it.
    let mut tables: Vec<Vec<Option<(C, usize)>>> = Vec::new();
    for machine in 0..machines {
        let allowed = |share: &Vec<usize>| share.iter().all(|&job| jobs[job].lengths[machine].is_some());
        let own: Vec<Option<C>> =
            (0..sets).map(|set| Some(members(set)).filter(allowed).map(|share| cost(machine, &share))).collect();
        let best = |set: usize| match tables.last() {
            None => own[set].clone().map(|cost| (cost, set)),
            Some(earlier) => {
                let parts = (0..=set).filter(|part| part & !set == 0);
                let choices =
                    parts.filter_map(|part| Some((join(&earlier[set ^ part].as_ref()?.0, own[part].as_ref()?), part)));
                choices.reduce(|best, other| if other.0 < best.0 { other } else { best })
            }
        };
        let table = (0..sets).map(best).collect();
        tables.push(table);
    }
    let mut left = sets - 1;
    let mut shares = vec![Vec::new(); machines];
    for (share, table) in shares.iter_mut().zip(&tables).rev() {
        let part = table[left].as_ref().map_or(0, |(_, part)| *part);
        *share = members(part);
        left ^= part;
    }
    shares
}

/// From the last due date back, each job where it can start latest.
fn greedy(jobs: &[Job], by_due: &[usize], machines: usize) -> Vec<Vec<usize>> {
    let mut shares = vec![Vec::new(); machines];
    let mut starts = vec![Clock::MAX; machines];
    for &job in by_due.iter().rev() {
        let choices = (0..machines)
            .filter_map(|machine| Some((starts[machine].min(jobs[job].due) - jobs[job].lengths[machine]?, machine)));
        if let Some((start, machine)) = choices.max() {
            starts[machine] = start;
            shares[machine].push(job);
        }
    }
    for share in &mut shares {
        share.reverse();
    }
    shares
}

/// Moves or trades jobs between two machines whenever that makes the pair cheaper.
fn improved<C: PartialOrd>(
    jobs: &[Job],
    mut shares: Vec<Vec<usize>>,
    cost: impl Fn(usize, &[usize]) -> C,
    join: impl Fn(&C, &C) -> C,
) -> Vec<Vec<usize>> {
    let changed = |share: &[usize], out: Option<usize>, into: Option<usize>| {
        share
            .iter()
            .copied()
            .filter(|&job| Some(job) != out)
            .merge_by(into, |&a, &b| (jobs[a].due, a) < (jobs[b].due, b))
            .collect_vec()
    };
    let mut effort = 0;
    let mut improving = true;
    while std::mem::take(&mut improving) {
        for (from, to) in (0..shares.len()).cartesian_product(0..shares.len()).filter(|(from, to)| from != to) {
            let present = join(&cost(from, &shares[from]), &cost(to, &shares[to]));
            let going = shares[from].iter().copied().filter(|&job| jobs[job].lengths[to].is_some());
            let coming = shares[to].iter().copied().filter(|&job| jobs[job].lengths[from].is_some());
            let trades = going.cartesian_product(std::iter::once(None).chain(coming.map(Some))).take_while(|_| {
                effort += shares[from].len() + shares[to].len();
                effort < DESCENT_EFFORT
            });
            let mut pairs = trades.map(|(going, coming)| {
                (changed(&shares[from], Some(going), coming), changed(&shares[to], coming, Some(going)))
            });
            if let Some(better) = pairs.find(|(a, b)| join(&cost(from, a), &cost(to, b)) < present) {
                (shares[from], shares[to]) = better;
                improving = true;
            }
        }
    }
    shares
}
