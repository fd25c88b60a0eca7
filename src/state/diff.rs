//! What changed between two plans.

use crate::model::{Heading, Map, OrderId, OrderOutlook, Plan, Row, WorkId, by_work};
use serde::Serialize;

/// The works and orders in which two plans differ.
#[derive(Serialize)]
pub struct Diff {
    pub from: Heading,
    pub to: Heading,
    pub works: Vec<WorkChange>,
    pub orders: Vec<OrderChange>,
}

/// A plan that lacks the work has no rows for it.
#[derive(Serialize)]
pub struct WorkChange {
    pub work: WorkId,
    pub before: Vec<Row>,
    pub after: Vec<Row>,
}

/// At least one of the plans holds the order.
#[derive(Default, Serialize)]
pub struct OrderChange {
    pub before: Option<OrderOutlook>,
    pub after: Option<OrderOutlook>,
}

impl Diff {
    pub fn between(from: Plan, to: Plan) -> Self {
        Self {
            works: work_changes(from.works, to.works),
            orders: order_changes(from.orders, to.orders),
            from: from.heading,
            to: to.heading,
        }
    }
}

/// A work that has only started or ended as planned has not changed.
fn work_changes(before: Vec<Row>, after: Vec<Row>) -> Vec<WorkChange> {
    let before = by_work(before);
    let after = by_work(after);
    let works = after.keys().chain(before.keys().filter(|work| !after.contains_key(*work)));
    let changes = works.map(|work| WorkChange {
        work: work.clone(),
        before: before.get(work).map(|rows| rows.to_vec()).unwrap_or_default(),
        after: after.get(work).map(|rows| rows.to_vec()).unwrap_or_default(),
    });
    let place = |row: &Row| (row.machine.clone(), row.span(), row.quantity);
    changes.filter(|change| !change.before.iter().map(place).eq(change.after.iter().map(place))).collect()
}

fn order_changes(before: Vec<OrderOutlook>, after: Vec<OrderOutlook>) -> Vec<OrderChange> {
    let mut changes: Map<OrderId, OrderChange> = Map::default();
    for outlook in after {
        let change = changes.entry(outlook.order.clone()).or_default();
        change.after = Some(outlook);
    }
    for outlook in before {
        let change = changes.entry(outlook.order.clone()).or_default();
        change.before = Some(outlook);
    }
    let ending = |side: &Option<OrderOutlook>| side.as_ref().map(|outlook| (outlook.completion, outlook.late_minutes));
    changes.into_values().filter(|change| ending(&change.before) != ending(&change.after)).collect()
}
