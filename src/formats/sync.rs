//! The events that would bring a running plant into line with a fresh export.

use super::export;
use crate::model::spec::{Amount, Field, PlantSpec, Quantity, SignedAmount, When};
use crate::model::{Map, Moment, Network, Order, OrderId, Plant, ResourceId, Set, Work, WorkId};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;

/// What a daemon says of its plant.
#[derive(Serialize, Deserialize)]
pub struct Running {
    pub plant: Arc<Plant>,
    /// Also those that have left the plan, which an export may well still list.
    pub finished: Set<OrderId>,
    pub started: Set<WorkId>,
}

/// A part of [`Running`] as text, since the whole may be larger than a message.
#[derive(Serialize, Deserialize, schemars::JsonSchema)]
pub struct Piece {
    pub text: String,
    /// The `offset` to ask for next, unless this is the end.
    pub next: Option<usize>,
    /// Of the whole text; it differs once the plant has changed.
    pub checksum: u32,
}

impl Piece {
    pub fn of(whole: &str, offset: usize, room: usize) -> Self {
        // Escaping may double the text.
        let (from, to) =
            (whole.floor_char_boundary(offset), whole.floor_char_boundary(offset.saturating_add(room / 2)));
        Self {
            text: whole[from..to].into(),
            next: (to < whole.len()).then_some(to),
            checksum: crc32fast::hash(whole.as_bytes()),
        }
    }
}

#[derive(Serialize)]
pub struct Difference {
    pub text: String,
    /// With no id or time yet. `None` where nothing is sent.
    pub event: Option<Value>,
}

/// What an export does not say of an order stays as it is, and does not fall back to its default.
pub fn fill_in(export: &mut PlantSpec, running: &Plant) {
    fn keep<T>(field: &mut Field<T>, value: T) {
        if field.is_absent() {
            *field = Field::Given(value);
        }
    }
    for spec in export.orders.iter_mut().flatten() {
        if let Some(order) = spec.id.get().and_then(|id| running.orders.get(id)) {
            keep(&mut spec.quantity, Quantity(order.quantity));
            keep(&mut spec.weight, Amount(order.weight));
            keep(&mut spec.revenue, SignedAmount(order.revenue));
            keep(&mut spec.release, When::Text(order.release.to_string()));
        }
    }
}

/// Nothing is retired, since an export may cover only a part of the plant. The `implied` resources
/// are those that the export only mentions.
pub fn differences(
    running: &Running,
    fresh: &Plant,
    implied: &Set<ResourceId>,
    now: Moment,
    cancel_missing: bool,
) -> Vec<Difference> {
    let (old, mut found) = (&*running.plant, Vec::new());
    let mut put = |noun: &str, id: &str, was: Option<Value>, mut is: Value| {
        if was.as_ref() != Some(&is) {
            let (verb, resource) = (
                if was.is_some() { "changed" } else { "added" },
                is.as_object_mut().and_then(|fields| fields.remove("resource")),
            );
            is["id"] = id.into();
            let mut event = json!({"type": format!("{noun}_{verb}"), noun: is});
            resource.into_iter().for_each(|resource| event["resource"] = resource);
            found.push(Difference { text: format!("{noun} {id} is {verb}"), event: Some(event) });
        }
    };
    fresh.calendars.iter().for_each(|(id, new)| {
        put("calendar", id.as_ref(), old.calendars.get(id).map(export::calendar), export::calendar(new))
    });
    fresh.crews.iter().for_each(|(id, size)| {
        put("crew", id.as_ref(), old.crews.get(id).map(|size| json!({"size": size})), json!({"size": size}))
    });
    for (id, new) in &fresh.resources {
        let machines = || new.machines.iter().filter_map(|id| Some((id, fresh.machines.get(id)?)));
        let mut written = export::resource(new);
        match old.resources.get(id) {
            Some(_) if implied.contains(id) => continue,
            Some(_) => machines().for_each(|(id, new)| {
                put(
                    "machine",
                    id.as_ref(),
                    old.machines.get(id).filter(|old| !old.retired).map(export::machine),
                    export::machine(new),
                )
            }),
            None => {
                written["machines"] = machines()
                    .map(|(id, machine)| json!({"id": id, "speed": machine.speed, "calendar": machine.calendar}))
                    .collect()
            }
        }
        put("resource", id.as_ref(), old.resources.get(id).map(export::resource), written);
    }
    let routing = |works: &Vec<(WorkId, Work)>| json!({"works": works.iter().map(|(id, work)| export::work(id, work, 1.0)).collect::<Value>()});
    fresh
        .routings
        .iter()
        .for_each(|(id, new)| put("routing", id.as_ref(), old.routings.get(id).map(routing), routing(new)));
    for (id, order) in awaited_first(fresh).into_iter().filter(|(id, _)| !running.finished.contains(*id)) {
        found.extend(match old.orders.get(id) {
            None => vec![Difference {
                text: format!("order {id} is added"),
                event: Some(json!({"type": "order_added", "order": export::order(fresh, id, order)})),
            }],
            Some(was) => changes(running, fresh, id, (was, order), now),
        });
    }
    for (id, _) in old.orders.iter().filter(|(id, order)| {
        !fresh.orders.contains_key(*id) && order.cancelled.is_none() && !running.finished.contains(*id)
    }) {
        let outcome = if cancel_missing { "is cancelled" } else { "stays; --cancel-missing would cancel it" };
        found.push(Difference {
            text: format!("order {id} is not in the export, and {outcome}"),
            event: cancel_missing.then(|| json!({"type": "order_cancelled", "order": id})),
        });
    }
    if (&old.elements, &old.accumulators) != (&fresh.elements, &fresh.accumulators)
        && !(fresh.elements.is_empty() && fresh.accumulators.is_empty())
    {
        found.push(Difference {
            text: "the elements or accumulators differ, and no event can change those".into(),
            event: None,
        });
    }
    found
}

