//! The unfinished rows, sorted so that one report costs the same in a plant of any size.

use crate::model::{MachineId, Map, Moment, Row, RowState, WorkId};
use std::collections::BTreeSet;

/// Names one row of the live plan.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BatchKey {
    pub work: WorkId,
    pub number: u32,
}

/// When a row's next report is due: a planned one's start, or a running one's end.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ExpectedReport {
    pub at: Moment,
    pub batch: BatchKey,
}

/// Sorts a machine's running rows first, and then its planned ones in their order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    is_planned: bool,
    start: Moment,
    end: Moment,
    turn: u32,
    batch: BatchKey,
}

/// Indexes of the live plan's rows that are not done.
#[derive(Clone, Debug, Default)]
pub struct Agenda {
    expected: BTreeSet<ExpectedReport>,
    queues: Map<MachineId, BTreeSet<Queued>>,
    paused: BTreeSet<BatchKey>,
}

fn key(row: &Row) -> BatchKey {
    BatchKey { work: row.work.clone(), number: row.batch_number() }
}

fn expected(row: &Row) -> ExpectedReport {
    ExpectedReport { at: if row.is_planned() { row.start } else { row.end }, batch: key(row) }
}

fn queued(row: &Row) -> Queued {
    Queued { is_planned: row.is_planned(), start: row.start, end: row.end, turn: row.turn, batch: key(row) }
}

impl Agenda {
    /// Builds each set at once, which is much quicker than row by row.
    pub fn of<'a>(rows: impl Iterator<Item = &'a Row>) -> Self {
        let rows: Vec<&Row> = rows.filter(|row| row.state != RowState::Done).collect();
        let mut queues: Map<&MachineId, Vec<Queued>> = Map::default();
        for row in &rows {
            queues.entry(&row.machine).or_default().push(queued(row));
        }
        Self {
            expected: rows.iter().map(|row| expected(row)).collect(),
            queues: queues.into_iter().map(|(machine, queue)| (machine.clone(), queue.into_iter().collect())).collect(),
            paused: rows.iter().filter(|row| row.paused).map(|row| key(row)).collect(),
        }
    }

    pub fn insert(&mut self, row: &Row) {
        if row.state == RowState::Done {
            return;
        }
        self.expected.insert(expected(row));
        self.queues.entry(row.machine.clone()).or_default().insert(queued(row));
        if row.paused {
            self.paused.insert(key(row));
        }
    }

    pub fn remove(&mut self, row: &Row) {
        self.expected.remove(&expected(row));
        if let Some(queue) = self.queues.get_mut(&row.machine) {
            queue.remove(&queued(row));
        }
        self.paused.remove(&key(row));
    }

    pub fn next_report(&self) -> Option<&ExpectedReport> {
        self.expected.first()
    }

    pub fn queue(&self, machine: &MachineId) -> impl Iterator<Item = &BatchKey> {
        self.queues.get(machine).into_iter().flatten().map(|queued| &queued.batch)
    }

    pub fn paused(&self) -> impl Iterator<Item = &BatchKey> {
        self.paused.iter()
    }
}
