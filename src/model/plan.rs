//! A plan, in the form in which it is published.

use super::{ElementId, Escalation, Group, MachineId, Map, Moment, OrderId, PlantId, Span, WorkId, is_default};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};
use smallvec::SmallVec;
use std::fmt;

/// A cost, a quantity or some minutes. Whole ones are written without a decimal point.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize, JsonSchema)]
pub struct Figure(pub f64);

impl Figure {
    /// Drops the noise of adding many fractions, so that equal plans show equal figures.
    pub fn rounded(value: f64) -> Self {
        Self((value * 1e6).round() / 1e6 + 0.0)
    }
}

impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 && self.0.abs() < 9e15 {
            serializer.serialize_i64(self.0 as i64)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&((self.0 * 100.0).round() / 100.0 + 0.0).to_string())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RowState {
    Planned,
    Running,
    Done,
}

/// One work, or one batch of it, on one machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Row {
    pub work: WorkId,
    pub order: OrderId,
    pub machine: MachineId,
    pub state: RowState,
    pub start: Moment,
    pub end: Moment,
    #[serde(skip_serializing_if = "is_default")]
    pub batch: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub quantity: Option<Figure>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub paused: bool,
    /// Orders works of no length that share a machine and a moment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub turn: u32,
}

impl Row {
    pub fn is_planned(&self) -> bool {
        self.state == RowState::Planned
    }

    pub fn batch_number(&self) -> u32 {
        self.batch.unwrap_or(1)
    }

    pub fn span(&self) -> Span {
        Span::new(self.start, self.end)
    }

    /// Sorting by this gives each machine's order of works.
    pub fn sequence(&self) -> (Moment, Moment, u32, &WorkId, u32) {
        (self.start, self.end, self.turn, &self.work, self.batch_number())
    }
}

/// One work's rows, in the order of their batch numbers. Most works have one.
pub type WorkRows = SmallVec<[Row; 1]>;
pub type Rows = Map<WorkId, WorkRows>;

pub fn in_sequence<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<&'a Row> {
    in_sequence_with(rows.into_iter().map(|row| (row, ()))).map(|(row, ())| row).collect()
}

/// Sorts rows that each carry something. Their times are copied out, so that few rows are read twice.
pub fn in_sequence_with<'a, T>(rows: impl IntoIterator<Item = (&'a Row, T)>) -> impl Iterator<Item = (&'a Row, T)> {
    let mut keyed: Vec<_> = rows.into_iter().map(|(row, carried)| (row.span(), row, carried)).collect();
    keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.sequence().cmp(&b.1.sequence())));
    keyed.into_iter().map(|(_, row, carried)| (row, carried))
}

pub fn by_work(rows: impl IntoIterator<Item = Row>) -> Rows {
    let rows = rows.into_iter();
    let mut works = Rows::with_capacity_and_hasher(rows.size_hint().0, Default::default());
    for row in rows {
        works.entry(row.work.clone()).or_default().push(row);
    }
    works.values_mut().for_each(|rows| rows.sort_by_key(Row::batch_number));
    works
}

/// What a method decides. Everything else in a [`Plan`] follows from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schedule {
    pub rows: Rows,
    pub unplanned: Vec<Unplanned>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Unplanned {
    pub work: WorkId,
    pub reason: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct OrderOutlook {
    pub order: OrderId,
    pub due: Option<Moment>,
    pub completion: Option<Moment>,
    pub late_minutes: Figure,
    pub cost: Figure,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Split {
    pub element: ElementId,
    pub machine: MachineId,
    pub before: WorkId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Totals {
    pub cost: Figure,
    pub penalty: Figure,
    pub profit: Figure,
    pub moved: usize,
}

impl Totals {
    pub fn objective(&self) -> f64 {
        self.cost.0 + self.penalty.0
    }
}

/// What a plan says of itself before its lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Heading {
    pub plant: PlantId,
    #[schemars(with = "String")]
    pub timezone: chrono_tz::Tz,
    pub revision: u64,
    pub now: Moment,
    pub method: String,
    /// Why this revision was made.
    pub reason: String,
    #[serde(flatten)]
    pub totals: Totals,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Plan {
    #[serde(flatten)]
    pub heading: Heading,
    /// The place in the log that it reflects, if it comes from one.
    #[serde(skip_serializing_if = "is_default")]
    pub position: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub proposal: Option<Proposal>,
    pub works: Vec<Row>,
    pub orders: Vec<OrderOutlook>,
    pub splits: Vec<Split>,
    pub unplanned: Vec<Unplanned>,
    pub escalations: Vec<Escalation>,
    pub groups: Vec<Group>,
    pub anomalies: Vec<Anomaly>,
}

/// A better plan that moves so many works that it waits for approval.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Proposal {
    /// The live revision, which it would replace.
    pub revision: u64,
    #[serde(flatten)]
    pub totals: Totals,
}

/// A reported fact that breaks the plant's rules. It stands, and a supervisor should know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Anomaly {
    pub kind: AnomalyKind,
    pub work: WorkId,
    pub machine: MachineId,
    pub at: Moment,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum AnomalyKind {
    NoStart,
    OutOfSequence,
    Overlap,
    MachineClosed,
    MachineDown,
    IneligibleMachine,
    CancelledOrder,
}
