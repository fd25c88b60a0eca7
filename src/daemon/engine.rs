//! The state and its file, kept in step. Has no threads and reads no clock, so tests can crash it
//! between any two calls.

use super::batch::Batch;
use super::dispatch::Dispatch;
use crate::correction;
use crate::model::{Moment, Plant, Proposal, Situation};
use crate::planner::Request;
use crate::settings::Settings;
use crate::state::{Advice, Entry, Record, State, Verdict};
use crate::store::{Ledger, Store};
use anyhow::{Context, Result};
use std::sync::Arc;

/// A start folds at most this much of the log, or twice a snapshot's size if that is more.
const LEAST_BETWEEN_SNAPSHOTS: usize = 2 << 20;
/// A guess, until the first snapshot is made.
const SNAPSHOT_BYTES_FOR_A_WORK: usize = 400;

pub struct Engine {
    pub state: State,
    pub ledger: Ledger,
    pub store: Store,
    pub(super) settings: Arc<Settings>,
    pub(super) taken_since_retiring: usize,
    dispatch: Dispatch,
    /// The state is ahead of the file, because a commit failed.
    tainted: bool,
    unsnapshotted: usize,
    snapshot_size: usize,
}

/// What an empty log starts from.
pub struct Seed {
    pub plant: Arc<Plant>,
    pub now: Moment,
    pub first_plan: Verdict,
    pub log_id: String,
}

impl Engine {
    pub fn seed(store: Store, seed: Seed, settings: Arc<Settings>) -> Result<Self> {
        let state = State::new(seed.plant.clone(), seed.now);
        let mut engine = Self::with(store, state, Ledger { log_id: seed.log_id, ..Ledger::default() }, settings);
        engine.dispatch = Dispatch::default();
        engine.commit(|batch| {
            batch.enter(Entry { position: 1, now: batch.state.now, record: Record::Seeded(seed.plant) }, None)?;
            batch.append(seed.now, Record::Revised(Box::new(batch.state.revise(&seed.first_plan))))
        })?;
        Ok(engine)
    }

    pub fn resume(store: Store, settings: Arc<Settings>) -> Result<Self> {
        let (state, ledger) = stored(&store)?;
        Ok(Self::with(store, state, ledger, settings))
    }

    fn with(store: Store, state: State, ledger: Ledger, settings: Arc<Settings>) -> Self {
        let snapshot_size = state.plant.works.len() * SNAPSHOT_BYTES_FOR_A_WORK;
        // As if a snapshot were due, so that frequent restarts cannot put one off for ever.
        let unsnapshotted = if state.position > 1000 { LEAST_BETWEEN_SNAPSHOTS.max(2 * snapshot_size) } else { 0 };
        Self {
            dispatch: Dispatch::resumed(&state, ledger.owes_dispatch),
            taken_since_retiring: 0,
            state,
            ledger,
            store,
            settings,
            tainted: false,
            unsnapshotted,
            snapshot_size,
        }
    }

    /// Goes back to what the file holds, if a commit has failed.
    pub fn recover(&mut self) -> Result<()> {
        if self.tainted {
            (self.state, self.ledger) = stored(&self.store)?;
            self.dispatch = Dispatch::resumed(&self.state, self.ledger.owes_dispatch);
            self.tainted = false;
        }
        Ok(())
    }

    /// Stores all that `fill` puts in the batch, or nothing.
    pub(super) fn commit<T>(&mut self, fill: impl FnOnce(&mut Batch) -> Result<T>) -> Result<T> {
        self.recover()?;
        let log = self.store.begin()?;
        self.tainted = true;
        let mut batch = Batch::new(&mut self.state, log, self.ledger.clone(), self.settings.node.is_some());
        let result = fill(&mut batch)?;
        let (ledger, weight) = batch.close(&mut self.dispatch)?;
        (self.ledger, self.tainted) = (ledger, false);
        self.unsnapshotted += weight;
        Ok(result)
    }

