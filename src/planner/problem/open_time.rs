//! Arithmetic on one machine's open time. Knows nothing of tasks.

use crate::planner::index::{NEVER, Time};
use std::sync::Arc;

/// From `start` up to, and not including, `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Times {
    pub start: Time,
    pub end: Time,
}

impl Times {
    /// For what fits nowhere.
    pub const NEVER: Self = Self { start: NEVER, end: NEVER };
}

/// The stretches in which a machine is open, from now on. Cheap to clone.
#[derive(Clone, Debug)]
pub struct OpenTime {
    /// From here on the machine never closes, which is the common case and needs no look-up.
    unbroken_from: Time,
    /// In order, and none touching the next.
    stretches: Arc<[Times]>,
    /// For each bucket of time, the first stretch that ends after the bucket begins.
    first_stretch: Arc<[u32]>,
}

/// A bucket is 2^15 seconds, or about a shift, so a look-up passes over few stretches.
const BUCKET_BITS: u32 = 15;

impl OpenTime {
    pub fn new(stretches: Vec<Times>) -> Self {
        let last = stretches.last().copied().unwrap_or_default();
        let first_in = |bucket: Time| stretches.partition_point(|open| open.end <= bucket << BUCKET_BITS) as u32;
        Self {
            unbroken_from: if last.end >= NEVER { last.start } else { Time::MAX },
            first_stretch: (0..=last.start >> BUCKET_BITS).map(first_in).collect(),
            stretches: stretches.into(),
        }
    }

    /// Those that end after `time`.
    fn stretches_from(&self, time: Time) -> &[Times] {
        let bucket = ((time.max(0) >> BUCKET_BITS) as usize).min(self.first_stretch.len() - 1);
        let mut stretches = &self.stretches[self.first_stretch[bucket] as usize..];
        while let [first, rest @ ..] = stretches
            && first.end <= time
        {
            stretches = rest;
        }
        stretches
    }

    /// The earliest times for `duration` from `ready` on; [`Times::NEVER`] if there are none. What is
    /// not `pausable` needs a single stretch, and what has no length needs no open time.
    #[inline]
    pub fn fit(&self, ready: Time, duration: Time, pausable: bool) -> Times {
        let ready = ready.min(NEVER);
        if ready >= self.unbroken_from || duration == 0 {
            return Times { start: ready, end: (ready + duration).min(NEVER) };
        }
        self.fit_around_breaks(ready, duration, pausable)
    }

    fn fit_around_breaks(&self, ready: Time, duration: Time, pausable: bool) -> Times {
        let mut started = None;
        let mut left = duration;
        for open in self.stretches_from(ready) {
            let from = open.start.max(ready);
            if open.end - from >= left {
                return Times { start: started.unwrap_or(from), end: from + left };
            }
            if pausable {
                started = started.or(Some(from));
                left -= open.end - from;
            }
        }
        Times::NEVER
    }

    /// The latest start from which `duration` ends by `end`; negative if there is none.
    pub fn latest_start(&self, end: Time, duration: Time, pausable: bool) -> Time {
        if end - duration >= self.unbroken_from || duration == 0 {
            return end - duration;
        }
        let begun = self.stretches.partition_point(|open| open.start < end);
        let mut left = duration;
        for open in self.stretches[..begun].iter().rev() {
            let until = open.end.min(end);
            if until - open.start >= left {
                return until - left;
            }
            if pausable {
                left -= until - open.start;
            }
        }
        -left
    }

    /// How much open time there is from one moment to another.
    pub fn between(&self, from: Time, to: Time) -> Time {
        if from >= self.unbroken_from || to <= from {
            return (to - from).max(0);
        }
        let within = self.stretches_from(from).iter().take_while(|open| open.start < to);
        within.map(|open| open.end.min(to) - open.start.max(from)).sum()
    }
}
