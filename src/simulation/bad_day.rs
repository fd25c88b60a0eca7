//! The events of a bad first day in a generated shop: a case for one large correction.

use super::generate::{Generated, shifted};
use super::new_orders::rush_order;
use crate::model::{Faults, MachineId, Moment, Plant, Process, Row, Rows, Seconds, in_sequence};
use fastrand::Rng;
use serde_json::{Value, json};

/// An event that has no id yet.
struct Happening {
    at: Moment,
    event: Value,
}

/// The floor keeps the approved order while three works in ten overrun. Then a tenth of the
/// machines fail, and as many rush orders arrive.
pub fn bad_day(shop: &Generated, seed: u64) -> Result<Vec<Value>, Faults> {
    // Not the seed itself, which may be the one that made the shop.
    let mut rng = Rng::with_seed(!seed);
    let now = end_of_day(shop);
    let actual = with_overruns(shop, &mut rng)?;
    let started: Vec<&Row> = actual.values().flatten().filter(|row| row.start < now).collect();
    let mut happenings: Vec<Happening> = started.iter().flat_map(|row| reports(row, now)).collect();
    let troubles = breakdowns_and_rush_orders(&shop.plant, &started, now, &mut rng);
    happenings.extend(troubles.into_iter().map(|event| Happening { at: now, event }));
    happenings.sort_by_key(|happening| happening.at);

    let mut events = Vec::new();
    for (index, Happening { at, mut event }) in happenings.into_iter().enumerate() {
        event["id"] = format!("e{}", index + 1).into();
        event["at"] = json!(at);
        events.push(event);
    }
    Ok(events)
}

/// Early, so that most of the plan is still to correct: when a sixth of the works were to have started,
/// or after a day at most.
fn end_of_day(shop: &Generated) -> Moment {
    let start = shop.plant.start;
    let planned = in_sequence(shop.approved.values().flatten());
    let sixth = planned.get(planned.len() / 6).map_or(start, |row| row.start);
    sixth.min(start + Seconds::DAY)
}

/// What the floor really does. A work that overruns takes up to twice its time.
fn with_overruns(shop: &Generated, rng: &mut Rng) -> Result<Rows, Faults> {
    let mut slower = shop.plant.clone();
    for work in slower.works.values_mut() {
        let overruns = rng.u8(..10) < 3;
        if overruns && let Process::Rated { time, unit_time, .. } = &mut work.process {
            let factor = 1.0 + rng.f64();
            *time *= factor;
            *unit_time *= factor;
        }
    }
    shifted(slower, Some(&shop.approved))
}

/// A row's start, and then its completion or when that is expected.
fn reports(row: &Row, now: Moment) -> [Happening; 2] {
    let start = json!({"type": "work_started", "work": row.work, "machine": row.machine});
    let end = if row.end <= now {
        json!({"type": "work_completed", "work": row.work})
    } else {
        json!({"type": "work_progress", "work": row.work, "expected_end": row.end})
    };
    [Happening { at: row.start, event: start }, Happening { at: row.end.min(now), event: end }]
}

/// Only idle machines fail, so that the ends reported for running works stay true.
fn breakdowns_and_rush_orders(plant: &Plant, started: &[&Row], now: Moment, rng: &mut Rng) -> Vec<Value> {
    let is_busy = |machine: &MachineId| started.iter().any(|row| row.machine == *machine && row.end > now);
    let mut idle: Vec<&MachineId> = plant.machines.keys().filter(|machine| !is_busy(machine)).collect();
    rng.shuffle(&mut idle);
    let mut events = Vec::new();
    for number in 1..=plant.machines.len().div_ceil(10) {
        if let Some(machine) = idle.pop() {
            let hours = rng.i64(3..=10);
            events.push(json!({"type": "machine_down", "machine": machine, "until": now + Seconds(hours * 3600)}));
        }
        let like = &plant.orders[rng.usize(..plant.orders.len())];
        events.push(json!({"type": "order_added", "order": rush_order(plant, like, &format!("RUSH-{number}"), now)}));
    }
    events
}
