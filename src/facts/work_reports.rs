//! One work's reports, kept so that a terminal which reports every second costs no more to read.

use super::report::{Source, WorkReport};
use serde::{Deserialize, Serialize};

/// Of several like reports in a row, only the first and the last tell anything. Which those are
/// depends on the set of reports alone, and not on how it came about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WorkReports {
    /// In their sequence.
    telling: Vec<WorkReport>,
    /// The others, in no order. A late report or a retraction can make one tell again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    repeats: Vec<WorkReport>,
}

impl WorkReports {
    pub fn telling(&self) -> &[WorkReport] {
        &self.telling
    }

    pub fn all(&self) -> impl Iterator<Item = &WorkReport> {
        self.telling.iter().chain(&self.repeats)
    }

    pub fn insert(&mut self, report: WorkReport) {
        // One report on a load may speak of two batches of a work, and the later of those goes last.
        let place = self.telling.partition_point(|other| other.sequence() <= report.sequence());
        let is_within_a_row = self.are_alike(place.wrapping_sub(1), place);
        if is_within_a_row && !report.is_like(&self.telling[place]) {
            self.repeats.push(report);
            self.sort_out();
            return;
        }
        if self.telling.is_empty() {
            // Most works get a start and a completion, and a plant has very many works.
            self.telling.reserve_exact(2);
        }
        self.telling.insert(place, report);
        for middle in [place + 1, place, place.wrapping_sub(1)] {
            if self.are_alike(middle.wrapping_sub(1), middle) && self.are_alike(middle, middle + 1) {
                self.repeats.push(self.telling.remove(middle));
            }
        }
    }

    pub fn retract(&mut self, source: &Source) {
        self.telling.retain(|report| report.source != *source);
        self.repeats.retain(|report| report.source != *source);
        self.sort_out();
    }

    /// False if either place is outside the list.
    fn are_alike(&self, first: usize, second: usize) -> bool {
        self.telling.get(first).zip(self.telling.get(second)).is_some_and(|(first, second)| first.is_like(second))
    }

    fn sort_out(&mut self) {
        let mut all = std::mem::take(&mut self.repeats);
        all.append(&mut self.telling);
        all.sort_by(|a, b| a.sequence().cmp(&b.sequence()));
        for report in all {
            self.insert(report);
        }
    }
}
