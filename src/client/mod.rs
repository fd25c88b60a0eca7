//! A running daemon, as a command sees it from outside: over its broker, or over HTTP if it has none.

mod over_http;
mod over_nats;

use crate::formats::sync::{Piece, Running};
use crate::formats::wire::{Message, RejectedMessage, Status};
use crate::model::{Faults, Plan, PlantId, SenderId};
use crate::nats::PrivateBroker;
use crate::settings::Settings;
use crate::state::Channel;
use crate::store::beside;
use anyhow::{Result, bail};
use bytes::Bytes;
use over_http::OverHttp;
use over_nats::OverNats;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub struct Remote {
    way: Way,
    pub plant: PlantId,
}

enum Way {
    Nats(OverNats),
    Http(OverHttp),
}

/// What the daemon publishes from now on.
pub enum Listener<'a> {
    Nats(async_nats::Subscriber),
    Http(&'a OverHttp, u64),
}

/// Where a daemon with no broker leaves its address.
pub fn http_address_file(database: &Path) -> PathBuf {
    beside(database, ".http")
}

impl Remote {
    pub async fn connect(settings: &Settings) -> Result<Self> {
        let http = std::fs::read_to_string(http_address_file(&settings.db)).ok().filter(|_| settings.nats.is_none());
        if let Some(address) = http {
            let way = OverHttp::new(address, settings);
            return Ok(Self { plant: way.plant().await?, way: Way::Http(way) });
        }
        let Some(address) = settings.nats.clone().or_else(|| PrivateBroker::address_for(&settings.db)) else {
            let database = settings.db.display();
            bail!(Faults::from(format!(
                "no broker is named, and no daemon has run on {database}; give --nats, or the daemon's --db or --config"
            )));
        };
        let way = OverNats::connect(&address, settings).await?;
        Ok(Self { plant: way.plant.clone(), way: Way::Nats(way) })
    }

    /// Waits for a daemon to answer, with no correction or options still to come.
    pub async fn once_settled(settings: &Settings, patience: Duration) -> Result<Self> {
        let deadline = std::time::Instant::now() + patience;
        loop {
            let attempt = async {
                let remote = Self::connect(settings).await?;
                let status = remote.status().await?;
                anyhow::ensure!(status.settled && !status.advising, "the daemon is still at work; wait longer");
                Ok(remote)
            };
            match attempt.await {
                Err(_) if std::time::Instant::now() < deadline => tokio::time::sleep(Duration::from_millis(50)).await,
                outcome => return outcome,
            }
        }
    }

    pub async fn ask<T: DeserializeOwned>(&self, query: &str, request: &Value) -> Result<T> {
        #[derive(Deserialize)]
        struct Refused {
            error: String,
        }
        let reply = match &self.way {
            Way::Nats(way) => way.ask(query, request).await?,
            Way::Http(way) => way.ask(query, request).await?,
        };
        match serde_json::from_slice(&reply) {
            Ok(Refused { error }) => bail!(Faults::from(error)),
            Err(_) => Ok(serde_json::from_slice(&reply)?),
        }
    }

    pub async fn has_streams(&self) -> bool {
        match &self.way {
            Way::Nats(way) => way.has_streams().await,
            Way::Http(_) => false,
        }
    }

    pub async fn status(&self) -> Result<Status> {
        self.ask("status", &json!({})).await
    }

    /// Waits until nothing is pending.
    pub async fn settled(&self) -> Result<Status> {
        loop {
            match self.status().await? {
                status if status.settled => return Ok(status),
                Status { trouble: Some(trouble), .. } => bail!("the daemon is in trouble: {trouble}"),
                _ => tokio::time::sleep(Duration::from_millis(3)).await,
            }
        }
    }

    /// All pages, joined.
    pub async fn plan(&self, revision: Option<u64>) -> Result<Plan> {
        #[derive(Deserialize)]
        struct Page {
            pages: usize,
            #[serde(flatten)]
            plan: Plan,
        }
        let Page { pages, mut plan } = self.ask("plan", &json!({ "revision": revision })).await?;
        for page in 2..=pages {
            let more: Plan = self.ask("plan", &json!({ "page": page, "position": plan.position })).await?;
            plan.works.extend(more.works);
            plan.orders.extend(more.orders);
            plan.splits.extend(more.splits);
            plan.unplanned.extend(more.unplanned);
            plan.escalations.extend(more.escalations);
            plan.groups.extend(more.groups);
            plan.anomalies.extend(more.anomalies);
        }
        Ok(plan)
    }

    pub async fn running_plant(&self) -> Result<Running> {
        const ATTEMPTS: usize = 20;
        for _ in 0..ATTEMPTS {
            let Piece { mut text, mut next, checksum } = self.ask("plant", &json!({})).await?;
            while let Some(offset) = next {
                let piece: Piece = self.ask("plant", &json!({ "offset": offset })).await?;
                text += &piece.text;
                next = piece.next.filter(|_| piece.checksum == checksum);
            }
            if crc32fast::hash(text.as_bytes()) == checksum {
                return Ok(serde_json::from_str(&text)?);
            }
        }
        bail!("the plant kept changing while it was read; try again")
    }

    pub async fn listen(&self) -> Result<Listener<'_>> {
        Ok(match &self.way {
            Way::Nats(way) => Listener::Nats(way.listen("out.>").await?),
            Way::Http(way) => Listener::Http(way, self.status().await.map(|status| status.published + status.outbox)?),
        })
    }

    /// Waits for the daemon to take the events. Returns its rejections, or `None` if it has not
    /// answered; the events then wait for it in the stream.
    pub async fn send(&self, sender: &SenderId, events: &[(Channel, Bytes)]) -> Result<Option<Vec<RejectedMessage>>> {
        match &self.way {
            Way::Nats(way) => way.send(sender, events, async || self.status().await).await,
            Way::Http(way) => way.send(sender, events).await.map(Some),
        }
    }
}

impl Listener<'_> {
    /// What has come so far. Once the daemon has said that it is settled, that is everything.
    pub async fn drain(&mut self) -> Result<Vec<Message>> {
        match self {
            Self::Nats(subscriber) => over_nats::drain(subscriber),
            Self::Http(way, seen) => way.drain(seen).await,
        }
    }
}
