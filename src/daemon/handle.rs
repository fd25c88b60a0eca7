//! How the broker's and the web's tasks reach the thread that owns the plant.

use super::metrics::Metrics;
use super::planning::Planned;
use super::questions::Questions;
use super::views::Views;
use super::{Arrival, Fate};
use crate::clock;
use crate::formats::wire::Status;
use crate::model::{Moment, PlantId};
use crate::settings::{Clock, Settings};
use crate::state::{Advice, State};
use crate::store::{Cursor, Ledger};
use anyhow::{Result, anyhow};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use tokio::sync::{oneshot, watch};

pub(super) enum Command {
    /// `backlog` is whether more messages are known to wait.
    Take {
        arrivals: Vec<Arrival>,
        cursor: Option<Cursor>,
        backlog: bool,
        reply: oneshot::Sender<Result<Vec<Fate>>>,
    },
    /// Moves the cursor to where reading goes on after a break in the stream.
    Resume {
        cursor: Cursor,
        lost: u64,
        reply: oneshot::Sender<Result<()>>,
    },
    State(oneshot::Sender<Result<State>>),
    Planned(Box<Planned>),
    /// From the search in the background.
    Improved(Box<Planned>),
    Advised(Advice),
    /// No more options will come for this revision.
    AdviceEnded(u64),
    Ping(oneshot::Sender<Result<()>>),
    Stop,
}

/// The plant at a glance, as of its last commit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Vitals {
    pub ledger: Ledger,
    pub revision: u64,
    pub position: u64,
    pub now: Moment,
    pub correcting: bool,
    pub advising: bool,
    pub cost: f64,
    pub late_orders: usize,
    /// Why nothing can be stored at present.
    pub store_trouble: Option<String>,
}

#[derive(Clone)]
pub struct Handle(pub(super) Arc<Shared>);

pub struct Shared {
    pub plant: PlantId,
    pub settings: Arc<Settings>,
    pub vitals: watch::Receiver<Vitals>,
    /// The number of the last outbox message that the broker has stored.
    pub published: Arc<AtomicU64>,
    /// That message's sequence in the stream.
    pub followed: Arc<AtomicU64>,
    pub metrics: Metrics,
    /// Why no events are coming from the broker at present.
    pub broker_trouble: watch::Sender<Option<String>>,
    pub(super) commands: mpsc::Sender<Command>,
    pub(super) views: Views,
    pub(super) questions: Questions,
}

impl std::ops::Deref for Handle {
    type Target = Shared;
    fn deref(&self) -> &Shared {
        &self.0
    }
}

impl Handle {
    async fn ask<T>(&self, command: impl FnOnce(oneshot::Sender<Result<T>>) -> Command) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        let stopping = || anyhow!("the daemon is stopping");
        self.commands.send(command(reply)).map_err(|_| stopping())?;
        answer.await.map_err(|_| stopping())?
    }

    /// Returns once the arrivals are on disk.
    pub async fn take(&self, arrivals: Vec<Arrival>, cursor: Option<Cursor>, backlog: bool) -> Result<Vec<Fate>> {
        self.ask(|reply| Command::Take { arrivals, cursor, backlog, reply }).await
    }

    pub async fn resume_at(&self, cursor: Cursor, lost: u64) -> Result<()> {
        self.ask(|reply| Command::Resume { cursor, lost, reply }).await
    }

    pub async fn state(&self) -> Result<State> {
        self.ask(Command::State).await
    }

    /// Returns once the plant's thread has answered, or has ended.
    pub async fn ping(&self) {
        let _ = self.ask(Command::Ping).await;
    }

    /// Returns once standbys can have all that is stored. With none, that is at once.
    pub async fn replicated(&self) -> Result<()> {
        let queued = self.vitals.borrow().ledger.queued;
        let shipped = async {
            while self.settings.node.is_some() && self.published.load(Ordering::Relaxed) < queued {
                tokio::time::sleep(Duration::from_millis(2)).await;
            }
        };
        tokio::time::timeout(Duration::from_secs(5), shipped)
            .await
            .map_err(|_| anyhow!("the events are not yet safe with the broker; send them again"))
    }

    /// Returns once storing has failed for `time` on end.
    pub async fn cannot_store_for(&self, time: Duration) {
        let mut vitals = self.vitals.clone();
        while vitals.wait_for(|vitals| vitals.store_trouble.is_some()).await.is_ok() {
            if tokio::time::timeout(time, vitals.wait_for(|vitals| vitals.store_trouble.is_none())).await.is_err() {
                return;
            }
        }
    }

    /// The command in hand is finished first.
    pub fn stop(&self) {
        // A thread that has ended already needs no telling.
        let _ = self.commands.send(Command::Stop);
    }

    /// With no broker, a message is out as soon as HTTP readers can have it.
    pub async fn do_without_broker(self) -> Result<()> {
        self.broker_trouble.send_replace(None);
        let mut vitals = self.vitals.clone();
        loop {
            self.published.store(vitals.borrow_and_update().ledger.queued, Ordering::Relaxed);
            vitals.changed().await?;
        }
    }

    /// Why the daemon is not taking events, if it is not.
    pub fn trouble(&self) -> Option<String> {
        let store = self.vitals.borrow().store_trouble.clone();
        store.or_else(|| self.broker_trouble.borrow().clone())
    }

    pub fn status(&self) -> Status {
        let Vitals { ledger, revision, position, now, correcting, advising, .. } = self.vitals.borrow().clone();
        let now = if self.settings.clock == Clock::Wall { now.max(clock::wall()) } else { now };
        let published = self.published.load(Ordering::Relaxed);
        let outbox = ledger.queued.saturating_sub(published);
        let Ledger { accepted, rejected, duplicates, lost, cursor, .. } = ledger;
        Status {
            revision,
            accepted,
            rejected,
            duplicates,
            advising,
            settled: !correcting && outbox == 0,
            position,
            now,
            clock: self.settings.clock,
            trouble: self.trouble(),
            cursor: cursor.sequence,
            lost,
            outbox,
            published,
        }
    }
}
