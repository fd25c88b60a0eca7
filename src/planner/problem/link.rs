//! Which tasks wait for which, and why. Links never form a cycle.

use crate::model::Pace;
use crate::planner::index::{Lists, MachineIx, TaskIx, Time};

/// A link as one of its two tasks sees it.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// The task at the other end.
    pub task: TaskIx,
    pub kind: LinkKind,
}

/// Why one task waits for another. What that means for their times is for `placement` to say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LinkKind {
    /// By `after`, an accumulator or a type-3 element. `lag` is elapsed time, open or not.
    After { lag: Time },
    /// The later takes the earlier one's pieces in lots, each after `lag`.
    Lots { lag: Time },
    /// Both are frozen, and follow each other in one machine's queue.
    FrozenQueue,
}

/// A link with both its ends, as the compiler collects them.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub earlier: TaskIx,
    pub later: TaskIx,
    pub kind: LinkKind,
}

/// For each of `count` tasks, its links to those that it waits for.
pub(super) fn links_before<'a>(count: usize, edges: impl IntoIterator<Item = &'a Edge>) -> Lists<Link> {
    let links = edges.into_iter().map(|edge| (edge.later, Link { task: edge.earlier, kind: edge.kind }));
    Lists::grouped(count, links.collect())
}

/// For each of `count` tasks, its links to those that wait for it.
pub(super) fn links_after(count: usize, edges: &[Edge]) -> Lists<Link> {
    let links = edges.iter().map(|edge| (edge.earlier, Link { task: edge.later, kind: edge.kind }));
    Lists::grouped(count, links.collect())
}

/// The `wanted` tasks in their order, each preceded by whatever it waits for that has not come yet.
pub fn awaited_first(before: &Lists<Link>, count: usize, wanted: impl IntoIterator<Item = TaskIx>) -> Vec<TaskIx> {
    let mut seen = vec![false; count];
    let mut sorted = Vec::new();
    // A stack of our own, since a chain can be longer than the thread's stack is deep.
    let mut path = Vec::new();
    for root in wanted {
        if seen[root] {
            continue;
        }
        seen[root] = true;
        path.push((root, before[root].iter()));
        while let Some((task, links)) = path.last_mut() {
            if let Some(link) = links.find(|link| !seen[link.task]) {
                seen[link.task] = true;
                path.push((link.task, before[link.task].iter()));
            } else {
                sorted.push(*task);
                path.pop();
            }
        }
    }
    sorted
}

/// A started batch whose lots a task takes. It is no task, and so has no link.
#[derive(Clone, Copy, Debug)]
pub struct StartedMaker {
    /// Its number in the plant.
    pub work: usize,
    pub machine: MachineIx,
    pub attendance: u32,
    pub end: Time,
    pub pace: Pace,
    pub transfer: f64,
}
