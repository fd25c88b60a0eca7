//! One report of the floor, as it is stored. It says what the terminal said, and not what that means.

use crate::model::{Absence, CrewId, EventId, MachineId, MaterialId, Moment, SenderId, WorkId, is_default};
use serde::{Deserialize, Serialize};

/// Names one event for good.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Source {
    pub sender: SenderId,
    pub event: EventId,
}

/// What a report is about.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Work(WorkId),
    Machine(MachineId),
    Crew(CrewId),
    Material(MaterialId),
    /// By its works.
    Load(Vec<WorkId>),
}

impl Subject {
    pub fn works(&self) -> &[WorkId] {
        match self {
            Self::Work(work) => std::slice::from_ref(work),
            Self::Load(works) => works,
            Self::Machine(_) | Self::Crew(_) | Self::Material(_) => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkReport {
    pub source: Source,
    pub at: Moment,
    #[serde(rename = "step")]
    pub report: Report,
    /// If it names one. Format 1 always did.
    #[serde(skip_serializing_if = "is_default")]
    pub batch: Option<u32>,
    /// What the terminal said.
    #[serde(default, skip_serializing_if = "is_default")]
    pub said: Placing,
    /// What the plan said, for when no report of this batch says otherwise.
    #[serde(default, skip_serializing_if = "is_default")]
    pub assumed: Placing,
    /// When it came, by the daemon's wall clock.
    #[serde(skip_serializing_if = "is_default")]
    pub received: Option<Moment>,
    /// Only in format 1: the machine's speed and the order's quantity when it came.
    #[serde(default, skip_serializing_if = "is_default")]
    pub speed: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub whole: f64,
}

/// Where a batch runs, and how many pieces it holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placing {
    #[serde(skip_serializing_if = "is_default")]
    pub machine: Option<MachineId>,
    #[serde(skip_serializing_if = "is_default")]
    pub quantity: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Report {
    Started,
    Made {
        quantity: f64,
    },
    Expected {
        end: Moment,
    },
    Paused,
    Resumed,
    Completed {
        #[serde(default, skip_serializing_if = "is_default")]
        scrap: f64,
        /// Only in format 1: the earlier works that the scrapped pieces were to pass through again.
        #[serde(default, skip_serializing_if = "is_default")]
        upstream: Vec<WorkId>,
    },
    /// With no quantity, of the whole batch or work.
    Rework {
        quantity: Option<f64>,
    },
}

/// The order in which things count that happen at one moment. What ends comes before what begins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Completed,
    Rework,
    QuantityChanged,
    Paused,
    Started,
    Resumed,
    Made,
    Expected,
}

impl WorkReport {
    pub(super) fn rank(&self) -> Rank {
        match self.report {
            Report::Completed { .. } => Rank::Completed,
            Report::Rework { .. } => Rank::Rework,
            Report::Paused => Rank::Paused,
            Report::Started => Rank::Started,
            Report::Resumed => Rank::Resumed,
            Report::Made { .. } => Rank::Made,
            Report::Expected { .. } => Rank::Expected,
        }
    }

    /// Sorting by this gives the order in which reports count.
    pub(super) fn sequence(&self) -> (Moment, Rank, &Source) {
        (self.at, self.rank(), &self.source)
    }

    /// The one that it names, or else the one that the plan had.
    pub fn machine(&self) -> Option<&MachineId> {
        self.said.machine.as_ref().or(self.assumed.machine.as_ref())
    }

    pub fn is_progress(&self) -> bool {
        matches!(self.report, Report::Made { .. } | Report::Expected { .. })
    }

    /// Whether it says what `other` says, or is only another estimate.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let is_same_step = match self.report {
            Report::Made { .. } | Report::Expected { .. } => other.is_progress(),
            // Each of these adds pieces.
            Report::Rework { .. } => false,
            Report::Started | Report::Paused | Report::Resumed | Report::Completed { .. } => {
                self.report == other.report
            }
        };
        is_same_step && self.batch == other.batch && self.said == other.said
    }

    /// Whether it may make a work run in anything but one batch of `whole` pieces.
    pub(super) fn changes_the_count(&self, whole: f64) -> bool {
        let loses_pieces = match self.report {
            Report::Completed { scrap, .. } => scrap > 0.0,
            Report::Rework { .. } => true,
            Report::Started | Report::Made { .. } | Report::Expected { .. } | Report::Paused | Report::Resumed => false,
        };
        let quantity = self.said.quantity.or(self.assumed.quantity);
        loses_pieces || self.batch > Some(1) || quantity.is_some_and(|quantity| quantity != whole)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MachineReport {
    pub source: Source,
    pub at: Moment,
    /// [`Moment::NEVER`] for a breakdown with no known end, and `None` for a repair.
    pub down_until: Option<Moment>,
    /// The beginning of the outage that it announces or calls off.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<Moment>,
}

/// Some of a crew are away.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CrewReport {
    pub source: Source,
    pub absence: Absence,
}
