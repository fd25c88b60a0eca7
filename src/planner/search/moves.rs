//! The changes that the search tries. Each returns false if it does not apply; the caller rolls back.

use super::gap::{Gap, ahead_for_crews, behind_for_crews, gap_at};
use super::loads;
use super::rebuild::Rebuilder;
use crate::planner::draft::{Draft, Reach};
use crate::planner::index::{TaskIx, Time};
use crate::planner::problem::{Home, Mode, Problem, Use};
use fastrand::Rng;

/// Rebuilding looks at every task, which a plant with more than this cannot afford for one order.
const MOST_TASKS_TO_REBUILD: usize = 5_000;
/// One move in this many takes along the tasks that it would otherwise be stopped by.
const ODDS_OF_TAKING_ALONG: u8 = 4;
/// One move in this many passes tasks that are not in its way, in case that opens another.
const ODDS_OF_ROAMING: u8 = 32;
/// Far more do where times stray, since a task that is barely out of the way often is not.
const ODDS_OF_ROAMING_FOR_SLACK: u8 = 3;
/// One new batch in this many stays on the machine of the batch that it comes from.
const ODDS_OF_STAYING: u8 = 8;
/// From how many of a material's consumers a rival for it is chosen.
const RIVALS_DRAWN: usize = 3;
/// How many of an order's tasks are looked at for one that may be in a load.
const MOST_SEARCHED_IN_ORDER: usize = 16;
/// In tasks: a short trade between two machines, and one that stands for their whole queues.
const SHORT_RUN: usize = 3;
const LONGEST_RUN: usize = 32;

/// A kind of change, made around one task.
#[derive(Clone, Copy, Debug)]
pub enum Move {
    Earlier,
    Later,
    /// With a task ahead of it in its queue.
    Swap,
    OtherMachine,
    /// With a task on another machine.
    TradeMachines,
    /// The same, with some of the tasks behind each.
    TradeRuns,
    GoHome,
    Rebatch,
    JoinLoad,
    MergeLoads,
    LeaveLoad,
    WholeLoad,
    /// It gets a material in place of a task that had it first.
    TakeMaterial,
    /// Its whole order, and up to so many others.
    Rebuild {
        rivals: usize,
    },
}

impl Move {
    pub const ALL: [Self; 16] = [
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
        Self::JoinLoad,
        Self::MergeLoads,
        Self::LeaveLoad,
        Self::WholeLoad,
        Self::TakeMaterial,
    ];

    pub fn is_usable(self, problem: &Problem) -> bool {
        match self {
            Self::Earlier | Self::Later | Self::Swap => true,
            Self::OtherMachine | Self::TradeMachines | Self::TradeRuns => {
                problem.task_ids().any(|task| problem.modes[task].len() > 1)
            }
            Self::TakeMaterial => problem.consumptions > 1,
            Self::GoHome => problem.prices_moves(),
            Self::Rebatch => problem.batches.iter().any(|batch| batch.divisible),
            Self::JoinLoad | Self::MergeLoads | Self::LeaveLoad | Self::WholeLoad => {
                problem.tasks.iter().any(|task| task.may_load)
            }
            Self::Rebuild { .. } => problem.orders.len() > 1 && problem.tasks.len() < MOST_TASKS_TO_REBUILD,
        }
    }

    pub fn apply(self, draft: &mut Draft, task: TaskIx, rebuilder: &mut Rebuilder, rng: &mut Rng) -> bool {
        let Some(mode) = draft.mode(task) else { return false };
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
            Self::TakeMaterial => take_material(draft, task, mode, rng),
            Self::GoHome => go_home(draft, task),
            Self::Rebatch => rebatch(draft, task, rng),
            Self::JoinLoad => in_load(draft, task, rng, loads::join),
            Self::MergeLoads => in_load(draft, task, rng, loads::merge),
            Self::LeaveLoad => in_load(draft, task, rng, loads::leave),
            Self::WholeLoad => in_load(draft, task, rng, loads::move_load),
        }
    }
}

/// Makes a `change` of loads around the task, or else around another of its order that may be in one.
fn in_load(draft: &mut Draft, task: TaskIx, rng: &mut Rng, change: fn(&mut Draft, TaskIx, &mut Rng) -> bool) -> bool {
    let problem = draft.problem;
    let may_load = |task: &TaskIx| problem.tasks[*task].may_load && draft.has_machine(*task);
    let of_its_order = || {
        let tasks = &problem.orders[problem.tasks[task].order].tasks;
        let (before, after) = tasks.split_at(rng.usize(..tasks.len()));
        after.iter().chain(before).take(MOST_SEARCHED_IN_ORDER).copied().find(may_load)
    };
    let Some(task) = Some(task).filter(may_load).or_else(of_its_order) else { return false };
    loads::some_member(draft, task, rng).is_some_and(|member| change(draft, member, rng))
}

