//! The state and its file, kept in step. Has no threads and reads no clock, so tests can crash it
//! between any two calls.

use super::batch::{Batch, Dispatched};
use crate::correction::{self, Verdict};
use crate::formats::wire::RejectedMessage;
use crate::model::Proposal;
use crate::model::{EventId, Map, Moment, Plant, SenderId, Situation};
use crate::planner::Request;
use crate::settings::{Clock, Settings};
use crate::state::Advice;
use crate::state::{Change, Channel, Entry, Event, Record, Refusal, State};
use crate::store::{Cursor, Ledger, Origin, Store};
use anyhow::{Context, Result};
use bytes::Bytes;
use std::sync::Arc;

/// A start folds at most this much of the log, or twice a snapshot's size if that is more.
const LEAST_BETWEEN_SNAPSHOTS: usize = 2 << 20;
/// Of a rejected message, the log keeps only the beginning.
const REJECTED_BYTES_KEPT: usize = 4096;

pub struct Engine {
    pub state: State,
    pub ledger: Ledger,
    pub store: Store,
    settings: Arc<Settings>,
    dispatched: Dispatched,
    /// The state is ahead of the file, because a commit failed.
    tainted: bool,
    unsnapshotted: usize,
    snapshot_size: usize,
}

/// A message from a sender.
#[derive(Clone, Debug)]
pub struct Arrival {
    /// `None` if its subject is neither the floor's nor the office's.
    pub channel: Option<Channel>,
    pub sender: SenderId,
    pub body: Bytes,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fate {
    Accepted,
    Duplicate,
    Rejected(RejectedMessage),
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
        engine.dispatched.clear();
        let mut batch = engine.begin()?;
        batch
            .commit
            .entries
            .push((Entry { position: 1, now: engine.state.now, record: Record::Seeded(seed.plant) }, None));
        let revision = engine.state.revise(&seed.first_plan);
        batch.append(&mut engine.state, seed.now, Record::Revised(Box::new(revision)), None);
        engine.commit(batch)?;
        Ok(engine)
    }

    pub fn resume(store: Store, settings: Arc<Settings>) -> Result<Self> {
        let (state, ledger) = stored(&store)?;
        Ok(Self::with(store, state, ledger, settings))
    }

    fn with(store: Store, state: State, ledger: Ledger, settings: Arc<Settings>) -> Self {
        // As if a snapshot were nearly due, so that frequent restarts cannot put one off for ever.
        let unsnapshotted = if state.position > 1000 { LEAST_BETWEEN_SNAPSHOTS } else { 0 };
        Self {
            dispatched: dispatch_lists(&state),
            state,
            ledger,
            store,
            settings,
            tainted: false,
            unsnapshotted,
            snapshot_size: 0,
        }
    }

