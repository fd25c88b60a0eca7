//! Folds the log into the live state. Knows no clock, database or broker.
//!
//! [`State::decide`] may refuse an event. [`State::apply`] may not refuse a record, and gives the
//! same state whenever the same log is folded.

mod advising;
mod agenda;
mod apply;
mod basis;
mod decide;
mod diff;
mod drift;
mod escalations;
mod event;
mod event_type;
mod live;
mod offline;
mod record;
mod revision;
#[cfg(test)]
mod tests;

pub use advising::Advice;
pub use apply::Changes;
pub use basis::{Aim, Basis, Promised, Verdict};
pub use decide::event_schemas;
pub use diff::Diff;
pub use escalations::{Escalations, Matter, Update};
pub use event::{Event, Rejection};
pub use event_type::{Channel, EventType};
pub use live::LivePlan;
pub use record::{Change, Entry, Equipment, Record};
pub use revision::{Removed, Revision};

use crate::check;
use crate::model::{Floor, Map, Moment, OrderId, Plan, Plant, Proposal, Rows, Seconds, Set, WorkId, in_sequence};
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
    pub proposal: Option<(Proposal, Arc<Rows>)>,
    /// When each order that has nothing left to do ended.
    pub finished: Map<OrderId, Moment>,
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
    /// With the position of the decision that set it.
    aim: Option<(u64, Aim)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Need {
    /// Good news: the plan still holds, and a better one may exist.
    IfBetter,
    /// The plan is no longer true.
    Revision,
}

/// How long things may stay as they are.
#[derive(Clone, Copy)]
pub struct Patience {
    pub with_finished_orders: Seconds,
    /// Zero is for ever.
    pub with_ignored_escalations: Seconds,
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
                aim: None,
            }),
            finished: Map::default(),
            proposal: None,
        }
    }

    pub fn revision(&self) -> u64 {
        self.live.heading.revision
    }

    pub fn basis(&self) -> Basis {
        let previous = (self.revision() > 0).then(|| self.live.revised_rows().clone());
        let aim = self.pending.as_ref().and_then(|pending| pending.aim.as_ref()).map(|(_, aim)| aim.clone());
        Basis {
            aim,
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
            groups: self.escalations.groups(),
            proposal: self.proposal.as_ref().map(|(proposal, _)| proposal.clone()),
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

    /// Whether something other than a supervisor's choice has made the plan untrue.
    fn is_off_plan(&self) -> bool {
        self.must_be_revised() && !self.was_steered_since(0)
    }

    /// Whether a supervisor has asked for a particular plan since `position`.
    pub fn was_steered_since(&self, position: u64) -> bool {
        self.pending.as_ref().and_then(|pending| pending.aim.as_ref()).is_some_and(|(decided, _)| *decided > position)
    }

    /// What `now` calls for: a tick if the floor has been silent about something, the retirement of
    /// old orders, and reminders.
    pub fn passage_of_time(&self, now: Moment, patience: Patience) -> Vec<Record> {
        let tick = (!self.must_be_revised() && self.silence(now).is_some()).then_some(Record::Tick);
        let expired = self.expired(now, patience.with_finished_orders);
        let reminders = self.escalations.due_at(now, patience.with_ignored_escalations, self.revision());
        let others = [
            (!expired.is_empty()).then_some(Record::Retired(expired)),
            (!reminders.is_empty()).then_some(Record::Escalated(reminders)),
        ];
        tick.into_iter().chain(others.into_iter().flatten()).collect()
    }

    pub fn next_entry(&self, now: Moment, record: Record) -> Entry {
        Entry { position: self.position + 1, now: now.max(self.now), record }
    }
}