fn reach(rng: &mut Rng) -> Reach {
    if rng.u8(..ODDS_OF_TAKING_ALONG) == 0 { Reach::Along } else { Reach::Alone }
}

/// How many places to go along a queue: usually few, now and then many.
fn distance(rng: &mut Rng) -> usize {
    // The lesser of two draws, so that each doubling of the distance is rarer than the last.
    let doublings = rng.u32(..12).saturating_sub(2).min(rng.u32(..8));
    rng.usize(1..=1 << doublings)
}

/// Where all that counts is ending early, only tasks that make each other wait are worth reordering.
fn may_roam(draft: &Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    let odds = if problem.is_sampled { ODDS_OF_ROAMING_FOR_SLACK } else { ODDS_OF_ROAMING };
    let machine = &problem.machines[draft.slot(task).machine];
    problem.rewards_idling || machine.has_changeovers() || rng.u8(..odds) == 0
}

fn ahead_in_queue(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<TaskIx> {
    let ready = if may_roam(draft, task, rng) { Time::MIN } else { draft.ready(task) };
    let step = |&other: &TaskIx| draft.slot(other).prev.some().filter(|&prev| draft.times(prev).end >= ready);
    std::iter::successors(step(&task), step).take(distance(rng)).last()
}

fn later(draft: &mut Draft, task: TaskIx, mode: Mode, rng: &mut Rng) -> bool {
    if draft.has_tight_crews() && draft.problem.tasks[task].needs_crew && rng.bool() {
        return behind_for_crews(draft, task, rng).is_some_and(|other| draft.put_after(task, mode, other, reach(rng)));
    }
    let roams = may_roam(draft, task, rng);
    let waits = |next: &TaskIx| roams || draft.ready(*next) <= draft.times(draft.slot(*next).prev).end;
    let step = |&other: &TaskIx| draft.slot(other).next.some().filter(waits);
    let anchor = std::iter::successors(step(&task), step).take(distance(rng)).last();
    anchor.is_some_and(|other| draft.put_after(task, mode, other, reach(rng)))
}

fn earlier(draft: &mut Draft, task: TaskIx, mode: Mode, rng: &mut Rng) -> bool {
    let anchor = if draft.problem.tasks[task].needs_crew && rng.bool() {
        ahead_for_crews(draft, task, rng)
    } else {
        ahead_in_queue(draft, task, rng)
    };
    anchor.is_some_and(|other| draft.put_before(task, mode, other, reach(rng)))
}

/// `first` and `second` take each other's places, on one machine or two.
fn swap(draft: &mut Draft, first: TaskIx, second: TaskIx) -> bool {
    let problem = draft.problem;
    let first_slot = *draft.slot(first);
    let second_slot = *draft.slot(second);
    let Some(first_mode) = problem.mode_on(first, second_slot.machine) else { return false };
    let Some(second_mode) = problem.mode_on(second, first_slot.machine) else { return false };
    if first_slot.next == second {
        return draft.put_before(second, second_mode, first, Reach::Alone);
    }
    draft.put_between(second, second_mode, first_slot.prev, first, Reach::Alone)
        && draft.put_between(first, first_mode, second_slot.prev, second_slot.next, Reach::Alone)
}

/// Any of the task's modes but its present one.
fn other_mode(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<Mode> {
    let (last, others) = draft.problem.modes[task].split_last()?;
    rng.choice(others).map(|mode| if mode.machine == draft.slot(task).machine { *last } else { *mode })
}

/// Some time between when it could start and when it ends.
fn some_time(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Time {
    let times = draft.times(task);
    let from = if rng.bool() { draft.ready(task).min(times.start) } else { times.start };
    rng.i32(from..=times.end)
}

fn other_machine(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some(mode) = other_mode(draft, task, rng) else { return false };
    let Gap { prev, next } = gap_at(draft, task, mode.machine, some_time(draft, task, rng));
    draft.put_between(task, mode, prev, next, Reach::Alone)
}

fn trade_machines(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some(mode) = other_mode(draft, task, rng) else { return false };
    let Gap { prev, next } = gap_at(draft, task, mode.machine, some_time(draft, task, rng));
    let other = if rng.bool() { prev.some().or(next.some()) } else { next.some().or(prev.some()) };
    other.is_some_and(|other| swap(draft, other, task))
}

/// Two machines trade what they run from about now on: a few tasks, or all of a short queue.
fn trade_runs(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some(other_machine) = other_mode(draft, task, rng).map(|mode| mode.machine) else { return false };
    let own_machine = draft.slot(task).machine;
    let other = gap_at(draft, task, other_machine, draft.times(task).start).next;
    let [own_length, other_length] =
        if rng.bool() { [LONGEST_RUN; 2] } else { [rng.usize(1..=SHORT_RUN), rng.usize(1..=SHORT_RUN)] };
    let mut trades = Vec::new();
    for (first, length, new_machine) in [(task, own_length, other_machine), (other, other_length, own_machine)] {
        for member in std::iter::successors(first.some(), |&member| draft.slot(member).next.some()).take(length) {
            let Some(mode) = draft.problem.mode_on(member, new_machine) else { return false };
            trades.push((member, mode));
        }
    }
    // Each task leaves one queue and joins another.
    draft.effort += 2 * trades.len() as u64;
    for (member, mode) in trades {
        draft.put_on(member, mode);
    }
    true
}

/// Back to its place in the previous plan.
fn go_home(draft: &mut Draft, task: TaskIx) -> bool {
    const BEFORE_ALL: Time = -1;
    if !draft.slot(task).moved {
        return false;
    }
    let Home { machine, prev } = draft.problem.tasks[task].home;
    let Some(mode) = draft.problem.mode_on(task, machine) else { return false };
    let Gap { prev, next } = match prev.some() {
        Some(prev) if draft.problem.batches[task].had_joined && draft.slot(prev).machine == machine => {
            return draft.put_into_load(task, mode, prev);
        }
        Some(prev) if draft.slot(prev).machine == machine => Gap { prev, next: draft.slot(prev).next },
        Some(_) => gap_at(draft, task, machine, draft.times(task).start),
        None => gap_at(draft, task, machine, BEFORE_ALL),
    };
    next != task && draft.put_between(task, mode, prev, next, Reach::Alone)
}

/// The task goes ahead of a rival that has a material sooner, or that rival goes behind it, or both.
fn take_material(draft: &mut Draft, task: TaskIx, mode: Mode, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    let Some(own) = rng.choice(&problem.consumes[task]) else { return false };
    let has_it_sooner = |other: &&Use| {
        draft.supplied_with(other).at < draft.supplied_with(own).at && !problem.tasks[other.task].leading
    };
    let consumers = &problem.materials[own.material].consumers;
    let drawn = std::iter::repeat_with(|| &consumers[rng.usize(..consumers.len())]).take(RIVALS_DRAWN);
    // The nearer, the fewer others are upset.
    let Some(rival) = drawn.filter(has_it_sooner).map(|used| used.task).max_by_key(|&other| draft.position(other))
    else {
        return false;
    };
    let Some(rival_mode) = draft.mode(rival) else { return false };
    let old_neighbour = draft.position(task).checked_sub(1).map(|position| draft.list()[position]);
    match rng.u8(..3) {
        0 => draft.put_before(task, mode, rival, Reach::Along),
        1 => draft.put_after(rival, rival_mode, task, Reach::Along),
        _ => {
            draft.put_before(task, mode, rival, Reach::Along)
                && old_neighbour.is_some_and(|anchor| draft.put_after(rival, rival_mode, anchor, Reach::Along))
        }
    }
}

/// Hands some of a batch's pieces to another batch of its work, which may be a new one.
fn rebatch(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    let batch = &problem.batches[task];
    if !batch.divisible {
        return false;
    }
    let other = TaskIx(rng.u32(batch.siblings.clone()));
    let own_pieces = draft.slot(task).pieces;
    let other_pieces = draft.slot(other).pieces;
    // The first batch stands for the work, and so always has pieces.
    let most = own_pieces - u32::from(problem.is_first_batch(task));
    if other == task || most == 0 {
        return false;
    }
    if other_pieces == 0 && problem.tasks[task].may_load && rng.bool() {
        return loads::top_up(draft, task, other, most, rng);
    }
    let Some(own_mode) = draft.mode(task) else { return false };
    // Half is the likeliest to pay, so it is listed twice.
    let amounts = [1, own_pieces / 2, own_pieces / 2, most, rng.u32(1..=most)];
    let lacking = draft.pieces_that_wait(task).filter(|_| rng.bool());
    let given = lacking.unwrap_or_else(|| amounts[rng.usize(..amounts.len())]).clamp(1, most);
    let mode = draft.mode(other).unwrap_or_else(|| match other_mode(draft, task, rng) {
        Some(mode) if rng.u8(..ODDS_OF_STAYING) > 0 => mode,
        Some(_) | None => own_mode,
    });
    draft.set_pieces(task, own_pieces - given, own_mode);
    draft.set_pieces(other, other_pieces + given, mode);
    other_pieces > 0 || draft.put_after(other, mode, task, Reach::Alone)
}
