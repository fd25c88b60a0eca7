//! A floor that says nothing: how often the plan follows it, and when a supervisor is told.

use super::{State, Update};
use crate::model::{Ask, Concern, EscalationKind, MachineId, Map, Moment, Row, Seconds};
use serde::{Deserialize, Serialize};

/// So many revisions follow a silence at once, since a report may just be late.
const PROMPT_REVISIONS: u32 = 6;
/// Each further one waits for the silence so far divided by this,
const SILENCE_DIVISOR: i64 = 2;
/// within these bounds. A silent weekend then makes some thirty revisions.
const WAIT: [Seconds; 2] = [Seconds::MINUTE, Seconds(4 * Seconds::HOUR.0)];
/// Within this time of the last one, a search would find nothing that the last did not.
const NOTHING_NEW: Seconds = Seconds(300);
/// After so much open time with a report overdue, a machine's reports have stopped.
const STOPPED: Seconds = Seconds(2 * Seconds::HOUR.0);

/// What is known of missing reports.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Silence {
    /// When the floor last reported anything, by the plant's clock.
    last_heard: Moment,
    /// How many revisions its silence has called for since, and when the last two.
    calls: u32,
    last_call: Moment,
    call_before: Moment,
    /// For each machine that owes a report, since when.
    overdue_since: Map<MachineId, Moment>,
}

impl Silence {
    pub(super) fn note_report<'a>(&mut self, now: Moment, machines: impl IntoIterator<Item = &'a MachineId>) {
        self.last_heard = now;
        self.calls = 0;
        for machine in machines {
            self.overdue_since.shift_remove(machine);
        }
    }

    pub(super) fn note_call(&mut self, now: Moment) {
        self.calls = self.calls.saturating_add(1);
        self.call_before = std::mem::replace(&mut self.last_call, now);
    }

    pub(super) fn since(start: Moment) -> Self {
        Self { last_heard: start, ..Self::default() }
    }

    /// Whether the plan may follow the silence again.
    pub(super) fn may_call(&self, now: Moment) -> bool {
        let [shortest, longest] = WAIT;
        let wait = Seconds((self.last_call - self.last_heard).0 / SILENCE_DIVISOR).clamp(shortest, longest);
        self.calls < PROMPT_REVISIONS || now >= self.last_call + wait
    }
}

impl State {
    /// Whether nothing has happened since a revision of a moment ago, but that the floor is still silent.
    pub fn is_only_waiting(&self) -> bool {
        let Silence { calls, last_call, call_before, .. } = self.silence;
        let is_last_word =
            self.live.heading.now <= last_call && self.pending.as_ref().is_none_or(|pending| pending.is_by_silence);
        calls > 1 && last_call - call_before < NOTHING_NEW && is_last_word
    }

    /// Whether nothing but a silence calls for a revision, and supervisors have been told of that silence.
    pub(super) fn is_known_to_be_silent(&self) -> bool {
        self.pending.as_ref().is_some_and(|pending| pending.is_by_silence)
            && self.escalations.has_kind(EscalationKind::ReportsStopped)
    }

    /// Before a revision moves them on: which machines owe a report.
    pub(super) fn note_overdue_machines(&mut self) {
        for machine in self.plant.machines.keys() {
            let Some(row) = self.live.queue(machine).next() else {
                self.silence.overdue_since.shift_remove(machine);
                continue;
            };
            let due = if row.is_planned() { row.start } else { row.end };
            // It stays overdue if a revision gives it another work, since it has still said nothing.
            if due < self.now && self.awaits_report(row) {
                self.silence.overdue_since.entry(machine.clone()).or_insert(due);
            }
        }
    }

    /// Whether its machine has nothing to wait for before it reports on the row.
    fn awaits_report(&self, row: &Row) -> bool {
        if row.is_planned() { self.readiness(row, self.now).is_ready() } else { !row.paused }
    }

    /// Tells of machines whose reports have stopped, once each, and of those that report again.
    pub(super) fn news_of_silence(&self, now: Moment) -> Vec<Update> {
        let overdue_since = &self.silence.overdue_since;
        if overdue_since.is_empty() && !self.escalations.has_kind(EscalationKind::ReportsStopped) {
            return Vec::new();
        }
        let reading = self.reading();
        let concern = |(machine, since): (&MachineId, &Moment)| {
            if now - *since < STOPPED || reading.hours(machine).end_after(*since, STOPPED)? > now {
                return None;
            }
            let work = &self.live.queue(machine).next().filter(|row| self.awaits_report(row))?.work;
            let since = since.shown(self.plant.zone);
            let message = format!(
                "The reports of machine {machine} have stopped: one has been overdue since {since}, and work {work} waits."
            );
            Some(Concern {
                machine: Some(machine.clone()),
                ..Concern::new(EscalationKind::ReportsStopped, message, Ask::CheckTerminal)
            })
        };
        let is_heard = |machine: &MachineId| !overdue_since.contains_key(machine);
        self.escalations.about_silence(overdue_since.iter().filter_map(concern), is_heard, self.revision())
    }
}
