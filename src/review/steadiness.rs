//! How often revisions changed what the floor was about to do.

use crate::model::{MachineId, Moment, Row, Seconds, WorkId};
use crate::state::State;
use serde::Serialize;

/// People have begun to prepare a work that is due within this time.
const NEAR: Seconds = Seconds(2 * Seconds::HOUR.0);

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Steadiness {
    pub works_completed: usize,
    pub revisions: usize,
    /// Times that a machine's next work was near, and stopped being next.
    pub next_replaced: usize,
    /// Times that any near work left its machine, or was overtaken.
    pub disturbed: usize,
}

impl Steadiness {
    /// `None` if no work was completed.
    pub fn for_100_works(&self, count: usize) -> Option<f64> {
        (self.works_completed > 0).then(|| 100.0 * count as f64 / self.works_completed as f64)
    }
}

#[derive(Default)]
pub struct SteadinessWatch {
    steadiness: Steadiness,
    /// Each machine's near works before the last record, if that was a revision.
    near_before: Vec<(MachineId, Vec<WorkId>)>,
}

impl SteadinessWatch {
    pub fn before_revision(&mut self, state: &State, now: Moment) {
        self.steadiness.revisions += 1;
        for machine in state.plant.machines.keys() {
            let near = waiting(state, machine).take_while(|row| row.start <= now + NEAR);
            self.near_before.push((machine.clone(), near.map(|row| row.work.clone()).collect()));
        }
    }

    /// With the lists from before the revision that has led to `state`, if one has.
    pub fn compare(&mut self, state: &State) {
        for (machine, mut before) in self.near_before.drain(..) {
            // The plan is not to blame for a work that has been cancelled or begun.
            before.retain(|work| state.live.rows_of(work).iter().any(Row::is_planned));
            for (place, work) in before.iter().enumerate() {
                let mut after = waiting(state, &machine).map(|row| &row.work);
                let first_not_ahead = after.find(|other| *other == work || !before[..place].contains(other));
                if first_not_ahead != Some(work) {
                    self.steadiness.disturbed += 1;
                    self.steadiness.next_replaced += usize::from(place == 0);
                }
            }
        }
    }

    pub fn figures(&self, works_completed: usize) -> Steadiness {
        Steadiness { works_completed, ..self.steadiness.clone() }
    }
}

fn waiting<'a>(state: &'a State, machine: &'a MachineId) -> impl Iterator<Item = &'a Row> {
    state.live.queue(machine).filter(|row| row.is_planned())
}
