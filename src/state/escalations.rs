//! The open escalations, and when one opens, changes or resolves.

use crate::model::{Concern, Escalation, EscalationId, EscalationState, Map, OrderId, Set, Topic};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Escalations {
    open: Map<EscalationId, Escalation>,
    opened: u64,
}

impl Escalations {
    /// The most urgent kinds first.
    pub fn open(&self) -> impl Iterator<Item = &Escalation> {
        self.open.values().sorted_by_key(|open| open.concern.kind)
    }

    /// The escalations that change if `concerns` are all that is wrong in `revision`.
    pub(super) fn reconcile(&self, concerns: &[Concern], revision: u64) -> Vec<Escalation> {
        let by_topic: Map<Topic, &Escalation> = self.open().map(|open| (open.concern.topic(), open)).collect();
        let mut numbers = self.opened + 1..;
        let mut changed = Vec::new();
        for concern in concerns {
            match by_topic.get(&concern.topic()) {
                Some(open) if open.concern == *concern => {}
                Some(&open) => changed.push(Escalation { revision, concern: concern.clone(), ..open.clone() }),
                None => changed.extend(numbers.next().map(|number| Escalation {
                    escalation: format!("E-{number}").into(),
                    state: EscalationState::Open,
                    revision,
                    concern: concern.clone(),
                })),
            }
        }
        let standing: Set<Topic> = concerns.iter().map(Concern::topic).collect();
        changed.extend(
            by_topic.iter().filter(|(topic, _)| !standing.contains(*topic)).map(|(_, open)| resolved(open, revision)),
        );
        changed
    }

    /// For an order that has just been finished.
    pub fn resolve_for(&self, order: &OrderId, revision: u64) -> Vec<Escalation> {
        self.open
            .values()
            .filter(|open| open.concern.order.as_ref() == Some(order))
            .map(|open| resolved(open, revision))
            .collect()
    }

    pub(super) fn apply(&mut self, changed: &[Escalation]) {
        for escalation in changed {
            self.opened += u64::from(self.open.insert(escalation.escalation.clone(), escalation.clone()).is_none());
        }
        self.open.retain(|_, escalation| escalation.state != EscalationState::Resolved);
    }
}

fn resolved(open: &Escalation, revision: u64) -> Escalation {
    Escalation { state: EscalationState::Resolved, revision, ..open.clone() }
}
