//! The unfinished rows, sorted so that one report costs the same in a plant of any size.

use crate::model::{MachineId, Map, Moment, Row, RowState, WorkId};
use std::collections::BTreeSet;

/// One row of the live plan.
pub type RowKey = (WorkId, u32);

#[derive(Clone, Debug, Default)]
pub struct Agenda {
    /// When a report is next expected: a planned row's start, or a running one's end.
    deadlines: BTreeSet<(Moment, RowKey)>,
    /// Running rows first, then planned ones in their order.
    queues: Map<MachineId, BTreeSet<Queued>>,
    paused: BTreeSet<RowKey>,
}

type Queued = (bool, Moment, Moment, u32, RowKey);

fn key(row: &Row) -> RowKey {
    (row.work.clone(), row.batch_number())
}

fn deadline(row: &Row) -> (Moment, RowKey) {
    (if row.is_planned() { row.start } else { row.end }, key(row))
}

fn queued(row: &Row) -> Queued {
    (row.is_planned(), row.start, row.end, row.turn, key(row))
}

impl Agenda {
    pub fn of<'a>(rows: impl Iterator<Item = &'a Row>) -> Self {
        let rows: Vec<&Row> = rows.filter(|row| row.state != RowState::Done).collect();
        let mut queues: Map<&MachineId, Vec<Queued>> = Map::default();
        rows.iter().for_each(|row| queues.entry(&row.machine).or_default().push(queued(row)));
        Self {
            deadlines: rows.iter().map(|row| deadline(row)).collect(),
            queues: queues.into_iter().map(|(machine, queue)| (machine.clone(), queue.into_iter().collect())).collect(),
            paused: rows.iter().filter(|row| row.paused).map(|row| key(row)).collect(),
        }
    }

    pub fn insert(&mut self, row: &Row) {
        if row.state != RowState::Done {
            self.deadlines.insert(deadline(row));
            self.queues.entry(row.machine.clone()).or_default().insert(queued(row));
            self.paused.extend(row.paused.then(|| key(row)));
        }
    }

    pub fn remove(&mut self, row: &Row) {
        self.deadlines.remove(&deadline(row));
        self.queues.get_mut(&row.machine).map(|queue| queue.remove(&queued(row)));
        self.paused.remove(&key(row));
    }

    pub fn next_deadline(&self) -> Option<&(Moment, RowKey)> {
        self.deadlines.first()
    }

    pub fn queue(&self, machine: &MachineId) -> impl Iterator<Item = &RowKey> {
        self.queues.get(machine).into_iter().flatten().map(|queued| &queued.4)
    }

    pub fn paused(&self) -> impl Iterator<Item = &RowKey> {
        self.paused.iter()
    }
}
