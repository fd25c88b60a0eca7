//! From a state to the options for its escalations, and back.

use super::{Matter, State};
use crate::advice;
use crate::check::{self, Measure};
use crate::model::{OrderId, Remedy, Situation};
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
    pub(super) fn orders_of(&self, matter: &Matter) -> Vec<OrderId> {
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

    /// Works through the matters, worst first, while `go_on` allows. The first always gets its
    /// options, unless `abandoned`.
    pub fn advise<'a>(
        &'a self,
        go_on: &'a dyn Fn() -> bool,
        abandoned: &'a dyn Fn() -> bool,
    ) -> impl Iterator<Item = Advice> + 'a {
        let mut present: Option<(Situation, Measure)> = None;
        let matters = self
            .matters_to_advise_on()
            .into_iter()
            .enumerate()
            .take_while(move |(index, _)| (*index == 0 || go_on()) && !abandoned());
        matters.map(move |(_, matter)| {
            let (situation, measure) = present.get_or_insert_with(|| {
                let situation = self.basis().situation();
                let measure = check::measure(&situation, &self.live.rows());
                (situation, measure)
            });
            let orders = self.orders_of(&matter);
            let options = if orders.is_empty() {
                Vec::new()
            } else {
                advice::options(situation, measure, &orders, &|| go_on() && !abandoned())
            };
            Advice { matter, revision: self.revision(), options }
        })
    }
}
