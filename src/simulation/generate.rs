//! A job shop of any size, with an approved plan, and a bad first day for it.

use crate::model::spec::PlantSpec;
use crate::model::{Faults, Plant, Process, Row, Rows, Seconds, Situation, in_sequence};
use crate::planner::{self, Request};
use fastrand::Rng;
use serde::Deserialize;
use serde_json::{Value, json};
use std::sync::Arc;

const FAMILIES: [&str; 3] = ["steel", "brass", "alloy"];
const TRADES: [&str; 10] = ["saw", "lathe", "mill", "drill", "press", "weld", "grind", "harden", "paint", "pack"];
const WORKS_IN_ORDER: usize = 8;
const LOAD: f64 = 0.85;

pub struct Generated {
    pub spec: Value,
    pub plant: Plant,
    /// It meets every due date, with little to spare.
    pub approved: Rows,
}

/// `full` adds shifts, changeovers, lags and a crew.
pub fn generate(works: usize, full: bool, seed: u64) -> Result<Generated, Faults> {
    let mut rng = Rng::with_seed(seed);
    let resources: Vec<Value> =
        (0..(works.isqrt() * 2 / 5).max(5)).map(|number| resource(&mut rng, number, full)).collect();
    // A resource gets works in proportion to its machines.
    let by_machine: Vec<&Value> = resources
        .iter()
        .flat_map(|resource| resource["machines"].as_array().into_iter().flatten().map(|_| &resource["id"]))
        .collect();
    let mut orders: Vec<(Value, f64)> =
        (1..=works.div_ceil(WORKS_IN_ORDER)).map(|number| order(&mut rng, number, &by_machine, full)).collect();
    let open_share = if full { 0.5 } else { 1.0 };
    let horizon = orders.iter().map(|(_, minutes)| minutes).sum::<f64>() / by_machine.len() as f64 / LOAD / open_share;
    for (order, minutes) in &mut orders {
        let release = ((rng.f64() - 0.15) * horizon).max(0.0).round();
        (order["release"], order["due"]) = (release.into(), (release + 2.0 * *minutes).into());
    }
    let orders: Vec<Value> = orders.into_iter().map(|(order, _)| order).collect();
    let mut spec = json!({"plant": "shop", "start": "2026-03-23T06:00:00Z"});
    if full {
        let week = ["mon", "tue", "wed", "thu", "fri"];
        spec["timezone"] = "Europe/Berlin".into();
        spec["crews"] = json!([{"id": "setters", "size": (by_machine.len() * 3 / 10).max(2)}]);
        spec["calendars"] = json!([
            {"id": "two-shifts", "weekly": [{"days": week, "from": "06:00", "to": "22:00"}]},
            {"id": "three-shifts", "weekly": [{"days": week, "from": "06:00", "to": "05:30"}]},
        ]);
    }
    (spec["resources"], spec["orders"]) = (resources.into(), orders.into());
    let mut plant = PlantSpec::deserialize(&spec).map_err(|error| error.to_string())?.build()?;
    let approved = shifted(plant.clone(), None);
    for (order, written) in plant.orders.values_mut().zip(spec["orders"].as_array_mut().into_iter().flatten()) {
        order.due = order.works.iter().filter_map(|work| approved.get(work)).flatten().map(|row| row.end).max();
        written["due"] = json!(order.due);
    }
    Ok(Generated { spec, plant, approved })
}

fn shifted(plant: Plant, start_from: Option<&Rows>) -> Rows {
    let start = plant.start;
    planner::solve(&Situation::new(Arc::new(plant), Arc::default(), start, None), &Request::shift(start_from))
        .schedule
        .rows
}

fn resource(rng: &mut Rng, number: usize, full: bool) -> Value {
    let (trade, hall) = (TRADES[number % TRADES.len()], number / TRADES.len());
    let id = if hall == 0 { trade.to_owned() } else { format!("{trade}{}", hall + 1) };
    let machine = |rng: &mut Rng, number: usize| json!({"id": format!("{id}-{number}"), "speed": if number > 1 && rng.u8(..4) == 0 { 0.6 } else { 1.0 }});
    let mut resource =
        json!({"id": id, "machines": (1..=rng.usize(1..=3)).map(|number| machine(rng, number)).collect::<Value>()});
    if full {
        resource["calendar"] = if rng.u8(..3) == 0 { "three-shifts" } else { "two-shifts" }.into();
        if rng.u8(..5) < 2 {
            for (from, to) in
                FAMILIES.iter().flat_map(|from| FAMILIES.iter().filter(move |to| *to != from).map(move |to| (from, to)))
            {
                resource["setups"][from][to] = rng.u8(5..=40).into();
            }
        }
    }
    resource
}

