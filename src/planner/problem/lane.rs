//! A machine as the planner sees it: a table of open time, and what it last ran.

use crate::planner::index::{NEVER, Time};
use std::sync::Arc;

/// Seconds, by the family before and the family after. Family 0 is "none".
pub type Setups = Arc<[Box<[Time]>]>;

#[derive(Clone, Debug)]
pub struct Lane {
    pub open: OpenTime,
    pub setups: Option<Setups>,
    /// The started work that ends last on it.
    pub last: Started,
}

/// A started work, as far as the next one on its machine cares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Started {
    /// Now, if it ended earlier.
    pub end: Time,
    /// The open time between its true end and now.
    pub idle: Time,
    pub family: u32,
}

impl Lane {
    pub fn setup(&self, from: u32, to: u32) -> Time {
        let Some(setups) = &self.setups else { return 0 };
        setups.get(from as usize).and_then(|row| row.get(to as usize)).copied().unwrap_or(0)
    }

    /// When a work of `family` can begin after `before`.
    pub fn free_after(&self, before: Started, family: u32) -> Time {
        match self.setup(before.family, family) - before.idle {
            ..=0 => before.end,
            setup => self.open.fit(before.end, setup, true).1,
        }
    }
}

#[derive(Clone, Debug)]
pub struct OpenTime {
    /// From here on the machine never closes, which is the common case and needs no look-up.
    unbroken_from: Time,
    spans: Arc<[(Time, Time)]>,
    /// For each bucket of time, the first span that ends after the bucket begins.
    first_span: Arc<[u32]>,
}

/// About nine hours.
const BUCKET_BITS: u32 = 15;

impl OpenTime {
    pub fn new(spans: Vec<(Time, Time)>) -> Self {
        let last = spans.last().copied().unwrap_or_default();
        let first_span = (0..=last.0 >> BUCKET_BITS)
            .map(|bucket| spans.partition_point(|span| span.1 <= bucket << BUCKET_BITS) as u32);
        Self {
            unbroken_from: if last.1 >= NEVER { last.0 } else { Time::MAX },
            first_span: first_span.collect(),
            spans: spans.into(),
        }
    }

    fn spans_from(&self, time: Time) -> &[(Time, Time)] {
        let bucket = ((time.max(0) >> BUCKET_BITS) as usize).min(self.first_span.len() - 1);
        let mut spans = &self.spans[self.first_span[bucket] as usize..];
        while let [(_, end), rest @ ..] = spans
            && *end <= time
        {
            spans = rest;
        }
        spans
    }

    /// The earliest start and end for `duration` from `ready` on; [`NEVER`] if there is none.
    #[inline]
    pub fn fit(&self, ready: Time, duration: Time, pausable: bool) -> (Time, Time) {
        let ready = ready.min(NEVER);
        if ready >= self.unbroken_from || duration == 0 {
            return (ready, (ready + duration).min(NEVER));
        }
        self.fit_around_breaks(ready, duration, pausable)
    }

    fn fit_around_breaks(&self, ready: Time, duration: Time, pausable: bool) -> (Time, Time) {
        let (mut start, mut left) = (None, duration);
        for &(from, to) in self.spans_from(ready) {
            let from = from.max(ready);
            if to - from >= left {
                return (start.unwrap_or(from), from + left);
            }
            if pausable {
                start = start.or(Some(from));
                left -= to - from;
            }
        }
        (NEVER, NEVER)
    }

    /// The latest start from which `duration` ends by `end`; negative if there is none.
    pub fn latest_start(&self, end: Time, duration: Time, pausable: bool) -> Time {
        if end - duration >= self.unbroken_from || duration == 0 {
            return end - duration;
        }
        let mut left = duration;
        for &(from, to) in self.spans[..self.spans.partition_point(|span| span.0 < end)].iter().rev() {
            let to = to.min(end);
            if to - from >= left {
                return to - left;
            }
            if pausable {
                left -= to - from;
            }
        }
        -left
    }

    pub fn between(&self, from: Time, to: Time) -> Time {
        if from >= self.unbroken_from || to <= from {
            return (to - from).max(0);
        }
        self.spans_from(from).iter().take_while(|span| span.0 < to).map(|span| span.1.min(to) - span.0.max(from)).sum()
    }
}