    /// Goes back to what the file holds, if a commit has failed.
    pub fn recover(&mut self) -> Result<()> {
        if self.tainted {
            (self.state, self.ledger) = stored(&self.store)?;
            self.dispatched = dispatch_lists(&self.state);
            self.tainted = false;
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<Batch> {
        self.recover()?;
        self.tainted = true;
        Ok(Batch::new(self.ledger.clone()))
    }

    fn commit(&mut self, batch: Batch) -> Result<()> {
        let mut commit = batch.close(&mut self.state, &mut self.dispatched);
        if self.settings.node.is_some()
            && (!commit.entries.is_empty() || commit.ledger.duplicates != self.ledger.duplicates)
        {
            commit.ship()?;
        }
        self.unsnapshotted += self.store.write(&commit)?;
        // Folding these takes time by the size of the plant, however little they say.
        let sweeping =
            commit.entries.iter().filter(|(entry, _)| matches!(entry.record, Record::Revised(_) | Record::Retired(_)));
        self.unsnapshotted += sweeping.count() * self.state.plant.works.len() * 32;
        self.ledger = commit.ledger;

        self.tainted = false;
        Ok(())
    }

    pub fn record(&mut self, records: impl IntoIterator<Item = Record>) -> Result<()> {
        let mut records = records.into_iter().peekable();
        if records.peek().is_none() {
            return Ok(());
        }
        let mut batch = self.begin()?;
        records.for_each(|record| batch.append(&mut self.state, Moment::default(), record, None));
        self.commit(batch)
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

    /// Stores the arrivals, and the cursor that covers them, in one transaction.
    pub fn take(&mut self, arrivals: &[Arrival], cursor: Option<Cursor>, wall: Moment) -> Result<Vec<Fate>> {
        let mut batch = self.begin()?;
        let mut in_batch: Map<(&SenderId, EventId), usize> = Map::default();
        let mut fates = Vec::with_capacity(arrivals.len());
        let mut time_has_passed = self.settings.clock == Clock::Events;
        for arrival in arrivals {
            let decided = match Event::parse(&arrival.body) {
                Err(refusal) => Err(refusal),
                Ok(event) => {
                    let earlier = in_batch
                        .get(&(&arrival.sender, event.id.clone()))
                        .and_then(|&index| batch.commit.entries[index].1.as_ref());
                    let earlier = match earlier {
                        Some(origin) => Some(origin.body.clone()),
                        None => self.store.accepted(&arrival.sender, &event.id)?,
                    };
                    self.decide(arrival, event, earlier, wall)
                }
            };
            let origin = |event, bytes: &[u8]| {
                Some(Origin {
                    sender: arrival.sender.clone(),
                    event,
                    body: String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').into(),
                })
            };
            let ledger = &mut batch.commit.ledger;
            fates.push(match decided {
                Ok(None) => {
                    ledger.duplicates += 1;
                    Fate::Duplicate
                }
                Ok(Some((id, now, change))) => {
                    ledger.accepted += 1;
                    time_has_passed |= change == Change::Tick;
                    in_batch.insert((&arrival.sender, id.clone()), batch.commit.entries.len());
                    batch.append(&mut self.state, now, Record::Accepted(change), origin(Some(id), &arrival.body));
                    Fate::Accepted
                }
                Err(Refusal { event, reason }) => {
                    ledger.rejected += 1;
                    tracing::warn!(sender = ?arrival.sender, event = event.as_ref().map(EventId::as_ref), reason, "rejected");
                    let record = Record::Rejected { sender: arrival.sender.clone(), event: event.clone(), reason: reason.clone() };
                    batch.append(&mut self.state, Moment::default(), record, origin(None, &arrival.body[..arrival.body.len().min(REJECTED_BYTES_KEPT)]));
                    Fate::Rejected(RejectedMessage { event, reason })
                }
            });
        }
        if time_has_passed {
            let now = self.state.now;
            self.state
                .passage_of_time(now, self.settings.patience())
                .into_iter()
                .for_each(|record| batch.append(&mut self.state, now, record, None));
        }
        batch.commit.ledger.cursor = cursor.unwrap_or(self.ledger.cursor);
        self.commit(batch)?;
        Ok(fates)
    }

    /// `None` for a duplicate; else the id, the plant's clock after it, and the change.
    fn decide(
        &self,
        arrival: &Arrival,
        event: Event,
        earlier: Option<String>,
        wall: Moment,
    ) -> Result<Option<(EventId, Moment, Change)>, Refusal> {
        let Some(channel) = arrival.channel else {
            return Err(event.refuse(
                "the subject is not one that events are taken from; use in.floor.<sender> or in.office.<sender>"
                    .to_owned(),
            ));
        };
        event.kind(Some(channel)).map_err(|reason| event.refuse(reason))?;
        match earlier {
            Some(body) if serde_json::from_str(&body).is_ok_and(|body| event.repeats(&body)) => return Ok(None),
            Some(_) => return Err(event.refuse_as_reused()),
            None => {}
        }
        let by_wall = self.settings.clock == Clock::Wall;
        let latest = if by_wall { wall } else { self.state.now } + self.settings.lead();
        let (at, change) = self.state.decide(&event, Some(channel), &arrival.sender, latest)?;
        Ok(Some((event.id, if by_wall { wall } else { at }, change)))
    }

    /// Logs a tick if the floor has been silent about something, and retires old orders.
    pub fn tick(&mut self, wall: Moment) -> Result<()> {
        self.recover()?;
        let now = wall.max(self.state.now);
        let records = self.state.passage_of_time(now, self.settings.patience());
        if records.is_empty() {
            return Ok(());
        }
        let mut batch = self.begin()?;
        records.into_iter().for_each(|record| batch.append(&mut self.state, now, record, None));
        self.commit(batch)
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
            verdict = verdict.retimed(&situation)?;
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
        self.record(outcome.into_iter().chain(proposal))?;
        Ok(revises)
    }

    /// Options for a plan that is no longer the live one are dropped.
    pub fn advise(&mut self, advice: Advice) -> Result<()> {
        self.recover()?;
        let is_current = advice.revision == self.state.revision() && !self.state.must_be_revised();
        self.record(is_current.then_some(Record::Advised(advice)))
    }

    /// Stores a change to the ledger alone.
    pub fn note(&mut self, change: impl FnOnce(&mut Ledger)) -> Result<()> {
        let mut batch = self.begin()?;
        change(&mut batch.commit.ledger);
        self.commit(batch)
    }
}

fn stored(store: &Store) -> Result<(State, Ledger)> {
    Ok((store.reader().state(u64::MAX)?, store.reader().ledger()?.context("the log has no ledger")?))
}

fn dispatch_lists(state: &State) -> Dispatched {
    state.plant.machines.keys().map(|machine| (machine.clone(), state.live.dispatch_list(machine))).collect()
}
