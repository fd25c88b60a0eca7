//! A job shop of any size, with an approved plan. Its proportions are made up, not taken from a real one.

use super::extras::add_extras;
use crate::facts::Situation;
use crate::model::spec::PlantSpec;
use crate::model::{Faults, Plant, Rows};
use crate::planner::Request;
use crate::solving;
use fastrand::Rng;
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;

const FAMILIES: [&str; 3] = ["steel", "brass", "alloy"];
const TRADES: [&str; 10] = ["saw", "lathe", "mill", "drill", "press", "weld", "grind", "harden", "paint", "pack"];
const WORKS_IN_ORDER: usize = 8;
/// Even the smallest shop has this many, so that its orders have somewhere to go.
const FEWEST_RESOURCES: usize = 5;
/// Of its open time, a machine is busy for this share: enough for queues, with room to catch up.
const LOAD: f64 = 0.85;
/// Two shifts on five days are about half of a week.
const OPEN_SHARE_WITH_SHIFTS: f64 = 0.5;
/// This share of the orders is released at the start, so that the shop is not empty then.
const BACKLOG_SHARE: f64 = 0.15;
/// An old machine's, so that the machines of a resource are not all alike.
const SLOW_SPEED: f64 = 0.6;

/// A made-up plant, as a file and as a model.
pub struct Generated {
    pub spec: Value,
    pub plant: Plant,
    /// It meets every due date, with nothing to spare.
    pub approved: Rows,
}

/// What a generated shop has, beside machines and orders.
#[derive(Clone, Copy, PartialEq)]
pub enum Features {
    Plain,
    /// Shifts, changeovers, lags and a crew.
    Full,
    /// Those, and materials, overlapping steps, ovens and people's shifts.
    All,
}

/// A shop with about that many `works`.
pub fn generate(works: usize, features: Features, seed: u64) -> Result<Generated, Faults> {
    let mut generator = Generator { rng: Rng::with_seed(seed), full: features != Features::Plain };
    let mut spec = generator.plant(works);
    if features == Features::All {
        add_extras(&mut spec, &mut generator.rng);
    }
    let mut plant = PlantSpec::deserialize(&spec).map_err(|error| error.to_string())?.build()?;
    let approved = shifted(plant.clone(), None)?;
    // Each order is due just when this plan ends it, so any delay on its chain costs something.
    let written_orders = spec["orders"].as_array_mut().into_iter().flatten();
    for (order, written) in plant.orders.values_mut().zip(written_orders) {
        let rows = order.works.iter().filter_map(|work| approved.get(work)).flatten();
        order.due = rows.map(|row| row.end).max();
        written["due"] = json!(order.due);
    }
    Ok(Generated { spec, plant, approved })
}

/// A plan made with no search, which keeps the machines and the order of `start_from` if that is given.
pub(super) fn shifted(plant: Plant, start_from: Option<&Rows>) -> Result<Rows, Faults> {
    let start = plant.start;
    let situation = Situation::new(Arc::new(plant), Arc::default(), start, None);
    Ok(solving::solve(&situation, &Request::shift(start_from))?.schedule.rows)
}

/// Writes a plant file.
pub(super) struct Generator {
    pub rng: Rng,
    pub full: bool,
}

/// An order that has no dates yet.
pub(super) struct UndatedOrder {
    pub spec: Value,
    /// What its works take together, at standard speed.
    pub minutes: f64,
}

impl Generator {
    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn plant(&mut self, works: usize) -> Value {
        // By the square root, a larger shop has both more machines and a longer plan.
        let resource_count = (works.isqrt() * 2 / 5).max(FEWEST_RESOURCES);
        let resources: Vec<Value> = (0..resource_count).map(|number| self.resource(number)).collect();
        // Drawing from this gives a resource works in proportion to its machines.
        let resource_of_machine: Vec<&Value> = resources
            .iter()
            .flat_map(|resource| resource["machines"].as_array().into_iter().flatten().map(|_| &resource["id"]))
            .collect();
        let machines = resource_of_machine.len();
        let order_count = works.div_ceil(WORKS_IN_ORDER);
        let orders = (1..=order_count).map(|number| self.order(number, &resource_of_machine)).collect();

        let mut plant = json!({"plant": "shop", "start": "2026-03-23T06:00:00Z"});
        if self.full {
            add_shifts_and_crew(&mut plant, machines);
        }
        plant["orders"] = self.with_dates(orders, machines).into();
        plant["resources"] = resources.into();
        plant
    }

