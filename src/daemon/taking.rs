//! From senders' messages to records.

use super::Engine;
use crate::formats::wire::RejectedMessage;
use crate::model::{EventId, Map, Moment, SenderId};
use crate::settings::Clock;
use crate::state::{Change, Channel, Event, Record, Refusal};
use crate::store::{Cursor, Origin};
use anyhow::Result;
use bytes::Bytes;

/// Of a rejected message, the log keeps only the beginning.
const REJECTED_BYTES_KEPT: usize = 4096;
/// In a backlog, old orders are retired after this many events at the soonest.
const LEAST_BETWEEN_RETIREMENTS: usize = 10_000;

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

impl Engine {
    /// Stores the arrivals, and the cursor that covers them, in one transaction. They are
    /// `in_backlog` if more are known to wait.
    pub fn take(
        &mut self,
        arrivals: &[Arrival],
        cursor: Option<Cursor>,
        in_backlog: bool,
        wall: Moment,
    ) -> Result<Vec<Fate>> {
        let mut batch = self.begin()?;
        batch.in_backlog = in_backlog;
        batch.commit.entries.reserve(arrivals.len() + 2);
        let mut in_log = self.store.accepted()?;
        let mut in_batch: Map<(&SenderId, EventId), usize> =
            Map::with_capacity_and_hasher(arrivals.len(), Default::default());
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
                        None => in_log.body(&arrival.sender, &event.id)?,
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
        drop(in_log);
        if time_has_passed {
            let (now, may_retire) = (self.state.now, self.may_retire(arrivals.len(), in_backlog));
            for record in self.state.passage_of_time(now, self.settings.patience()) {
                if may_retire || !matches!(record, Record::Retired(_)) {
                    batch.append(&mut self.state, now, record, None);
                }
            }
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

    /// Retiring takes time by the size of the plant, so a backlog puts it off for a number of events
    /// that grows with that size.
    fn may_retire(&mut self, taken: usize, in_backlog: bool) -> bool {
        self.taken_since_retiring += taken;
        let is_due =
            !in_backlog || self.taken_since_retiring >= LEAST_BETWEEN_RETIREMENTS.max(2 * self.state.plant.works.len());
        if is_due {
            self.taken_since_retiring = 0;
        }
        is_due
    }
}
