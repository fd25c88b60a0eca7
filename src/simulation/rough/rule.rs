//! The yardstick: a dispatching rule, which needs no plan. It is apparent tardiness cost with setups,
//! after Vepsalainen and Morton, and Lee and Pinedo.

use super::floor::Floor;
use super::shop::Shop;
use crate::model::{Moment, Seconds};
use itertools::iproduct;

const LOOK_AHEADS: [f64; 3] = [1.0, 2.0, 4.0];
const QUEUE_FACTORS: [f64; 2] = [1.5, 2.5];
const CHANGEOVER_SCALES: [f64; 2] = [10.0, 30.0];

/// One setting of the rule.
#[derive(Clone, Copy)]
struct Rule {
    /// Slack of so many typical works lowers an urgency by the factor e,
    look_ahead: f64,
    /// and so does a changeover of so many minutes.
    changeover_scale: f64,
    /// An order's later works are expected to take so many times their standard, with their queues.
    queue_factor: f64,
}

/// Under the setting that turns out best on this very shop, which no real floor could know.
pub fn cost_by_best_rule(shop: &Shop) -> f64 {
    let costs =
        iproduct!(LOOK_AHEADS, CHANGEOVER_SCALES, QUEUE_FACTORS).map(|(look_ahead, changeover_scale, queue_factor)| {
            Rule { look_ahead, changeover_scale, queue_factor }.cost(shop)
        });
    costs.fold(f64::INFINITY, f64::min)
}

impl Rule {
    fn cost(self, shop: &Shop) -> f64 {
        let plant = &shop.whole;
        let mut floor = Floor::new(shop);
        let may_run =
            |machine| (0..plant.works.len()).filter(|&work| plant.may_run(&plant.works[work], machine)).collect();
        let mut waiting: Vec<Vec<usize>> = plant.machines.keys().map(may_run).collect();
        while !floor.is_finished() {
            floor.pass_a_minute(|floor, machine| {
                waiting[machine].retain(|&work| !floor.is_taken(work));
                let ready: Vec<usize> = waiting[machine].iter().copied().filter(|&work| floor.is_ready(work)).collect();
                self.most_urgent(floor, machine, &ready)
            });
            floor.reports.clear();
        }
        floor.cost()
    }

    fn most_urgent(self, floor: &Floor, machine: usize, ready: &[usize]) -> Option<usize> {
        let minutes = |work: usize| floor.standard(work, floor.machine_id(machine)).minutes().max(1.0);
        let typical = ready.iter().map(|&work| minutes(work)).sum::<f64>() / ready.len() as f64;
        let log_of_urgency = |work: usize| {
            let order = floor.order_of(work);
            let needed = minutes(work) + self.queue_factor * minutes_after(floor, work);
            let slack = ((order.due.unwrap_or(Moment::NEVER) - floor.now).minutes() - needed).max(0.0);
            let changeover = floor.changeover(machine, work).minutes();
            (order.weight / minutes(work)).ln()
                - slack / (self.look_ahead * typical)
                - changeover / self.changeover_scale
        };
        ready.iter().copied().max_by(|a, b| log_of_urgency(*a).total_cmp(&log_of_urgency(*b)))
    }
}

/// What the other works of its order still need, each on its fastest machine.
fn minutes_after(floor: &Floor, work: usize) -> f64 {
    let plant = &floor.shop.whole;
    let needed_by = |other: usize| {
        let times = plant.machines_for(&plant.works[other]).map(|machine| floor.standard(other, machine));
        (times.min().unwrap_or(Seconds::ZERO) + plant.works[other].lag).minutes()
    };
    plant.works_of(floor.order_of(work)).filter(|&other| other != work && !floor.is_taken(other)).map(needed_by).sum()
}
