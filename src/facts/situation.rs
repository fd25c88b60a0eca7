//! All that a plan depends on, frozen at one moment.

use super::{Floor, Progress};
use crate::model::{
    Finder, Hours, MachineId, Moment, Network, Order, Plant, Row, Rows, Seconds, Span, Terms, Work, WorkId,
};
use std::sync::Arc;

/// Cheap to clone, so that threads can each work on one.
#[derive(Clone)]
pub struct Situation {
    pub plant: Arc<Plant>,
    pub floor: Arc<Floor>,
    pub now: Moment,
    /// The plan being corrected; `None` at level 3.
    pub previous: Option<Arc<Rows>>,
    pub network: Arc<Network>,
    /// Numbered as in [`Plant::works`].
    pub progress: Arc<[Progress]>,
}

impl Situation {
    pub fn new(plant: Arc<Plant>, floor: Arc<Floor>, now: Moment, previous: Option<Arc<Rows>>) -> Self {
        let now = now.max(plant.start);
        let mut orders = Finder::new(&plant.orders);
        let of_work = |(id, work): (&WorkId, &Work)| {
            orders.get(&work.order).map(|order| Progress::within(&plant, &floor, (id, work), order, now))
        };
        let progress = plant.works.iter().map(of_work).map(Option::unwrap_or_default).collect();
        Self { network: Arc::new(Network::of(&plant)), plant, floor, now, previous, progress }
    }

    pub fn is_correction(&self) -> bool {
        self.previous.is_some()
    }

    pub fn terms(&self, order: &Order) -> Terms {
        order.terms(self.is_correction())
    }

    pub fn hours(&self, machine: &MachineId) -> Hours<'_> {
        self.plant.hours(machine, self.floor.outages(machine))
    }

    /// The standing of each of an order's works.
    pub fn progress_in<'a>(&'a self, order: &'a Order) -> impl Iterator<Item = &'a Progress> {
        self.plant.works_of(order).map(|number| &self.progress[number])
    }

    pub fn progress_of(&self, work: &WorkId) -> Option<&Progress> {
        self.progress.get(self.plant.works.get_index_of(work)?)
    }

    /// The previous plan's rows for the batches of a work that have still not started.
    pub fn waiting_rows(&self, number: usize) -> impl Iterator<Item = &Row> {
        let named = self.previous.as_ref().zip(self.plant.works.get_index(number));
        let rows = named.and_then(|(previous, (id, _))| Finder::at(previous, number).get(id));
        rows.into_iter()
            .flatten()
            .filter(move |row| self.progress[number].runs.iter().all(|run| run.batch != row.batch_number()))
    }

    /// Whether a waiting row of the previous plan must keep its machine and its place in the queue.
    pub fn is_frozen(&self, row: &Row) -> bool {
        let until = self.now + self.plant.frozen;
        if until == self.now || row.start >= until || !row.is_planned() {
            return false;
        }
        let hours = self.hours(&row.machine);
        let needed = Span::new(self.now, until.max(row.end));
        let usable = hours.stops.iter().all(|outage| outage.overlap(needed).is_none())
            && hours.end_after(self.now, Seconds(1)).is_some();
        usable
            && self
                .plant
                .works
                .get(&row.work)
                .is_some_and(|work| work.pin.is_none() && self.plant.may_run(work, &row.machine))
    }
}