    fn record(&mut self, now: Moment, records: impl IntoIterator<Item = Record>) -> Result<()> {
        let mut records = records.into_iter().peekable();
        if records.peek().is_none() {
            return Ok(());
        }
        self.commit(|batch| records.try_for_each(|record| batch.append(now, record)))
    }

    /// A snapshot usually waits for a lull, but not for ever.
    pub fn is_snapshot_overdue(&self) -> bool {
        self.unsnapshotted >= 4 * LEAST_BETWEEN_SNAPSHOTS.max(self.snapshot_size)
    }

    pub fn snapshot_if_due(&mut self) -> Result<()> {
        if !self.tainted && self.unsnapshotted >= LEAST_BETWEEN_SNAPSHOTS.max(2 * self.snapshot_size) {
            self.snapshot_size = self.store.snapshot(&self.state)?;
            self.unsnapshotted = 0;
        }
        Ok(())
    }

    /// Logs a tick if the floor has been silent about something, and retires old orders.
    pub fn tick(&mut self, wall: Moment) -> Result<()> {
        self.recover()?;
        let now = wall.max(self.state.now);
        self.record(now, self.state.passage_of_time(now, self.settings.patience()))
    }

    /// Takes a planner's result, made from the facts up to `planned_from`. Publishes it if the plan
    /// was untrue, or if it gains more than `least_gain`. Says whether it did.
    pub fn adopt(
        &mut self,
        planned_from: u64,
        mut situation: Situation,
        mut verdict: Verdict,
        least_gain: f64,
    ) -> Result<bool> {
        self.recover()?;
        if self.state.was_steered_since(planned_from) {
            return Ok(false);
        }
        if self.state.facts_position != planned_from {
            situation = self.state.basis().situation();
            verdict = correction::retime(verdict, &situation)?;
            verdict.overtaken = self.state.pending.as_ref().is_some_and(|pending| pending.last > planned_from);
        }
        let worthwhile = self.state.is_worth_publishing(&situation, &verdict, least_gain);
        let needs_approval = !self.state.was_steered_since(0)
            && self.settings.approval_moves.is_some_and(|most| verdict.measure.totals.moved > most);
        let mut proposed = None;
        if worthwhile && needs_approval {
            let shifted =
                Verdict { overtaken: verdict.overtaken, ..correction::plan(&situation, &Request::shift(None))? };
            proposed = Some(std::mem::replace(&mut verdict, shifted));
        }
        let revises =
            worthwhile && (proposed.is_none() || self.state.is_worth_publishing(&situation, &verdict, least_gain));
        // The situation shares the old rows, which would have to be copied to be changed.
        drop(situation);
        let outcome = if revises {
            Some(Record::Revised(Box::new(self.state.revise(&verdict))))
        } else {
            self.state.pending.as_ref().map(|_| Record::Kept(planned_from))
        };
        drop(verdict);
        let proposal = proposed.map(|Verdict { measure, schedule, .. }| {
            Record::Proposed(
                Proposal { revision: self.state.revision() + u64::from(revises), totals: measure.totals },
                Arc::new(schedule.rows),
            )
        });
        self.record(self.state.now, outcome.into_iter().chain(proposal))?;
        Ok(revises)
    }

    /// Options for a plan that is no longer the live one are dropped.
    pub fn advise(&mut self, advice: Advice) -> Result<()> {
        self.recover()?;
        let is_current = advice.revision == self.state.revision() && !self.state.must_be_revised();
        self.record(self.state.now, is_current.then_some(Record::Advised(advice)))
    }

    /// Stores a change to the ledger, and sends any dispatch lists that are owed.
    pub fn note(&mut self, change: impl FnOnce(&mut Ledger)) -> Result<()> {
        self.commit(|batch| {
            change(&mut batch.ledger);
            Ok(())
        })
    }
}

fn stored(store: &Store) -> Result<(State, Ledger)> {
    Ok((store.reader().state(u64::MAX)?, store.reader().ledger()?.context("the log has no ledger")?))
}
