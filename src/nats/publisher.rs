//! The outbox, out in order. Each message names the stream sequence that it expects to follow, so a
//! window of them can be in flight and none can overtake or outlive a failed one.

use super::broker::{Broker, Direction, message_id, stored_message};
use super::lease::Lease;
use super::retry::{LastTrouble, RETRY_AFTER};
use crate::daemon::Handle;
use crate::formats::paging;
use crate::store::{Outgoing, Reader, part_of};
use anyhow::{Result, ensure};
use async_nats::jetstream::context::PublishAckFuture;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::Stream;
use bytes::Bytes;
use tokio::task::block_in_place;

/// Publishes for as long as it is polled, and outlasts every trouble with the broker.
pub async fn run(broker: Broker, daemon: Handle, lease: Option<Lease>) -> Result<()> {
    let log_id = daemon.vitals.borrow().ledger.log_id.clone();
    let outbox = Reader::open(&daemon.settings.db)?;
    let mut publisher = Publisher { broker, daemon, outbox, log_id, lease, duplicate: None };
    let mut last_trouble = LastTrouble::default();
    loop {
        if let Err(error) = publisher.publish().await {
            if let Some(trouble) = last_trouble.if_new(&error) {
                tracing::warn!(trouble, "cannot publish; retrying");
            }
            tokio::time::sleep(RETRY_AFTER).await;
        }
    }
}

/// Messages have a *number* in the outbox and a *sequence* in the stream, and the two differ.
///
/// Its async methods take `&mut self` because a connection to SQLite cannot be shared between threads.
struct Publisher {
    broker: Broker,
    daemon: Handle,
    /// A connection of its own, so that publishing never waits for the plant's thread.
    outbox: Reader,
    log_id: String,
    lease: Option<Lease>,
    duplicate: Option<Duplicate>,
}

/// A message that the stream refused as one it had. After a restore from a backup, it may hold it
/// further back than its end, where reading back would not find it.
struct Duplicate {
    number: u64,
    /// The stream's last sequence at that time. Once that moves, the end of the stream knows better.
    last_sequence: u64,
}

/// A message that has been sent, and not yet acknowledged.
struct InFlight {
    number: u64,
    acknowledgement: PublishAckFuture,
}

impl Publisher {
    /// Returns when the stream must be asked again what it holds.
    async fn publish(&mut self) -> Result<()> {
        self.broker.ensure_connected()?;
        let connection_number = self.broker.connection_number();
        let mut last_sequence = self.read_back().await?;
        loop {
            self.wait_for_messages(connection_number).await?;
            for InFlight { number, acknowledgement } in self.send_window(last_sequence).await? {
                let stored = acknowledgement.await?;
                self.daemon.published.set_number(number);
                if stored.duplicate {
                    self.duplicate = Some(Duplicate { number, last_sequence });
                    return Ok(());
                }
                last_sequence = stored.sequence;
                self.daemon.published.set_sequence(last_sequence);
            }
        }
    }

    /// Fails on a new connection even with nothing to send, since the broker may have lost messages.
    async fn wait_for_messages(&mut self, connection_number: u64) -> Result<()> {
        let published = self.daemon.published.number();
        let mut vitals = self.daemon.vitals.clone();
        loop {
            let more_queued = vitals.wait_for(|vitals| vitals.ledger.queued > published);
            let waited = tokio::time::timeout(RETRY_AFTER, more_queued).await;
            ensure!(self.broker.connection_number() == connection_number, "the connection was made anew");
            if let Ok(queued) = waited {
                queued?;
                return Ok(());
            }
        }
    }

    /// Sends the next messages of the outbox, the first of them to follow `last_sequence`.
    async fn send_window(&mut self, last_sequence: u64) -> Result<Vec<InFlight>> {
        let messages = self.messages_after(self.daemon.published.number())?;
        ensure!(!messages.is_empty(), "the outbox is empty");
        let mut window = Vec::new();
        for (message, follows) in messages.into_iter().zip(last_sequence..) {
            let fenced = PublishMessage::build()
                .payload(self.fitted_payload(&message))
                .message_id(message.id(&self.log_id))
                .expected_last_sequence(follows);
            // Asked after the sequence was read: a daemon that has lost its lease since then fails
            // at the new one's fence.
            ensure!(self.lease.as_ref().is_none_or(Lease::is_held), "the lease has run out");
            let subject = self.broker.subject(&message.subject);
            let acknowledgement = self.broker.jetstream.send_publish(subject, fenced).await?;
            window.push(InFlight { number: message.number, acknowledgement });
        }
        Ok(window)
    }

    /// A message that is too large for the broker is trimmed. A part of a commit is of no use unless whole.
    fn fitted_payload(&self, message: &Outgoing) -> Bytes {
        let room = self.broker.room();
        if message.payload.len() <= room || part_of(&message.subject).is_some() {
            return message.payload.clone();
        }
        block_in_place(|| paging::trimmed(message.payload.clone(), room))
    }

    /// Asks the stream what it really holds: a publish that seemed to fail may have succeeded, and
    /// a power cut may have taken some that were acknowledged. Returns its last sequence.
    async fn read_back(&mut self) -> Result<u64> {
        let stream = self.broker.stream(Direction::Out).await?;
        let last_sequence = stream.cached_info().state.last_sequence;
        let mut held = self.number_at(&stream, last_sequence).await?;
        if let Some(duplicate) = &self.duplicate
            && duplicate.last_sequence == last_sequence
        {
            held = held.max(Some(duplicate.number));
        }
        if let Some(held) = held {
            self.resume_after(held)?;
        }
        Ok(last_sequence)
    }

    /// The number of the message at `sequence`. `None` if it is gone, or is not from this log's outbox.
    async fn number_at(&mut self, stream: &Stream, sequence: u64) -> Result<Option<u64>> {
        if sequence == 0 {
            return Ok(Some(0));
        }
        let Some(message) = stored_message(stream, sequence).await? else { return Ok(None) };
        self.outbox.number_of(&self.log_id, message_id(&message.headers))
    }

    /// Has publishing go on after the last message that the stream holds, as far as that can be done.
    fn resume_after(&self, held: u64) -> Result<()> {
        let believed = self.daemon.published.number();
        // What has left the outbox cannot be sent again.
        let published = match self.messages_after(held)?.first() {
            Some(oldest_kept) => oldest_kept.number - 1,
            None => held.max(believed),
        };
        if held < believed {
            let again_from = published + 1;
            tracing::warn!(held, believed, again_from, "the broker has lost published messages; publishing them again");
        }
        self.daemon.published.set_number(published);
        Ok(())
    }

    fn messages_after(&self, number: u64) -> Result<Vec<Outgoing>> {
        block_in_place(|| self.outbox.outgoing(number))
    }
}
