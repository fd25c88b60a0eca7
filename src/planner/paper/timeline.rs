//! The stretches for which one machine is booked. What lies between them are the paper's reserves.

use super::network::Clock;
use std::collections::BTreeSet;

/// Start, end, and whose it is. Bookings do not overlap.
type Slot = (Clock, Clock, usize);

#[derive(Clone, Default)]
pub struct Timeline(BTreeSet<Slot>);

impl Timeline {
    pub fn book(&mut self, start: Clock, end: Clock, owner: usize) {
        self.0.extend((start < end).then_some((start, end, owner)));
    }

    pub fn free(&mut self, start: Clock, end: Clock, owner: usize) {
        self.0.remove(&(start, end, owner));
    }

    pub fn first_start(&self) -> Option<Clock> {
        self.0.first().map(|slot| slot.0)
    }

    /// The latest booking that overlaps the stretch.
    pub fn clash(&self, start: Clock, end: Clock) -> Option<Slot> {
        self.0.range(..(end, Clock::MIN, 0)).next_back().copied().filter(|slot| slot.1 > start && start < end)
    }

    /// The end of the latest reserve of this length that ends by `deadline`.
    pub fn latest_end(&self, mut deadline: Clock, length: Clock) -> Clock {
        for slot in self.0.range(..(deadline, Clock::MIN, 0)).rev() {
            if slot.1 <= deadline - length {
                break;
            }
            deadline = slot.0;
        }
        deadline
    }

    /// The start of the earliest reserve of this length from `ready` on.
    pub fn earliest_start(&self, mut ready: Clock, length: Clock) -> Clock {
        let from = self.0.range(..(ready, Clock::MIN, 0)).next_back().copied().unwrap_or((ready, Clock::MIN, 0));
        for slot in self.0.range(from..) {
            if slot.0 >= ready + length {
                break;
            }
            ready = ready.max(slot.1);
        }
        ready
    }
}
