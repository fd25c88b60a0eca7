//! Parts of the model, written as in a plant file.

use crate::model::{
    Calendar, Family, Machine, Map, Order, OrderId, Plant, Process, Resource, Seconds, Shift, Span, Work, WorkId,
};
use serde_json::{Value, json};

/// `quantity` is its order's.
pub fn work(id: &WorkId, work: &Work, quantity: f64) -> Value {
    let mut written = match &work.process {
        Process::Rated { resource, time, unit_time } => {
            json!({"resource": resource, "time": time, "unit_time": unit_time})
        }
        Process::Timed { minutes, quantity: whole } => {
            json!({"times": minutes.iter().map(|(machine, minutes)| (machine.to_string(), minutes * quantity / whole)).collect::<Value>()})
        }
    };
    let fields = [
        ("id", Some(json!(id))),
        ("after", (!work.after.is_empty()).then(|| json!(work.after))),
        ("lag", (work.lag.0 > 0).then(|| json!(work.lag.minutes()))),
        ("release", work.release.map(|release| json!(release))),
        ("family", work.family.as_ref().map(|family| json!(family))),
        ("pausable", (!work.pausable).then_some(Value::Bool(false))),
        (
            "needs",
            (!work.needs.is_empty())
                .then(|| work.needs.iter().map(|(crew, count)| (crew.to_string(), *count)).collect()),
        ),
        ("max_batches", (work.max_batches > 1).then(|| json!(work.max_batches))),
        ("window", work.window.map(|window| json!(window.free.minutes()))),
        ("wait_cost", work.window.map(|window| json!(window.cost_per_minute))),
    ];
    fields.into_iter().filter_map(|(name, value)| Some((name, value?))).for_each(|(name, value)| written[name] = value);
    written
}

pub fn order(plant: &Plant, id: &OrderId, order: &Order) -> Value {
    let works = order.works.iter().filter_map(|id| Some(work(id, plant.works.get(id)?, order.quantity)));
    let Order { quantity, weight, early_weight, release, due, revenue, criterion, .. } = order;
    json!({
                "id": id, "quantity": quantity, "weight": weight, "early_weight": early_weight, "release": release,
                "due": due, "revenue": revenue, "criterion": criterion, "works": works.collect::<Value>(),
    })
}

pub fn calendar(calendar: &Calendar) -> Value {
    let clock = |time: chrono::NaiveTime| time.format("%H:%M").to_string();
    let shift = |shift: &Shift| {
        let days: Value = shift.days.iter().map(|day| day.to_string().to_lowercase()).collect();
        json!({"days": days, "from": clock(shift.from), "to": clock(shift.to)})
    };
    let spans = |spans: &[Span]| spans.iter().map(|span| json!({"from": span.from, "to": span.to})).collect::<Value>();
    let weekly = calendar.weekly.as_ref().map(|shifts| shifts.iter().map(shift).collect::<Value>());
    json!({"weekly": weekly, "closed": spans(&calendar.closed), "extra": spans(&calendar.extra)})
}

/// Without its machines.
pub fn resource(resource: &Resource) -> Value {
    let minutes = |to: &Map<Family, Seconds>| {
        to.iter().map(|(family, time)| (family.to_string(), time.minutes())).collect::<Value>()
    };
    let setups: serde_json::Map<_, _> =
        resource.setups.iter().map(|(from, to)| (from.to_string(), minutes(to))).collect();
    json!({"calendar": resource.calendar, "setups": setups, "remedies": resource.remedies})
}

pub fn machine(machine: &Machine) -> Value {
    json!({"resource": machine.resource, "speed": machine.speed, "calendar": machine.calendar})
}
