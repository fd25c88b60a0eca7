//! Gives a generated shop materials, overlapping steps, ovens and people's shifts.

use fastrand::Rng;
use serde_json::{Value, json};

const WEEKDAYS: [&str; 5] = ["mon", "tue", "wed", "thu", "fri"];
/// The trade whose machines become ovens. Its works keep their length, and share it.
const OVENS: &str = "press";
/// Orders have up to 16 pieces, so a load holds two or three.
const CAPACITY: u32 = 24;
/// There is a kind of bar and of component for every so many orders.
const ORDERS_FOR_A_MATERIAL: usize = 40;
/// Each delivery covers this many orders, and comes just when the first of them is released.
const ORDERS_IN_A_DELIVERY: usize = 6;
/// What was not foreseen can be bought in this time.
const LEAD_MINUTES: u32 = 2 * 24 * 60;

/// `plant` has its orders with their releases, and its resources.
pub fn add_extras(plant: &mut Value, rng: &mut Rng) {
    add_shifts_of_people(plant);
    for resource in items(&mut plant["resources"]).filter(|resource| is_oven(&resource["id"])) {
        resource["capacity"] = CAPACITY.into();
    }
    for order in items(&mut plant["orders"]) {
        let quantity = order["quantity"].as_f64().unwrap_or(1.0);
        for work in items(&mut order["works"]) {
            add_to_work(work, quantity, rng);
        }
    }
    plant["materials"] = add_materials(&mut plant["orders"]).into();
}

fn items(list: &mut Value) -> impl Iterator<Item = &mut Value> {
    list.as_array_mut().into_iter().flatten()
}

fn is_oven(resource: &Value) -> bool {
    resource.as_str().is_some_and(|id| id.starts_with(OVENS))
}

/// The late shift is two thirds of the early one.
fn add_shifts_of_people(plant: &mut Value) {
    let early = plant["crews"][0]["size"].as_u64().unwrap_or(1);
    let shifts = [("early", "06:00", "14:00", early), ("late", "14:00", "22:00", (early * 2).div_ceil(3))];
    plant["crews"][0] = json!({
        "id": plant["crews"][0]["id"],
        "shifts": shifts.map(|(calendar, _, _, size)| json!({"calendar": calendar, "size": size})),
    });
    let calendars =
        shifts.map(|(id, from, to, _)| json!({"id": id, "weekly": [{"days": WEEKDAYS, "from": from, "to": to}]}));
    if let Some(list) = plant["calendars"].as_array_mut() {
        list.extend(calendars);
    }
}

fn add_to_work(work: &mut Value, quantity: f64, rng: &mut Rng) {
    let number = |field: &str| work[field].as_f64().unwrap_or(0.0);
    if is_oven(&work["resource"]) {
        work["time"] = (number("time") + number("unit_time") * quantity).into();
        work["unit_time"] = 0.into();
    } else if rng.u8(..5) == 0 {
        work["transfer"] = rng.u8(1..=4).into();
    }
    if work.get("needs").is_some() && rng.bool() {
        work["needs"]["setters"] = 0.5.into();
    }
}

/// Every order begins with a bar for each piece. One in five makes components, and a later one fits them.
fn add_materials(orders: &mut Value) -> Vec<Value> {
    let release = |order: &Value| order["release"].as_f64().unwrap_or(0.0);
    let quantity = |order: &Value| order["quantity"].as_f64().unwrap_or(1.0);
    let mut orders: Vec<&mut Value> = items(orders).collect();
    orders.sort_by(|a, b| release(a).total_cmp(&release(b)));
    let kinds = orders.len().div_ceil(ORDERS_FOR_A_MATERIAL);
    let mut materials = Vec::new();
    for kind in 0..kinds {
        let (bar, component) = (format!("bar-{}", kind + 1), format!("gear-{}", kind + 1));
        let mut own: Vec<&mut &mut Value> = orders.iter_mut().skip(kind).step_by(kinds).collect();
        let receipts = own.chunks(ORDERS_IN_A_DELIVERY).zip(1..).map(|(served, number)| {
            let amount: f64 = served.iter().map(|order| quantity(order)).sum();
            json!({"id": format!("PO-{number}"), "at": release(served[0]), "quantity": amount})
        });
        materials.push(json!({"id": bar, "lead_time": LEAD_MINUTES, "receipts": receipts.collect::<Value>()}));
        materials.push(json!({"id": component}));
        for order in &mut own {
            order["works"][0]["consumes"] = json!({&bar: 1});
        }
        for group in own.chunks_exact_mut(5) {
            let [maker, .., user] = group else { continue };
            let for_each_piece = (quantity(maker) / quantity(user) * 4.0).floor() / 4.0;
            if let Some((making, fitting)) = items(&mut maker["works"]).last().zip(items(&mut user["works"]).last()) {
                making["produces"] = json!({&component: 1});
                fitting["consumes"] = json!({&component: for_each_piece});
            }
        }
    }
    materials
}
