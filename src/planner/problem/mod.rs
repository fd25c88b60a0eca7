//! A situation compiled for speed: only what has not started, numbered densely, timed from now.

mod compile;
mod lane;
mod scope;
mod terms;

pub use lane::{Lane, OpenTime, Started};
pub use scope::{Scope, even_shares};
pub use terms::{Goal, Group, Term, Wait};

use super::index::{GoalIx, LaneIx, Lists, NEVER, TaskIx, TermIx, Time};
use crate::model::{Moment, Plant, Seconds, Situation, Unplanned};
use std::ops::Range;

pub struct Problem {
    pub situation: Situation,
    pub tasks: Vec<Task>,
    /// Every task after all that it waits for.
    pub sorted: Vec<TaskIx>,
    pub lots: Vec<Lot>,
    pub before: Lists<Link>,
    pub after: Lists<Link>,
    pub modes: Lists<Mode>,
    pub needs: Lists<Need>,
    /// The terms that a task's times bear on.
    pub watchers: Lists<TermIx>,
    pub lanes: Vec<Lane>,
    pub goals: Vec<Goal>,
    pub terms: Vec<Term>,
    /// When each member of each crew is next free. A crew's members stand together, soonest first.
    pub hands: Vec<Time>,
    /// The previous plan's order and machines, for the tasks that it held.
    pub previous: Vec<Step>,
    /// The tasks that are [`Task::leading`], in the previous plan's order.
    pub leading: Vec<TaskIx>,
    pub move_cost: f64,
    /// A penalty that outweighs every cost, for rules that the search may break on its way.
    pub heavy: f64,
    /// Whether starting later can ever cost less.
    pub rewards_idling: bool,
    pub unplanned: Vec<Unplanned>,
}

/// What timing reads for every task.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub goal: GoalIx,
    pub release: Time,
    pub family: u32,
    /// Its machine and the task before it in the previous plan, if leaving them counts as a move.
    pub home: (LaneIx, TaskIx),
    pub pausable: bool,
    /// Nothing else of its order waits for it.
    pub last: bool,
    pub crewed: bool,
    pub watched: bool,
    pub frozen: bool,
    /// Frozen, or awaited by a frozen task. These come before all others.
    pub leading: bool,
}

/// Which pieces a task stands for.
#[derive(Clone, Debug)]
pub struct Lot {
    /// Its work's number in the plant.
    pub work: usize,
    /// The tasks of its work: one for each batch that it may have. Those with no pieces have no lane.
    pub batches: Range<u32>,
    pub batch: u32,
    /// What its batches share; 1 stands for everything, if the work cannot be divided.
    pub total: u32,
    /// Its share, until a method decides otherwise.
    pub pieces: u32,
    /// Whether a method may change the shares.
    pub divisible: bool,
    /// The start that a pin or a just-in-time order asks for.
    pub target: Option<Time>,
    pub group: Option<TermIx>,
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub task: TaskIx,
    pub lag: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    pub lane: LaneIx,
    /// For all of the work's pieces.
    pub duration: Time,
}

#[derive(Clone, Debug)]
pub struct Need {
    /// The crew's place in [`Problem::hands`].
    pub hands: Range<usize>,
    pub count: usize,
}

impl Need {
    pub fn ready(&self, hands: &[Time]) -> Time {
        hands[self.hands.start + self.count - 1]
    }

    /// Occupies the members who are free soonest.
    pub fn take(&self, hands: &mut [Time], until: Time) {
        let crew = &mut hands[self.hands.clone()];
        let sooner = crew[self.count..].partition_point(|&free| free < until);
        crew.copy_within(self.count..self.count + sooner, 0);
        crew[sooner..sooner + self.count].fill(until);
    }
}

/// One line of a proposal. A method proposes steps in an order; timing makes a plan of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub task: TaskIx,
    pub lane: LaneIx,
    pub pieces: u32,
}

impl Problem {
    /// Whether there is an earlier plan, and leaving it has a price.
    pub fn prices_moves(&self) -> bool {
        self.move_cost > 0.0 && !self.previous.is_empty()
    }

    pub fn task_ids(&self) -> impl DoubleEndedIterator<Item = TaskIx> + use<> {
        (0..self.tasks.len()).map(TaskIx::from)
    }

    pub fn batches(&self, task: TaskIx) -> impl Iterator<Item = TaskIx> + Clone + use<> {
        self.lots[task].batches.clone().map(TaskIx)
    }

    pub fn quantity(&self, task: TaskIx, pieces: u32) -> f64 {
        let lot = &self.lots[task];
        if pieces == lot.total { self.situation.progress[lot.work].owed } else { f64::from(pieces) }
    }

    #[inline]
    pub fn duration(&self, task: TaskIx, mode: Mode, pieces: u32) -> Time {
        if pieces == self.lots[task].total {
            return mode.duration;
        }
        let plant = &*self.situation.plant;
        let Some((id, machine)) = plant.machines.get_index(mode.lane.into()) else { return NEVER };
        span(Plant::duration_at(&plant.works[self.lots[task].work], id, machine.speed, f64::from(pieces)))
    }

    pub fn mode_on(&self, task: TaskIx, lane: LaneIx) -> Option<Mode> {
        self.modes[task].iter().copied().find(|mode| mode.lane == lane)
    }

    /// On its fastest machine, with its present share.
    pub fn least_duration(&self, task: TaskIx) -> Time {
        match self.lots[task].pieces {
            0 => 0,
            pieces => self.modes[task].iter().map(|&mode| self.duration(task, mode, pieces)).min().unwrap_or(0),
        }
    }

    pub fn moment(&self, time: Time) -> Moment {
        self.situation.now + Seconds(time.into())
    }

    pub fn time(&self, moment: Moment) -> Time {
        span(moment - self.situation.now)
    }
}

fn span(seconds: Seconds) -> Time {
    seconds.0.clamp(-i64::from(NEVER), NEVER.into()) as Time
}

/// The `wanted` tasks in their order, each preceded by whatever it waits for that has not come yet.
pub fn awaited_first(before: &Lists<Link>, count: usize, wanted: impl IntoIterator<Item = TaskIx>) -> Vec<TaskIx> {
    let (mut seen, mut order, mut path) = (vec![false; count], Vec::new(), Vec::new());
    for root in wanted {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, before[root].iter()));
        }
        while let Some((task, links)) = path.last_mut() {
            if let Some(link) = links.find(|link| !seen[link.task]) {
                seen[link.task] = true;
                path.push((link.task, before[link.task].iter()));
            } else {
                order.push(*task);
                path.pop();
            }
        }
    }
    order
}
