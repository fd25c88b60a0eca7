//! One commit in the making: records, and the messages that tell of them.

use crate::formats::subjects;
use crate::formats::wire::{self, DispatchMessage, FactsMessage, RejectedMessage, RevisionMessage};
use crate::model::{Escalation, MachineId, Map, Moment, Row};
use crate::state::{Changes, Record, State};
use crate::store::{Commit, Ledger, Origin, Outgoing};
use serde::Serialize;

/// The dispatch list that each machine was last sent.
pub type Dispatched = Map<MachineId, Vec<Row>>;

pub struct Batch {
    pub commit: Commit,
    changes: Changes,
}

impl Batch {
    pub fn new(ledger: Ledger) -> Self {
        Self { commit: Commit { ledger, ..Commit::default() }, changes: Changes::default() }
    }

    /// Applies the record at once, so that the next event is decided against it.
    pub fn append(&mut self, state: &mut State, now: Moment, record: Record, origin: Option<Origin>) {
        if matches!(record, Record::Revised(_)) {
            self.send_facts(state);
        }
        let entry = state.next_entry(now, record);
        state.apply(&entry, &mut self.changes);
        match &entry.record {
            Record::Rejected { sender, event, reason } => {
                self.send(
                    format!("out.rejected.{}", subjects::encode(sender)),
                    &RejectedMessage { event: event.clone(), reason: reason.clone() },
                );
            }
            Record::Revised(revision) => {
                let message = RevisionMessage {
                    heading: &revision.heading,
                    position: entry.position,
                    works: &revision.works,
                    orders: &revision.orders,
                    removed: &revision.removed,
                    splits: &revision.splits,
                    unplanned: &revision.unplanned,
                    escalations: state.escalations.open().collect(),
                    anomalies: &revision.anomalies,
                };
                self.send("out.plan".into(), &message);
                revision.escalations.iter().for_each(|escalation| self.send_escalation(escalation));
            }
            Record::Escalated(escalation) => self.send_escalation(escalation),
            Record::Seeded(_) | Record::Accepted(_) | Record::Tick | Record::Retired(_) | Record::Kept(_) => {}
        }
        self.commit.entries.push((entry, origin));
    }

    /// Adds what follows from the batch as a whole.
    pub fn close(mut self, state: &mut State, dispatched: &mut Dispatched) -> Commit {
        self.send_facts(state);
        for order in std::mem::take(&mut self.changes.finished) {
            for resolved in state
                .escalations
                .resolve_for(&order, state.revision())
                .into_iter()
                .filter(|_| state.is_finished(&order))
                .collect::<Vec<_>>()
            {
                self.append(state, state.now, Record::Escalated(Box::new(resolved)), None);
            }
        }
        for machine in std::mem::take(&mut self.changes.machines) {
            let works = state.live.dispatch_list(&machine);
            if dispatched.get(&machine) != Some(&works) {
                let message = DispatchMessage { machine, revision: state.revision(), works };
                self.send(format!("out.dispatch.{}", subjects::encode(&message.machine)), &message);
                dispatched.insert(message.machine, message.works);
            }
        }
        self.commit
    }

    fn send_facts(&mut self, state: &State) {
        let works: Vec<Row> =
            self.changes.facts.drain(..).flat_map(|work| state.live.rows_of(&work)).cloned().collect();
        if !works.is_empty() {
            self.send("out.facts".into(), &FactsMessage { position: state.position, works });
        }
    }

    fn send_escalation(&mut self, escalation: &Escalation) {
        self.send(format!("out.escalation.{}", subjects::encode(&escalation.escalation)), escalation);
    }

    fn send(&mut self, subject: String, message: &impl Serialize) {
        self.commit.ledger.queued += 1;
        self.commit.outgoing.push(Outgoing {
            number: self.commit.ledger.queued,
            subject,
            payload: wire::encode(message),
        });
    }
}
