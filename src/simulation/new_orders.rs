//! Made-up orders, each a copy of one that the plant has, so that they suit any plant.

use crate::formats::export;
use crate::model::{MachineId, Moment, Order, Plant, Seconds, Work, WorkId};
use serde_json::{Value, json};

/// An ordinary order is due after this many times its own work, which leaves room for queues.
const USUAL_ALLOWANCE: f64 = 4.0;
/// A rush order can be on time only if it hardly waits.
const RUSH_ALLOWANCE: f64 = 1.2;
/// Makes a rush order worth putting ahead of the others.
const RUSH_WEIGHT_FACTOR: f64 = 4.0;
/// Stands in for a machine that is closed all week, whose work would otherwise take for ever.
const LEAST_OPEN_MINUTES_IN_WEEK: f64 = 60.0;

pub fn ordinary_order(plant: &Plant, like: &Order, id: &str, release: Moment) -> Value {
    copy(plant, like, id, release, USUAL_ALLOWANCE)
}

pub fn rush_order(plant: &Plant, like: &Order, id: &str, release: Moment) -> Value {
    let mut order = copy(plant, like, id, release, RUSH_ALLOWANCE);
    order["weight"] = (RUSH_WEIGHT_FACTOR * like.weight.max(1.0)).into();
    order
}

/// Due after `allowance` times its own work. It waits neither for other orders nor for material.
fn copy(plant: &Plant, like: &Order, id: &str, release: Moment, allowance: f64) -> Value {
    let renamed = |work: &WorkId| {
        let index = like.works.iter().position(|own| own == work)?;
        Some(format!("{id}/{}", (index + 1) * 10))
    };
    let mut works = Vec::new();
    let mut minutes = 0.0;
    for (name, work) in like.works.iter().filter_map(|name| plant.works.get_key_value(name)) {
        let mut copy = export::work(name, work, like.quantity);
        copy["id"] = json!(renamed(name));
        copy["after"] = work.after.iter().filter_map(renamed).collect();
        copy["release"] = Value::Null;
        works.push(copy);
        minutes += work.lag.minutes() + elapsed_minutes(plant, work, like.quantity, release);
    }
    json!({
        "id": id,
        "quantity": like.quantity,
        "weight": like.weight,
        "revenue": like.revenue,
        "release": release,
        "due": release + Seconds::from_minutes((minutes * allowance).round()),
        "works": works,
    })
}

/// About how long a work takes on the first of its machines, closed time included.
fn elapsed_minutes(plant: &Plant, work: &Work, quantity: f64, from: Moment) -> f64 {
    let Some(machine) = plant.machines_for(work).next() else { return 0.0 };
    plant.duration(work, machine, quantity).minutes() * elapsed_per_open_minute(plant, machine, from)
}

/// How many minutes pass for each that the machine is open, in the week that begins at `from`.
pub fn elapsed_per_open_minute(plant: &Plant, machine: &MachineId, from: Moment) -> f64 {
    let week = Seconds(7 * Seconds::DAY.0);
    let open = plant.hours(machine, Vec::new()).open_between(from, from + week);
    week.minutes() / open.minutes().max(LEAST_OPEN_MINUTES_IN_WEEK)
}
