//! Events in. The cursor lives in SQLite with the events that it covers, and the consumer is made
//! anew from it after any trouble, since a broker's own idea of our place cannot be trusted.

use super::feed::{BATCH, Feed, Fetched};
use super::streams::{Broker, Direction};
use crate::daemon::Handle;
use crate::store::Cursor;
use anyhow::{Result, anyhow, bail, ensure};
use async_nats::connection::State;
use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull};
use async_nats::jetstream::stream::{RawMessageErrorKind, Stream};
use std::time::Duration;
use tokio::time::timeout;

pub async fn run(broker: Broker, daemon: Handle) -> Result<()> {
    loop {
        if let Err(error) = consume(&broker, &daemon).await {
            report(&daemon, &error);
        }
        tokio::time::sleep(super::RETRY_AFTER).await;
    }
}

/// Logs a trouble when it is new, and not at every retry.
pub fn report(daemon: &Handle, error: &anyhow::Error) {
    let trouble = Some(format!("{error:#}"));
    if daemon.broker_trouble.send_replace(trouble.clone()) != trouble {
        tracing::warn!(trouble, "not taking events from the broker; retrying");
    }
}

async fn consume(broker: &Broker, daemon: &Handle) -> Result<()> {
    ensure!(broker.client.connection_state() == State::Connected, "the broker is out of reach");
    let connection = broker.connections();
    broker.stream(Direction::Out).await?;
    let stream = broker.stream(Direction::In).await?;
    let cursor = find_our_place(&stream, daemon).await?;
    let consumer = fresh_consumer(&stream, cursor).await?;
    let messages = consumer
        .stream()
        .max_messages_per_batch(BATCH)
        .expires(Duration::from_secs(10))
        .heartbeat(Duration::from_secs(2))
        .messages()
        .await?;
    let mut feed = Feed::new(messages, cursor);
    let (mut next, mut quiet) = (Fetched::default(), 0u64);
    if daemon.broker_trouble.send_replace(None).is_some() {
        tracing::info!(from = cursor.sequence + 1, "taking events");
    }
    loop {
        let waited =
            if next.is_empty() { timeout(super::RETRY_AFTER, feed.add_some(&mut next)).await } else { Ok(Ok(())) };
        ensure!(
            broker.connections() == connection && broker.client.connection_state() == State::Connected,
            "the broker is out of reach"
        );
        let Ok(waited) = waited else {
            // A consumer dies unnoticed with the cluster node that held it.
            quiet += 1;
            if quiet % 8 == 0 {
                stream.consumer_info(&consumer.cached_info().name).await?;
            }
            continue;
        };
        waited?;
        let (Fetched { arrivals, last, waiting, gap_until, .. }, cursor) = (std::mem::take(&mut next), feed.cursor);
        daemon.metrics.lag.set(waiting as i64);
        if let Some(sequence) = gap_until {
            daemon.take(arrivals, Some(cursor), false).await?;
            return skip_lost(daemon, Cursor { sequence, stored_at: 0, ..cursor }, cursor).await.map(drop);
        }
        // The next batch is fetched meanwhile, and handed over only once this one is on disk.
        let mut storing = std::pin::pin!(daemon.take(arrivals, Some(cursor), waiting > 0));
        tokio::select! {
            stored = &mut storing => stored?,
            fetched = feed.fill(&mut next) => {
                let stored = storing.await?;
                fetched.map(|()| stored)?
            }
        };
        if let Some(last) = last {
            last.ack().await.map_err(|error| anyhow!(error))?;
        }
    }
}

/// Compares the cursor with the stream, which may have been made anew, lost its tail in a power
/// cut, or dropped messages that we never read.
async fn find_our_place(stream: &Stream, daemon: &Handle) -> Result<Cursor> {
    let stored = daemon.vitals.borrow().ledger.cursor;
    let info = stream.cached_info();
    let (first, last) = (info.state.first_sequence.max(1), info.state.last_sequence);
    let mut cursor = Cursor { stream_created: info.created.unix_timestamp_nanos() as i64, ..stored };
    let at_cursor =
        if (first..=last).contains(&stored.sequence) { stored_at(stream, stored.sequence).await? } else { None };
    let is_ours = at_cursor == Some(stored.stored_at);
    if !is_ours && cursor.stream_created != stored.stream_created {
        if stored.sequence > 0 {
            tracing::error!(
                read_up_to = stored.sequence,
                "the stream of events was made anew; any events that the old one held unread are LOST, so have terminals send their latest again"
            );
        }
        (cursor.sequence, cursor.stored_at) = (0, 0);
    } else if !is_ours && stored.stored_at > 0 && (last < stored.sequence || at_cursor.is_some()) {
        cursor.sequence = last_stored_by(stream, first, last.min(stored.sequence), stored.stored_at).await?;
        cursor.stored_at =
            if cursor.sequence >= first { stored_at(stream, cursor.sequence).await?.unwrap_or(0) } else { 0 };
        tracing::error!(
            ours = stored.sequence,
            theirs = cursor.sequence,
            "the stream of events is behind the log; any events that it lost unread are LOST, so have terminals send their latest again"
        );
    } else if last < stored.sequence {
        cursor.sequence = 0;
    }
    if first > cursor.sequence + 1 {
        return skip_lost(daemon, Cursor { sequence: first - 1, stored_at: 0, ..cursor }, cursor).await;
    }
    // Also proves that storing works, before anything is fetched.
    daemon.resume_at(cursor, 0).await?;
    Ok(cursor)
}

async fn skip_lost(daemon: &Handle, to: Cursor, from: Cursor) -> Result<Cursor> {
    let lost = to.sequence.saturating_sub(from.sequence);
    daemon.resume_at(to, lost).await?;
    tracing::error!(
        lost,
        from = from.sequence + 1,
        to = to.sequence,
        "events were LOST: they left the stream before they were read; have terminals send them again"
    );
    Ok(to)
}

async fn stored_at(stream: &Stream, sequence: u64) -> Result<Option<i64>> {
    match stream.get_raw_message(sequence).await {
        Ok(message) => Ok(Some(message.time.unix_timestamp_nanos() as i64)),
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => bail!(error),
    }
}

/// The last sequence in `first..=last` that the broker stored no later than `time`.
async fn last_stored_by(stream: &Stream, first: u64, last: u64, time: i64) -> Result<u64> {
    let (mut read, mut unread) = (first - 1, last + 1);
    while read + 1 < unread {
        let middle = read.midpoint(unread);
        if stored_at(stream, middle).await?.is_some_and(|stored| stored <= time) {
            read = middle
        } else {
            unread = middle
        }
    }
    Ok(read.min(last))
}

async fn fresh_consumer(stream: &Stream, cursor: Cursor) -> Result<PullConsumer> {
    // Left to expire when it is abandoned: deleting one by name could hit a successor's.
    let config = pull::Config {
        description: Some("replan".into()),
        inactive_threshold: Duration::from_secs(30),
        deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: cursor.sequence + 1 },
        ack_policy: AckPolicy::All,
        ack_wait: Duration::from_secs(600),
        max_ack_pending: 8 * BATCH as i64,
        memory_storage: true,
        num_replicas: 1,
        ..pull::Config::default()
    };
    Ok(stream.create_consumer(config).await?)
}
