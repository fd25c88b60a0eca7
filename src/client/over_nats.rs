use crate::formats::subjects;
use crate::formats::wire::{self, Message, RejectedMessage, Status};
use crate::model::{Faults, PlantId, SenderId};
use crate::settings::Settings;
use crate::state::Channel;
use anyhow::{Context, Result, bail};
use async_nats::{Client, Request, Subscriber, jetstream};
use bytes::Bytes;
use futures_util::{FutureExt, StreamExt, TryStreamExt};
use serde_json::Value;
use std::time::{Duration, Instant};

pub struct OverNats {
    client: Client,
    pub plant: PlantId,
}

impl OverNats {
    pub async fn connect(address: &str, settings: &Settings) -> Result<Self> {
        let client = crate::nats::connect(address, settings).await.context("is `replan serve` running?")?;
        let plant = match &settings.plant {
            Some(plant) => plant.as_str().into(),
            None => only_plant(&client).await?,
        };
        Ok(Self { client, plant })
    }

    pub async fn ask(&self, query: &str, request: &Value) -> Result<Bytes> {
        let request = Request::new().payload(wire::encode(request)).timeout(Some(Duration::from_secs(30)));
        let reply = self.client.send_request(subjects::full(&self.plant, &format!("query.{query}")), request).await;
        Ok(reply
            .with_context(|| format!("no daemon answers for plant {:?}; is `replan serve` running?", self.plant))?
            .payload)
    }

    pub async fn has_streams(&self) -> bool {
        jetstream::new(self.client.clone()).stream_by_subject(subjects::full(&self.plant, "out.plan")).await.is_ok()
    }

    /// `subject` is under `replan.<plant>.`
    pub async fn listen(&self, subject: &str) -> Result<Subscriber> {
        let subscriber = self.client.subscribe(subjects::full(&self.plant, subject)).await?;
        self.client.flush().await?;
        Ok(subscriber)
    }

    /// Returns once the broker has stored them all, with the stream sequence of the last.
    async fn publish(&self, sender: &SenderId, events: &[(Channel, Bytes)]) -> Result<u64> {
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

    pub async fn send(
        &self,
        sender: &SenderId,
        events: &[(Channel, Bytes)],
        status: impl AsyncFn() -> Result<Status>,
    ) -> Result<Option<Vec<RejectedMessage>>> {
        const PATIENCE: Duration = Duration::from_secs(10);
        let mut answers = self.listen(&format!("out.rejected.{}", subjects::encode(sender))).await?;
        let last = self.publish(sender, events).await?;
        let (mut seen, mut since, mut must_be_out) = (0, Instant::now(), None);
        loop {
            let Ok(status) = status().await else { return Ok(None) };
            if status.cursor >= last && status.published >= *must_be_out.get_or_insert(status.published + status.outbox)
            {
                break;
            }
            if std::mem::replace(&mut seen, status.cursor) != status.cursor {
                since = Instant::now();
            } else if since.elapsed() > PATIENCE {
                return Ok(None);
            }
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
        Ok(Some(drain(&mut answers)?.iter().map(Message::body).collect::<Result<_, _>>()?))
    }
}

pub fn drain(subscriber: &mut Subscriber) -> Result<Vec<Message>> {
    let mut messages = Vec::new();
    while let Some(message) = tokio::task::unconstrained(subscriber.next()).now_or_never() {
        let message = message.context("the broker has gone")?;
        let subject = message.subject.splitn(3, '.').nth(2).unwrap_or_default().into();
        messages.push(Message { number: 0, subject, message: serde_json::from_slice(&message.payload)? });
    }
    Ok(messages)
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
