//! Small seeded plants and events that use every feature, for property tests.

use super::Shop;
use crate::model::{Moment, Seconds};
use fastrand::Rng;
use serde_json::{Value, json};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Runs `case` on `count` seeds, or on more if `REPLAN_TEST_CASES` says so, and names one that fails.
pub fn cases(count: u64, case: impl Fn(&mut Rng)) {
    cases_checking(count, count, |rng| {
        case(rng);
        1
    });
}

/// For a property that not every case gets as far as. `case` says how often it was checked, and
/// `count` seeds must add up to `floor`, so that a change cannot leave it checking nothing.
pub fn cases_checking(count: u64, floor: u64, case: impl Fn(&mut Rng) -> usize) {
    let seeds = std::env::var("REPLAN_TEST_CASES").map_or(count, |cases| cases.parse().unwrap()).max(count);
    let mut checked = 0;
    for seed in 0..seeds {
        match catch_unwind(AssertUnwindSafe(|| case(&mut Rng::with_seed(seed)))) {
            Ok(times) => checked += times as u64,
            Err(panic) => {
                eprintln!("failed with seed {seed}");
                resume_unwind(panic);
            }
        }
    }
    println!("checked {checked} times");
    assert!(checked >= floor, "the property was checked {checked} times, and should be at least {floor} times");
}

const MACHINES: [&str; 6] = ["one", "same-1", "same-2", "same-3", "fast", "slow"];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Sets each of `fields` on `item` one time in `odds`.
fn sprinkle(rng: &mut Rng, item: &mut Value, odds: u8, fields: Value) {
    for (name, value) in fields.as_object().unwrap() {
        if rng.u8(..odds) == 0 {
            item[name] = value.clone();
        }
    }
}

pub fn order(rng: &mut Rng, id: &str, older: &[String]) -> Value {
    let mut works: Vec<Value> = Vec::new();
    for number in 0..rng.usize(1..6) {
        let mut work = match rng.u8(..10) {
            0 => json!({"times": {pick(rng, &MACHINES): rng.u8(..60), pick(rng, &MACHINES): rng.u8(1..60)}}),
            1 => json!({"resource": pick(rng, &["one", "same", "mixed"])}),
            _ => {
                json!({"resource": pick(rng, &["one", "same", "mixed"]), "time": f64::from(rng.u8(..100)) / 4.0, "unit_time": rng.u8(..12)})
            }
        };
        work["id"] = format!("{id}/{number}").into();
        let mut after: Vec<Value> = Vec::new();
        for earlier in works.iter().rev().take(2) {
            if rng.u8(..3) > 0 {
                after.push(earlier["id"].clone());
            }
        }
        if let Some(of_another_order) = rng.choice(older)
            && rng.u8(..12) == 0
        {
            after.push(json!(of_another_order));
        }
        work["after"] = after.into();
        work["family"] = pick(rng, &["x", "y", "z"]).into();
        let extras = json!({"lag": rng.u8(..90), "release": rng.u8(..), "pausable": false, "needs": {"hands": rng.u8(1..3)}, "max_batches": rng.u8(2..4), "window": rng.u8(..30)});
        sprinkle(rng, &mut work, 6, extras);
        works.push(work);
    }
    json!({"id": id, "quantity": rng.u8(1..7), "weight": rng.u8(..5), "due": rng.u16(30..900), "criterion": rng.u8(1..=5), "works": works})
}

/// Half of them have materials, lots, loads and people's shifts too.
pub fn plant(rng: &mut Rng) -> Value {
    let mut plant = plain_plant(rng);
    if rng.bool() {
        let plain = plant.clone();
        add_extras(&mut plant, rng);
        // Its works may need each other's products.
        if super::plant(plant.clone()).is_err() {
            return plain;
        }
    }
    plant
}

