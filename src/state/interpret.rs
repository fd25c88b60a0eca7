//! Works out a new record's effects, by today's rules. The record itself has been applied.

use super::journal::Item;
use super::{Call, Change, Effects, Need, NewRows, RULES, Record, State};
use crate::facts::{Progress, Subject};
use crate::model::{MachineId, Moment, OrderId, Row, RowState, Span, Work, WorkId, WorkRows};

impl State {
    /// The outages that `record` may change, as they are before it.
    pub(super) fn outages_at_stake(&self, record: &Record) -> Vec<Span> {
        match record {
            Record::Accepted(Change::Machine(machine, _)) => self.floor.outages(machine),
            _ => Vec::new(),
        }
    }

    pub(super) fn interpret(&self, record: &Record, outages_before: &[Span]) -> Effects {
        let mut effects = Effects::default();
        match record {
            Record::Accepted(change) => self.interpret_change(change, outages_before, &mut effects),
            Record::Tick => effects.add_call(self.silence(self.now).map(|drift| drift.call(self.plant.zone))),
            Record::Upgraded => self.read_all_again(&mut effects),
            Record::Seeded(_)
            | Record::Rejected { .. }
            | Record::Retired(_)
            | Record::Revised(_)
            | Record::Kept(_)
            | Record::Escalated(_)
            | Record::Advised(_)
            | Record::Proposed(..) => {}
        }
        effects
    }

    fn interpret_change(&self, change: &Change, outages_before: &[Span], effects: &mut Effects) {
        match change {
            Change::Work(work, _) | Change::Retracted(Subject::Work(work), _) => self.read_work(work, effects),
            Change::Machine(machine, _) => self.read_machine(machine, outages_before, effects),
            Change::Amended { amendment, .. } => self.read_item(Some(Item::amended_by(amendment)), effects),
            Change::Actions { actions, .. } | Change::Chosen { actions, .. } => {
                for action in actions {
                    self.read_item(Item::decided_by(action, &self.plant), effects);
                }
            }
            // These call for a revision in any case, or change no fact.
            Change::Retracted(Subject::Machine(_), _)
            | Change::OrderAdded(_)
            | Change::OrderChanged(_)
            | Change::Equipment(_)
            | Change::Acknowledged(..)
            | Change::Approved(..)
            | Change::Tick => {}
        }
    }

    fn read_item(&self, item: Option<Item>, effects: &mut Effects) {
        if let Some(Item::Order(order)) = item {
            self.read_order(&order, effects);
        }
    }

    /// Brings a work's live rows up to date with its reports.
    fn read_work(&self, id: &WorkId, effects: &mut Effects) {
        let Some(work) = self.plant.works.get(id) else { return };
        let progress = Progress::of(&self.plant, &self.floor, id, self.now);
        let rows = self.rows_for(id, work, &progress);
        let call = self.drift(id, &progress, &rows).map(|drift| drift.call(self.plant.zone));
        // Facts cannot say that a work has lost all its rows.
        let held = rows.is_empty() || call.as_ref().is_some_and(|call| call.need == Need::Revision);
        effects.add_call(call);
        if *rows != *self.live.rows_of(id) {
            effects.works.push(NewRows { work: id.clone(), rows, held });
        }
        if progress.is_finished() || self.is_finished(&work.order) {
            self.read_order(&work.order, effects);
        }
    }

    /// Its runs, and the live plan's rows for its batches that have not started.
    fn rows_for(&self, id: &WorkId, work: &Work, progress: &Progress) -> WorkRows {
        let mut rows = WorkRows::new();
        if progress.owed > 0.0 {
            let waiting = self.live.rows_of(id).iter().filter(|row| progress.run(row.batch_number()).is_none());
            // One that shows as started has had its start retracted.
            rows.extend(waiting.map(|row| Row { state: RowState::Planned, paused: false, ..row.clone() }));
        }
        let in_batches = progress.in_batches(rows.len());
        rows.extend(progress.runs.iter().map(|run| run.row(id, work, in_batches)));
        rows.sort_by_key(Row::batch_number);
        rows
    }

    fn read_machine(&self, machine: &MachineId, outages_before: &[Span], effects: &mut Effects) {
        let outages = self.floor.outages(machine);
        if outages == outages_before {
            return;
        }
        effects.add_call(
            self.drift_of_machine(machine, outages_before, &outages).map(|drift| drift.call(self.plant.zone)),
        );
        for row in self.live.running_on(machine) {
            self.read_work(&row.work, effects);
        }
    }

    /// Notes if the order has been finished, or no longer is.
    fn read_order(&self, id: &OrderId, effects: &mut Effects) {
        let end = self.end_of(id);
        if end != self.finished.get(id).copied() {
            effects.orders.push((id.clone(), end));
        }
    }

    /// `None` while the order has something left to do.
    fn end_of(&self, id: &OrderId) -> Option<Moment> {
        let order = self.plant.orders.get(id)?;
        let mut end = order.cancelled.unwrap_or_default();
        // From the last work, which is the likeliest to be unfinished.
        for work in order.works.iter().rev() {
            let progress = Progress::of(&self.plant, &self.floor, work, self.now);
            if !progress.is_finished() {
                return None;
            }
            end = progress.runs.iter().map(|run| run.end).fold(end, Moment::max);
        }
        Some(end)
    }

    /// The history stays as it was written. From here on, today's rules hold for every standing report.
    fn read_all_again(&self, effects: &mut Effects) {
        effects.rules = Some(RULES);
        for work in self.floor.reported_works() {
            self.read_work(work, effects);
        }
        effects.orders.clear();
        for order in self.plant.orders.keys() {
            self.read_order(order, effects);
        }
        // Format 1 does not say whether a breakdown still waits for its correction.
        for machine in self.plant.machines.keys() {
            let outages = self.floor.outages(machine);
            if self.live.queue(machine).any(|row| self.is_in_outage(row, &outages)) {
                effects.add_call(Some(Call::for_revision(format!("machine {machine} is down"))));
            }
        }
    }
}