    /// One to three machines of one trade. When the trades run out, they begin again in a further hall.
    pub fn resource(&mut self, number: usize) -> Value {
        let trade = TRADES[number % TRADES.len()];
        let hall = number / TRADES.len() + 1;
        let id = if hall == 1 { trade.to_owned() } else { format!("{trade}{hall}") };
        let mut machines = Vec::new();
        for number in 1..=self.rng.usize(1..=3) {
            let speed = if number > 1 && self.one_in(4) { SLOW_SPEED } else { 1.0 };
            machines.push(json!({"id": format!("{id}-{number}"), "speed": speed}));
        }
        let mut resource = json!({"id": id, "machines": machines});
        if self.full {
            resource["calendar"] = if self.one_in(3) { "three-shifts" } else { "two-shifts" }.into();
            let has_changeovers = self.rng.u8(..5) < 2;
            if has_changeovers {
                resource["setups"] = self.changeovers();
            }
        }
        resource
    }

    fn changeovers(&mut self) -> Value {
        let mut minutes = json!({});
        for from in FAMILIES {
            for to in FAMILIES.into_iter().filter(|to| *to != from) {
                minutes[from][to] = self.rng.u8(5..=40).into();
            }
        }
        minutes
    }

    /// A chain of works, or two chains that meet.
    pub fn order(&mut self, number: usize, resources: &[&Value]) -> UndatedOrder {
        let id = format!("WO-{number}");
        let work_id = |index: usize| format!("{id}/{}", (index + 1) * 10);
        let quantity = self.rng.u32(2..=16);
        let family = FAMILIES[self.rng.usize(..FAMILIES.len())];
        let side_chain = if self.one_in(3) { self.rng.usize(1..4) } else { 0 };
        let mut works = Vec::new();
        let mut minutes = 0;
        for index in 0..WORKS_IN_ORDER {
            let time = self.rng.u32(..=15);
            let unit_time = self.rng.u32(1..=9);
            let mut work = json!({
                "id": work_id(index),
                "resource": resources[self.rng.usize(..resources.len())],
                "time": time,
                "unit_time": unit_time,
                "after": predecessors(index, side_chain).into_iter().map(work_id).collect::<Value>(),
            });
            if self.full {
                work["family"] = family.into();
                self.add_some_constraints(&mut work);
            }
            works.push(work);
            minutes += time + unit_time * quantity;
        }
        let weight = [1, 2, 4][usize::from(self.rng.u8(..3))];
        let spec = json!({"id": id, "quantity": quantity, "weight": weight, "works": works});
        UndatedOrder { spec, minutes: minutes.into() }
    }

    fn add_some_constraints(&mut self, work: &mut Value) {
        let lag = self.rng.u8(10..=120);
        for (field, value) in [("lag", json!(lag)), ("needs", json!({"setters": 1})), ("pausable", json!(false))] {
            if self.one_in(7) {
                work[field] = value;
            }
        }
    }

    /// Spreads the releases over the time that the shop needs for all the work.
    fn with_dates(&mut self, orders: Vec<UndatedOrder>, machines: usize) -> Vec<Value> {
        let open_share = if self.full { OPEN_SHARE_WITH_SHIFTS } else { 1.0 };
        let all_minutes: f64 = orders.iter().map(|order| order.minutes).sum();
        let horizon = all_minutes / machines as f64 / LOAD / open_share;
        let mut dated = Vec::new();
        for UndatedOrder { mut spec, minutes } in orders {
            let release = ((self.rng.f64() - BACKLOG_SHARE) * horizon).max(0.0).round();
            spec["release"] = release.into();
            // Only steers the first plan, which then sets the real one.
            spec["due"] = (release + 2.0 * minutes).into();
            dated.push(spec);
        }
        dated
    }
}

/// The first `side_chain` works of an order form a chain of their own, which joins the rest at the
/// last work but one.
fn predecessors(index: usize, side_chain: usize) -> Vec<usize> {
    let mut predecessors = Vec::new();
    let begins_a_chain = index == 0 || index == side_chain;
    if !begins_a_chain {
        predecessors.push(index - 1);
    }
    if side_chain > 0 && index == WORKS_IN_ORDER - 2 {
        predecessors.push(side_chain - 1);
    }
    predecessors
}

fn add_shifts_and_crew(plant: &mut Value, machines: usize) {
    let week = ["mon", "tue", "wed", "thu", "fri"];
    let setters = (machines * 3 / 10).max(2);
    // Its clocks change within the shop's first week.
    plant["timezone"] = "Europe/Berlin".into();
    plant["crews"] = json!([{"id": "setters", "size": setters}]);
    plant["calendars"] = json!([
        {"id": "two-shifts", "weekly": [{"days": week, "from": "06:00", "to": "22:00"}]},
        {"id": "three-shifts", "weekly": [{"days": week, "from": "06:00", "to": "05:30"}]},
    ]);
}
