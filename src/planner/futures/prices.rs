//! What a plan is charged beyond its orders' lateness: for upsetting the floor, and for leaving no
//! room for what nobody has ordered yet. Prices are in the problem's [unit](Typical::unit).

use crate::model::USUAL_STEADINESS;
use crate::planner::index::{MachineIx, TaskIx, Time};
use crate::planner::problem::{Home, Problem, Typical};

// These were chosen on simulated floors; `replan simulate --live` shows what they come to.
/// For putting another work in place of a machine's next one, at the usual steadiness,
const NEXT_WORK: f64 = 0.14;
/// for moving any other that is near,
const NEAR_WORK: f64 = 0.055;
/// and for one that is not, which only keeps equal plans from changing places.
const FAR_WORK: f64 = 0.0015;
/// The share of the plant's `move_cost` that a work pays however far off it is.
const FAR_SHARE_OF_MOVE_COST: f64 = 0.1;
/// A new order of works must gain this much more than it is charged, for a revision of its own.
const LEAST_GAIN: f64 = 0.06;
/// Prices double with so many steps of steadiness.
const STEPS_TO_DOUBLE: f64 = 1.5;
/// People fetch material and tools for about this far ahead. A work that is due then counts as half near,
const NEAR: f64 = 150.0 * 60.0;
/// and nearness falls off with this power of the time beyond it.
const FALLING_OFF: i32 = 6;

/// A machine's standing idle costs this share of a typical order's lateness, since a rush order or
/// a breakdown may soon need the time,
const IDLE_SHARE: f64 = 0.02;
/// but only this far ahead. Later gaps are still to be filled.
pub const IDLE_HORIZON: Time = 4 * 3600;
/// For the same reason an order pays this share for each second until it ends, late or not.
const FLOW_SHARE: f64 = 0.015;

/// For one problem.
pub struct Prices {
    /// For each task, its place in the previous plan and the price of leaving that.
    homes: Vec<(Home, f32)>,
    /// For each second.
    pub idle_rate: f32,
    pub flow_rate: f32,
    /// What any move costs, near or far.
    pub move_cost: f64,
    pub least_gain: f64,
    pub typical: Typical,
}

impl Prices {
    pub fn new(problem: &Problem, steadiness: f64) -> Self {
        let typical = problem.typical();
        let unit = typical.unit() * 2_f64.powf((steadiness - USUAL_STEADINESS) / STEPS_TO_DOUBLE);
        let own_move_cost = problem.situation.plant.move_cost;
        let mut homes = vec![(Home::NONE, 0.0); problem.tasks.len()];
        let mut last_on = vec![TaskIx::NONE; problem.machines.len()];
        for placement in &problem.previous {
            // Unlike a task's own home, this one counts every task before it, so that a new work cannot push in for nothing.
            let prev = std::mem::replace(&mut last_on[placement.machine], placement.task);
            let near_price = unit * if prev.is_none() { NEXT_WORK } else { NEAR_WORK } + own_move_cost;
            let price = near_price * nearness(problem, placement.task);
            homes[placement.task] = (Home { machine: placement.machine, prev }, price as f32);
        }
        Self {
            homes,
            idle_rate: (IDLE_SHARE * typical.urgency) as f32,
            flow_rate: (FLOW_SHARE * typical.urgency) as f32,
            move_cost: FAR_WORK * unit + FAR_SHARE_OF_MOVE_COST * own_move_cost,
            least_gain: LEAST_GAIN * unit,
            typical,
        }
    }

    /// For having `task` on `machine`, behind `prev`.
    #[inline]
    pub fn of_place(&self, task: TaskIx, machine: MachineIx, prev: TaskIx) -> f32 {
        let (home, price) = self.homes[task];
        if home == (Home { machine, prev }) { 0.0 } else { price }
    }
}

/// From 1 for a task that the previous plan starts now, to 0 for one that it starts tomorrow.
fn nearness(problem: &Problem, task: TaskIx) -> f64 {
    let batch = &problem.batches[task];
    let row = problem.situation.waiting_rows(batch.work).find(|row| row.batch_number() == batch.number);
    row.map_or(0.0, |row| 1.0 / (1.0 + (f64::from(problem.time(row.start).max(0)) / NEAR).powi(FALLING_OFF)))
}
