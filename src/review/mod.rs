//! Looks back at what a log holds: how the orders fared, how the plan served, and how long works took. Pure.
//!
//! A [`Review`] is shown every record with the state before it, so a stored log and a simulated
//! floor are measured by the same code.

mod adherence;
mod backtest;
mod losses;
mod orders;
mod share;
mod standards;
mod steadiness;
mod summary;
#[cfg(test)]
mod tests;

pub use backtest::{Month, backtest};
pub use losses::MachineLosses;
pub use orders::{Alarms, Deliveries, Forecasts, OrderResult};
pub use share::{Share, mean};
pub use standards::{Standard, standards};
pub use summary::Value;

use crate::model::{Moment, OrderId, PlantId, Seconds, Span};
use crate::state::{Record, State};
use adherence::{Adherence, AdherenceWatch};
use chrono_tz::Tz;
use losses::LossWatch;
use orders::OrderWatch;
use serde::Serialize;
use steadiness::{Steadiness, SteadinessWatch};

/// What `replan report` says of a period.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Report {
    pub plant: PlantId,
    pub timezone: Tz,
    pub since: Moment,
    pub until: Moment,
    pub deliveries: Deliveries,
    pub adherence: Adherence,
    pub steadiness: Steadiness,
    pub alarms: Alarms,
    pub forecasts: Forecasts,
    /// The machine that lost most first.
    pub time_lost: Vec<MachineLosses>,
    /// Those that were finished in the period, by their completion.
    pub orders: Vec<OrderResult>,
}

/// Follows a whole log, since a report may arrive after the period that it speaks of.
pub struct Review {
    period: Span,
    orders: OrderWatch,
    adherence: AdherenceWatch,
    steadiness: SteadinessWatch,
    losses: LossWatch,
}

impl Review {
    pub fn of(period: Span) -> Self {
        Self {
            period,
            orders: OrderWatch::default(),
            adherence: AdherenceWatch::default(),
            steadiness: SteadinessWatch::default(),
            losses: LossWatch::default(),
        }
    }

    /// `record` is about to be applied to `state`, and takes the plant's clock to `now`.
    pub fn observe(&mut self, state: &State, now: Moment, record: &Record) {
        self.steadiness.compare(state);
        self.orders.observe(state, now, record);
        self.adherence.observe(state, now, record, self.period);
        match record {
            Record::Revised(_) if self.period.contains(now) => self.steadiness.before_revision(state, now),
            Record::Retired(orders) => self.take_stock(state, orders),
            _ => {}
        }
    }

    /// `state` is the one after the last record.
    pub fn report(mut self, state: &State) -> Report {
        self.steadiness.compare(state);
        let remaining: Vec<OrderId> = state.plant.orders.keys().cloned().collect();
        self.take_stock(state, &remaining);
        let orders = self.orders.results();
        let since = self.period.from.max(state.plant.start);
        Report {
            plant: state.plant.name.clone(),
            timezone: state.plant.zone,
            since,
            until: self.period.to.min(state.now).max(since),
            deliveries: Deliveries::of(&orders, self.orders.overdue),
            steadiness: self.steadiness.figures(self.adherence.works_completed),
            adherence: self.adherence.figures(),
            alarms: Alarms::of(&orders),
            forecasts: Forecasts::of(&orders),
            time_lost: self.losses.by_machine(),
            orders,
        }
    }

    /// Counts what became of orders that the state is about to forget.
    fn take_stock(&mut self, state: &State, orders: &[OrderId]) {
        let reading = state.reading();
        let period = Span::new(self.period.from, self.period.to.min(state.now + Seconds(1)));
        for (id, order) in orders.iter().filter_map(|id| state.plant.orders.get_key_value(id)) {
            let standings: Vec<_> = order.works.iter().map(|work| reading.progress(work)).collect();
            self.orders.close(state, id, &standings, period);
            for (work, progress) in order.works.iter().zip(&standings) {
                self.adherence.close(work, progress, period);
                self.losses.count_work(&reading, work, progress, period);
            }
        }
        self.losses.count_outages(state, &reading, Span::new(period.from, period.to.min(state.now)));
    }
}
