//! The changes that the search tries. Each returns false if it does not apply; the caller rolls back.

use super::rebuild::Rebuilder;
use crate::planner::draft::{Draft, Reach};
use crate::planner::index::{LaneIx, TaskIx, Time};
use crate::planner::problem::{Mode, Problem};
use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Earlier,
    Later,
    Swap,
    OtherMachine,
    TradeMachines,
    TradeRuns,
    GoHome,
    Rebatch,
    Rebuild { rivals: usize },
}

impl Move {
    pub const ALL: [Self; 11] = [
        Self::Earlier,
        Self::Later,
        Self::Swap,
        Self::OtherMachine,
        Self::TradeMachines,
        Self::TradeRuns,
        Self::GoHome,
        Self::Rebatch,
        Self::Rebuild { rivals: 0 },
        Self::Rebuild { rivals: 1 },
        Self::Rebuild { rivals: 3 },
    ];

    pub fn is_usable(self, problem: &Problem) -> bool {
        match self {
            Self::Earlier | Self::Later | Self::Swap => true,
            Self::OtherMachine | Self::TradeMachines | Self::TradeRuns => {
                problem.task_ids().any(|task| problem.modes[task].len() > 1)
            }
            Self::GoHome => problem.prices_moves(),
            Self::Rebatch => problem.lots.iter().any(|lot| lot.divisible),
            // It looks at every task, which a very large plant cannot afford for one order.
            Self::Rebuild { .. } => problem.goals.len() > 1 && problem.tasks.len() < 5_000,
        }
    }

    pub fn apply(self, draft: &mut Draft, task: TaskIx, rebuilder: &mut Rebuilder, rng: &mut Rng) -> bool {
        let Some(mode) = draft.problem.mode_on(task, draft.place(task).lane) else { return false };
        if draft.problem.tasks[task].frozen {
            return false;
        }
        match self {
            Self::Earlier => earlier(draft, task, mode, rng),
            Self::Later => later(draft, task, mode, rng),
            Self::Swap => ahead_in_queue(draft, task, rng).is_some_and(|other| swap(draft, other, task)),
            Self::OtherMachine => other_machine(draft, task, rng),
            Self::TradeMachines => trade_machines(draft, task, rng),
            Self::Rebuild { rivals } => rebuilder.apply(draft, task, rivals, rng),
            Self::TradeRuns => trade_runs(draft, task, rng),
            Self::GoHome => go_home(draft, task),
            Self::Rebatch => rebatch(draft, task, rng),
        }
    }
}

fn reach(rng: &mut Rng) -> Reach {
    if rng.u8(..4) == 0 { Reach::Along } else { Reach::Alone }
}

/// How many places to go along a queue: usually few, now and then many.
fn distance(rng: &mut Rng) -> usize {
    let scale = rng.u32(..12).saturating_sub(2).min(rng.u32(..8));
    rng.usize(1..=1 << scale)
}

/// Where all that counts is ending early, only tasks that make each other wait are worth reordering.
fn may_roam(draft: &Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    problem.rewards_idling || problem.lanes[draft.place(task).lane].setups.is_some() || rng.u8(..32) == 0
}

