//! Pieces that are handed on in lots while their work still runs.

use super::{Process, Seconds, Work};

/// Where a batch would have more lots than this, several count as one.
const MOST_LOTS: f64 = 10_000.0;
/// A quantity within this share of a whole number of lots is that number.
const ROUNDING: f64 = 1e-9;

/// How one batch gets through its pieces: evenly, after its fixed time.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub quantity: f64,
    /// Open time.
    pub duration: Seconds,
    /// Of the duration.
    fixed_share: f64,
}

impl Pace {
    pub fn new(work: &Work, quantity: f64, duration: Seconds) -> Self {
        let fixed_share = match work.process {
            Process::Rated { unit_time: 0.0, .. } => 1.0,
            Process::Rated { time, unit_time, .. } => time / (time + unit_time * quantity),
            Process::Timed { .. } => 0.0,
        };
        Self { quantity, duration, fixed_share }
    }

    /// The open time from its start until so many pieces are through.
    fn time_for(&self, pieces: f64) -> Seconds {
        self.duration.times(self.fixed_share + (1.0 - self.fixed_share) * (pieces / self.quantity).min(1.0))
    }
}

/// One batch that makes pieces, and one that takes them. Where their quantities differ, the taker
/// keeps behind the maker by the share of its pieces, so that any number of batches can overlap.
#[derive(Clone, Copy, Debug)]
pub struct Handover {
    pub maker: Pace,
    pub taker: Pace,
    lot_size: f64,
    /// The share of the taker's pieces that are there already, and need no maker.
    pub in_hand: f64,
}

/// One lot, in open time from the start of each batch.
#[derive(Clone, Copy, Debug)]
pub struct Lot {
    pub made_after: Seconds,
    pub begun_after: Seconds,
}

impl Handover {
    pub fn new(maker: Pace, taker: Pace, transfer: f64) -> Self {
        let counted_as_one = (maker.quantity.max(taker.quantity) / transfer / MOST_LOTS).ceil().max(1.0);
        Self { maker, taker, lot_size: transfer * counted_as_one, in_hand: 0.0 }
    }

    pub fn with_in_hand(self, in_hand: f64) -> Self {
        Self { in_hand, ..self }
    }

    /// Lots are numbered from 0. The last may be smaller.
    pub fn last_lot(&self) -> u32 {
        self.lots_in(self.taker.quantity) as u32 - 1
    }

    pub fn lot(&self, number: u32) -> Lot {
        let taken_before = f64::from(number) * self.lot_size;
        let share = ((taken_before + self.lot_size) / self.taker.quantity).min(1.0);
        let made_after = if number == self.last_lot() {
            self.maker.duration
        } else if share <= self.in_hand + ROUNDING {
            Seconds::ZERO
        } else {
            let of_the_rest = (share - self.in_hand) / (1.0 - self.in_hand);
            self.maker.time_for(self.lots_in(of_the_rest * self.maker.quantity) * self.lot_size)
        };
        // The taker's fixed time needs the first lot too, and no lot takes it less than a second.
        let begun_after = if number == 0 { Seconds::ZERO } else { self.taker.time_for(taken_before) };
        let latest = (self.taker.duration - Seconds(1)).max(Seconds::ZERO);
        Lot { made_after, begun_after: begun_after.min(latest) }
    }

    fn lots_in(&self, pieces: f64) -> f64 {
        (pieces / self.lot_size * (1.0 - ROUNDING)).ceil().max(1.0)
    }
}
