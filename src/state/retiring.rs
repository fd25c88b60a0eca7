//! Finished orders leave the plant, and take with them all that only they needed.

use super::plant_in_force::LATEST_NEWS;
use super::{Call, State, format_1};
use crate::facts::{self, MachineReport, Outage, Source};
use crate::model::{MachineId, Moment, OrderId, Set};
use std::sync::Arc;

impl State {
    pub(super) fn retire(&mut self, orders: &[OrderId]) {
        let leaving: Set<OrderId> = orders.iter().cloned().collect();
        self.remember_samples(&leaving);
        self.settle_stock(&leaving);
        let is_format_1 = self.rules == format_1::RULES;
        // Not now, which a clock that has jumped ahead would put past outages that are still to come.
        let mut known_past = self.now;
        if !is_format_1 {
            self.note_repairs_shown_by(&leaving);
            known_past = orders.iter().filter_map(|order| self.finished.get(order).copied()).max().unwrap_or(self.now);
        }
        // A lag can outlast the work that it counts from, and then stays as a release.
        self.plant.remove_orders(&leaving, |work| {
            let awaited = work.after.iter().flat_map(|earlier| self.live.rows_of(earlier));
            let ready = awaited.filter(|row| leaving.contains(&row.order)).map(|row| row.end + work.lag).max();
            work.release = work.release.max(ready.filter(|ready| *ready > self.now));
        });
        let oldest = Arc::make_mut(&mut self.floor).forget_all_but(&self.plant, known_past);
        self.forget_outages_before(oldest);
        self.plant.forget_before(oldest);
        self.finished.retain(|order, _| !leaving.contains(order));
        self.call(Call::for_revision(format!("{} finished order(s) left the plan", orders.len())));
    }

    /// What their works have consumed and produced outlasts them.
    fn settle_stock(&mut self, leaving: &Set<OrderId>) {
        if self.plant.materials.is_empty() {
            return;
        }
        let reading = self.reading();
        let mut movements = Vec::new();
        for order in leaving.iter().filter_map(|order| self.plant.orders.get(order)) {
            for (id, work) in order.works.iter().filter_map(|work| self.plant.works.get_key_value(work)) {
                let bookings = facts::bookings(work, &reading.progress(id), order.cancelled.is_some());
                movements.extend(bookings.into_iter().map(|booking| (booking.material.clone(), booking.movement)));
            }
        }
        let horizon = self.floor.forgotten_before - LATEST_NEWS;
        Arc::make_mut(&mut self.floor).settle(&self.plant, movements, horizon);
    }

    /// An outage that only a work showed to be over must not come back when that work is forgotten.
    fn note_repairs_shown_by(&mut self, leaving: &Set<OrderId>) {
        let reading = self.reading();
        let mut repairs = Vec::new();
        for machine in self.floor.reported_machines() {
            for outage in reading.outages(machine).iter() {
                let work = outage.ended_by.as_ref().and_then(|work| self.plant.works.get(work));
                if work.is_some_and(|work| leaving.contains(&work.order)) {
                    repairs.push((machine.clone(), outage.span));
                }
            }
        }
        for (machine, span) in repairs {
            let source = Source { sender: "replan".into(), event: "repair".into() };
            let repair = MachineReport { source, at: span.to, down_until: None, from: Some(span.from) };
            Arc::make_mut(&mut self.floor).report_machine(&machine, repair);
        }
    }

    fn forget_outages_before(&mut self, oldest: Moment) {
        let reading = self.reading();
        let first_needed = |machine: &MachineId| {
            if self.rules == format_1::RULES {
                return format_1::first_needed(self.floor.machine_reports(machine), oldest);
            }
            // From the latest back, since one that is kept may have been reported during an earlier one.
            let outages = reading.outages(machine);
            let mut by_end: Vec<_> = outages.iter().collect();
            by_end.sort_by_key(|outage| outage.span.to);
            let keep = |first: Moment, outage: &&Outage| {
                if outage.span.to >= first { first.min(outage.reported) } else { first }
            };
            by_end.iter().rev().fold(oldest, keep)
        };
        let cuts: Vec<_> =
            self.floor.reported_machines().map(|machine| (machine.clone(), first_needed(machine))).collect();
        for (machine, cut) in cuts {
            Arc::make_mut(&mut self.floor).forget_machine_reports(&machine, cut);
        }
    }
}
