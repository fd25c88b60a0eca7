//! The latest revision, with the facts reported since laid over it.

use super::Revision;
use super::agenda::{Agenda, RowKey};
use crate::model::{
    Finder, Heading, MachineId, Map, OrderId, OrderOutlook, Placing, Plant, Row, Rows, Set, Split, Totals, Unplanned,
    WorkId, WorkRows, by_work,
};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// How many of a work's earlier placings are kept for terminals that work from an old revision.
const PLACINGS_KEPT: usize = 8;
/// How many planned rows a dispatch list shows.
const NEXT_WORKS: usize = 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LivePlan {
    pub heading: Heading,
    rows: Arc<Rows>,
    reported: Rows,
    pub orders: Map<OrderId, OrderOutlook>,
    pub splits: Vec<Split>,
    pub unplanned: Vec<Unplanned>,
    /// Where unfinished works stood before a revision changed their machines or batches.
    former: Map<WorkId, Vec<Former>>,
    #[serde(skip)]
    agenda: LazyAgenda,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Former {
    /// The last revision that had it so.
    until: u64,
    batches: Vec<(u32, Placing)>,
}

/// Follows from the rows, so it is neither compared nor copied.
#[derive(Debug, Default)]
struct LazyAgenda(OnceLock<Agenda>);

impl Clone for LazyAgenda {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for LazyAgenda {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

fn placings(rows: &[Row]) -> impl Iterator<Item = (u32, Placing)> {
    rows.iter().map(|row| {
        (
            row.batch_number(),
            Placing { machine: Some(row.machine.clone()), quantity: row.quantity.map(|quantity| quantity.0) },
        )
    })
}

impl LivePlan {
    pub(super) fn empty(plant: &Plant) -> Self {
        let (method, reason) = Default::default();
        Self {
            heading: Heading {
                plant: plant.name.clone(),
                timezone: plant.zone,
                revision: 0,
                now: plant.start,
                method,
                reason,
                totals: Totals::default(),
            },
            rows: Arc::default(),
            reported: Rows::default(),
            orders: Map::default(),
            splits: Vec::new(),
            unplanned: Vec::new(),
            former: Map::default(),
            agenda: LazyAgenda::default(),
        }
    }

    /// As the latest revision had them.
    pub fn revised_rows(&self) -> &Arc<Rows> {
        &self.rows
    }

    /// Adds to the latest revision the works that it lacks.
    pub fn extend_revised(&mut self, rows: Rows) {
        let revised = Arc::make_mut(&mut self.rows);
        for (work, rows) in rows {
            revised.entry(work).or_insert(rows);
        }
        self.agenda = LazyAgenda::default();
    }

    pub fn rows_of(&self, work: &WorkId) -> &[Row] {
        self.reported.get(work).or_else(|| self.rows.get(work)).map_or(&[], |rows| rows)
    }

    pub fn row(&self, (work, batch): &RowKey) -> Option<&Row> {
        self.rows_of(work).iter().find(|row| row.batch_number() == *batch)
    }

    pub fn works(&self) -> impl Iterator<Item = (&WorkId, &WorkRows)> {
        self.rows.iter().filter(|(work, _)| !self.reported.contains_key(*work)).chain(&self.reported)
    }

    pub fn rows(&self) -> Rows {
        let mut rows = Rows::clone(&self.rows);
        rows.extend(self.reported.clone());
        rows
    }

    pub fn all_rows(&self) -> impl Iterator<Item = &Row> {
        self.works().flat_map(|(_, rows)| rows)
    }

    pub(super) fn was_reported(&self, work: &WorkId) -> bool {
        self.reported.contains_key(work)
    }

    pub(super) fn agenda(&self) -> &Agenda {
        self.agenda.0.get_or_init(|| Agenda::of(self.all_rows()))
    }

    /// A machine's running rows, then its planned ones.
    pub fn queue(&self, machine: &MachineId) -> impl Iterator<Item = &Row> {
        self.agenda().queue(machine).filter_map(|key| self.row(key))
    }

    pub fn dispatch_list(&self, machine: &MachineId) -> Vec<Row> {
        let running = self.queue(machine).take_while(|row| !row.is_planned()).count();
        self.queue(machine).take(running + NEXT_WORKS).cloned().collect()
    }

    /// A batch's machine and quantity in `revision`, or else at present.
    pub(super) fn placing(&self, work: &WorkId, batch: u32, revision: Option<u64>) -> Option<Placing> {
        let former =
            revision.and_then(|revision| self.former.get(work)?.iter().find(|former| former.until >= revision));
        let then = former.into_iter().flat_map(|former| former.batches.iter().cloned());
        then.chain(placings(self.rows_of(work))).find(|(number, _)| *number == batch).map(|(_, placing)| placing)
    }

    pub(super) fn report(&mut self, work: &WorkId, rows: WorkRows) {
        if let Some(agenda) = self.agenda.0.get_mut() {
            self.reported
                .get(work)
                .or_else(|| self.rows.get(work))
                .into_iter()
                .flatten()
                .for_each(|row| agenda.remove(row));
            rows.iter().for_each(|row| agenda.insert(row));
        }
        self.reported.insert(work.clone(), rows);
    }

    pub(super) fn revise(&mut self, revision: &Revision, plant: &Plant) {
        let rows = Arc::make_mut(&mut self.rows);
        let count_before = rows.len();
        rows.extend(self.reported.drain(..));
        for (work, new) in by_work(revision.works.iter().cloned()) {
            let old =
                rows.get(&work).filter(|old| old.iter().any(Row::is_planned) && !placings(old).eq(placings(&new)));
            if let Some(old) = old {
                let former = self.former.entry(work.clone()).or_default();
                former.drain(..(former.len() + 1).saturating_sub(PLACINGS_KEPT));
                former.push(Former { until: self.heading.revision, batches: placings(old).collect() });
            }
            rows.insert(work, new);
        }
        if rows.len() > count_before {
            // In the plant's order, they can be read side by side with its works.
            let mut works = Finder::new(&plant.works);
            rows.sort_by_cached_key(|work, _| works.number(work));
        }
        revision.removed.works.iter().for_each(|work| rows.get_mut(work).into_iter().for_each(WorkRows::clear));
        rows.retain(|_, rows| !rows.is_empty());
        self.former.retain(|work, _| rows.get(work).is_some_and(|rows| rows.iter().any(Row::is_planned)));
        self.orders.extend(revision.orders.iter().map(|outlook| (outlook.order.clone(), outlook.clone())));
        let gone: Set<&OrderId> = revision.removed.orders.iter().collect();
        self.orders.retain(|order, _| !gone.contains(order));
        self.heading = revision.heading.clone();
        self.splits.clone_from(&revision.splits);
        self.unplanned.clone_from(&revision.unplanned);
        self.agenda = LazyAgenda::default();
    }
}
