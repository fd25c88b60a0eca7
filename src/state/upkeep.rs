//! What the mere passing of time calls for.

use super::{Record, State};
use crate::model::{Moment, OrderId, Seconds};

/// How long things may stay as they are.
#[derive(Clone, Copy)]
pub struct Patience {
    pub with_finished_orders: Seconds,
    /// Zero is for ever.
    pub with_ignored_escalations: Seconds,
}

impl State {
    /// A tick if the floor has been silent about something, the retirement of old orders, and reminders.
    pub fn passage_of_time(&self, now: Moment, patience: Patience) -> Vec<Record> {
        let mut records = Vec::new();
        if !self.must_be_revised() && self.silence(now).is_some() {
            records.push(Record::Tick);
        }
        let expired = self.expired(now, patience.with_finished_orders);
        if !expired.is_empty() {
            records.push(Record::Retired(expired));
        }
        let reminders = self.escalations.due_at(now, patience.with_ignored_escalations, self.revision());
        if !reminders.is_empty() {
            records.push(Record::Escalated(reminders));
        }
        records
    }

    /// The orders that, at `now`, have been finished for `retention`.
    pub fn expired(&self, now: Moment, retention: Seconds) -> Vec<OrderId> {
        self.finished.iter().filter(|(_, end)| **end + retention <= now).map(|(order, _)| order.clone()).collect()
    }
}
