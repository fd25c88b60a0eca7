//! A new plan, as its changes from the live one.

use super::{State, Update, Verdict};
use crate::check;
use crate::model::{
    Anomaly, Criterion, Heading, OrderId, OrderOutlook, Plan, Row, Set, Situation, Split, Unplanned, WorkId,
    in_sequence,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Revision {
    pub heading: Heading,
    /// The position of the record that called for it.
    pub caused_by: Option<u64>,
    /// All rows of each work that changed.
    pub works: Vec<Row>,
    pub orders: Vec<OrderOutlook>,
    pub removed: Removed,
    pub splits: Vec<Split>,
    pub unplanned: Vec<Unplanned>,
    /// Those of the works reported since the last revision.
    pub anomalies: Vec<Anomaly>,
    /// Those that changed.
    pub escalations: Vec<Update>,
    /// Facts came in while it was planned, and it was only retimed to fit them.
    pub overtaken: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Removed {
    pub works: Vec<WorkId>,
    pub orders: Vec<OrderId>,
}

impl State {
    pub fn is_worth_publishing(&self, situation: &Situation, verdict: &Verdict, least_gain: f64) -> bool {
        const ROUNDING: f64 = 1e-4;
        self.must_be_revised() || self.gain(situation, verdict) > least_gain + ROUNDING
    }

    /// How much less cost plus penalty `verdict` has than the live plan has ahead of it. An order
    /// counts as published, so that one which the floor has finished early shows as a gain.
    pub fn gain(&self, situation: &Situation, verdict: &Verdict) -> f64 {
        let rows = self.live.rows();
        let standing = check::measure(situation, &rows);
        let as_published = |outlook: &OrderOutlook| {
            let published = self.live.orders.get(&outlook.order).filter(|published| published.due == outlook.due);
            let by_completion = self.revision() == 1
                && self.plant.orders.get(&outlook.order).is_some_and(|order| order.criterion == Criterion::Completion);
            published
                .filter(|_| !by_completion)
                .map_or(outlook.cost.0, |published| published.cost.0.max(outlook.cost.0))
        };
        standing.orders.iter().map(as_published).sum::<f64>() + standing.totals.penalty.0
            - verdict.measure.totals.objective()
    }

    fn escalation_updates(&self, verdict: &Verdict) -> Vec<Update> {
        self.escalations
            .reconcile(&verdict.concerns, &verdict.measure.orders, self.revision() + 1, |order| self.is_finished(order))
    }

    fn next_heading(&self, verdict: &Verdict) -> Heading {
        Heading {
            revision: self.revision() + 1,
            now: self.now,
            method: verdict.method.into(),
            reason: self.pending.as_ref().map_or("the search found a better plan", |pending| &pending.reason).into(),
            totals: verdict.measure.totals,
            ..self.live.heading.clone()
        }
    }

    /// The whole plan that the next revision would make of `verdict`.
    pub fn preview(&self, verdict: Verdict) -> Plan {
        let heading = self.next_heading(&verdict);
        let mut escalations = self.escalations.clone();
        escalations.apply(&self.escalation_updates(&verdict), self.now);
        let works = in_sequence(verdict.schedule.rows.values().flatten()).into_iter().cloned().collect();
        Plan {
            heading,
            position: None,
            works,
            orders: verdict.measure.orders,
            splits: verdict.measure.splits,
            unplanned: verdict.schedule.unplanned,
            escalations: escalations.open().cloned().collect(),
            anomalies: verdict.anomalies,
            groups: escalations.groups(),
            proposal: None,
        }
    }

    /// `verdict` must be about this state's present facts.
    pub fn revise(&self, verdict: &Verdict) -> Revision {
        let revision = self.changes_for(verdict);
        Revision { works: in_sequence(&revision.works).into_iter().cloned().collect(), ..revision }
    }

    /// A revision with its rows in any order, for one that nobody will read.
    pub(super) fn changes_for(&self, verdict: &Verdict) -> Revision {
        let (live, rows) = (&self.live, &verdict.schedule.rows);
        let held = |work: &WorkId| self.pending.as_ref().is_some_and(|pending| pending.held.contains(work));
        let changed = rows.iter().filter(|(work, rows)| live.rows_of(work) != &rows[..] || held(work));
        let listed: Set<&OrderId> = verdict.measure.orders.iter().map(|outlook| &outlook.order).collect();
        Revision {
            heading: self.next_heading(verdict),
            caused_by: self.pending.as_ref().map(|pending| pending.first),
            works: changed.flat_map(|(_, rows)| rows).cloned().collect(),
            orders: verdict
                .measure
                .orders
                .iter()
                .filter(|outlook| live.orders.get(&outlook.order) != Some(outlook))
                .cloned()
                .collect(),
            removed: Removed {
                works: live.works().map(|(work, _)| work).filter(|work| !rows.contains_key(*work)).cloned().collect(),
                orders: live.orders.keys().filter(|order| !listed.contains(order)).cloned().collect(),
            },
            splits: verdict.measure.splits.clone(),
            unplanned: verdict.schedule.unplanned.clone(),
            anomalies: verdict.anomalies.iter().filter(|anomaly| live.was_reported(&anomaly.work)).cloned().collect(),
            escalations: self.escalation_updates(verdict),
            overtaken: verdict.overtaken,
        }
    }
}
