//! A daemon in waiting: it writes the active one's commits into its own file, and takes over once
//! the lease is free and it has everything that was ever published.

use super::copy;
use super::lease::Lease;
use super::streams::{Broker, Direction};
use crate::formats::subjects;
use crate::model::{Faults, PlantId};
use crate::settings::Settings;
use crate::store::{Commit, Ledger, Outgoing, Store, beside, part_of};
use anyhow::{Context, Result, anyhow, bail, ensure};
use async_nats::header::NATS_MESSAGE_ID;
use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, pull};
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::stream::Stream;
use futures_util::StreamExt;
use std::sync::Arc;
use std::time::Duration;

const POLL: Duration = Duration::from_millis(250);
const BETWEEN_SNAPSHOTS: usize = 8 << 20;
const MESSAGES_KEPT: u64 = 10_000;

/// Returns once this daemon is the active one, and no earlier one can publish any more.
pub async fn wait_for_turn(settings: &Arc<Settings>, plant: &PlantId, address: &str) -> Result<Lease> {
    let mut last_trouble = String::new();
    let mut joined: Option<(Broker, Lease)> = None;
    loop {
        let attempt = async {
            if joined.is_none() {
                let broker = Broker::new(super::connect(address, settings).await?, plant, settings);
                joined =
                    Some((broker.clone(), Lease::open(&broker, settings.node.as_deref().unwrap_or_default()).await?));
            }
            let (broker, lease) = joined.as_ref().context("not connected")?;
            stand_by(broker, lease).await
        };
        match attempt.await {
            Ok(Some(lease)) => return Ok(lease),
            Ok(None) => {}
            Err(error) if error.is::<Faults>() => return Err(error),
            Err(error) if format!("{error:#}") == last_trouble => {}
            Err(error) => {
                last_trouble = format!("{error:#}");
                tracing::warn!(trouble = last_trouble, "cannot follow the active daemon; retrying");
            }
        }
        tokio::time::sleep(POLL).await;
    }
}

/// `None` after it has had to fetch a copy of the log.
async fn stand_by(broker: &Broker, lease: &Lease) -> Result<Option<Lease>> {
    let store = Store::open(&broker.settings.db)?;
    let mut follower =
        Follower { ledger: store.reader().ledger()?, store, parts: Vec::new(), unsnapshotted: 0, seen: 0 };
    follower.seen = follower.ledger.as_ref().map_or(0, |ledger| ledger.followed);
    let mut announced = false;
    loop {
        let stream = broker.stream(Direction::Out).await?;
        if !follower.catch_up(&stream).await? {
            lease.release().await;
            return replace_log(broker, follower.store).await.map(|()| None);
        }
        if lease.claim().await? {
            // This fails if anything was published since catching up, and whatever an earlier
            // daemon publishes after it fails, since each message names the one it follows.
            let fence = PublishMessage::build().expected_last_sequence(follower.seen);
            let fenced = follower.ledger.is_none()
                || broker
                    .jetstream
                    .send_publish(subjects::full(&broker.plant, "log.fence"), fence)
                    .await?
                    .await
                    .is_ok();
            if fenced {
                return Ok(Some(lease.clone()));
            }
        } else if !std::mem::replace(&mut announced, true) {
            tracing::info!("standing by");
        }
        tokio::time::sleep(POLL).await;
    }
}

/// A log that has parted from the published one is set aside, never deleted.
async fn replace_log(broker: &Broker, store: Store) -> Result<()> {
    let (database, fetched) = (&broker.settings.db, beside(&broker.settings.db, ".fetched"));
    copy::fetch(broker, &fetched).await?;
    let had_log = store.reader().ledger()?.is_some();
    drop(store);
    if had_log {
        let aside = beside(database, &format!(".parted-{}", crate::clock::wall().0));
        std::fs::rename(database, &aside)?;
        tracing::warn!(kept = %aside.display(), "this daemon's log had parted from the active one's, and was replaced");
    }
    for leftover in ["-wal", "-shm"].map(|suffix| beside(database, suffix)).into_iter().filter(|path| path.exists()) {
        std::fs::remove_file(leftover)?;
    }
    Ok(std::fs::rename(fetched, database)?)
}

