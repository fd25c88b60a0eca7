//! A consumer's messages, gathered into batches with no hole in them.

use crate::daemon::Arrival;
use crate::formats::subjects;
use crate::store::Cursor;
use anyhow::{Context, Result, anyhow, ensure};
use async_nats::jetstream::Message;
use async_nats::jetstream::consumer::pull;
use futures_util::{FutureExt, StreamExt};

pub const BATCH: usize = 4000;
const BATCH_BYTES: usize = 4 << 20;

pub struct Feed {
    messages: pull::Stream,
    /// The last message that was put in a batch.
    pub cursor: Cursor,
    delivered: u64,
}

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
        self.arrivals.len() < BATCH && self.bytes < BATCH_BYTES && self.gap_until.is_none()
    }
}

/// Its futures may be dropped at any time: a message that has been read is in the batch.
impl Feed {
    pub fn new(messages: pull::Stream, cursor: Cursor) -> Self {
        Self { messages, cursor, delivered: 0 }
    }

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
        ensure!(info.consumer_sequence == self.delivered && info.delivered == 1, "a delivery went astray");
        if info.stream_sequence != self.cursor.sequence + 1 {
            batch.gap_until = Some(info.stream_sequence.saturating_sub(1));
            return Ok(());
        }
        (self.cursor.sequence, self.cursor.stored_at) =
            (info.stream_sequence, info.published.unix_timestamp_nanos() as i64);
        let (channel, sender) = subjects::parse_inbound(&message.subject);
        batch.arrivals.push(Arrival { channel, sender, body: message.payload.clone() });
        (batch.waiting, batch.bytes) = (info.pending, batch.bytes + message.payload.len());
        batch.last = Some(message);
        Ok(())
    }
}
