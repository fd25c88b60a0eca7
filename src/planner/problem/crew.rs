//! A crew as the planner sees it, and arithmetic on when its members are free. Knows nothing of tasks.
//!
//! Where works need fractions of people, each person is several *members*. `free_at` says when each
//! member of every crew is next free. A crew's members stand together there, soonest first.

use super::open_time::Times;
use crate::planner::index::{NEVER, Time};
use std::ops::Range;

/// One that can keep a work waiting.
#[derive(Clone, Debug)]
pub struct Crew {
    /// Its place in `free_at`. They are as many as it has at its largest.
    pub members: Range<usize>,
    /// In order. A time in which nobody is there is not among them, since works pause then.
    pub thin_times: Vec<ThinTime>,
}

/// A stretch in which some of a crew's members are not there.
#[derive(Clone, Copy, Debug)]
pub struct ThinTime {
    pub times: Times,
    pub missing: usize,
}

/// How many members of one crew a task holds from its start to its end.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    pub crew: usize,
    pub count: usize,
}

impl Crew {
    /// From when `count` members are free.
    #[inline]
    fn free_from(&self, count: usize, free_at: &[Time]) -> Time {
        if count > self.members.len() { NEVER } else { free_at[self.members.start + count - 1] }
    }

    /// If too few members are free at some moment of `wanted`, when that is over.
    #[inline]
    fn short_until(&self, wanted: Times, count: usize, free_at: &[Time]) -> Option<Time> {
        if self.thin_times.is_empty() {
            return None;
        }
        let first = self.thin_times.partition_point(|thin| thin.times.end <= wanted.start);
        let mut met = self.thin_times[first..].iter().take_while(|thin| thin.times.start < wanted.end);
        met.find_map(|thin| {
            let free = self.free_from(thin.missing + count, free_at);
            (free > thin.times.start.max(wanted.start)).then(|| free.min(thin.times.end))
        })
    }

    /// Keeps `count` members busy during `times`. They are those who have waited least, so that the
    /// others stay free for a task that is placed later and can start sooner.
    #[inline]
    pub fn occupy(&self, count: usize, times: Times, free_at: &mut [Time]) {
        let crew = &mut free_at[self.members.clone()];
        let count = count.min(crew.len());
        let free = crew.partition_point(|&free| free <= times.start).max(count);
        // The crew stays sorted: those who are free before the end move up, and the busy ones follow.
        let mut next = free;
        while next < crew.len() && crew[next] < times.end {
            crew[next - count] = crew[next];
            next += 1;
        }
        crew[next - count..next].fill(times.end);
    }
}

/// The earliest times from `ready` on throughout which all `needs` are met. `fit` gives the times
/// that open time alone allows from some moment on.
#[inline(always)]
pub fn fit_with_crews(
    crews: &[Crew],
    needs: &[Need],
    free_at: &[Time],
    ready: Time,
    fit: impl Fn(Time) -> Times,
) -> Times {
    let mut from = needs.iter().map(|need| crews[need.crew].free_from(need.count, free_at)).fold(ready, Time::max);
    loop {
        let times = fit(from);
        if times.end >= NEVER {
            return times;
        }
        match needs.iter().find_map(|need| crews[need.crew].short_until(times, need.count, free_at)) {
            Some(until) => from = until,
            None => return times,
        }
    }
}
