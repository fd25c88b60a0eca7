//! One commit in the making: records, and the messages that tell of them.

use super::dispatch::Dispatch;
use crate::formats::subjects;
use crate::formats::wire::{self, FactsMessage, RejectedMessage, RevisionMessage};
use crate::model::{Escalation, Figure, Group, GroupId, Map, Moment, Row};
use crate::state::{Changes, Matter, Record, State, Update};
use crate::store::{Commit, Ledger, Origin, Outgoing};
use serde::Serialize;

/// With more works than this, a message of facts might not fit the broker's limit.
const MOST_FACTS: usize = 1000;

pub struct Batch {
    pub commit: Commit,
    /// More events wait, which would outdate any dispatch list at once.
    pub in_backlog: bool,
    changes: Changes,
}

impl Batch {
    pub fn new(ledger: Ledger) -> Self {
        Self { commit: Commit { ledger, ..Commit::default() }, in_backlog: false, changes: Changes::default() }
    }

    /// Applies the record at once, so that the next event is decided against it.
    pub fn append(&mut self, state: &mut State, now: Moment, record: Record, origin: Option<Origin>) {
        let mut groups_before = Vec::new();
        if matches!(record, Record::Revised(_)) {
            self.send_facts(state);
            groups_before = state.escalations.groups();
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
                let groups = state.escalations.groups();
                let message = RevisionMessage {
                    groups: &groups,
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
                self.send_changed_groups(groups_before, &groups);
                self.send_updates(&revision.escalations);
            }
            Record::Escalated(updates) => self.send_updates(updates),
            Record::Proposed(proposal, _) => self.send("out.proposal".into(), proposal),
            Record::Seeded(_)
            | Record::Accepted(_)
            | Record::Tick
            | Record::Retired(_)
            | Record::Kept(_)
            | Record::Advised(_) => {}
        }
        self.commit.entries.push((entry, origin));
        if self.changes.facts.len() >= MOST_FACTS {
            self.send_facts(state);
        }
    }

    /// Adds what follows from the batch as a whole.
    pub fn close(mut self, state: &mut State, dispatch: &mut Dispatch) -> Commit {
        self.send_facts(state);
        let mut finished = std::mem::take(&mut self.changes.finished);
        finished.retain(|order| state.is_finished(order));
        let resolved = state.escalations.resolve_for(&finished, state.revision());
        if !resolved.is_empty() {
            self.append(state, state.now, Record::Escalated(resolved), None);
        }
        for matter in std::mem::take(&mut self.changes.matters) {
            match matter {
                Matter::Escalation(id) => {
                    state.escalations.get(&id).into_iter().for_each(|open| self.send_escalation(open))
                }
                Matter::Group(id) => state
                    .escalations
                    .groups()
                    .iter()
                    .filter(|group| group.group == id)
                    .for_each(|group| self.send_group(group)),
            }
        }
        dispatch.touch(std::mem::take(&mut self.changes.machines));
        if !self.in_backlog {
            dispatch.send_changed(state, |list| {
                self.send(format!("out.dispatch.{}", subjects::encode(&list.machine)), list)
            });
        }
        self.commit.ledger.owes_dispatch = dispatch.is_owed();
        self.commit
    }

    fn send_facts(&mut self, state: &State) {
        let works: Vec<Row> =
            self.changes.facts.drain(..).flat_map(|work| state.live.rows_of(&work)).cloned().collect();
        if !works.is_empty() {
            self.send("out.facts".into(), &FactsMessage { position: state.position, works });
        }
    }

    fn send_updates(&mut self, updates: &[Update]) {
        updates.iter().filter(|update| update.publish).for_each(|update| self.send_escalation(&update.escalation));
    }

    /// A group is news when it forms, ends, or changes in size by a tenth.
    fn send_changed_groups(&mut self, before: Vec<Group>, after: &[Group]) {
        let mut before: Map<GroupId, Group> = before.into_iter().map(|group| (group.group.clone(), group)).collect();
        for group in after {
            let was = before.swap_remove(&group.group).map_or(0, |old| old.orders.len());
            if 10 * was.abs_diff(group.orders.len()) >= was {
                self.send_group(group);
            }
        }
        for old in before.into_values() {
            self.send_group(&Group {
                message: "No two late orders have this cause any more.".into(),
                orders: Vec::new(),
                late_minutes: Figure(0.0),
                options: Vec::new(),
                ..old
            });
        }
    }

    fn send_group(&mut self, group: &Group) {
        self.send(format!("out.group.{}", subjects::encode(&group.group)), group);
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
