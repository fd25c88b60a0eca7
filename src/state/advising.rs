//! From a state to the options for its escalations, and back.

use super::{Matter, State};
use crate::model::{OrderId, Remedy};
use serde::{Deserialize, Serialize};

/// Options for the profit look at this many of the costliest orders.
const COSTLIEST: usize = 20;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Advice {
    pub matter: Matter,
    pub revision: u64,
    pub options: Vec<Remedy>,
}

impl State {
    /// The orders whose lateness a matter's options are meant to cure.
    pub fn orders_of(&self, matter: &Matter) -> Vec<OrderId> {
        let (escalations, _) = self.escalations.of(matter);
        let named: Vec<OrderId> = escalations.iter().filter_map(|open| open.concern.order.clone()).collect();
        if !named.is_empty() || escalations.is_empty() {
            return named;
        }
        let mut late: Vec<_> = self
            .live
            .orders
            .values()
            .filter(|outlook| outlook.late_minutes.0 > 0.0 && !self.is_finished(&outlook.order))
            .collect();
        late.sort_by(|a, b| b.cost.0.total_cmp(&a.cost.0));
        late.into_iter().take(COSTLIEST).map(|outlook| outlook.order.clone()).collect()
    }

    pub fn matters_to_advise_on(&self) -> Vec<Matter> {
        self.escalations
            .agenda(self.revision(), |order| self.live.orders.get(order).map_or(0.0, |outlook| outlook.cost.0))
    }
}
