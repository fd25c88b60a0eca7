//! What changed between two plans.

use crate::model::{Heading, Map, OrderOutlook, Plan, Row, WorkId, by_work};
use serde::Serialize;

#[derive(Serialize)]
pub struct Diff {
    pub from: Heading,
    pub to: Heading,
    pub works: Vec<WorkChange>,
    pub orders: Vec<OrderChange>,
}

#[derive(Serialize)]
pub struct WorkChange {
    pub work: WorkId,
    pub before: Vec<Row>,
    pub after: Vec<Row>,
}

#[derive(Serialize)]
pub struct OrderChange {
    pub before: Option<OrderOutlook>,
    pub after: Option<OrderOutlook>,
}

impl Diff {
    /// A work that has only started or ended as planned has not changed.
    pub fn between(from: Plan, to: Plan) -> Self {
        let mut works: Map<WorkId, (Vec<Row>, Vec<Row>)> =
            by_work(to.works).into_iter().map(|(work, rows)| (work, (Vec::new(), rows.into_vec()))).collect();
        by_work(from.works).into_iter().for_each(|(work, rows)| works.entry(work).or_default().0 = rows.into_vec());
        let place = |row: &Row| (row.machine.clone(), row.span(), row.quantity);
        let works =
            works.into_iter().filter(|(_, (before, after))| !before.iter().map(place).eq(after.iter().map(place)));
        let mut orders: Map<_, OrderChange> = to
            .orders
            .into_iter()
            .map(|after| (after.order.clone(), OrderChange { before: None, after: Some(after) }))
            .collect();
        for before in from.orders {
            let change = orders.entry(before.order.clone()).or_insert(OrderChange { before: None, after: None });
            change.before = Some(before);
        }
        let outlook =
            |side: &Option<OrderOutlook>| side.as_ref().map(|outlook| (outlook.completion, outlook.late_minutes));
        Self {
            from: from.heading,
            to: to.heading,
            works: works.map(|(work, (before, after))| WorkChange { work, before, after }).collect(),
            orders: orders.into_values().filter(|change| outlook(&change.before) != outlook(&change.after)).collect(),
        }
    }
}
