//! A consumer of the stream of events, whose messages are gathered into batches with no hole in them.

use crate::daemon::Arrival;
use crate::formats::subjects;
use crate::store::Cursor;
use anyhow::{Context, Result, anyhow, ensure};
use async_nats::jetstream::Message;
use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull};
use async_nats::jetstream::stream::Stream;
use futures_util::{FutureExt, StreamExt};
use std::time::Duration;

/// A batch is one transaction. Large ones share the cost of a sync to disk,
const MOST_EVENTS: usize = 4000;
/// and this bounds their memory where events are large.
const MOST_BYTES: usize = 4 << 20;
/// The broker may deliver this many batches ahead of our acknowledgements, so it never waits for one.
const BATCHES_AHEAD: usize = 8;
/// Far longer than any commit takes: a message that is delivered again counts as trouble.
const ACK_WAIT: Duration = Duration::from_secs(600);
/// An abandoned consumer is left to expire, since deleting one by name could hit a successor's.
const ABANDONED_AFTER: Duration = Duration::from_secs(30);
/// Well within [`ABANDONED_AFTER`], since it is each new request that shows the consumer to be in use.
const REQUEST_EXPIRES: Duration = Duration::from_secs(10);
/// Tells a silent floor from a silent broker.
const HEARTBEAT: Duration = Duration::from_secs(2);

/// Its futures may be dropped at any time: a message that has been read is in the batch.
pub struct Feed {
    consumer: PullConsumer,
    messages: pull::Stream,
    /// The last message that was put in a batch.
    pub cursor: Cursor,
    /// Counted here as well as by the broker, to notice a delivery that never came.
    delivered: u64,
}

/// Messages in a row of the stream, which are to be stored together.
#[derive(Default)]
pub struct Fetched {
    pub arrivals: Vec<Arrival>,
    /// Acknowledging it acknowledges them all.
    pub last: Option<Message>,
    /// How many more the stream held.
    pub waiting: u64,
    /// After these, the stream lacks the messages up to this sequence.
    pub gap_until: Option<u64>,
    bytes: usize,
}

impl Fetched {
    pub fn is_empty(&self) -> bool {
        self.arrivals.is_empty() && self.gap_until.is_none()
    }

    fn has_room(&self) -> bool {
        self.arrivals.len() < MOST_EVENTS && self.bytes < MOST_BYTES && self.gap_until.is_none()
    }
}

impl Feed {
    /// Makes a new consumer, which begins just after `cursor`.
    pub async fn open(stream: &Stream, cursor: Cursor) -> Result<Self> {
        let config = pull::Config {
            description: Some("replan".into()),
            inactive_threshold: ABANDONED_AFTER,
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: cursor.sequence + 1 },
            ack_policy: AckPolicy::All,
            ack_wait: ACK_WAIT,
            max_ack_pending: (BATCHES_AHEAD * MOST_EVENTS) as i64,
            // Our place is in the log, so the broker need not keep it safe.
            memory_storage: true,
            num_replicas: 1,
            ..pull::Config::default()
        };
        let consumer: PullConsumer = stream.create_consumer(config).await?;
        let requests =
            consumer.stream().max_messages_per_batch(MOST_EVENTS).expires(REQUEST_EXPIRES).heartbeat(HEARTBEAT);
        let messages = requests.messages().await?;
        Ok(Self { consumer, messages, cursor, delivered: 0 })
    }

    /// A consumer dies unnoticed with the cluster node that held it.
    pub async fn ensure_alive(&mut self, stream: &Stream) -> Result<()> {
        stream.consumer_info(&self.consumer.cached_info().name).await?;
        Ok(())
    }

    /// Waits for messages until the batch is full.
    pub async fn fill(&mut self, batch: &mut Fetched) -> Result<()> {
        while batch.has_room() {
            self.add_one(batch).await?;
        }
        Ok(())
    }

    /// Waits for one message, and adds those that have come with it.
    pub async fn add_some(&mut self, batch: &mut Fetched) -> Result<()> {
        self.add_one(batch).await?;
        self.fill(batch).now_or_never().unwrap_or(Ok(()))
    }

    async fn add_one(&mut self, batch: &mut Fetched) -> Result<()> {
        let message = self.messages.next().await.context("the broker ended the subscription")??;
        let info = message.info().map_err(|error| anyhow!(error))?;
        self.delivered += 1;
        let is_first_delivery = info.delivered == 1;
        ensure!(is_first_delivery && info.consumer_sequence == self.delivered, "a delivery went astray");
        if info.stream_sequence != self.cursor.sequence + 1 {
            batch.gap_until = Some(info.stream_sequence.saturating_sub(1));
            return Ok(());
        }
        self.cursor.sequence = info.stream_sequence;
        self.cursor.stored_at = info.published.unix_timestamp_nanos() as i64;

        let (channel, sender) = subjects::parse_inbound(&message.subject);
        batch.arrivals.push(Arrival { channel, sender, body: message.payload.clone() });
        batch.waiting = info.pending;
        batch.bytes += message.payload.len();
        batch.last = Some(message);
        Ok(())
    }
}
