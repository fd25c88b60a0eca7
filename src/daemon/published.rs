//! How much of the outbox has been published, and how much of that may be forgotten.

use super::policy::Uptime;
use crate::store::Ledger;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

/// Published messages are kept for longer than a broker goes without syncing, to be sent again.
const OUTBOX_KEPT: Duration = Duration::from_secs(600);

/// The last outbox message that the broker has stored. The publisher moves it without waiting for
/// the plant's thread, which copies it into the ledger now and then.
pub struct Published {
    number: AtomicU64,
    sequence: AtomicU64,
}

/// [`Published`] as it was at one time.
#[derive(Clone, Copy)]
pub struct PublishedMark {
    /// The message's number in the outbox.
    pub number: u64,
    /// Its sequence in the outgoing stream.
    pub sequence: u64,
}

impl Published {
    pub(super) fn as_in(ledger: &Ledger) -> Self {
        Self { number: ledger.published.into(), sequence: ledger.followed.into() }
    }

    pub fn number(&self) -> u64 {
        self.number.load(Ordering::Relaxed)
    }

    /// The number goes back if the broker turns out to have lost messages.
    pub fn set_number(&self, number: u64) {
        self.number.store(number, Ordering::Relaxed);
    }

    /// Call it after [`Self::set_number`] for the same message.
    pub fn set_sequence(&self, sequence: u64) {
        self.sequence.store(sequence, Ordering::Release);
    }

    pub(super) fn mark(&self) -> PublishedMark {
        // The sequence is read first, so that it never runs ahead of the number.
        let sequence = self.sequence.load(Ordering::Acquire);
        PublishedMark { number: self.number(), sequence }
    }
}

impl PublishedMark {
    pub fn note_in(self, ledger: &mut Ledger) {
        ledger.published = self.number;
        ledger.followed = self.sequence;
    }
}

/// Remembers when messages were published, to tell when the outbox may let them go.
pub struct OutboxRetention {
    /// Oldest first.
    sightings: VecDeque<Sighting>,
    last_seen: u64,
}

/// At this time, the messages up to this number were out.
struct Sighting {
    at: Uptime,
    published: u64,
}

impl OutboxRetention {
    pub fn new(published: u64) -> Self {
        Self { sightings: VecDeque::new(), last_seen: published }
    }

    /// Takes in how far publishing has come. Returns the number up to which messages have now been
    /// out for long enough, if that has moved.
    pub fn forgettable(&mut self, now: Uptime, published: u64) -> Option<u64> {
        if published != self.last_seen {
            self.last_seen = published;
            self.sightings.push_back(Sighting { at: now, published });
        }
        let old = self.sightings.partition_point(|sighting| now.since(sighting.at) > OUTBOX_KEPT);
        let latest_old = self.sightings.drain(..old).next_back()?;
        // What the broker has lost since then must stay, to be sent again.
        Some(latest_old.published.min(published))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minute(minute: u64) -> Uptime {
        Uptime(Duration::from_secs(60 * minute))
    }

    #[test]
    fn a_message_is_forgotten_once_it_has_been_out_for_over_ten_minutes() {
        let mut retention = OutboxRetention::new(0);
        assert_eq!(retention.forgettable(minute(0), 5), None);
        assert_eq!(retention.forgettable(minute(10), 9), None);
        assert_eq!(retention.forgettable(minute(11), 9), Some(5));
        assert_eq!(retention.forgettable(minute(21), 9), Some(9));
        assert_eq!(retention.forgettable(minute(60), 9), None);
    }

    #[test]
    fn a_message_that_the_broker_has_lost_is_not_forgotten() {
        let mut retention = OutboxRetention::new(0);
        retention.forgettable(minute(0), 5);
        assert_eq!(retention.forgettable(minute(11), 3), Some(3));
    }
}
