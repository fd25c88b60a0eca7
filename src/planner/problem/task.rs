//! What the planner places. A *task* is one batch of a work that has not started; most works have one.

use crate::planner::index::{MachineIx, OrderIx, PenaltyIx, TaskIx, Time};
use std::ops::Range;

/// What is read each time that a task is timed.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub order: OrderIx,
    /// Its earliest start by all that no plan can change: now, releases, started works, its target.
    pub release: Time,
    /// Numbered from 1; 0 if no changeover names it.
    pub family: u32,
    pub home: Home,
    /// Numbers, from 1, the set of its crews that go home at times; 0 if none does.
    pub attendance: u32,
    pub pausable: bool,
    /// Nothing else of its order waits for it.
    pub is_last: bool,
    /// It needs a crew that can keep it waiting, or may lead a load that does.
    pub needs_crew: bool,
    pub has_penalties: bool,
    /// One of its machines runs loads.
    pub may_load: bool,
    /// It has to do with lots or materials, or it or a task that waits for it may be in a load. All
    /// others are timed on a quicker path.
    pub is_special: bool,
    /// It must keep its machine and its place in the queue.
    pub frozen: bool,
    /// Frozen, or awaited by a frozen task. These come before all others.
    pub leading: bool,
}

/// Where the previous plan had a task. Leaving it counts as a move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Home {
    pub machine: MachineIx,
    /// The task before it there, among those that have a home.
    pub prev: TaskIx,
}

impl Home {
    /// For a task that may go anywhere at no price: a new work, or a further batch.
    pub const NONE: Self = Self { machine: MachineIx::NONE, prev: TaskIx::NONE };

    pub fn exists(self) -> bool {
        self.machine.is_some()
    }
}

/// Which pieces a task stands for. A work has a task for each batch that it *may* run in, so unlike
/// a plan's batch this one can be empty, and then has no machine.
#[derive(Clone, Debug)]
pub struct Batch {
    /// Its work's number in the plant.
    pub work: usize,
    /// All the tasks of its work, itself among them.
    pub siblings: Range<u32>,
    /// As a plan's rows show it.
    pub number: u32,
    /// The pieces that its work's batches share; 1 stands for everything, if the work cannot be divided.
    pub total: u32,
    /// Its share, until a method decides otherwise.
    pub pieces: u32,
    /// Whether a method may change the shares.
    pub divisible: bool,
    /// The start that a pin or a just-in-time order asks for.
    pub target: Option<Time>,
    pub element: Option<PenaltyIx>,
    /// The previous plan had it in one load with the task before it.
    pub had_joined: bool,
}

/// One way to run a task: a machine that may, and the open time that it takes there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    pub machine: MachineIx,
    /// For all of the work's pieces.
    pub duration: Time,
}

/// One line of a proposal. A method proposes placements in an order, and leaves the times to others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    pub task: TaskIx,
    /// `NONE` leaves the choice open.
    pub machine: MachineIx,
    pub pieces: u32,
    /// It is in one load with the placement before it on that machine.
    pub joins: bool,
}

impl Placement {
    /// In no load with another task.
    pub fn new(task: TaskIx, machine: MachineIx, pieces: u32) -> Self {
        Self { task, machine, pieces, joins: false }
    }

    /// For a batch that is not used.
    pub fn empty(task: TaskIx) -> Self {
        Self::new(task, MachineIx::NONE, 0)
    }
}

/// A task at one place in one machine's queue: what the timing rules are asked about.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub task: TaskIx,
    pub machine: MachineIx,
    pub pieces: u32,
    /// The open time that its pieces take there.
    pub duration: Time,
    /// The task before it in the queue; `NONE` if only started works are.
    pub prev: TaskIx,
}

impl Spot {
    pub fn behind(self, prev: TaskIx) -> Self {
        Self { prev, ..self }
    }
}