fn add_extras(plant: &mut Value, rng: &mut Rng) {
    for resource in plant["resources"].as_array_mut().unwrap() {
        let extras = json!({"capacity": pick(rng, &[4.0, 7.5, 12.0, 30.0])});
        sprinkle(rng, resource, 3, extras);
    }
    let shifts = ["days", "nights", "once"].map(|calendar| json!({"calendar": calendar, "size": rng.u8(1..3)}));
    plant["crews"].as_array_mut().unwrap().push(json!({"id": "fitters", "shifts": shifts[..rng.usize(1..=3)]}));
    let materials = ["bar", "gear"].map(|id| {
        let receipts: Value = (0..rng.u8(..3)).map(|id| json!({"id": id, "at": rng.u16(..600), "quantity": rng.u8(..9)})).collect();
        json!({"id": id, "stock": rng.u8(..12), "receipts": receipts, "lead_time": (rng.u8(..3) == 0).then(|| rng.u16(..900))})
    });
    plant["materials"] = json!(materials);
    for order in plant["orders"].as_array_mut().unwrap() {
        if rng.u8(..6) == 0 {
            order["quantity"] = pick(rng, &[5.5, 23.0]).into();
        }
        for work in order["works"].as_array_mut().unwrap() {
            let extras = json!({
                "transfer": rng.u8(1..4), "family": "x", "unit_size": pick(rng, &[0.5, 2.0]),
                "needs": {pick(rng, &["hands", "fitters"]): pick(rng, &[0.33, 0.5, 1.0])},
                "consumes": {pick(rng, &["bar", "gear"]): pick(rng, &[0.1, 1.0, 2.0])},
            });
            sprinkle(rng, work, 3, extras);
            let extras = json!({"produces": {pick(rng, &["bar", "gear", "gear"]): pick(rng, &[1, 3])}});
            sprinkle(rng, work, 5, extras);
        }
    }
}

/// One about materials, loads or shifts.
fn extra_event(shop: &Shop, rng: &mut Rng, later: Moment) -> (&'static str, Value) {
    let material = pick(rng, &["bar", "gear"]);
    let loads: Vec<_> = shop.state.live.all_rows().filter_map(|row| row.load.as_ref()).collect();
    let load = rng.choice(loads);
    match rng.u8(..8) {
        0 => ("stock_counted", json!({"material": material, "quantity": rng.u8(..12)})),
        1 => {
            let receipt = json!({"id": rng.u8(..3), "at": later, "quantity": rng.u8(..9)});
            ("receipt_changed", json!({"material": material, "receipt": receipt}))
        }
        2 => ("crew_short", json!({"crew": pick(rng, &["hands", "fitters"]), "by": rng.u8(1..3), "until": later})),
        3 => ("resource_changed", json!({"resource": {"id": pick(rng, &["one", "same"]), "capacity": rng.u8(1..9)}})),
        4..6 => ("work_started", json!({"load": load})),
        _ => (pick(rng, &["work_completed", "work_completed", "work_paused"]), json!({"load": load})),
    }
}

fn plain_plant(rng: &mut Rng) -> Value {
    let mut resources = [
        json!({"id": "one"}),
        json!({"id": "same", "machines": 3}),
        json!({"id": "mixed", "machines": [{"id": "fast", "speed": 1.5}, {"id": "slow", "speed": 0.7}]}),
    ];
    for resource in &mut resources {
        let extras = json!({"calendar": pick(rng, &["days", "days", "nights", "once"]), "setups": {"x": {"y": 10, "z": 7}, "y": {"x": 12}, "z": {"y": 4, "x": 12}}});
        sprinkle(rng, resource, 3, extras);
    }
    let mut orders = Vec::new();
    let mut works: Vec<String> = Vec::new();
    let mut elements: Vec<Value> = Vec::new();
    for number in 0..rng.usize(1..7) {
        let order = order(rng, &format!("O{number}"), &works);
        works.extend(order["works"].as_array().unwrap().iter().map(|work| work["id"].as_str().unwrap().to_owned()));
        orders.push(order);
    }
    for (resource, kind) in [("one", 2), ("same", 3), ("same", 4), ("mixed", 5), ("one", 1)] {
        let is_free = |work: &&Value| {
            work["resource"] == resource
                && elements.iter().all(|element| !element["works"].as_array().unwrap().contains(&work["id"]))
        };
        let mut members: Vec<Value> = Vec::new();
        for work in orders.iter().flat_map(|order| order["works"].as_array().unwrap()).filter(is_free) {
            if rng.u8(..3) == 0 {
                members.push(work["id"].clone());
            }
        }
        elements.push(json!({"id": kind, "type": kind, "works": members, "split_cost": pick(rng, &[0, 1, 50, 1000])}));
    }
    let cut = rng.usize(..works.len());
    let every_day = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
    let mut plant = json!({
        "timezone": "Europe/Kyiv", "move_cost": pick(rng, &[0, 1, 30]), "frozen": pick(rng, &[0, 0, 60]),
        "calendars": [
            {"id": "days", "weekly": [{"days": every_day, "from": "09:00", "to": "12:00"}, {"days": every_day, "from": "12:30", "to": "14:00"}], "closed": [{"from": 1440, "to": 2000}]},
            {"id": "nights", "weekly": [{"days": ["mon", "thu"], "from": "13:00", "to": "02:00"}]},
            {"id": "once", "weekly": [], "extra": [{"from": 20, "to": 400}]},
        ],
        "crews": [{"id": "hands", "size": rng.u8(2..4)}], "resources": resources, "orders": orders, "elements": elements,
        "accumulators": [{"id": "A", "inputs": works[cut.saturating_sub(2)..cut], "outputs": works[cut..works.len().min(cut + 2)]}],
    });
    if super::plant(plant.clone()).is_err() {
        // Its successors wait for all of a type-3 element, which can close a cycle.
        plant["elements"][1]["type"] = 4.into();
    }
    plant
}

