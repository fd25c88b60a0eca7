//! A running daemon, as a command sees it from outside.

use super::PrivateBroker;
use crate::formats::subjects;
use crate::formats::wire::{self, RejectedMessage, Status};
use crate::model::{Faults, Plan, PlantId, SenderId};
use crate::settings::Settings;
use crate::state::Channel;
use anyhow::{Context, Result, bail};
use async_nats::{Client, Request, Subscriber, jetstream};
use bytes::Bytes;
use futures_util::{FutureExt, StreamExt, TryStreamExt};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::time::{Duration, Instant};

pub struct Remote {
    client: Client,
    pub plant: PlantId,
}

impl Remote {
    pub async fn connect(settings: &Settings) -> Result<Self> {
        let Some(address) = settings.nats.clone().or_else(|| PrivateBroker::address_for(&settings.db)) else {
            let database = settings.db.display();
            bail!(Faults::from(format!(
                "no broker is named, and no daemon has run on {database}; give --nats, or the daemon's --db or --config"
            )));
        };
        let client = super::connect::connect(&address, settings).await.context("is `replan serve` running?")?;
        let plant = match &settings.plant {
            Some(plant) => plant.as_str().into(),
            None => only_plant(&client).await?,
        };
        Ok(Self { client, plant })
    }

    pub async fn ask<T: DeserializeOwned>(&self, query: &str, request: &Value) -> Result<T> {
        let request = Request::new().payload(wire::encode(request)).timeout(Some(Duration::from_secs(30)));
        let reply = self.client.send_request(subjects::full(&self.plant, &format!("query.{query}")), request).await;
        let reply = reply
            .with_context(|| format!("no daemon answers for plant {:?}; is `replan serve` running?", self.plant))?;
        #[derive(serde::Deserialize)]
        struct Refused {
            error: String,
        }
        match serde_json::from_slice(&reply.payload) {
            Ok(Refused { error }) => bail!(Faults::from(error)),
            Err(_) => Ok(serde_json::from_slice(&reply.payload)?),
        }
    }

    pub async fn has_streams(&self) -> bool {
        jetstream::new(self.client.clone()).stream_by_subject(subjects::full(&self.plant, "out.plan")).await.is_ok()
    }

    pub async fn status(&self) -> Result<Status> {
        self.ask("status", &json!({})).await
    }

    /// Waits until nothing is pending.
    pub async fn settled(&self) -> Result<Status> {
        loop {
            match self.status().await? {
                status if status.settled => return Ok(status),
                _ => tokio::time::sleep(Duration::from_millis(3)).await,
            }
        }
    }

    /// All pages, joined.
    pub async fn plan(&self, revision: Option<u64>) -> Result<Plan> {
        #[derive(serde::Deserialize)]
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

    /// `subject` is under `replan.<plant>.`
    pub async fn listen(&self, subject: &str) -> Result<Subscriber> {
        let subscriber = self.client.subscribe(subjects::full(&self.plant, subject)).await?;
        self.client.flush().await?;
        Ok(subscriber)
    }

    /// Returns once the broker has stored them all, with the stream sequence of the last.
    pub async fn publish(&self, sender: &SenderId, events: &[(Channel, Bytes)]) -> Result<u64> {
        let jetstream = jetstream::new(self.client.clone());
        let mut last = 0;
        for window in events.chunks(500) {
            let mut acks = Vec::new();
            for (channel, body) in window {
                acks.push(jetstream.publish(subjects::inbound(&self.plant, *channel, sender), body.clone()).await?);
            }
            for ack in acks {
                last = ack
                    .await
                    .with_context(|| {
                        format!(
                            "the broker did not store an event; has `replan serve` ever run for plant {:?}?",
                            self.plant
                        )
                    })?
                    .sequence;
            }
        }
        Ok(last)
    }

    /// Publishes, and waits for the daemon to take them. Returns its rejections, or `None` if it
    /// has not answered; the events then wait for it in the stream.
    pub async fn send(&self, sender: &SenderId, events: &[(Channel, Bytes)]) -> Result<Option<Vec<RejectedMessage>>> {
        const PATIENCE: Duration = Duration::from_secs(10);
        let mut answers = self.listen(&format!("out.rejected.{}", subjects::encode(sender))).await?;
        let last = self.publish(sender, events).await?;
        let (mut seen, mut since, mut must_be_out) = (0, Instant::now(), None);
        loop {
            let Ok(status) = self.status().await else { return Ok(None) };
            if status.cursor >= last && status.published >= *must_be_out.get_or_insert(status.published + status.outbox)
            {
                break;
            }
            if std::mem::replace(&mut seen, status.cursor) != status.cursor {
                since = Instant::now();
            } else if since.elapsed() > PATIENCE {
                return Ok(None);
            }
            tokio::time::sleep(Duration::from_millis(3)).await;
        }
        let mut rejections = Vec::new();
        while let Some(Some(answer)) = tokio::task::unconstrained(answers.next()).now_or_never() {
            rejections.push(serde_json::from_slice(&answer.payload)?);
        }
        Ok(Some(rejections))
    }
}

async fn only_plant(client: &Client) -> Result<PlantId> {
    let streams: Vec<_> = jetstream::new(client.clone())
        .streams()
        .try_collect()
        .await
        .context("cannot list the broker's plants; name one with --plant")?;
    let inbound = streams
        .iter()
        .flat_map(|stream| &stream.config.subjects)
        .filter_map(|subject| subject.strip_prefix("replan.")?.strip_suffix(".in.>"));
    match &inbound.map(subjects::decode).collect::<Vec<_>>()[..] {
        [plant] => Ok(plant.as_str().into()),
        [] => bail!("the broker knows no plant yet; start `replan serve` first"),
        several => bail!(Faults::from(format!(
            "the broker serves several plants: {}; choose one with --plant",
            several.join(", ")
        ))),
    }
}
