//! The time that the policy is handed.

use std::ops::Add;
use std::time::Duration;

/// A point in real time, counted from the daemon's start. Unlike the plant's clock, it never jumps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Uptime(pub Duration);

impl Uptime {
    /// Zero if `earlier` is not earlier.
    pub fn since(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}

impl Add<Duration> for Uptime {
    type Output = Self;

    fn add(self, time: Duration) -> Self {
        Self(self.0 + time)
    }
}

/// Comes due at the daemon's start, and then a fixed time after each turn. Missed turns are not made up for.
pub struct Repeating {
    every: Duration,
    next: Uptime,
}

impl Repeating {
    pub fn every(every: Duration) -> Self {
        Self { every, next: Uptime::default() }
    }

    pub fn next_turn(&self) -> Uptime {
        self.next
    }

    /// Takes a turn if one is due, and says whether it did.
    pub fn take_turn(&mut self, now: Uptime) -> bool {
        if now < self.next {
            return false;
        }
        self.next = now + self.every;
        true
    }
}
