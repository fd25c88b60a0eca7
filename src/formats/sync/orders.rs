//! Differences in orders and their works.

use super::difference::Difference;
use super::running::Running;
use crate::formats::export;
use crate::model::spec::{Amount, Field, PlantSpec, Quantity, SignedAmount, When};
use crate::model::{Map, Moment, Network, Order, OrderId, Plant, Work, WorkId};
use serde::Deserialize;
use serde_json::{Value, json};

/// The fields of an order that `order_changed` can set.
const CHANGEABLE: [&str; 4] = ["due", "weight", "quantity", "release"];
const UNCHANGEABLE: [&str; 3] = ["revenue", "criterion", "early_weight"];

/// What an export does not say of an item stays as it is, and does not fall back to its default.
pub fn fill_in(export: &mut PlantSpec, running: &Plant) {
    fn keep<T>(field: &mut Field<T>, value: T) {
        if field.is_absent() {
            *field = Field::Given(value);
        }
    }
    for spec in export.resources.iter_mut().flatten() {
        if let Some(capacity) = spec.id.get().and_then(|id| running.resources.get(id)?.capacity) {
            keep(&mut spec.capacity, Quantity(capacity));
        }
    }
    for spec in export.orders.iter_mut().flatten() {
        let Some(order) = spec.id.get().and_then(|id| running.orders.get(id)) else { continue };
        keep(&mut spec.quantity, Quantity(order.quantity));
        keep(&mut spec.weight, Amount(order.weight));
        keep(&mut spec.revenue, SignedAmount(order.revenue));
        keep(&mut spec.release, When::Text(order.release.to_string()));
    }
}

/// For the orders that the export lists, unless they are finished.
pub fn added_and_changed(running: &Running, fresh: &Plant, now: Moment) -> Vec<Difference> {
    let mut found = Vec::new();
    for (id, order) in awaited_first(fresh) {
        if running.finished.contains(id) {
            continue;
        }
        match running.plant.orders.get(id) {
            None => {
                let event = json!({"type": "order_added", "order": export::order(fresh, id, order)});
                found.push(Difference::sent(format!("order {id} is added"), event));
            }
            Some(was) if was.cancelled.is_some() => {
                found.push(Difference::unsent(format!("order {id} was cancelled here, and stays so")));
            }
            Some(was) => found.extend(OrderPair { running, fresh, id, was, is: order }.differences(now)),
        }
    }
    found
}

/// For the open orders that the export does not list.
pub fn missing(running: &Running, fresh: &Plant, cancel: bool) -> Vec<Difference> {
    let mut found = Vec::new();
    for (id, order) in &running.plant.orders {
        let is_open = order.cancelled.is_none() && !running.finished.contains(id);
        if !is_open || fresh.orders.contains_key(id) {
            continue;
        }
        let absence = format!("order {id} is not in the export");
        found.push(if cancel {
            Difference::sent(format!("{absence}, and is cancelled"), json!({"type": "order_cancelled", "order": id}))
        } else {
            Difference::unsent(format!("{absence}, and stays; --cancel-missing would cancel it"))
        });
    }
    found
}

/// An order is added after those that it waits for.
fn awaited_first(plant: &Plant) -> Vec<(&OrderId, &Order)> {
    let (sorted_works, _) = Network::of(plant).sorted();
    let mut place_of_last_work: Map<&OrderId, usize> = Map::default();
    for (place, work) in sorted_works.into_iter().enumerate() {
        place_of_last_work.insert(&plant.works[work].order, place);
    }
    let mut orders: Vec<_> = plant.orders.iter().collect();
    orders.sort_by_key(|(id, _)| place_of_last_work.get(id));
    orders
}

/// One order, as it `was` in the running plant and as it `is` in the export.
struct OrderPair<'a> {
    running: &'a Running,
    fresh: &'a Plant,
    id: &'a OrderId,
    was: &'a Order,
    is: &'a Order,
}

