//! The outbox, out in order. Each message names the stream sequence that it expects to follow, so a
//! window of them can be in flight and none can overtake or outlive a failed one.

use super::Lease;
use super::streams::{Broker, Direction};
use crate::daemon::Handle;
use crate::formats::{subjects, wire};
use crate::store::{Outgoing, Reader, part_of};
use anyhow::{Result, ensure};
use async_nats::connection::State;
use async_nats::header::NATS_MESSAGE_ID;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::RawMessageErrorKind;
use tokio::task::block_in_place;

pub async fn run(broker: Broker, daemon: Handle, lease: Option<Lease>) -> Result<()> {
    let log_id = daemon.vitals.borrow().ledger.log_id.clone();
    let mut publisher =
        Publisher { outbox: Reader::open(&daemon.settings.db)?, log_id, broker, daemon, lease, repeated: None };
    let mut last_trouble = String::new();
    loop {
        if let Err(error) = publisher.publish().await {
            let trouble = format!("{error:#}");
            if std::mem::replace(&mut last_trouble, trouble.clone()) != trouble {
                tracing::warn!(trouble, "cannot publish; retrying");
            }
            tokio::time::sleep(super::RETRY_AFTER).await;
        }
    }
}

struct Publisher {
    broker: Broker,
    daemon: Handle,
    outbox: Reader,
    log_id: String,
    lease: Option<Lease>,
    /// The stream's last sequence when it refused a message as one it had, and that message's number.
    /// After a restore from a backup, the stream may hold it further back.
    repeated: Option<(u64, u64)>,
}

impl Publisher {
    fn after(&mut self, number: u64) -> Result<Vec<Outgoing>> {
        block_in_place(|| self.outbox.outgoing(number))
    }

    /// Returns when the stream must be asked again what it holds.
    async fn publish(&mut self) -> Result<()> {
        ensure!(self.broker.client.connection_state() == State::Connected, "the broker is out of reach");
        let connection = self.broker.connections();
        let mut sequence = self.read_back().await?;
        let mut vitals = self.daemon.vitals.clone();
        loop {
            let published = self.daemon.published.number();
            let waiting =
                tokio::time::timeout(super::RETRY_AFTER, vitals.wait_for(|vitals| vitals.ledger.queued > published))
                    .await
                    .map(|seen| seen.map(drop));
            ensure!(self.broker.connections() == connection, "the connection was made anew");
            let Ok(seen) = waiting else { continue };
            seen?;
            let mut in_flight = Vec::new();
            for (message, expected) in self.after(published)?.into_iter().zip(sequence..) {
                let (id, subject) = (message.id(&self.log_id), subjects::full(&self.broker.plant, &message.subject));
                let room =
                    if part_of(&message.subject).is_some() { usize::MAX } else { super::room(&self.broker.client) };
                let payload = if message.payload.len() > room {
                    block_in_place(|| wire::trimmed(message.payload, room))
                } else {
                    message.payload
                };
                // Asked after `sequence` was read: a daemon that has lost its lease since then fails at the new one's fence.
                ensure!(self.lease.as_ref().is_none_or(Lease::is_held), "the lease has run out");
                let fenced = PublishMessage::build().payload(payload).message_id(id).expected_last_sequence(expected);
                in_flight.push((message.number, self.broker.jetstream.send_publish(subject, fenced).await?));
            }
            ensure!(!in_flight.is_empty(), "the outbox is empty");
            for (number, ack) in in_flight {
                let ack = ack.await?;
                self.daemon.published.set_number(number);
                if ack.duplicate {
                    self.repeated = Some((sequence, number));
                    return Ok(());
                }
                sequence = ack.sequence;
                self.daemon.published.set_sequence(sequence);
            }
        }
    }

    /// Asks the stream what it really holds: a publish that seemed to fail may have succeeded, and
    /// a power cut may have taken some that were acknowledged. Returns its last sequence.
    async fn read_back(&mut self) -> Result<u64> {
        let stream = self.broker.stream(Direction::Out).await?;
        let last = stream.cached_info().state.last_sequence;
        let held = match last {
            0 => Some(0),
            _ => match stream.get_raw_message(last).await {
                Ok(message) => self
                    .outbox
                    .number_of(&self.log_id, message.headers.get(NATS_MESSAGE_ID).map_or("", |id| id.as_str()))?,
                Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => None,
                Err(error) => return Err(error.into()),
            },
        };
        if let Some(held) = held.max(self.repeated.filter(|(sequence, _)| *sequence == last).map(|(_, number)| number))
        {
            let believed = self.daemon.published.number();
            // What has left the outbox cannot be sent again.
            let resume = self.after(held)?.first().map_or(held.max(believed), |next| next.number - 1);
            if held < believed {
                tracing::warn!(
                    held,
                    believed,
                    again_from = resume + 1,
                    "the broker has lost published messages; publishing them again"
                );
            }
            self.daemon.published.set_number(resume);
        }
        Ok(last)
    }
}
