//! The changes that the search tries. Each returns false if it does not apply; the caller rolls back.

use crate::planner::draft::{Draft, Reach};
use crate::planner::index::{LaneIx, TaskIx, Time};
use crate::planner::problem::Mode;
use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Earlier,
    Later,
    Swap,
    OtherMachine,
    TradeMachines,
    AdvanceOrder,
    GoHome,
    Rebatch,
}

impl Move {
    pub const ALL: [Self; 8] = [
        Self::Earlier,
        Self::Later,
        Self::Swap,
        Self::OtherMachine,
        Self::TradeMachines,
        Self::AdvanceOrder,
        Self::GoHome,
        Self::Rebatch,
    ];

    pub fn apply(self, draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
        let Some(mode) = draft.problem.mode_on(task, draft.place(task).lane) else { return false };
        if draft.problem.tasks[task].frozen {
            return false;
        }
        match self {
            Self::Earlier => earlier(draft, task, mode, rng),
            Self::Later => {
                along_queue(draft, task, rng, false).is_some_and(|other| draft.put_after(task, mode, other, reach(rng)))
            }
            Self::Swap => along_queue(draft, task, rng, true).is_some_and(|other| swap(draft, other, task)),
            Self::OtherMachine => other_machine(draft, task, rng),
            Self::TradeMachines => trade_machines(draft, task, rng),
            Self::AdvanceOrder => advance_order(draft, task, rng),
            Self::GoHome => go_home(draft, task),
            Self::Rebatch => rebatch(draft, task, rng),
        }
    }
}

fn reach(rng: &mut Rng) -> Reach {
    if rng.u8(..4) == 0 { Reach::Along } else { Reach::Alone }
}

/// A task some way along the queue: usually near, now and then far.
fn along_queue(draft: &Draft, task: TaskIx, rng: &mut Rng, backwards: bool) -> Option<TaskIx> {
    let scale = rng.u32(..12).saturating_sub(2).min(rng.u32(..8));
    let step = |&task: &TaskIx| if backwards { draft.place(task).prev } else { draft.place(task).next }.some();
    std::iter::successors(step(&task), step).take(rng.usize(1..=1 << scale)).last()
}

fn earlier(draft: &mut Draft, task: TaskIx, mode: Mode, rng: &mut Rng) -> bool {
    let anchor = if draft.problem.tasks[task].crewed && rng.bool() {
        draft.crewed_before(draft.position(task)).take(rng.usize(1..=8)).last()
    } else {
        along_queue(draft, task, rng, true)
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
fn gap_at(draft: &Draft, task: TaskIx, lane: LaneIx, time: Time) -> (TaskIx, TaskIx) {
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
    rng.i32(draft.ready(task).min(times.start)..=times.end)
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

/// Lets the task's whole order jump the queues that it waits in.
fn advance_order(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    let tasks = &problem.goals[problem.tasks[task].goal].tasks;
    let wait = draft.times(task).start - draft.ready(task);
    if tasks.len() < 2 || tasks.len() > 64 || wait <= 0 {
        return false;
    }
    let by = rng.i32(1..=wait);
    let from = draft.times(task).start;
    for &member in tasks {
        let Some(mode) =
            problem.mode_on(member, draft.place(member).lane).filter(|_| draft.times(member).start >= from)
        else {
            continue;
        };
        let (prev, next) = gap_at(draft, member, mode.lane, draft.times(member).start - by);
        if next != draft.place(member).next && !draft.put_between(member, mode, prev, next, Reach::Alone) {
            return false;
        }
    }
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
