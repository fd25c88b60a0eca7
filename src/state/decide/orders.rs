//! The office's events about orders.

use super::deciding::{Deciding, THE_EVENT};
use crate::model::spec::{Amount, OrderSpec, Quantity, When, WorkSpec, spec};
use crate::model::{Action, Amendment, Code, Map, OrderId, OrderPatch};
use crate::state::Change;

spec! {
    /// A new order, as in the plant file.
    OrderAddedEvent { order: OrderSpec }
}

spec! {
    /// A change to an order, or its cancellation.
    OrderEvent { order: OrderId, due: When, weight: Amount, quantity: Quantity, release: When }
    lists {
        /// New terms for some of its works that have not started.
        works: WorkSpec,
    }
}

impl Deciding<'_> {
    pub(super) fn order_added(&mut self) -> Option<Change> {
        let event = self.read::<OrderAddedEvent>()?;
        let spec = self.required("order", &event.order)?;
        let mut new = self.reader.order(spec, 0, self.plant)?;
        let mut works: Map<_, _> = new.works.into_iter().collect();
        self.reader.links(&mut works, &self.plant.works, "");
        new.works = works.into_iter().collect();
        new.order.added = Some(self.at);
        Some(Change::OrderAdded(Box::new(new)))
    }

    pub(super) fn order_cancelled(&mut self) -> Option<Amendment> {
        let event = self.read::<OrderEvent>()?;
        Some(Amendment::OrderCancelled(self.standing_order(&event)?))
    }

    pub(super) fn order_changed(&mut self) -> Option<Amendment> {
        let event = self.read::<OrderEvent>()?;
        let order = self.standing_order(&event)?;
        let patch = OrderPatch {
            works: self.reader.changed_works(event.works.as_deref().unwrap_or_default(), &order, self.plant),
            due: self.reader.moment(THE_EVENT, "due", &event.due),
            weight: event.weight.number(),
            quantity: event.quantity.number(),
            release: self.reader.moment(THE_EVENT, "release", &event.release),
        };
        if let Some((id, _)) = patch.works.iter().find(|(id, _)| !self.state.floor.reports(id).is_empty()) {
            let reason = format!("work {id:?} has started, so its terms stand; report its progress instead");
            return self.refuse(Code::Conflict, reason);
        }
        if patch == OrderPatch::default() && self.reader.faults.is_empty() {
            let reason = format!(
                "the event changes nothing in order {order:?}; \
                 give \"due\", \"weight\", \"quantity\", \"release\" or \"works\""
            );
            return self.refuse(Code::MissingField, reason);
        }
        Some(Amendment::Order(order, patch))
    }

    /// The order that the event names, unless it is cancelled.
    fn standing_order(&mut self, event: &OrderEvent) -> Option<OrderId> {
        let order = self.named("order", &event.order, &self.plant.orders)?;
        self.checked(Action::CancelOrder { order: order.clone() }.check(self.plant))?;
        Some(order.clone())
    }
}
