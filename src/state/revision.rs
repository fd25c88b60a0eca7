//! A plan as it is stored: as its changes from the live one.

use super::Update;
use crate::model::{Anomaly, Heading, OrderId, OrderOutlook, Purchase, Row, Set, Split, Unplanned, WorkId, is_default};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Laid over the live plan, it gives the whole of the new one.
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
    #[serde(skip_serializing_if = "is_default")]
    pub purchases: Option<Vec<Purchase>>,
    /// Those to publish: the new ones, and those of the works reported since the last revision.
    pub anomalies: Vec<Anomaly>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub anomaly_changes: AnomalyChanges,
    /// Those that changed.
    pub escalations: Vec<Update>,
    /// Facts came in while it was planned, and it was only retimed to fit them.
    pub overtaken: bool,
}

/// What has left the plan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Removed {
    pub works: Vec<WorkId>,
    pub orders: Vec<OrderId>,
}

/// How one revision's anomalies differ from those of the one before.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AnomalyChanges {
    pub found: Vec<Anomaly>,
    pub cleared: Vec<Anomaly>,
}

impl AnomalyChanges {
    /// Both lists are sorted, and have no anomaly twice.
    pub(super) fn between(old: &[Anomaly], new: &[Anomaly]) -> Self {
        let only_in = |these: &[Anomaly], others: &[Anomaly]| {
            these.iter().filter(|anomaly| others.binary_search(anomaly).is_err()).cloned().collect()
        };
        Self { found: only_in(new, old), cleared: only_in(old, new) }
    }

    pub(super) fn apply(&self, anomalies: &mut Vec<Anomaly>) {
        let cleared: Set<&Anomaly> = self.cleared.iter().collect();
        anomalies.retain(|anomaly| !cleared.contains(anomaly));
        anomalies.extend(self.found.iter().cloned());
        anomalies.sort();
    }
}