/// A chain of works, or two chains that meet; and the minutes that they take.
fn order(rng: &mut Rng, number: usize, resources: &[&Value], full: bool) -> (Value, f64) {
    let (id, quantity, family) = (format!("WO-{number}"), rng.u32(2..=16), FAMILIES[rng.usize(..FAMILIES.len())]);
    let (name, second_chain) =
        (|step: usize| format!("{id}/{}", step * 10 + 10), if rng.u8(..3) == 0 { rng.usize(1..4) } else { 0 });
    let (mut works, mut minutes) = (Vec::new(), 0);
    for step in 0..WORKS_IN_ORDER {
        let (time, unit_time) = (rng.u32(..=15), rng.u32(1..=9));
        let mut after: Vec<String> =
            step.checked_sub(1).filter(|_| step != second_chain).map(name).into_iter().collect();
        after.extend(second_chain.checked_sub(1).filter(|_| step == WORKS_IN_ORDER - 2).map(name));
        let mut work = json!({"id": name(step), "resource": resources[rng.usize(..resources.len())], "time": time, "unit_time": unit_time, "after": after});
        if full {
            work["family"] = family.into();
            for (field, value) in
                [("lag", json!(rng.u8(10..=120))), ("needs", json!({"setters": 1})), ("pausable", json!(false))]
            {
                if rng.u8(..7) == 0 {
                    work[field] = value;
                }
            }
        }
        works.push(work);
        minutes += time + unit_time * quantity;
    }
    (json!({"id": id, "quantity": quantity, "weight": 1 << rng.u8(..3), "works": works}), minutes.into())
}

/// The floor keeps the approved order while three works in ten overrun. Then a tenth of the
/// machines fail, and as many rush orders arrive.
pub fn bad_day(shop: &Generated, seed: u64) -> Vec<Value> {
    let (mut rng, plant) = (Rng::with_seed(!seed), &shop.plant);
    let planned = in_sequence(shop.approved.values().flatten());
    let now = planned.get(planned.len() / 6).map_or(plant.start, |row| row.start).min(plant.start + Seconds::DAY);
    let mut slower = plant.clone();
    for work in slower.works.values_mut() {
        if let (Process::Rated { time, unit_time, .. }, 0..3) = (&mut work.process, rng.u8(..10)) {
            let factor = 1.0 + rng.f64();
            (*time, *unit_time) = (*time * factor, *unit_time * factor);
        }
    }
    let actual = shifted(slower, Some(&shop.approved));
    let started: Vec<&Row> = actual.values().flatten().filter(|row| row.start < now).collect();
    let mut events = Vec::new();
    for row in &started {
        events.push((row.start, json!({"type": "work_started", "work": row.work, "machine": row.machine})));
        events.push(match row.end {
            end if end <= now => (end, json!({"type": "work_completed", "work": row.work})),
            end => (now, json!({"type": "work_progress", "work": row.work, "expected_end": end})),
        });
    }
    let mut idle: Vec<_> = plant
        .machines
        .keys()
        .filter(|machine| started.iter().all(|row| row.end <= now || row.machine != **machine))
        .collect();
    rng.shuffle(&mut idle);
    for number in 0..plant.machines.len().div_ceil(10) {
        events.extend(idle.pop().map(|machine| {
            (now, json!({"type": "machine_down", "machine": machine, "until": now + Seconds(3600 * rng.i64(3..=10))}))
        }));
        let like = &plant.orders[rng.usize(..plant.orders.len())];
        events.push((now, json!({"type": "order_added", "order": super::luck::rush_order(plant, like, &format!("RUSH-{}", number + 1), now)})));
    }
    events.sort_by_key(|(at, _)| *at);
    let stamp = |((at, mut event), number): ((_, Value), usize)| {
        (event["id"], event["at"]) = (format!("e{number}").into(), json!(at));
        event
    };
    events.into_iter().zip(1..).map(stamp).collect()
}