struct Follower {
    store: Store,
    ledger: Option<Ledger>,
    /// Of a commit whose last part has not come yet.
    parts: Vec<Outgoing>,
    unsnapshotted: usize,
    /// The last stream sequence read.
    seen: u64,
}

impl Follower {
    /// False if what the stream holds does not follow on from this log.
    async fn catch_up(&mut self, stream: &Stream) -> Result<bool> {
        let (first, last) = (stream.cached_info().state.first_sequence, stream.cached_info().state.last_sequence);
        if self.ledger.is_none() || first > self.seen + 1 {
            return Ok(last == 0);
        }
        // A stream that was made anew is read from its start.
        self.seen = if last < self.seen { 0 } else { self.seen };
        if self.seen == last {
            return Ok(true);
        }
        let from = DeliverPolicy::ByStartSequence { start_sequence: self.seen + 1 };
        let config = pull::Config {
            deliver_policy: from,
            ack_policy: AckPolicy::None,
            memory_storage: true,
            num_replicas: 1,
            inactive_threshold: Duration::from_secs(5),
            ..Default::default()
        };
        let mut messages = stream.create_consumer(config).await?.messages().await?;
        while self.seen < last {
            let Ok(Some(message)) = tokio::time::timeout(Duration::from_secs(3), messages.next()).await else {
                bail!("the broker has stopped delivering")
            };
            let message = message?;
            ensure!(
                message.info().map_err(|error| anyhow!(error))?.stream_sequence == self.seen + 1,
                "a delivery went astray"
            );
            let id =
                message.headers.as_ref().and_then(|headers| headers.get(NATS_MESSAGE_ID)).map_or("", |id| id.as_str());
            let subject = message.subject.splitn(3, '.').nth(2).unwrap_or_default().to_owned();
            if !tokio::task::block_in_place(|| {
                self.take(id, Outgoing { number: 0, subject, payload: message.payload.clone() })
            })? {
                return Ok(false);
            }
            self.seen += 1;
        }
        tokio::task::block_in_place(|| self.tidy()).map(|()| true)
    }

    fn take(&mut self, id: &str, message: Outgoing) -> Result<bool> {
        let Some(ledger) = &mut self.ledger else { return Ok(false) };
        if let Some(number) = self.store.reader().number_of(&ledger.log_id, id)? {
            ledger.published = number;
            return Ok(true);
        }
        let Some((part, parts)) = part_of(&message.subject) else {
            return Ok(!message.subject.starts_with("out.") || id.is_empty());
        };
        // A daemon that died half-way through a commit leaves its first parts behind.
        self.parts.truncate(part.saturating_sub(1));
        self.parts.push(message);
        if self.parts.len() < parts {
            return Ok(true);
        }
        let (follows, mut commit) = Commit::unpack(std::mem::take(&mut self.parts))?;
        if follows != ledger.chain
            || commit.ledger.log_id != ledger.log_id
            || commit.outgoing.first().map(|first| first.number) != Some(ledger.queued + 1)
        {
            return Ok(false);
        }
        (commit.ledger.published, commit.ledger.followed) = (ledger.queued + parts as u64, self.seen + 1);
        self.unsnapshotted += self.store.write(&commit)?;
        *ledger = commit.ledger;
        Ok(true)
    }

    /// Notes how far it has read, and keeps a takeover as quick as any start.
    fn tidy(&mut self) -> Result<()> {
        let Some(ledger) = self.ledger.as_mut().filter(|_| self.parts.is_empty()) else { return Ok(()) };
        ledger.followed = self.seen;
        self.store.write(&Commit { ledger: ledger.clone(), ..Commit::default() })?;
        if self.unsnapshotted > BETWEEN_SNAPSHOTS {
            self.unsnapshotted = 0;
            self.store.forget_outgoing(ledger.published.saturating_sub(MESSAGES_KEPT))?;
            self.store.snapshot(&self.store.reader().state(u64::MAX)?)?;
        }
        Ok(())
    }
}
