//! A material as the planner sees it, and arithmetic on when there is enough of it.

use crate::planner::index::{NEVER, TaskIx, Time};

/// What is lacking by less than this share of all that is needed is not lacking.
const ROUNDING: f64 = 1e-9;

/// The model's material, with what comes of it whatever is planned.
#[derive(Clone, Debug)]
pub struct Material {
    /// From now on: each moment at which some comes, with all that has come by then. There is at least one.
    pub arrivals: Vec<(Time, f64)>,
    /// From when any amount can be had; [`NEVER`] if none can be bought.
    pub bought_at: Time,
    /// Both are empty if there is enough on hand for every task.
    pub consumers: Vec<Use>,
    pub producers: Vec<Use>,
}

/// One task's consuming or producing of one material.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub task: TaskIx,
    pub material: usize,
    pub for_each_piece: f64,
    /// Of a consumer: its place among all consumptions of the problem.
    pub number: usize,
}

/// What one task adds to a material, and when.
#[derive(Clone, Copy, Debug)]
pub struct Production {
    pub end: Time,
    pub amount: f64,
    pub task: TaskIx,
}

/// When there is enough of a material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Supplied {
    pub at: Time,
    /// The task whose end brings the last of it, if one does.
    pub by: TaskIx,
}

impl Supplied {
    pub const AT_ONCE: Self = Self { at: 0, by: TaskIx::NONE };

    pub fn and(self, other: Self) -> Self {
        if other.at > self.at { other } else { self }
    }
}

pub fn is_enough(there: f64, needed: f64) -> bool {
    there >= needed * (1.0 - ROUNDING)
}

impl Material {
    /// All that comes without any task, and without buying.
    pub fn total(&self) -> f64 {
        self.arrivals.last().map_or(0.0, |(_, total)| *total)
    }

    /// When `needed` will have come in all, with these `productions`, which are in the order of their ends.
    pub fn supplied(&self, needed: f64, productions: &[Production]) -> Supplied {
        self.supplied_by(self.bought_at, needed, productions)
    }

    /// The same, if any amount is there at `latest`.
    #[inline]
    pub fn supplied_by(&self, latest: Time, needed: f64, productions: &[Production]) -> Supplied {
        let mut soonest = Supplied { at: self.arrived(needed, 0.0).min(latest), by: TaskIx::NONE };
        let mut made = 0.0;
        for production in productions {
            if production.end >= soonest.at {
                break;
            }
            made += production.amount;
            let arrived = self.arrived(needed, made);
            if arrived <= production.end {
                return Supplied { at: production.end, by: production.task };
            }
            soonest.at = soonest.at.min(arrived);
        }
        soonest
    }

    /// When what comes by itself makes up what is `needed` beyond what has been `made`.
    fn arrived(&self, needed: f64, made: f64) -> Time {
        let enough = self.arrivals.partition_point(|(_, total)| !is_enough(total + made, needed));
        self.arrivals.get(enough).map_or(NEVER, |(at, _)| *at)
    }
}
