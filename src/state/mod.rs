//! Folds the log into the live state. Knows no clock, database or broker.
//!
//! [`State::decide`] may refuse an event. [`State::apply`] may not refuse a record, and gives the
//! same state whenever the same log is folded.

mod agenda;
mod apply;
mod decide;
mod drift;
mod escalations;
mod event;
mod live;
mod offline;
mod record;
mod revision;
#[cfg(test)]
mod tests;

pub use apply::Changes;
pub use escalations::Escalations;
pub use event::{Channel, Event, Refusal};
pub use live::LivePlan;
pub use record::{Change, Entry, Equipment, Record};
pub use revision::{Removed, Revision};

use crate::check;
use crate::model::{Floor, Map, Moment, OrderId, Plan, Plant, Rows, Seconds, Set, Situation, WorkId, in_sequence};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub plant: Arc<Plant>,
    pub floor: Arc<Floor>,
    pub now: Moment,
    /// Of the last record applied.
    pub position: u64,
    /// Of the last record that a plan depends on.
    pub facts_position: u64,
    pub live: LivePlan,
    pub escalations: Escalations,
    pub pending: Option<Pending>,
    /// When each order that has nothing left to do ended.
    finished: Map<OrderId, Moment>,
}

/// Why the plan should be looked at again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pending {
    pub need: Need,
    pub reason: String,
    /// The record that first called for it, and the last.
    pub first: u64,
    pub last: u64,
    /// Works whose reported rows go out with the revision, not as facts.
    held: Set<WorkId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Need {
    /// Good news: the plan still holds, and a better one may exist.
    IfBetter,
    /// The plan is no longer true.
    Revision,
}

/// What a plan is made from. Taking one copies nothing.
#[derive(Clone)]
pub struct Basis {
    plant: Arc<Plant>,
    floor: Arc<Floor>,
    now: Moment,
    previous: Option<Arc<Rows>>,
    pub facts_position: u64,
}

impl Basis {
    pub fn situation(&self) -> Situation {
        Situation::new(self.plant.clone(), self.floor.clone(), self.now, self.previous.clone())
    }
}

impl State {
    /// The state after a log's first record.
    pub fn new(plant: Arc<Plant>, now: Moment) -> Self {
        Self {
            now: now.max(plant.start),
            live: LivePlan::empty(&plant),
            plant,
            floor: Arc::default(),
            position: 1,
            facts_position: 1,
            escalations: Escalations::default(),
            pending: Some(Pending {
                need: Need::Revision,
                reason: "the first plan".into(),
                first: 1,
                last: 1,
                held: Set::default(),
            }),
            finished: Map::default(),
        }
    }

    pub fn revision(&self) -> u64 {
        self.live.heading.revision
    }

    pub fn basis(&self) -> Basis {
        let previous = (self.revision() > 0).then(|| self.live.revised_rows().clone());
        Basis {
            plant: self.plant.clone(),
            floor: self.floor.clone(),
            now: self.now,
            previous,
            facts_position: self.facts_position,
        }
    }

    /// The latest revision, with the facts reported since.
    pub fn plan(&self) -> Plan {
        let anomalies = if self.floor.is_silent() { Vec::new() } else { check::anomalies(&self.basis().situation()) };
        Plan {
            heading: self.live.heading.clone(),
            position: Some(self.position),
            works: in_sequence(self.live.all_rows()).into_iter().cloned().collect(),
            orders: self.live.orders.values().cloned().collect(),
            splits: self.live.splits.clone(),
            unplanned: self.live.unplanned.clone(),
            escalations: self.escalations.open().cloned().collect(),
            anomalies,
        }
    }

    pub fn is_finished(&self, order: &OrderId) -> bool {
        self.finished.contains_key(order)
    }

    /// The orders that, at `now`, have been finished for `retention`.
    pub fn expired(&self, now: Moment, retention: Seconds) -> Vec<OrderId> {
        self.finished.iter().filter(|(_, end)| **end + retention <= now).map(|(order, _)| order.clone()).collect()
    }

    pub fn must_be_revised(&self) -> bool {
        self.pending.as_ref().is_some_and(|pending| pending.need == Need::Revision)
    }

    /// A tick if the floor has been silent about something by `now`, and the retirement of old orders.
    pub fn passage_of_time(&self, now: Moment, retention: Seconds) -> Vec<Record> {
        let tick = (!self.must_be_revised() && self.silence(now).is_some()).then_some(Record::Tick);
        let expired = self.expired(now, retention);
        tick.into_iter().chain((!expired.is_empty()).then_some(Record::Retired(expired))).collect()
    }

    pub fn next_entry(&self, now: Moment, record: Record) -> Entry {
        Entry { position: self.position + 1, now: now.max(self.now), record }
    }
}
