//! Answers on `query.*`, which no stream captures.

use super::streams::{Broker, Direction};
use crate::daemon::{Handle, PlanQuery};
use crate::formats::{subjects, wire};
use anyhow::{Context, Result, bail};
use async_nats::{Message, Subscriber};
use bytes::Bytes;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Semaphore;

const MOST_IN_FLIGHT: usize = 256;

pub async fn subscribe(broker: &Broker) -> Result<Subscriber> {
    Ok(broker.client.subscribe(subjects::full(&broker.plant, "query.*")).await?)
}

pub async fn answer(broker: Broker, daemon: Handle, mut queries: Subscriber) -> Result<()> {
    let places = Arc::new(Semaphore::new(MOST_IN_FLIGHT));
    while let Some(query) = queries.next().await {
        let Some(reply) = query.reply.clone() else { continue };
        let (broker, daemon, place) = (broker.clone(), daemon.clone(), places.clone().try_acquire_owned());
        tokio::spawn(async move {
            let answer = match place {
                Ok(_held) => {
                    reply_to(&query, &broker, &daemon).await.unwrap_or_else(|error| wire::error(format!("{error:#}")))
                }
                Err(_) => wire::error(format!("more than {MOST_IN_FLIGHT} queries are in flight; ask again shortly")),
            };
            if let Err(error) = broker.client.publish(reply, wire::trimmed(answer, super::room(&broker.client))).await {
                tracing::warn!(%error, "cannot answer a query");
            }
        });
    }
    bail!("the broker ended the subscription to queries")
}

fn request<T: DeserializeOwned + Default>(query: &Message) -> Result<T> {
    if query.payload.trim_ascii().is_empty() {
        return Ok(T::default());
    }
    Ok(serde_json::from_slice::<Option<T>>(&query.payload).context("the request is not valid")?.unwrap_or_default())
}

async fn reply_to(query: &Message, broker: &Broker, daemon: &Handle) -> Result<Bytes> {
    match query.subject.rsplit('.').next().unwrap_or_default() {
        "plan" => daemon.plan_page(request::<PlanQuery>(query)?, super::room(&broker.client)).await,
        "plant" => Ok(wire::encode(&daemon.plant_piece(request(query)?, super::room(&broker.client)).await?)),
        "what_if" => Ok(wire::encode(&daemon.what_if(request(query)?).await?)),
        "promise" => Ok(wire::encode(&daemon.promise(request(query)?).await?)),
        "status" => {
            // An event that the broker has stored and we have not yet read also counts as waiting.
            let stream = tokio::time::timeout(
                Duration::from_millis(500),
                broker.jetstream.get_stream(broker.stream_name(Direction::In)),
            )
            .await;
            let stored = stream.ok().and_then(Result::ok).map(|stream| stream.cached_info().state.last_sequence);
            let status = daemon.status();
            Ok(wire::encode(&wire::Status { settled: status.settled && stored == Some(status.cursor), ..status }))
        }
        other => bail!("{other:?} is not a query; use plan, plant, status, what_if or promise"),
    }
}
