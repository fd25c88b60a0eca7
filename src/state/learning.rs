//! When the log's lessons are drawn afresh. They are a record of their own, so a replay only repeats them.

use super::{Record, State};
use crate::facts::{Lessons, Sample};
use crate::model::{OrderId, Set, WorkId};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Of works that have left the plan, the latest so many are remembered. A shop changes, and a
/// snapshot should stay small.
const MOST_REMEMBERED: usize = 10_000;
/// Lessons are drawn again once the samples may have grown by one part in this many,
const GROWTH_PARTS: usize = 20;
/// and in a large plant, where that takes long, once one of this many works has been completed.
const WORKS_FOR_A_COMPLETION: usize = 100;

/// What lessons are drawn from, besides the standing reports.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Experience {
    /// Of works that have left the plan, oldest first.
    remembered: Arc<Vec<Sample>>,
    /// Completions and retractions since the last lessons.
    pub(super) news: usize,
}

impl State {
    /// All that the state still knows of.
    pub fn samples(&self) -> Vec<Sample> {
        let mut samples = Vec::clone(&self.experience.remembered);
        samples.extend(self.samples_of(self.floor.reported_works()));
        samples
    }

    pub fn samples_of<'a>(&self, works: impl Iterator<Item = &'a WorkId>) -> Vec<Sample> {
        let reading = self.reading();
        works.flat_map(|work| reading.samples(work)).collect()
    }

    pub fn lessons(&self) -> Record {
        Record::Learned(Arc::new(Lessons::taught_by(&self.samples())))
    }

    pub fn lessons_if_due(&self) -> Option<Record> {
        let enough = (self.floor.lessons.samples / GROWTH_PARTS).max(self.plant.works.len() / WORKS_FOR_A_COMPLETION);
        (self.experience.news > enough).then(|| self.lessons())
    }

    pub(super) fn remember_samples(&mut self, leaving: &Set<OrderId>) {
        let orders = leaving.iter().filter_map(|order| self.plant.orders.get(order));
        let samples = self.samples_of(orders.flat_map(|order| &order.works));
        let remembered = Arc::make_mut(&mut self.experience.remembered);
        remembered.extend(samples);
        remembered.drain(..remembered.len().saturating_sub(MOST_REMEMBERED));
    }
}
