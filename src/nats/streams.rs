//! The plant's two streams.

use crate::formats::subjects;
use crate::model::PlantId;
use crate::settings::Settings;
use anyhow::{Context as _, Result};
use async_nats::jetstream::stream::{Config, Stream};
use async_nats::{Client, jetstream};
use std::sync::Arc;
use std::time::Duration;

/// Every call to JetStream has this deadline.
const PATIENCE: Duration = Duration::from_secs(4);

#[derive(Clone)]
pub struct Broker {
    pub client: Client,
    pub jetstream: jetstream::Context,
    pub plant: PlantId,
    pub settings: Arc<Settings>,
}

#[derive(Clone, Copy)]
pub enum Direction {
    In,
    Out,
}

impl Broker {
    pub fn new(client: Client, plant: &PlantId, settings: &Arc<Settings>) -> Self {
        let mut jetstream = jetstream::new(client.clone());
        jetstream.set_timeout(PATIENCE);
        Self { client, jetstream, plant: plant.clone(), settings: settings.clone() }
    }

    /// Creates it if it is not there. One that is there is left as its operator set it up.
    pub async fn stream(&self, direction: Direction) -> Result<Stream> {
        // Commits for standbys share the outgoing stream, so that one sequence fences both.
        let subjects: &[&str] = if let Direction::In = direction { &["in.>"] } else { &["out.>", "log.>"] };
        let config = Config {
            name: self.stream_name(direction),
            subjects: subjects.iter().map(|subject| subjects::full(&self.plant, subject)).collect(),
            max_age: Duration::from_secs_f64(self.settings.stream_days * 86_400.0),
            num_replicas: self.settings.replicas,
            ..Config::default()
        };
        let stream = self.jetstream.get_or_create_stream(config).await;
        stream.with_context(|| {
            format!("cannot open the stream {}; is JetStream enabled (nats-server -js)?", self.stream_name(direction))
        })
    }

    pub fn stream_name(&self, direction: Direction) -> String {
        format!("REPLAN_{}_{}", name_part(&self.plant), if let Direction::In = direction { "IN" } else { "OUT" })
    }

    /// Changes whenever the connection has been made anew.
    pub fn connections(&self) -> u64 {
        self.client.statistics().connects.load(std::sync::atomic::Ordering::Relaxed)
    }
}

/// Names of streams and buckets allow fewer characters than ids do; a checksum keeps them apart.
pub fn name_part(plant: &PlantId) -> String {
    let plain: String =
        plant.as_ref().chars().filter(|c| c.is_ascii_alphanumeric() || "-_".contains(*c)).take(64).collect();
    if plain == plant.as_ref() { plain } else { format!("{plain}-{:08x}", crc32fast::hash(plant.as_ref().as_bytes())) }
}
