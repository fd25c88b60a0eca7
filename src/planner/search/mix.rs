//! How often to try each kind of move: in proportion to what it has lately gained for its effort.

use super::moves::Move;
use fastrand::Rng;

const KINDS: usize = Move::ALL.len();
/// Of the best kind's share. It leaves every kind enough to show that it has become useful.
const LEAST_SHARE: f64 = 0.05;
/// Rebuilding opens the way for other moves, which its own gains do not show.
const REBUILD_BONUS: f64 = 6.0;
const PICKS_BETWEEN_UPDATES: u32 = 256;
/// What is left of a record after an update. Gains of some ten thousand picks ago then count for half.
const MEMORY: f64 = 0.98;
/// Stands in for the best yield while nothing has been gained.
const LEAST_YIELD: f64 = 1e-30;

/// What one kind of move has lately done.
#[derive(Clone, Copy)]
struct Record {
    tries: f64,
    effort: f64,
    gain: f64,
}

impl Record {
    /// One try of usual effort, so that nothing is divided by zero.
    const UNTRIED: Self = Self { tries: 1.0, effort: 10.0, gain: 0.0 };
    /// Added at each update, for the same reason.
    const TRICKLE: Self = Self { tries: 0.01, effort: 0.1, gain: 0.0 };

    fn faded(self) -> Self {
        Self {
            tries: self.tries * MEMORY + Self::TRICKLE.tries,
            effort: self.effort * MEMORY + Self::TRICKLE.effort,
            gain: self.gain * MEMORY,
        }
    }
}

/// Kinds are numbered as in [`Move::ALL`].
pub struct Mix {
    records: [Record; KINDS],
    /// Running totals of the kinds' chances.
    thresholds: [f64; KINDS],
    usable: [bool; KINDS],
    picks: u32,
}

impl Mix {
    pub fn new(usable: impl Fn(Move) -> bool) -> Self {
        Self { records: [Record::UNTRIED; KINDS], thresholds: [0.0; KINDS], usable: Move::ALL.map(usable), picks: 0 }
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
        record.tries += 1.0;
        record.effort += effort as f64;
        record.gain += gain;
    }

    /// Shares out effort, and not tries, since some kinds take far longer than others.
    fn update(&mut self) {
        let best_yield = self.records.iter().map(|record| record.gain / record.effort).fold(LEAST_YIELD, f64::max);
        let mut total = 0.0;
        for kind in 0..KINDS {
            let record = self.records[kind];
            let mut share = record.gain / record.effort / best_yield + LEAST_SHARE;
            if let Move::Rebuild { .. } = Move::ALL[kind] {
                share *= REBUILD_BONUS;
            }
            if self.usable[kind] {
                total += share * record.tries / record.effort;
            }
            self.thresholds[kind] = total;
            self.records[kind] = record.faded();
        }
    }
}
