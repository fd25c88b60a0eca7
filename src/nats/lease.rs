//! Which of a plant's daemons is the active one: whoever holds a key in a JetStream bucket.
//!
//! The whole bucket has the time to live, since a key's own is lost when the key is updated.

use super::streams::{Broker, name_part};
use anyhow::{Result, anyhow};
use async_nats::jetstream::kv::{Config, Operation, Store};
use bytes::Bytes;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const KEY: &str = "active";

#[derive(Clone)]
pub struct Lease {
    bucket: Store,
    /// Tells this process from an earlier one of the same node.
    holder: Bytes,
    length: Duration,
    held_until: Arc<Mutex<Option<Instant>>>,
}

impl Lease {
    pub async fn open(broker: &Broker, node: &str) -> Result<Self> {
        let (name, length) = (
            format!("REPLAN_{}_LEASE", name_part(&broker.plant)),
            Duration::from_secs_f64(broker.settings.lease_seconds),
        );
        let bucket = match broker.jetstream.get_key_value(&name).await {
            Ok(bucket) => bucket,
            Err(_) => {
                broker
                    .jetstream
                    .create_key_value(Config {
                        bucket: name,
                        max_age: length,
                        num_replicas: broker.settings.replicas,
                        ..Config::default()
                    })
                    .await?
            }
        };
        // The bucket's own time counts, whatever this node's setting says.
        let length = bucket.status().await?.max_age();
        Ok(Self {
            bucket,
            holder: format!("{node} {:016x}", fastrand::u64(..)).into(),
            length,
            held_until: Arc::default(),
        })
    }

    /// Counts from before the write that the broker counts from, and ends a little early.
    pub fn is_held(&self) -> bool {
        self.held_until.lock().unwrap_or_else(PoisonError::into_inner).is_some_and(|until| Instant::now() < until)
    }

    /// Takes the lease if it is free, or renews it if it is ours. Reading first also covers a write
    /// that succeeded though its answer was lost.
    pub async fn claim(&self) -> Result<bool> {
        let began = Instant::now();
        let attempt = async {
            match self.bucket.entry(KEY).await?.filter(|entry| entry.operation == Operation::Put) {
                Some(entry) if entry.value != self.holder => return Ok(false),
                Some(entry) => self.bucket.update(KEY, self.holder.clone(), entry.revision).await?,
                None => self.bucket.create(KEY, self.holder.clone()).await?,
            };
            anyhow::Ok(true)
        };
        let held = tokio::time::timeout(self.length / 4, attempt)
            .await
            .map_err(|_| anyhow!("the broker does not answer"))??;
        *self.held_until.lock().unwrap_or_else(PoisonError::into_inner) =
            held.then(|| began + self.length.mul_f64(0.8));
        Ok(held)
    }

    /// Renews the lease, and returns once it has been lost.
    pub async fn keep(&self) {
        while self.is_held() {
            tokio::time::sleep(self.length / 10).await;
            if self.is_held()
                && let Err(error) = self.claim().await
            {
                tracing::warn!(%error, "cannot renew the lease; retrying");
            }
        }
    }

    /// Lets a standby take over at once. If that fails, it takes over when the lease runs out.
    pub async fn release(&self) {
        let release = async {
            let ours = self.bucket.entry(KEY).await.ok()?.filter(|entry| entry.value == self.holder)?;
            self.bucket.delete_expect_revision(KEY, Some(ours.revision)).await.ok()
        };
        let _ = tokio::time::timeout(Duration::from_secs(1), release).await;
    }
}
