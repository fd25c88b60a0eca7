//! Whether the floor did what the plan said. The live plan follows the floor, so its own times prove nothing.

use super::share::Share;
use crate::facts::{Progress, Report};
use crate::model::{Map, Moment, Row, RowState, Span, WorkId};
use crate::state::{Change, Record, State};
use chrono::NaiveTime;
use serde::Serialize;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Adherence {
    /// Of the starts, those of the work that was next on its machine's list.
    pub in_turn: Share,
    /// Of the works that each midnight's plan completed that day, those that were completed by its end.
    pub days_work_done: Share,
}

#[derive(Default)]
pub struct AdherenceWatch {
    adherence: Adherence,
    pub works_completed: usize,
    /// Of the last day whose work was noted.
    day_end: Moment,
    /// For each work, the ends of the days on which it was to be completed.
    promised_by: Map<WorkId, Vec<Moment>>,
}

impl AdherenceWatch {
    pub fn observe(&mut self, state: &State, now: Moment, record: &Record, period: Span) {
        if now >= self.day_end && state.revision() > 0 {
            self.note_days_work(state, now);
        }
        let reports = record.change().into_iter().flat_map(Change::work_reports);
        for (work, report) in
            reports.filter(|(_, report)| report.report == Report::Started && period.contains(report.at))
        {
            let Some(machine) = report.machine() else { continue };
            let mut planned = state.live.queue(machine).filter(|row| row.is_planned()).peekable();
            let first = planned.peek().copied();
            let is_next = |row: &&Row| first.is_some_and(|first| first == *row || first.shares_load_with(row));
            self.adherence.in_turn.add(planned.take_while(is_next).any(|row| row.work == *work));
        }
    }

    fn note_days_work(&mut self, state: &State, now: Moment) {
        let zone = state.plant.zone;
        let Some(tomorrow) = now.local(zone).date().succ_opt() else { return };
        self.day_end = Moment::from_local(tomorrow.and_time(NaiveTime::MIN), zone);
        let is_to_do = |row: &Row| row.state != RowState::Done;
        for (work, rows) in state.live.works() {
            if rows.iter().any(is_to_do) && rows.iter().all(|row| row.end <= self.day_end) {
                self.promised_by.entry(work.clone()).or_default().push(self.day_end);
            }
        }
    }

    pub fn close(&mut self, work: &WorkId, progress: &Progress, period: Span) {
        let end = progress.runs.iter().map(|run| run.end).max().filter(|_| progress.is_finished());
        self.works_completed += usize::from(end.is_some_and(|end| period.contains(end)));
        let days = self.promised_by.swap_remove(work).unwrap_or_default();
        // A work that is no longer wanted is no broken promise.
        if progress.forgone > 0.0 || (end.is_none() && progress.is_finished()) {
            return;
        }
        for day_end in days.into_iter().filter(|day_end| period.from < *day_end && *day_end <= period.to) {
            self.adherence.days_work_done.add(end.is_some_and(|end| end <= day_end));
        }
    }

    pub fn figures(&self) -> Adherence {
        self.adherence.clone()
    }
}
