//! A daemon in waiting: it follows the active one's log, and takes over once the lease is free and
//! it has everything that was ever published.

use super::broker::{Broker, Direction};
use super::connect::connect;
use super::copy;
use super::follower::{Follower, Following};
use super::lease::Lease;
use super::retry::{LastTrouble, RETRY_AFTER};
use crate::clock;
use crate::model::{Faults, PlantId};
use crate::settings::Settings;
use crate::store::{Store, beside};
use anyhow::Result;
use async_nats::jetstream::message::PublishMessage;
use std::sync::Arc;
use std::time::Duration;

/// How often a standby catches up and tries the lease. A takeover after a clean stop takes about this long.
const POLL: Duration = Duration::from_millis(250);

/// Returns once this daemon is the active one, and no earlier one can publish any more.
pub async fn wait_for_turn(settings: &Arc<Settings>, plant: &PlantId, address: &str) -> Result<Lease> {
    let mut last_trouble = LastTrouble::default();
    let standby = loop {
        match Standby::join(settings, plant, address).await {
            Ok(standby) => break standby,
            Err(error) => put_up_with(error, &mut last_trouble)?,
        }
        tokio::time::sleep(RETRY_AFTER).await;
    };
    loop {
        match standby.stand_by().await {
            Ok(WaitEnd::TookOver) => return Ok(standby.lease),
            Ok(WaitEnd::LogReplaced) => {}
            Err(error) => put_up_with(error, &mut last_trouble)?,
        }
        tokio::time::sleep(RETRY_AFTER).await;
    }
}

/// Logs a trouble that may pass, and gives back one that will not.
fn put_up_with(error: anyhow::Error, last_trouble: &mut LastTrouble) -> Result<()> {
    if error.is::<Faults>() {
        return Err(error);
    }
    if let Some(trouble) = last_trouble.if_new(&error) {
        tracing::warn!(trouble, "cannot follow the active daemon; retrying");
    }
    Ok(())
}

/// A daemon that has reached the broker, and does not publish.
struct Standby {
    broker: Broker,
    lease: Lease,
}

/// How a spell of standing by ended, if not by trouble.
enum WaitEnd {
    TookOver,
    /// It has fetched a copy of the log, and must begin again from that.
    LogReplaced,
}

impl Standby {
    async fn join(settings: &Arc<Settings>, plant: &PlantId, address: &str) -> Result<Self> {
        let broker = Broker::new(connect(address, settings).await?, plant, settings);
        let lease = Lease::open(&broker, settings.node.as_deref().unwrap_or_default()).await?;
        Ok(Self { broker, lease })
    }

    async fn stand_by(&self) -> Result<WaitEnd> {
        let mut follower = Follower::new(Store::open(&self.broker.settings.db)?)?;
        let mut has_said_so = false;
        loop {
            let stream = self.broker.stream(Direction::Out).await?;
            if follower.catch_up(&stream).await? == Following::Parted {
                // It may be held from a takeover whose fence failed, and this log must not lead.
                self.lease.release().await;
                self.replace_log(follower).await?;
                return Ok(WaitEnd::LogReplaced);
            }
            if self.lease.claim().await? {
                // A daemon that has caught up with no log is the plant's first, and has nobody to fence off.
                if !follower.has_log() || self.publish_fence(follower.last_sequence()).await? {
                    return Ok(WaitEnd::TookOver);
                }
            } else if !has_said_so {
                tracing::info!("standing by");
                has_said_so = true;
            }
            tokio::time::sleep(POLL).await;
        }
    }

    /// False if anything was published since `last_sequence`. Otherwise whatever an earlier daemon
    /// publishes from now on fails, since each message names the one that it follows.
    async fn publish_fence(&self, last_sequence: u64) -> Result<bool> {
        let fence = PublishMessage::build().expected_last_sequence(last_sequence);
        let acknowledgement = self.broker.jetstream.send_publish(self.broker.subject("log.fence"), fence).await?;
        Ok(acknowledgement.await.is_ok())
    }

    /// A log that has parted from the published one is set aside, never deleted.
    async fn replace_log(&self, follower: Follower) -> Result<()> {
        let database = &self.broker.settings.db;
        let fetched = beside(database, ".fetched");
        copy::fetch(&self.broker, &fetched).await?;

        let had_log = follower.has_log();
        // Closes the file, which must not be moved while it is open.
        drop(follower);
        if had_log {
            let aside = beside(database, &format!(".parted-{}", clock::wall().0));
            std::fs::rename(database, &aside)?;
            let kept = aside.display();
            tracing::warn!(%kept, "this daemon's log had parted from the active one's, and was replaced");
        }
        // SQLite would take these for the new file's own.
        for suffix in ["-wal", "-shm"] {
            let leftover = beside(database, suffix);
            if leftover.exists() {
                std::fs::remove_file(leftover)?;
            }
        }
        Ok(std::fs::rename(fetched, database)?)
    }
}
