//! What is done while the plan is true: first options for its escalations, then a search for a better plan.

use super::standing::Standing;
use super::uptime::Uptime;
use crate::planner::Method;
use crate::settings::Settings;
use std::time::Duration;

/// Even where any gain in percent will do, one of rounding's size is not worth a revision.
const LEAST_GAIN: f64 = 0.01;

/// What the background thread is to do next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BackgroundDuty {
    /// Work out options for the live revision's escalations.
    Advise,
    /// Look for a plan whose cost plus penalty is below `to_beat`.
    Search { to_beat: f64 },
    /// Drop any job in hand, which is about a plan that no longer holds.
    Stop,
}

/// Takes each true plan through its [`Phase`]s once, and starts over when the plan is disturbed.
pub struct Background {
    gives_advice: bool,
    searches: bool,
    rest_before_search: Duration,
    least_gain_percent: f64,
    phase: Phase,
    /// The last revision that has had its time for options.
    advised_revision: u64,
    /// An approved plan is left alone until it has had to be corrected.
    has_revised: bool,
}

/// How far the background has come with the live plan.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    NotBegun,
    /// A search follows, if there is an objective `to_beat`.
    Advising {
        to_beat: Option<f64>,
    },
    /// A search would be wasted if the next disturbance came at once.
    Resting {
        until: Uptime,
        to_beat: f64,
    },
    /// The search has been started, or there is to be none.
    Done,
    /// A planner's result has come since the background began.
    Outdated,
}

impl Background {
    pub fn new(settings: &Settings) -> Self {
        Self {
            gives_advice: settings.advice_seconds > 0.0,
            // Whoever chooses a shift or one of the paper's methods wants no plan of the search's.
            searches: settings.background_share > 0.0 && matches!(settings.method, Method::Best | Method::Search),
            rest_before_search: Duration::from_secs_f64(settings.background_after_seconds),
            least_gain_percent: settings.background_gain_percent,
            phase: Phase::NotBegun,
            advised_revision: 0,
            has_revised: false,
        }
    }

    pub fn next_duty(&mut self, now: Uptime, standing: &Standing) -> Option<BackgroundDuty> {
        let is_disturbed = standing.disturbed_at.is_some();
        match self.phase {
            Phase::NotBegun if is_disturbed => None,
            Phase::Outdated => Some(self.stop()),
            // A correction needs the cores more.
            _ if is_disturbed => Some(self.stop()),
            Phase::NotBegun => self.begin(now, standing),
            Phase::Resting { until, to_beat } if until <= now => {
                self.phase = Phase::Done;
                Some(BackgroundDuty::Search { to_beat })
            }
            Phase::Advising { .. } | Phase::Resting { .. } | Phase::Done => None,
        }
    }

    /// When a rest ends, if one is under way.
    pub fn due_at(&self) -> Option<Uptime> {
        match self.phase {
            Phase::Resting { until, .. } => Some(until),
            Phase::NotBegun | Phase::Advising { .. } | Phase::Done | Phase::Outdated => None,
        }
    }

    pub fn owes_advice(&self, standing: &Standing) -> bool {
        self.gives_advice
            && standing.has_escalations
            && !standing.is_only_waiting
            && self.advised_revision < standing.revision
    }

    pub fn advice_ended(&mut self, now: Uptime, revision: u64, standing: &Standing) {
        self.advised_revision = revision;
        // Word of an earlier revision may come after work on the live one has begun.
        if let Phase::Advising { to_beat } = self.phase
            && revision == standing.revision
        {
            self.prepare_search(now, to_beat);
        }
    }

    /// A planner's result has been weighed. `revised` is whether it became the live plan.
    pub fn start_over(&mut self, revised: bool) {
        self.has_revised |= revised;
        if self.phase != Phase::NotBegun {
            self.phase = Phase::Outdated;
        }
    }

    /// By how much a plan must be better than the live one, to be worth disturbing the floor for.
    pub fn least_gain(&self, standing: &Standing) -> f64 {
        (standing.objective * self.least_gain_percent / 100.0).max(LEAST_GAIN)
    }

    fn stop(&mut self) -> BackgroundDuty {
        self.phase = Phase::NotBegun;
        BackgroundDuty::Stop
    }

    fn begin(&mut self, now: Uptime, standing: &Standing) -> Option<BackgroundDuty> {
        let to_beat = self.objective_to_beat(standing);
        if self.owes_advice(standing) {
            self.phase = Phase::Advising { to_beat };
            return Some(BackgroundDuty::Advise);
        }
        self.prepare_search(now, to_beat);
        None
    }

    fn prepare_search(&mut self, now: Uptime, to_beat: Option<f64>) {
        self.phase = match to_beat {
            Some(to_beat) => Phase::Resting { until: now + self.rest_before_search, to_beat },
            None => Phase::Done,
        };
    }

    /// `None` if no better plan is wanted, or there can be none.
    fn objective_to_beat(&self, standing: &Standing) -> Option<f64> {
        // A new revision would take the proposal away from the supervisor who is weighing it.
        if !self.searches || !self.has_revised || standing.has_proposal {
            return None;
        }
        if standing.is_only_waiting || standing.is_steady {
            return None;
        }
        let to_beat = standing.objective - self.least_gain(standing);
        if to_beat > 0.0 { Some(to_beat) } else { None }
    }
}