/// What has been found to differ in one order.
struct Changes {
    /// One `order_changed` carries all that can be sent.
    event: Value,
    /// A phrase for each thing that `event` carries.
    carried: Vec<String>,
    /// A sentence for each thing that no event can change.
    left: Vec<String>,
}

impl OrderPair<'_> {
    fn differences(&self, now: Moment) -> Vec<Difference> {
        let id = self.id;
        let event = json!({"type": "order_changed", "order": id});
        let mut changes = Changes { event, carried: Vec::new(), left: Vec::new() };
        self.compare_fields(now, &mut changes);
        self.compare_works(&mut changes);

        let mut found: Vec<Difference> = changes.left.into_iter().map(Difference::unsent).collect();
        if !changes.carried.is_empty() {
            found.push(Difference::sent(format!("order {id} changes {}", changes.carried.join(", ")), changes.event));
        }
        found
    }

    fn compare_fields(&self, now: Moment, changes: &mut Changes) {
        let before = export::order(&self.running.plant, self.id, self.was);
        let after = export::order(self.fresh, self.id, self.is);
        let differs = |field: &&str| before[field] != after[field] && !after[field].is_null();
        let both_are_released = self.was.release.max(self.is.release) <= now;
        for field in CHANGEABLE.into_iter().filter(differs) {
            if field == "release" && both_are_released {
                continue;
            }
            changes.event[field] = after[field].clone();
            changes.carried.push(format!(
                "{field} from {} to {}",
                self.shown(&before[field]),
                self.shown(&after[field])
            ));
        }
        for field in UNCHANGEABLE.into_iter().filter(differs) {
            changes
                .left
                .push(format!("order {} has another {field} in the export, which no event can change", self.id));
        }
    }

    /// A number or a moment, as people read it.
    fn shown(&self, value: &Value) -> String {
        if let Some(number) = value.as_f64() {
            return number.to_string();
        }
        match Moment::deserialize(value) {
            Ok(moment) => moment.shown(self.running.plant.zone),
            Err(_) => "none".into(),
        }
    }

    /// A work's terms can change until it starts. A new route is only shown.
    fn compare_works(&self, changes: &mut Changes) {
        let order = self.id;
        let has_not_started = |id: &&WorkId| !self.running.started.contains(*id);
        let mut changed = Vec::new();
        for id in self.is.works.iter().filter(has_not_started) {
            let Some(new) = self.fresh.works.get(id) else { continue };
            let Some(old) = self.in_the_same_place(id, new) else {
                let remedy = "send its new \"route\" in an order_changed";
                changes.left.push(format!("work {id} changes the route of order {order}; {remedy}"));
                continue;
            };
            let terms = self.terms(id, new);
            if terms != self.terms(id, old) {
                changed.push(terms);
                changes.carried.push(format!("work {id}"));
            }
        }
        if !changed.is_empty() {
            changes.event["works"] = changed.into();
        }
        for id in self
            .was
            .works
            .iter()
            .filter(has_not_started)
            .filter(|id| !self.is.works.contains(id) && self.running.plant.is_in_route(id))
        {
            changes.left.push(format!("work {id} of order {order} is not in the export, and stays"));
        }
    }

    /// The running plant's work of that id, if it is in this order and waits for the same works as `new`.
    fn in_the_same_place(&self, id: &WorkId, new: &Work) -> Option<&Work> {
        let works = &self.running.plant.works;
        // Works that have left the plan are no longer waited for.
        let awaited = || new.after.iter().filter(|earlier| works.contains_key(*earlier));
        works.get(id).filter(|old| old.order == *self.id && !old.dropped && awaited().eq(&old.after))
    }

    /// All that is said of a work but its links, for the export's quantity.
    fn terms(&self, id: &WorkId, work: &Work) -> Value {
        export::work(id, &Work { after: Default::default(), ..work.clone() }, self.is.quantity)
    }
}
