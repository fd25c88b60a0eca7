//! Parts of the model, written as in a plant file.

use crate::model::{Process, Work, WorkId};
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
        ("pausable", (!work.pausable).then(|| json!(false))),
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
