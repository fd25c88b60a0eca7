//! Where machines lost open time.

use crate::facts::{Progress, Reading};
use crate::model::{Figure, MachineId, Map, Moment, Span, WorkId};
use crate::state::State;
use itertools::Itertools;
use serde::Serialize;

/// In minutes of the machine's open time.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct MachineLosses {
    pub machine: MachineId,
    /// Announced maintenance too.
    pub breakdown: Figure,
    /// Beyond standard times. Works that were quicker do not make up for it.
    pub overran: Figure,
    pub paused: Figure,
    /// On pieces that were made again, after scrap or for rework.
    pub rework: Figure,
}

impl MachineLosses {
    pub const CAUSES: [&str; 4] = ["breakdown", "overran", "paused", "rework"];

    /// In the order of [`Self::CAUSES`].
    pub fn minutes(&self) -> [f64; 4] {
        [self.breakdown.0, self.overran.0, self.paused.0, self.rework.0]
    }

    pub fn total(&self) -> f64 {
        self.minutes().iter().sum()
    }
}

/// In minutes.
#[derive(Default)]
struct Lost {
    /// By each one's beginning, since the same outage is seen many times.
    outages: Map<Moment, f64>,
    overran: f64,
    paused: f64,
    rework: f64,
}

#[derive(Default)]
pub struct LossWatch {
    lost: Map<MachineId, Lost>,
}

impl LossWatch {
    fn on(&mut self, machine: &MachineId) -> &mut Lost {
        self.lost.entry(machine.clone()).or_default()
    }

    /// An overrun and rework count in the period in which their batch ended.
    pub fn count_work(&mut self, reading: &Reading, work: &WorkId, progress: &Progress, period: Span) {
        for sample in reading.samples(work).iter().filter(|sample| period.contains(sample.ended)) {
            self.on(&sample.kind.machine).overran += (sample.worked - sample.standard).minutes().max(0.0);
        }
        let mut made = 0.0;
        for run in progress.runs.iter().sorted_by_key(|run| run.start) {
            let hours = reading.hours(&run.machine);
            let lost = self.on(&run.machine);
            for pause in run.pauses.iter().filter_map(|pause| pause.overlap(period)) {
                lost.paused += hours.open_between(pause.from, pause.to).minutes();
            }
            made += run.quantity;
            let made_again = (made - progress.whole).min(progress.again).min(run.quantity);
            if made_again > 0.0 && run.done && period.contains(run.end) {
                lost.rework += run.allowed.minutes() * made_again / run.quantity;
            }
        }
    }

    pub fn count_outages(&mut self, state: &State, reading: &Reading, period: Span) {
        for machine in state.floor.reported_machines() {
            let hours = state.plant.hours(machine, Vec::new());
            let outages = &mut self.on(machine).outages;
            // What the state still knows of may have been retracted or ended since it was last seen.
            outages.retain(|from, _| *from < state.floor.forgotten_before);
            let mut counted_until = period.from;
            for outage in reading.down(machine) {
                let Some(within) = outage.overlap(Span::new(counted_until, period.to)) else { continue };
                outages.insert(outage.from, hours.open_between(within.from, within.to).minutes());
                counted_until = within.to;
            }
        }
    }

    pub fn by_machine(&self) -> Vec<MachineLosses> {
        let all = self.lost.iter().map(|(machine, lost)| MachineLosses {
            machine: machine.clone(),
            breakdown: Figure::rounded(lost.outages.values().sum()),
            overran: Figure::rounded(lost.overran),
            paused: Figure::rounded(lost.paused),
            rework: Figure::rounded(lost.rework),
        });
        all.filter(|losses| losses.total() > 0.0).sorted_by(|a, b| b.total().total_cmp(&a.total())).collect()
    }
}