/// An order is added after those that it waits for.
fn awaited_first(plant: &Plant) -> Vec<(&OrderId, &Order)> {
    let mut last_work: Map<&OrderId, usize> = Map::default();
    last_work.extend(
        Network::of(plant).sorted().0.into_iter().enumerate().map(|(place, work)| (&plant.works[work].order, place)),
    );
    let mut orders: Vec<_> = plant.orders.iter().collect();
    orders.sort_by_key(|(id, _)| last_work.get(id));
    orders
}

fn changes(
    running: &Running,
    fresh: &Plant,
    id: &OrderId,
    (was, is): (&Order, &Order),
    now: Moment,
) -> Vec<Difference> {
    let unsent = |text: String| Difference { text, event: None };
    if was.cancelled.is_some() {
        return vec![unsent(format!("order {id} was cancelled here, and stays so"))];
    }
    let (before, after) = (export::order(&running.plant, id, was), export::order(fresh, id, is));
    let matters = |field: &str| field != "release" || was.release.max(is.release) > now;
    let differs = |field: &&str| before[field] != after[field] && !after[field].is_null() && matters(field);
    let shown = |value: &Value| match value.as_f64() {
        Some(number) => number.to_string(),
        None => Moment::deserialize(value).map_or("none".into(), |moment| moment.shown(running.plant.zone)),
    };
    let (mut event, mut told, mut found) = (json!({"type": "order_changed", "order": id}), Vec::new(), Vec::new());
    for field in ["due", "weight", "quantity", "release"].into_iter().filter(differs) {
        event[field] = after[field].clone();
        told.push(format!("{field} from {} to {}", shown(&before[field]), shown(&after[field])));
    }
    for field in ["revenue", "criterion", "early_weight"].into_iter().filter(differs) {
        found.push(unsent(format!("order {id} has another {field} in the export, which no event can change")));
    }
    let mut works = Vec::new();
    for (work, new) in is
        .works
        .iter()
        .filter(|work| !running.started.contains(*work))
        .filter_map(|id| Some((id, fresh.works.get(id)?)))
    {
        // Works that have left the plan are no longer waited for.
        let waits_alike =
            |old: &Work| new.after.iter().filter(|earlier| running.plant.works.contains_key(*earlier)).eq(&old.after);
        let terms =
            |terms: &Work| export::work(work, &Work { after: Default::default(), ..terms.clone() }, is.quantity);
        match running.plant.works.get(work).filter(|old| old.order == *id && waits_alike(old)) {
            Some(old) if terms(old) == terms(new) => {}
            Some(_) => {
                works.push(terms(new));
                told.push(format!("work {work}"));
            }
            None => found.push(unsent(format!(
                "work {work} changes the route of order {id}; cancel the order and add it under a new id"
            ))),
        }
    }
    for work in was.works.iter().filter(|work| !is.works.contains(work) && !running.started.contains(*work)) {
        found.push(unsent(format!("work {work} of order {id} is not in the export, and stays")));
    }
    if !works.is_empty() {
        event["works"] = works.into();
    }
    found.extend(
        (!told.is_empty())
            .then(|| Difference { text: format!("order {id} changes {}", told.join(", ")), event: Some(event) }),
    );
    found
}
