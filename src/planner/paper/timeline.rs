//! The stretches for which one machine is booked. What lies between them are the paper's reserves.

use super::network::Clock;
use std::collections::BTreeSet;

/// One stretch, and the number of whatever has booked it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Booked {
    pub start: Clock,
    pub end: Clock,
    pub owner: usize,
}

impl Booked {
    /// Sorts before every stretch that starts at `start`.
    fn first_at(start: Clock) -> Self {
        Self { start, end: Clock::MIN, owner: 0 }
    }
}

/// Its stretches do not overlap.
#[derive(Clone, Default)]
pub struct Timeline(BTreeSet<Booked>);

impl Timeline {
    pub fn book(&mut self, start: Clock, end: Clock, owner: usize) {
        if start < end {
            self.0.insert(Booked { start, end, owner });
        }
    }

    pub fn free(&mut self, start: Clock, end: Clock, owner: usize) {
        self.0.remove(&Booked { start, end, owner });
    }

    pub fn first_start(&self) -> Option<Clock> {
        self.0.first().map(|booked| booked.start)
    }

    /// The latest booking that overlaps the stretch.
    pub fn clash(&self, start: Clock, end: Clock) -> Option<Booked> {
        self.starting_before(end).next().filter(|booked| booked.end > start && start < end)
    }

    /// The end of the latest reserve of this length that ends by `deadline`.
    pub fn latest_end(&self, mut deadline: Clock, length: Clock) -> Clock {
        for booked in self.starting_before(deadline) {
            if booked.end <= deadline - length {
                break;
            }
            deadline = booked.start;
        }
        deadline
    }

    /// The start of the earliest reserve of this length from `ready` on.
    pub fn earliest_start(&self, mut ready: Clock, length: Clock) -> Clock {
        let from = self.starting_before(ready).next().unwrap_or(Booked::first_at(ready));
        for booked in self.0.range(from..) {
            if booked.start >= ready + length {
                break;
            }
            ready = ready.max(booked.end);
        }
        ready
    }

    /// The latest first.
    fn starting_before(&self, time: Clock) -> impl Iterator<Item = Booked> {
        self.0.range(..Booked::first_at(time)).rev().copied()
    }
}