fn ahead_in_queue(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<TaskIx> {
    let ready = if may_roam(draft, task, rng) { Time::MIN } else { draft.ready(task) };
    let step = |&other: &TaskIx| draft.place(other).prev.some().filter(|&prev| draft.times(prev).end >= ready);
    std::iter::successors(step(&task), step).take(distance(rng)).last()
}

fn later(draft: &mut Draft, task: TaskIx, mode: Mode, rng: &mut Rng) -> bool {
    let roams = may_roam(draft, task, rng);
    let waits = |next: &TaskIx| roams || draft.ready(*next) <= draft.times(draft.place(*next).prev).end;
    let step = |&other: &TaskIx| draft.place(other).next.some().filter(waits);
    let anchor = std::iter::successors(step(&task), step).take(distance(rng)).last();
    anchor.is_some_and(|other| draft.put_after(task, mode, other, reach(rng)))
}

fn earlier(draft: &mut Draft, task: TaskIx, mode: Mode, rng: &mut Rng) -> bool {
    let anchor = if draft.problem.tasks[task].crewed && rng.bool() {
        draft.crewed_before(draft.position(task)).take(rng.usize(1..=8)).last()
    } else {
        ahead_in_queue(draft, task, rng)
    };
    anchor.is_some_and(|other| draft.put_before(task, mode, other, reach(rng)))
}

/// `first` and `second` take each other's places, on one machine or two.
fn swap(draft: &mut Draft, first: TaskIx, second: TaskIx) -> bool {
    let problem = draft.problem;
    let (a, b) = (*draft.place(first), *draft.place(second));
    let (Some(first_mode), Some(second_mode)) = (problem.mode_on(first, b.lane), problem.mode_on(second, a.lane))
    else {
        return false;
    };
    if a.next == second {
        return draft.put_before(second, second_mode, first, Reach::Alone);
    }
    draft.put_between(second, second_mode, a.prev, first, Reach::Alone)
        && draft.put_between(first, first_mode, b.prev, b.next, Reach::Alone)
}

/// The neighbours between which something falls that starts at `time` on `lane`.
pub fn gap_at(draft: &Draft, task: TaskIx, lane: LaneIx, time: Time) -> (TaskIx, TaskIx) {
    let own = draft.place(task);
    let near = if own.lane == lane {
        own.prev.some().or(own.next.some())
    } else {
        draft.nearest_on(lane, draft.position(task))
    };
    let Some(near) = near else { return (TaskIx::NONE, TaskIx::NONE) };
    let skip = |other: TaskIx, to: TaskIx| if other == task { to } else { other };
    let middle = |other: TaskIx| draft.times(other).start.midpoint(draft.times(other).end);
    let (mut prev, mut next) = (near, skip(draft.place(near).next, own.next));
    while prev.some().is_some_and(|prev| middle(prev) > time) {
        (prev, next) = (skip(draft.place(prev).prev, own.prev), prev);
    }
    while next.some().is_some_and(|next| middle(next) <= time) {
        (prev, next) = (next, skip(draft.place(next).next, own.next));
    }
    (prev, next)
}

fn other_mode(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<Mode> {
    let (last, others) = draft.problem.modes[task].split_last()?;
    rng.choice(others).map(|mode| if mode.lane == draft.place(task).lane { *last } else { *mode })
}

/// Some time between when it could start and when it ends.
fn some_time(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Time {
    let times = draft.times(task);
    let from = if rng.bool() { draft.ready(task).min(times.start) } else { times.start };
    rng.i32(from..=times.end)
}

fn other_machine(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some(mode) = other_mode(draft, task, rng) else { return false };
    let (prev, next) = gap_at(draft, task, mode.lane, some_time(draft, task, rng));
    draft.put_between(task, mode, prev, next, Reach::Alone)
}

fn trade_machines(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some(mode) = other_mode(draft, task, rng) else { return false };
    let (prev, next) = gap_at(draft, task, mode.lane, some_time(draft, task, rng));
    let other = if rng.bool() { prev.some().or(next.some()) } else { next.some().or(prev.some()) };
    other.is_some_and(|other| swap(draft, other, task))
}

/// Two machines trade what they run from about now on: a few tasks, or all of a short queue.
fn trade_runs(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    const LONGEST: usize = 32;
    let (Some(mode), own) = (other_mode(draft, task, rng), draft.place(task).lane) else { return false };
    let (_, other) = gap_at(draft, task, mode.lane, draft.times(task).start);
    let lengths = if rng.bool() { [LONGEST; 2] } else { [rng.usize(1..=3), rng.usize(1..=3)] };
    let mut trades = Vec::new();
    for ((first, lane), length) in [(task, mode.lane), (other, own)].into_iter().zip(lengths) {
        for member in std::iter::successors(first.some(), |&member| draft.place(member).next.some()).take(length) {
            let Some(mode) = draft.problem.mode_on(member, lane) else { return false };
            trades.push((member, mode));
        }
    }
    draft.effort += 2 * trades.len() as u64;
    trades.into_iter().for_each(|(member, mode)| draft.put_on(member, mode));
    true
}

/// Back to its place in the previous plan.
fn go_home(draft: &mut Draft, task: TaskIx) -> bool {
    let (lane, prev) = draft.problem.tasks[task].home;
    let Some(mode) = draft.problem.mode_on(task, lane).filter(|_| draft.place(task).moved) else { return false };
    let (prev, next) = match prev.some() {
        Some(prev) if draft.place(prev).lane == lane => (prev, draft.place(prev).next),
        Some(_) => gap_at(draft, task, lane, draft.times(task).start),
        None => gap_at(draft, task, lane, -1),
    };
    next != task && draft.put_between(task, mode, prev, next, Reach::Alone)
}

/// Hands some of a batch's pieces to another batch of its work, which may be a new one.
fn rebatch(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    let lot = &problem.lots[task];
    if !lot.divisible {
        return false;
    }
    let other = TaskIx(rng.u32(lot.batches.clone()));
    let (own, theirs) = (*draft.place(task), *draft.place(other));
    // The first batch stands for the work, and so always has pieces.
    let most = own.pieces - u32::from(task.0 == lot.batches.start);
    let Some(own_mode) = problem.mode_on(task, own.lane).filter(|_| other != task && most > 0) else { return false };
    let given = [1, own.pieces / 2, own.pieces / 2, most, rng.u32(1..=most)][rng.usize(..5)].clamp(1, most);
    let mode = problem
        .mode_on(other, theirs.lane)
        .or_else(|| other_mode(draft, task, rng).filter(|_| rng.u8(..8) > 0))
        .unwrap_or(own_mode);
    draft.set_pieces(task, own.pieces - given, own_mode);
    draft.set_pieces(other, theirs.pieces + given, mode);
    theirs.pieces > 0 || draft.put_after(other, mode, task, Reach::Alone)
}
