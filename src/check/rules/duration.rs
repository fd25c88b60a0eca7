//! A planned row has just the open time that it needs.

use super::check::Violations;
use crate::model::{Hours, Row, Seconds};

/// Other programs round durations their own way.
pub const ROUNDING_SECONDS: i64 = 1;

/// By a work, or by a whole load.
pub struct Needed {
    pub duration: Seconds,
    pub pausable: bool,
}

pub fn check_duration(row: &Row, hours: &Hours, needed: Needed, found: &mut Violations) {
    let Needed { duration, pausable } = needed;
    let Row { work, machine, .. } = row;
    let given = hours.open_between(row.start, row.end);
    let elapsed = row.span().length();
    if duration > Seconds::ZERO && given < elapsed && !hours.is_open(row.start) {
        let start = found.shown(row.start);
        let or_crew = if hours.crews.is_empty() { "" } else { ", or nobody of its crew is there" };
        found.of_work(work, format!("starts at {start}, while machine {machine:?} is closed or down{or_crew}"));
    }
    if (given - duration).0.abs() > ROUNDING_SECONDS || row.end < row.start {
        found.of_work(work, format!("gets {given} of open time on {machine:?}, and needs {duration}"));
    }
    if !pausable && (elapsed - duration).0 > ROUNDING_SECONDS {
        found.of_work(work, "pauses, but is not pausable");
    }
}
