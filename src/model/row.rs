//! The rows of a plan: which work runs where, and when.

use super::{AwaitedMaterial, Figure, LoadId, MachineId, Map, Moment, OrderId, Span, WorkId, is_default};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A paused work is still running.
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
    /// On a machine with a capacity. The rows of one load share it.
    #[serde(skip_serializing_if = "is_default")]
    pub load: Option<LoadId>,
    /// Orders the works of one load, and works of no length that share a machine and a moment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub turn: u32,
    /// Of a planned row whose material is not all there yet.
    #[serde(skip_serializing_if = "is_default")]
    pub awaits: Option<Box<AwaitedMaterial>>,
    /// Only in a dispatch list, of a planned row: all that it waits for is there.
    #[serde(skip_serializing_if = "is_default")]
    pub ready: Option<bool>,
}

impl Row {
    pub fn is_planned(&self) -> bool {
        self.state == RowState::Planned
    }

    /// A work that runs whole is its own batch 1.
    pub fn batch_number(&self) -> u32 {
        self.batch.unwrap_or(1)
    }

    pub fn shares_load_with(&self, other: &Self) -> bool {
        self.load.is_some() && self.load == other.load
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

/// Sorts rows by time, which is also each machine's order of works.
pub fn in_sequence<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<&'a Row> {
    in_sequence_with(rows.into_iter().map(|row| (row, ()))).map(|(row, ())| row).collect()
}

/// Sorts rows that each carry something. Their times are copied out, so that few rows are read twice.
pub fn in_sequence_with<'a, T>(rows: impl IntoIterator<Item = (&'a Row, T)>) -> impl Iterator<Item = (&'a Row, T)> {
    let mut keyed: Vec<_> = rows.into_iter().map(|(row, carried)| (row.span(), row, carried)).collect();
    keyed.sort_unstable_by(|(span, row, _), (other_span, other_row, _)| {
        span.cmp(other_span).then_with(|| row.sequence().cmp(&other_row.sequence()))
    });
    keyed.into_iter().map(|(_, row, carried)| (row, carried))
}

/// Groups rows by their works, in the order in which the works first appear.
pub fn by_work(rows: impl IntoIterator<Item = Row>) -> Rows {
    let rows = rows.into_iter();
    let mut works = Rows::with_capacity_and_hasher(rows.size_hint().0, Default::default());
    for row in rows {
        works.entry(row.work.clone()).or_default().push(row);
    }
    for rows in works.values_mut() {
        rows.sort_by_key(Row::batch_number);
    }
    works
}
