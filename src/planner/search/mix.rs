//! How often to try each kind of move: in proportion to what it has lately gained for its effort.

use super::moves::Move;
use fastrand::Rng;

const KINDS: usize = Move::ALL.len();
const LEAST_SHARE: f64 = 0.05;
/// Rebuilding opens the way for other moves, which its own gains do not show.
const REBUILD_BONUS: f64 = 6.0;
const PICKS_BETWEEN_UPDATES: u32 = 256;

#[derive(Clone, Copy)]
struct Record {
    tries: f64,
    effort: f64,
    gain: f64,
}

pub struct Mix {
    records: [Record; KINDS],
    /// Running totals of the kinds' chances.
    thresholds: [f64; KINDS],
    usable: [bool; KINDS],
    picks: u32,
}

impl Mix {
    pub fn new(usable: impl Fn(Move) -> bool) -> Self {
        Self {
            records: [Record { tries: 1.0, effort: 10.0, gain: 0.0 }; KINDS],
            thresholds: [0.0; KINDS],
            usable: Move::ALL.map(usable),
            picks: 0,
        }
    }

    pub fn pick(&mut self, rng: &mut Rng) -> usize {
        if self.picks.is_multiple_of(PICKS_BETWEEN_UPDATES) {
            self.update();
        }
        self.picks = self.picks.wrapping_add(1);
        let draw = rng.f64() * self.thresholds[KINDS - 1];
        self.thresholds.iter().position(|threshold| draw < *threshold).unwrap_or(0)
    }

    pub fn note(&mut self, kind: usize, effort: u64, gain: f64) {
        let record = &mut self.records[kind];
        (record.tries, record.effort, record.gain) =
            (record.tries + 1.0, record.effort + effort as f64, record.gain + gain);
    }

    /// Shares out effort, not tries, and leaves every kind enough to show that it has become useful.
    fn update(&mut self) {
        let best = self.records.iter().map(|record| record.gain / record.effort).fold(1e-30, f64::max);
        let mut total = 0.0;
        for ((record, threshold), (usable, kind)) in
            self.records.iter_mut().zip(&mut self.thresholds).zip(self.usable.into_iter().zip(Move::ALL))
        {
            let share = (record.gain / record.effort / best + LEAST_SHARE)
                * if let Move::Rebuild { .. } = kind { REBUILD_BONUS } else { 1.0 };
            total += f64::from(usable) * share * record.tries / record.effort;
            *threshold = total;
            *record = Record {
                tries: record.tries * 0.98 + 0.01,
                effort: record.effort * 0.98 + 0.1,
                gain: record.gain * 0.98,
            };
        }
    }
}
