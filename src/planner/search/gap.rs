//! Finds places in queues: where a moment falls in a machine's, and a task's neighbours in that for the crews.

use crate::planner::draft::Draft;
use crate::planner::index::{MachineIx, TaskIx, Time};
use fastrand::Rng;

/// How many others a task may pass at once in the queue for its crew.
const MOST_CREWED_PASSED: usize = 8;

/// Two neighbours in a queue. Either is `NONE` at the queue's end.
#[derive(Clone, Copy)]
pub struct Gap {
    pub prev: TaskIx,
    pub next: TaskIx,
}

/// Where `task` would go on `machine` to start at about `time`: behind the tasks that are half done
/// by then. It is never its own neighbour.
pub fn gap_at(draft: &Draft, task: TaskIx, machine: MachineIx, time: Time) -> Gap {
    let own = draft.slot(task);
    let near = if own.machine == machine {
        own.prev.some().or(own.next.some())
    } else {
        draft.nearest_on(machine, draft.position(task))
    };
    let Some(near) = near else { return Gap { prev: TaskIx::NONE, next: TaskIx::NONE } };
    let ahead_of = |other: TaskIx| if draft.slot(other).prev == task { own.prev } else { draft.slot(other).prev };
    let behind = |other: TaskIx| if draft.slot(other).next == task { own.next } else { draft.slot(other).next };
    let middle = |other: TaskIx| draft.times(other).start.midpoint(draft.times(other).end);
    let mut gap = Gap { prev: near, next: behind(near) };
    while gap.prev.is_some() && middle(gap.prev) > time {
        gap = Gap { prev: ahead_of(gap.prev), next: gap.prev };
    }
    while gap.next.is_some() && middle(gap.next) <= time {
        gap = Gap { prev: gap.next, next: behind(gap.next) };
    }
    gap
}

/// A task that the crews serve shortly before `task`.
pub fn ahead_for_crews(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<TaskIx> {
    draft.crewed_before(draft.position(task)).take(rng.usize(1..=MOST_CREWED_PASSED)).last()
}

/// One that they serve shortly after it.
pub fn behind_for_crews(draft: &Draft, task: TaskIx, rng: &mut Rng) -> Option<TaskIx> {
    draft.crewed_from(draft.position(task) + 1).take(rng.usize(1..=MOST_CREWED_PASSED)).last()
}
