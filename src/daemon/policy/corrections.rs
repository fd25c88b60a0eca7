//! When a correction starts, and how long its search may take.

use super::uptime::Uptime;
use std::time::Duration;

/// A burst is over once nothing has disturbed the plan for this long. Reports that are sent
/// together then lead to one revision, and a lone one is not kept waiting.
const QUIET: Duration = Duration::from_millis(30);
/// A floor that is never quiet gets a plan all the same after this long.
const LONGEST_BURST: Duration = Duration::from_secs(1);
/// What checking and storing take beyond this comes out of the search's time, so that a large
/// plant is answered about as soon as a small one.
const FREE_OVERHEAD: Duration = Duration::from_millis(20);
/// However late it starts, a search gets the time limit divided by this. With none it could only shift.
const SHORTEST_SEARCH_DIVISOR: u32 = 3;

/// Gathers disturbances into bursts, and allows one correction at a time.
pub struct Corrections {
    /// From the last record of a burst to the end of its search.
    time_limit: Duration,
    burst: Option<Burst>,
    in_hand: Option<InHand>,
    /// How long the last correction took to check and store, after its search.
    overhead: Duration,
    paused_until: Uptime,
}

/// The records that call for the next correction.
struct Burst {
    began: Uptime,
    latest: Uptime,
    /// Tells a new disturbance from one that has been seen.
    latest_position: u64,
}

/// A correction that the planner is working on.
struct InHand {
    called_for: Uptime,
    deadline: Uptime,
}

impl Corrections {
    pub fn new(time_limit: Duration) -> Self {
        Self { time_limit, burst: None, in_hand: None, overhead: Duration::ZERO, paused_until: Uptime::default() }
    }

    /// `disturbed_at` is the position of the latest record that calls for a correction, if any does.
    pub fn observe(&mut self, now: Uptime, disturbed_at: Option<u64>) {
        let Some(position) = disturbed_at else {
            self.burst = None;
            return;
        };
        let burst = self.burst.get_or_insert(Burst { began: now, latest: now, latest_position: position });
        if position > burst.latest_position {
            burst.latest = now;
            burst.latest_position = position;
        }
    }

    pub fn is_called_for(&self) -> bool {
        self.burst.is_some()
    }

    /// No correction starts before `until`.
    pub fn pause_until(&mut self, until: Uptime) {
        self.paused_until = until;
    }

    /// When the next correction starts, if nothing more happens.
    pub fn due_at(&self, in_backlog: bool) -> Option<Uptime> {
        if self.in_hand.is_some() {
            return None;
        }
        let burst = self.burst.as_ref()?;
        let mut due = burst.began + LONGEST_BURST;
        // A gap between two batches of a backlog is no sign that the burst is over.
        if !in_backlog {
            due = due.min(burst.latest + QUIET);
        }
        Some(due.max(self.paused_until))
    }

    /// Starts a correction if one is due, and returns the deadline of its search.
    pub fn start_if_due(&mut self, now: Uptime, in_backlog: bool) -> Option<Uptime> {
        if now < self.due_at(in_backlog)? {
            return None;
        }
        let called_for = self.burst.as_ref()?.latest;
        let excess_overhead = self.overhead.saturating_sub(FREE_OVERHEAD);
        let on_time = called_for + self.time_limit.saturating_sub(excess_overhead);
        let deadline = on_time.max(now + self.time_limit / SHORTEST_SEARCH_DIVISOR);
        self.in_hand = Some(InHand { called_for, deadline });
        Some(deadline)
    }

    /// Ends the correction in hand with its burst, and returns the time since it was called for.
    pub fn end(&mut self, now: Uptime) -> Option<Duration> {
        self.burst = None;
        let InHand { called_for, deadline } = self.in_hand.take()?;
        self.overhead = now.since(deadline);
        Some(now.since(called_for))
    }
}
