//! Stands in for the ERP, which orders the materials that orders need.

use crate::model::{Map, MaterialId, Moment, Plant, Seconds, Work};
use serde_json::{Value, json};

/// A receipt for what the plant's own orders lack of each material that can be bought.
pub fn first_purchases(plant: &Plant, now: Moment) -> Vec<Value> {
    let mut lacking: Map<&MaterialId, f64> = Map::default();
    for work in plant.works.values() {
        let quantity = plant.orders.get(&work.order).map_or(0.0, |order| order.quantity);
        add_needs(&mut lacking, work, quantity);
    }
    let mut events = Vec::new();
    for (id, material) in &plant.materials {
        let coming: f64 = material.receipts.values().map(|receipt| receipt.quantity).sum();
        let lacking = lacking.get(id).copied().unwrap_or(0.0) - material.stock - coming;
        if let Some(lead_time) = material.lead_time.filter(|_| lacking > 0.0) {
            events.push(receipt(id, "first", now + lead_time, lacking));
        }
    }
    events
}

/// A receipt for all that a copy of these `works` needs from elsewhere. It comes `at` the order's release.
pub fn purchases_for<'a>(order: &str, works: impl Iterator<Item = &'a Work>, quantity: f64, at: Moment) -> Vec<Value> {
    let mut lacking: Map<&MaterialId, f64> = Map::default();
    for work in works {
        add_needs(&mut lacking, work, quantity);
    }
    lacking.into_iter().filter(|(_, amount)| *amount > 0.0).map(|(id, amount)| receipt(id, order, at, amount)).collect()
}

/// Word that a delivery will come so much later.
pub fn late_delivery(material: &MaterialId, id: &impl AsRef<str>, promised: Moment, by: Seconds) -> Value {
    json!({"type": "receipt_changed", "material": material, "receipt": {"id": id.as_ref(), "at": promised + by}})
}

fn add_needs<'a>(lacking: &mut Map<&'a MaterialId, f64>, work: &'a Work, quantity: f64) {
    for (material, amount) in &work.consumes {
        *lacking.entry(material).or_default() += amount * quantity;
    }
    for (material, amount) in &work.produces {
        *lacking.entry(material).or_default() -= amount * quantity;
    }
}

fn receipt(material: &MaterialId, id: &str, at: Moment, quantity: f64) -> Value {
    json!({"type": "receipt_changed", "material": material, "receipt": {"id": id, "at": at, "quantity": quantity}})
}
