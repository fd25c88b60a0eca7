//! Terminals whose clocks are steadily off.

use super::report::WorkReport;
use crate::model::{MachineId, Map, Moment, Seconds, SenderId, WorkId};
use serde::{Deserialize, Serialize};

/// A network's delays stay below this, and a smaller error harms no plan.
const NOTICEABLE: Seconds = Seconds(300);
/// Lags that lie this close together come from a clock. Those of a terminal that has been offline
/// differ as much as the times of its reports do.
const STEADY: Seconds = Seconds::MINUTE;
/// So many reports in a row are no chance.
const REPORTS: u32 = 5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Clocks {
    /// For the senders whose latest report was noticeably off.
    streaks: Map<SenderId, Streak>,
    /// The lag of each sender's last streak that was long enough.
    ever_off: Map<SenderId, Seconds>,
}

/// Some reports in a row that were off by about as much.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Streak {
    /// Of the first. It is negative for a clock that is ahead.
    pub lag: Seconds,
    reports: u32,
    /// What the report that gave it away was about.
    pub work: WorkId,
    pub machine: MachineId,
    pub at: Moment,
}

impl Clocks {
    /// The works of one load that are reported at one moment count once.
    pub(super) fn note(&mut self, work: &WorkId, report: &WorkReport, is_in_a_load: bool) {
        let Some(lag) = report.received.map(|received| received - report.at) else { return };
        let Some(machine) = report.machine() else { return };
        let sender = &report.source.sender;
        if lag.0.abs() < NOTICEABLE.0 {
            self.streaks.shift_remove(sender);
            return;
        }
        let earlier = self.streaks.get(sender).filter(|streak| (lag - streak.lag).0.abs() <= STEADY.0);
        let is_of_the_same_load = |streak: &Streak| is_in_a_load && streak.at == report.at;
        if earlier.is_some_and(|streak| streak.reports >= REPORTS || is_of_the_same_load(streak)) {
            return;
        }
        let streak = Streak {
            lag: earlier.map_or(lag, |streak| streak.lag),
            reports: earlier.map_or(0, |streak| streak.reports) + 1,
            work: work.clone(),
            machine: machine.clone(),
            at: report.at,
        };
        if streak.reports == REPORTS {
            self.ever_off.insert(sender.clone(), streak.lag);
        }
        self.streaks.insert(sender.clone(), streak);
    }

    /// Whether the report is as far off as its sender's clock has been found to be, now or earlier.
    pub(super) fn was_off(&self, report: &WorkReport) -> bool {
        let Some(lag) = report.received.map(|received| received - report.at) else { return false };
        self.ever_off.get(&report.source.sender).is_some_and(|found| (lag - *found).0.abs() <= STEADY.0)
    }

    pub fn steadily_off(&self) -> impl Iterator<Item = (&SenderId, &Streak)> {
        self.streaks.iter().filter(|(_, streak)| streak.reports >= REPORTS)
    }
}
