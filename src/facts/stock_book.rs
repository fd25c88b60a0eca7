//! What is kept of one material beside the reports of works: its counts, and what works that have left the plan did to it.

use super::report::Source;
use crate::model::Moment;
use serde::{Deserialize, Serialize};

/// Somebody has counted a material.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StockReport {
    pub source: Source,
    pub at: Moment,
    pub quantity: f64,
}

/// An amount that is added to the stock, or taken from it if negative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Movement {
    pub at: Moment,
    pub amount: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StockBook {
    /// In the order of their times.
    pub(super) counts: Vec<StockReport>,
    /// In no order.
    pub(super) settled: Vec<Movement>,
}

impl StockBook {
    pub(super) fn add_count(&mut self, report: StockReport) {
        let place = self.counts.partition_point(|other| (other.at, &other.source) <= (report.at, &report.source));
        self.counts.insert(place, report);
    }

    /// No count can come any more that is older than `horizon`, so what lies before that needs no times.
    /// `stated` is when the master data last gave the stock.
    pub(super) fn sum_up_before(&mut self, horizon: Moment, stated: Moment) {
        let old_counts = self.counts.partition_point(|count| count.at < horizon);
        self.counts.drain(..old_counts.saturating_sub(1));
        let counted = self.counts.first().filter(|count| count.at < horizon).map(|count| count.at);
        let still_counts =
            |movement: &Movement| Some(movement.at) > counted && (stated >= horizon || movement.at >= stated);
        let old = self.settled.extract_if(.., |movement| movement.at < horizon).filter(still_counts);
        let sum = old.reduce(|a, b| Movement { at: a.at.max(b.at), amount: a.amount + b.amount });
        self.settled.extend(sum);
    }
}
