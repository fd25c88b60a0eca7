//! What the daemon publishes, for those with no broker: as server-sent events, or by polling.

use super::api::{Failure, Reply, answer};
use crate::daemon::Handle;
use crate::formats::wire::{self, Message};
use crate::store::Outgoing;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::response::sse::{Event, Sse};
use futures_util::StreamExt;
use serde::Deserialize;
use std::convert::Infallible;
use std::time::{Duration, Instant};

const LARGEST_MESSAGE: usize = 1 << 20;
const STATUS_EVERY: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
pub struct Since {
    after: Option<u64>,
}

async fn messages_after(daemon: &Handle, number: u64) -> anyhow::Result<Vec<Message>> {
    let message = |Outgoing { number, subject, payload }| {
        Ok(Message { number, subject, message: serde_json::from_slice(&wire::trimmed(payload, LARGEST_MESSAGE))? })
    };
    // With standbys, a message is not final until they can have it.
    let last = if daemon.settings.node.is_some() {
        daemon.replicated().await.map(|()| daemon.status().published)?
    } else {
        u64::MAX
    };
    let is_out = move |outgoing: &Outgoing| outgoing.subject.starts_with("out.") && outgoing.number <= last;
    daemon.read(move |log| log.outgoing(number)?.into_iter().filter(is_out).map(message).collect()).await
}

pub async fn poll(State(daemon): State<Handle>, since: Result<Query<Since>, QueryRejection>) -> Reply {
    answer(messages_after(&daemon, since?.after.unwrap_or(0)).await)
}

/// Begins with the status, and repeats it every second so that a reader can tell quiet from gone.
pub async fn follow(State(daemon): State<Handle>, headers: HeaderMap) -> Result<impl IntoResponse, Failure> {
    let queued = daemon.vitals.borrow().ledger.queued;
    let resumed = headers.get("last-event-id").and_then(|id| id.to_str().ok()?.parse::<u64>().ok());
    let batches = futures_util::stream::unfold(
        (daemon, resumed.unwrap_or(queued).min(queued), Instant::now()),
        async |(daemon, mut seen, mut next_status)| {
            let mut vitals = daemon.vitals.clone();
            let news =
                tokio::time::timeout_at(next_status.into(), vitals.wait_for(|vitals| vitals.ledger.queued > seen))
                    .await
                    .map(|seen| seen.map(|vitals| vitals.ledger.queued));
            let mut events = Vec::new();
            if Instant::now() >= next_status {
                next_status = Instant::now() + STATUS_EVERY;
                events.push(Event::default().event("status").json_data(daemon.status()).ok()?);
            }
            if let Ok(queued) = news {
                let (queued, messages) = (queued.ok()?, messages_after(&daemon, seen).await.ok()?);
                seen = messages.last().map_or(queued, |last| last.number);
                events.extend(messages.iter().map(|each| {
                    Event::default().event(each.topic()).id(each.number.to_string()).data(each.message.get())
                }));
            }
            Some((futures_util::stream::iter(events), (daemon, seen, next_status)))
        },
    );
    Ok(Sse::new(batches.flatten().map(Ok::<_, Infallible>)))
}
