//! What a record meant under the rules of its day.
//!
//! The rules that read reports improve from release to release. So what they made of each record
//! is stored beside it, and folding a log repeats that without asking them again.

use super::Call;
use crate::model::{Moment, OrderId, WorkId, WorkRows, is_default};
use serde::{Deserialize, Serialize};

/// The edition of the rules that read reports and judge plans. A release that changes them counts
/// it up, and the daemon then begins with [`super::Record::Upgraded`].
pub const RULES: u32 = 2;

/// What followed from one record, beyond what the record itself says.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Effects {
    /// The edition of the rules from here on, where a log begins or is upgraded.
    #[serde(skip_serializing_if = "is_default")]
    pub rules: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub call: Option<Call>,
    #[serde(skip_serializing_if = "is_default")]
    pub works: Vec<NewRows>,
    /// Orders that were finished, with their ends, or that have something left to do again.
    #[serde(skip_serializing_if = "is_default")]
    pub orders: Vec<(OrderId, Option<Moment>)>,
}

/// All the live rows of a work, where they have changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NewRows {
    pub work: WorkId,
    pub rows: WorkRows,
    /// They make the plan untrue, so they go out with its revision and not as facts.
    #[serde(default, skip_serializing_if = "is_default")]
    pub held: bool,
}

impl Effects {
    /// Those of a log's first record.
    pub fn of_seed() -> Self {
        Self { rules: Some(RULES), ..Self::default() }
    }

    /// Of several calls, the first of the most pressing stands.
    pub(super) fn add_call(&mut self, call: Option<Call>) {
        let need = |call: &Option<Call>| call.as_ref().map(|call| call.need);
        if need(&call) > need(&self.call) {
            self.call = call;
        }
    }
}
