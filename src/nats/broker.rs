//! A connection to the broker as one plant uses it, with that plant's subjects and two streams.

use crate::formats::subjects;
use crate::model::{PlantId, Seconds};
use crate::settings::Settings;
use anyhow::{Context as _, Result, ensure};
use async_nats::connection::State;
use async_nats::header::{HeaderMap, NATS_MESSAGE_ID};
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{Config, RawMessageErrorKind, Stream};
use async_nats::{Client, jetstream};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// Every call to JetStream has this deadline, so that a frozen broker shows as a failure.
const JETSTREAM_TIMEOUT: Duration = Duration::from_secs(4);
/// Room for headers within the server's `max_payload`.
const HEADER_BYTES: usize = 512;
/// Names of streams become names of folders on the broker, and those have a limit.
const LONGEST_NAME_PART: usize = 64;

/// Its clones share one connection, which the client makes anew by itself when it breaks.
#[derive(Clone)]
pub struct Broker {
    pub client: Client,
    pub jetstream: jetstream::Context,
    pub settings: Arc<Settings>,
    plant: PlantId,
}

/// Which of the plant's streams: events from senders, or what the daemon publishes.
#[derive(Clone, Copy)]
pub enum Direction {
    In,
    Out,
}

impl Broker {
    pub fn new(client: Client, plant: &PlantId, settings: &Arc<Settings>) -> Self {
        let mut jetstream = jetstream::new(client.clone());
        jetstream.set_timeout(JETSTREAM_TIMEOUT);
        Self { client, jetstream, plant: plant.clone(), settings: settings.clone() }
    }

    /// The whole subject for one such as `out.plan`.
    pub fn subject(&self, within_plant: &str) -> String {
        subjects::full(&self.plant, within_plant)
    }

    /// The largest payload that is sure to be taken.
    pub fn room(&self) -> usize {
        self.client.max_payload().saturating_sub(HEADER_BYTES)
    }

    /// Creates it if it is not there. One that is there is left as its operator set it up.
    pub async fn stream(&self, direction: Direction) -> Result<Stream> {
        let subjects: &[&str] = match direction {
            Direction::In => &["in.>"],
            // Commits for standbys share the outgoing stream, so that one sequence fences both.
            Direction::Out => &["out.>", "log.>"],
        };
        let name = self.stream_name(direction);
        let config = Config {
            name: name.clone(),
            subjects: subjects.iter().map(|subject| self.subject(subject)).collect(),
            max_age: Duration::from_secs_f64(self.settings.stream_days * Seconds::DAY.0 as f64),
            num_replicas: self.settings.replicas,
            ..Config::default()
        };
        let stream = self.jetstream.get_or_create_stream(config).await;
        stream.with_context(|| format!("cannot open the stream {name}; is JetStream enabled (nats-server -js)?"))
    }

    pub fn stream_name(&self, direction: Direction) -> String {
        match direction {
            Direction::In => self.name_of("IN"),
            Direction::Out => self.name_of("OUT"),
        }
    }

    /// The name of one of the plant's streams or buckets.
    pub fn name_of(&self, purpose: &str) -> String {
        format!("REPLAN_{}_{purpose}", name_part(self.plant.as_ref()))
    }

    /// The client queues what it is given while it has no connection, so a caller must ask.
    pub fn ensure_connected(&self) -> Result<()> {
        ensure!(self.client.connection_state() == State::Connected, "the broker is out of reach");
        Ok(())
    }

    /// Changes whenever the connection has been made anew. The broker may then have lost anything.
    pub fn connection_number(&self) -> u64 {
        self.client.statistics().connects.load(Ordering::Relaxed)
    }
}

/// `None` if the stream holds nothing at that sequence.
pub async fn stored_message(stream: &Stream, sequence: u64) -> Result<Option<StreamMessage>> {
    match stream.get_raw_message(sequence).await {
        Ok(message) => Ok(Some(message)),
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// The `Nats-Msg-Id`, or the empty text if there is none.
pub fn message_id(headers: &HeaderMap) -> &str {
    headers.get(NATS_MESSAGE_ID).map_or("", |id| id.as_str())
}

/// Names of streams and buckets allow fewer characters than ids do; a checksum keeps them apart.
fn name_part(plant: &str) -> String {
    let is_allowed = |character: &char| character.is_ascii_alphanumeric() || "-_".contains(*character);
    let plain: String = plant.chars().filter(is_allowed).take(LONGEST_NAME_PART).collect();
    if plain == plant {
        return plain;
    }
    format!("{plain}-{:08x}", crc32fast::hash(plant.as_bytes()))
}
