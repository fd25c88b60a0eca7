//! A request to the people who decide.

use super::{EscalationId, Figure, Moment, OrderId, is_default};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Escalation {
    pub escalation: EscalationId,
    pub state: EscalationState,
    /// The revision that its figures come from.
    pub revision: u64,
    #[serde(flatten)]
    pub concern: Concern,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EscalationState {
    Open,
    Acknowledged,
    Resolved,
}

/// Most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EscalationKind {
    JustInTimeBroken,
    NoValidPlan,
    DueDateMissed,
    ProfitBelowMinimum,
}

/// What the paper's decision rules ask of the people.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ask {
    NewDueDates,
    DesiredCompletionDates,
    PortfolioChange,
    MoreCapacity,
}

impl Ask {
    pub fn describe(self) -> &'static str {
        match self {
            Self::NewDueDates => "agree new due dates with the customers",
            Self::DesiredCompletionDates => "give desired completion dates, and plan again with them",
            Self::PortfolioChange => "change the portfolio of orders",
            Self::MoreCapacity => "find more capacity to keep the old dates",
        }
    }
}

/// Something wrong with a plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Concern {
    pub kind: EscalationKind,
    #[serde(skip_serializing_if = "is_default")]
    pub order: Option<OrderId>,
    #[serde(skip_serializing_if = "is_default")]
    pub late_minutes: Option<Figure>,
    #[serde(skip_serializing_if = "is_default")]
    pub due: Option<Moment>,
    #[serde(skip_serializing_if = "is_default")]
    pub completion: Option<Moment>,
    #[serde(skip_serializing_if = "is_default")]
    pub profit: Option<Figure>,
    #[serde(skip_serializing_if = "is_default")]
    pub min_profit: Option<Figure>,
    pub message: String,
    pub asks: Ask,
}

/// At most one escalation is open for each.
pub type Topic = (EscalationKind, Option<OrderId>);

impl Concern {
    pub fn new(kind: EscalationKind, message: String, asks: Ask) -> Self {
        Self {
            kind,
            order: None,
            late_minutes: None,
            due: None,
            completion: None,
            profit: None,
            min_profit: None,
            message,
            asks,
        }
    }

    pub fn topic(&self) -> Topic {
        (self.kind, self.order.clone())
    }
}