/// Some event, true to the plan or not, at about `minute`.
pub fn event(shop: &Shop, rng: &mut Rng, minute: f64) -> (&'static str, Value) {
    let plant = &shop.state.plant;
    let work = plant.works.get_index(rng.usize(..plant.works.len().max(1))).map(|(id, _)| id);
    let order = plant.orders.get_index(rng.usize(..plant.orders.len().max(1))).map(|(id, _)| id);
    let machine = pick(rng, &MACHINES);
    let later = shop.at(minute + f64::from(rng.u8(1..)));
    if !plant.materials.is_empty() && rng.u8(..3) == 0 {
        return extra_event(shop, rng, later);
    }
    let mut report = json!({"work": work});
    let extras = json!({"machine": machine, "batch": rng.u8(1..3)});
    sprinkle(rng, &mut report, 5, extras);
    let with = |name: &str, value: Value| {
        let mut report = report.clone();
        report[name] = value;
        report
    };
    let actions = [
        json!({"type": "split_work", "work": work, "batches": rng.u8(1..4)}),
        json!({"type": "pin_work", "work": work, "machine": machine, "start": rng.bool().then_some(later)}),
        json!({"type": "set_speed", "machine": machine, "speed": 2}),
        json!({"type": "add_shift", "machine": machine, "from": minute, "to": later}),
        json!({"type": "set_due", "order": order, "due": later}),
    ];
    match rng.u8(..27) {
        0..5 => ("work_started", report),
        5..8 => ("work_completed", with("scrap", json!(rng.u8(..4) / 3))),
        8 => ("work_progress", with("expected_end", json!(later))),
        9 => ("work_progress", with("quantity_done", json!(1))),
        10 => ("work_paused", report),
        11 => ("work_resumed", report),
        12 => ("rework_needed", with("quantity", json!(1))),
        13 => ("machine_down", json!({"machine": machine, "until": (rng.u8(..3) > 0).then_some(later)})),
        14 => ("machine_up", json!({"machine": machine})),
        15 => ("report_retracted", json!({"event": format!("t{}", rng.u8(1..12))})),
        16 => ("order_added", json!({"order": self::order(rng, &format!("N{}", plant.orders.len()), &[])})),
        17 => ("order_changed", json!({"order": order, "quantity": rng.u8(1..9)})),
        18 => ("order_cancelled", json!({"order": order})),
        19 if rng.bool() => ("machine_retired", json!({"machine": machine})),
        19 => ("crew_changed", json!({"crew": {"id": "hands", "size": 1}})),
        20 => ("work_completed", with("quantity", json!(rng.u8(1..5)))),
        21 => ("machine_down", json!({"machine": machine, "from": later, "until": later + Seconds::HOUR})),
        22 => (
            "machine_changed",
            json!({"machine": {"id": machine, "speed": 0.5, "calendar": pick(rng, &["days", "nights"])}}),
        ),
        23 => (
            "order_changed",
            json!({"order": order, "route": self::order(rng, order.map_or("", AsRef::as_ref), &[])["works"]}),
        ),
        24 => {
            let cancelled = plant.orders.iter().find(|(_, order)| order.cancelled.is_some());
            ("order_added", json!({"order": self::order(rng, cancelled.map_or("O0", |(id, _)| id.as_ref()), &[])}))
        }
        _ => ("decision", json!({"actions": [actions[rng.usize(..actions.len())]]})),
    }
}

/// Sends some event a little after the last. A rejection is as good an outcome as any.
pub fn disturb(shop: &mut Shop, rng: &mut Rng) {
    let minute = (shop.state.now - shop.state.plant.start).minutes() + f64::from(rng.u8(..20));
    let (kind, fields) = event(shop, rng, minute);
    let _ = shop.try_send(minute, kind, fields);
}
