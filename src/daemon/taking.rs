//! From senders' messages to records.

use super::Engine;
use super::batch::Batch;
use crate::formats::wire::RejectedMessage;
use crate::model::{Code, EventId, Fault, Moment, SenderId};
use crate::settings::{Clock, Settings};
use crate::state::{Change, Channel, Event, Record, Rejection};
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
pub enum Outcome {
    Accepted,
    Duplicate,
    Rejected(RejectedMessage),
}

impl From<Rejection> for Outcome {
    fn from(Rejection { event, code, reason }: Rejection) -> Self {
        Self::Rejected(RejectedMessage { event, code, reason })
    }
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
    ) -> Result<Vec<Outcome>> {
        let (settings, may_retire) = (self.settings.clone(), self.may_retire(arrivals.len(), in_backlog));
        self.commit(|batch| {
            (batch.in_backlog, batch.ledger.cursor) = (in_backlog, cursor.unwrap_or(batch.ledger.cursor));
            let mut intake = Intake {
                batch,
                settings: &settings,
                wall,
                time_has_passed: settings.clock == Clock::Events,
                after_duplicate: false,
            };
            let outcomes = arrivals.iter().map(|arrival| intake.take(arrival)).collect::<Result<_>>()?;
            if intake.time_has_passed {
                let records = batch.state.passage_of_time(batch.state.now, settings.patience());
                for record in records.into_iter().filter(|record| may_retire || !matches!(record, Record::Retired(_))) {
                    batch.append(batch.state.now, record)?;
                }
            }
            Ok(outcomes)
        })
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

/// Takes the arrivals of one batch.
struct Intake<'a, 'b> {
    batch: &'a mut Batch<'b>,
    settings: &'a Settings,
    wall: Moment,
    time_has_passed: bool,
    after_duplicate: bool,
}

impl Intake<'_, '_> {
    fn take(&mut self, arrival: &Arrival) -> Result<Outcome> {
        let outcome = match admitted(arrival) {
            Ok(event) => self.weigh(arrival, &event)?,
            Err(rejection) => rejection.into(),
        };
        self.after_duplicate = outcome == Outcome::Duplicate;
        match &outcome {
            Outcome::Accepted => self.batch.ledger.accepted += 1,
            Outcome::Duplicate => self.batch.ledger.duplicates += 1,
            Outcome::Rejected(rejection) => self.reject(arrival, rejection.clone())?,
        }
        Ok(outcome)
    }

    /// Writing an event shows whether its id is taken, so most need no look-up. Duplicates come in
    /// runs, and after one the look-up is the quicker way.
    fn weigh(&mut self, arrival: &Arrival, event: &Event) -> Result<Outcome> {
        if self.after_duplicate
            && let Some(outcome) = self.as_repeat(arrival, event)?
        {
            return Ok(outcome);
        }
        let (state, by_wall) = (&*self.batch.state, self.settings.clock == Clock::Wall);
        let latest = if by_wall { self.wall } else { state.now } + self.settings.lead();
        let rejection = match state.decide(event, arrival.channel, &arrival.sender, latest) {
            Ok((at, change)) => {
                let is_tick = change == Change::Tick;
                let entry = state.next_entry(if by_wall { self.wall } else { at }, Record::Accepted(change));
                if self.batch.enter(entry, Some(origin(arrival, Some(event.id.clone()), &arrival.body)))? {
                    self.time_has_passed |= is_tick;
                    return Ok(Outcome::Accepted);
                }
                event.reject_as_reused()
            }
            Err(rejection) => rejection,
        };
        Ok(self.as_repeat(arrival, event)?.unwrap_or_else(|| rejection.into()))
    }

    /// `None` if its id is new.
    fn as_repeat(&self, arrival: &Arrival, event: &Event) -> Result<Option<Outcome>> {
        let is_same = |body: &str| serde_json::from_str(body).is_ok_and(|body| event.repeats(&body));
        let earlier = self.batch.log.accepted(&arrival.sender, &event.id)?;
        Ok(earlier.map(|body| if is_same(&body) { Outcome::Duplicate } else { event.reject_as_reused().into() }))
    }

    fn reject(&mut self, arrival: &Arrival, RejectedMessage { event, code, reason }: RejectedMessage) -> Result<()> {
        self.batch.ledger.rejected += 1;
        tracing::warn!(sender = ?arrival.sender, event = event.as_ref().map(EventId::as_ref), reason, "rejected");
        let record = Record::Rejected { sender: arrival.sender.clone(), event, code, reason };
        let kept = &arrival.body[..arrival.body.len().min(REJECTED_BYTES_KEPT)];
        self.batch
            .enter(self.batch.state.next_entry(self.batch.state.now, record), Some(origin(arrival, None, kept)))
            .map(drop)
    }
}

/// The event, if it is one that its subject carries.
fn admitted(arrival: &Arrival) -> Result<Event, Rejection> {
    let event = Event::parse(&arrival.body)?;
    if arrival.channel.is_none() {
        return Err(event.reject(Fault::new(
            Code::WrongSubject,
            "the subject is not one that events are taken from; use in.floor.<sender> or in.office.<sender>",
        )));
    }
    event.event_type(arrival.channel).map_err(|reason| event.reject(reason))?;
    Ok(event)
}

fn origin(arrival: &Arrival, event: Option<EventId>, body: &[u8]) -> Origin {
    let body = str::from_utf8(body).map_or_else(|_| String::from_utf8_lossy(body), Into::into);
    Origin { sender: arrival.sender.clone(), event, body: body.trim_start_matches('\u{feff}').into() }
}
