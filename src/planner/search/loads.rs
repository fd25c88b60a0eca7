//! The changes that fill, empty and reorder loads. Each returns false if it does not apply.

use super::gap::{Gap, gap_at};
use crate::planner::draft::{Draft, Reach};
use crate::planner::index::TaskIx;
use crate::planner::placement;
use crate::planner::problem::Mode;
use fastrand::Rng;
use smallvec::SmallVec;
use std::iter::successors;

/// How many loads along a queue are looked at for one of the task's family,
const MOST_LOADS_SEARCHED: usize = 12;
/// and how many a whole load may pass at once.
const MOST_LOADS_PASSED: usize = 3;
/// One time in this many, the first load that would do is passed over for a further one.
const ODDS_OF_PASSING: u8 = 3;

type Members = SmallVec<[TaskIx; 8]>;

/// The task that a load move is made around: `task` or one of its load, since the one that is late
/// is often not the one that holds the load up.
pub fn some_member(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<TaskIx> {
    let members: Members = draft.load_of(task).collect();
    let member = if rng.bool() { task } else { *rng.choice(&members)? };
    (!draft.problem.tasks[member].frozen).then_some(member)
}

/// Into another load of its family. If that is full, one of its tasks makes room.
pub fn join(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some((host, mode)) = some_host(draft, task, rng) else { return false };
    if draft.has_room_with(host, draft.problem.spot(task, mode, draft.slot(task).pieces)) {
        return draft.put_into_load(task, mode, host);
    }
    let mut members: Members = draft.load_of(host).collect();
    let leaving = members.swap_remove(rng.usize(..members.len()));
    let (Some(&host), Some(own_mode)) = (members.first(), draft.mode(leaving)) else { return false };
    let old = *draft.slot(task);
    let old_mate = draft.load_of(task).find(|&mate| mate != task);
    if draft.problem.tasks[leaving].frozen
        || !draft.put_after(leaving, own_mode, host, Reach::Alone)
        || !draft.put_into_load(task, mode, host)
    {
        return false;
    }
    // It stays right behind its old load, or takes the place that the task has left.
    let Some(mode) = draft.problem.mode_on(leaving, old.machine).filter(|_| rng.u8(..ODDS_OF_PASSING) > 0) else {
        return true;
    };
    match old_mate {
        Some(mate) => draft.put_into_load(leaving, mode, mate),
        None if old.prev.is_some() && old.prev != leaving => draft.put_after(leaving, mode, old.prev, Reach::Alone),
        None => {
            old.next.some().is_none_or(|next| next == leaving || draft.put_before(leaving, mode, next, Reach::Alone))
        }
    }
}

/// As many of its load as fit go into another.
pub fn merge(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some((host, mode)) = some_host(draft, task, rng) else { return false };
    let mut members: Members = draft.load_of(task).collect();
    rng.shuffle(&mut members);
    let mut has_merged = false;
    for member in members {
        let Some(mode) = draft.problem.mode_on(member, mode.machine) else { continue };
        let spot = draft.problem.spot(member, mode, draft.slot(member).pieces);
        if !draft.problem.tasks[member].frozen && draft.has_room_with(host, spot) {
            if !draft.put_into_load(member, mode, host) {
                return false;
            }
            has_merged = true;
        }
    }
    has_merged
}

/// Up to `most` of its pieces fill another load, as the `spare` batch of its work.
pub fn top_up(draft: &mut Draft, task: TaskIx, spare: TaskIx, most: u32, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    let Some(((host, mode), own_mode)) = some_host(draft, task, rng).zip(draft.mode(task)) else { return false };
    let room = placement::room_left(problem, mode.machine, draft.load_of(host).map(|member| draft.spot(member)));
    let given = ((room / problem.work(task).room_for(1.0)) as u32).min(most);
    if given == 0 {
        return false;
    }
    draft.set_pieces(task, draft.slot(task).pieces - given, own_mode);
    draft.set_pieces(spare, given, mode);
    draft.put_into_load(spare, mode, host)
}

/// Out of its load, into one of its own right before or behind that.
pub fn leave(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let Some((mate, mode)) = draft.load_of(task).find(|&mate| mate != task).zip(draft.mode(task)) else { return false };
    if rng.bool() {
        draft.put_before(task, mode, mate, Reach::Alone)
    } else {
        draft.put_after(task, mode, mate, Reach::Alone)
    }
}

/// Its whole load, past some others or on to another machine.
pub fn move_load(draft: &mut Draft, task: TaskIx, rng: &mut Rng) -> bool {
    let problem = draft.problem;
    let members: Members = draft.load_of(task).collect();
    let Some(&mode) = rng.choice(&problem.modes[task]) else { return false };
    if members.len() < 2 || members.iter().any(|&member| problem.tasks[member].frozen) {
        return false;
    }
    let is_moved = if mode.machine == draft.slot(task).machine {
        let to_earlier = rng.bool();
        let passed = loads_from(draft, task, to_earlier).skip(1).take(rng.usize(1..=MOST_LOADS_PASSED));
        match passed.last() {
            Some(anchor) if to_earlier => draft.put_before(task, mode, anchor, Reach::Alone),
            Some(anchor) => draft.put_after(task, mode, anchor, Reach::Alone),
            None => false,
        }
    } else {
        let Gap { prev, next } = gap_at(draft, task, mode.machine, rng.i32(0..=draft.times(task).end.max(0)));
        draft.put_between(task, mode, prev, next, Reach::Alone)
    };
    let mut mates = members.into_iter().filter(|&member| member != task);
    is_moved
        && mates
            .all(|mate| problem.mode_on(mate, mode.machine).is_some_and(|mode| draft.put_into_load(mate, mode, task)))
}

/// A task of a nearby load of the same family, on one of the task's machines.
fn some_host(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<(TaskIx, Mode)> {
    let problem = draft.problem;
    let mode = *rng.choice(&problem.modes[task])?;
    problem.machines[mode.machine].capacity?;
    let to_earlier = rng.bool();
    let Gap { prev, next } = gap_at(draft, task, mode.machine, draft.times(task).start);
    let nearest = if to_earlier { prev.some().or(next.some()) } else { next.some().or(prev.some()) }?;
    let own_leader = draft.leader(task);
    let would_do = |leader: &TaskIx| *leader != own_leader && problem.work(*leader).family == problem.work(task).family;
    let mut host = None;
    for leader in loads_from(draft, nearest, to_earlier).take(MOST_LOADS_SEARCHED).filter(would_do) {
        host = Some((leader, mode));
        if rng.u8(..ODDS_OF_PASSING) > 0 {
            break;
        }
    }
    host
}

/// The leaders of the task's load, and of those before or behind it.
fn loads_from<'d>(draft: &'d Draft, task: TaskIx, to_earlier: bool) -> impl Iterator<Item = TaskIx> + 'd {
    successors(Some(draft.leader(task)), move |&leader| {
        let neighbour = if to_earlier { draft.slot(leader).prev } else { draft.slot(draft.last_of_load(leader)).next };
        neighbour.some().map(|neighbour| draft.leader(neighbour))
    })
}
