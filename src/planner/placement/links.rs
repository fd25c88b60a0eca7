//! What each kind of link between two tasks demands of their times.

use crate::planner::index::Time;
use crate::planner::problem::{LinkKind, Times};

/// The least time from the earlier task's end to the later one's start. Methods that only estimate
/// times, as the paper's do, need to know no more of a link than this, and so foresee no overlap.
#[inline(always)]
pub fn least_gap(kind: LinkKind) -> Time {
    match kind {
        LinkKind::After { lag } | LinkKind::Lots { lag } => lag,
        LinkKind::FrozenQueue => 0,
    }
}

/// The earliest start of the later task, if the earlier one runs at `earlier`. Lots may demand a later
/// one, which depends on both machines: see [`lots`](super::lots).
#[inline(always)]
pub fn earliest_start_after(kind: LinkKind, earlier: Times) -> Time {
    match kind {
        LinkKind::After { lag } => earlier.end + lag,
        LinkKind::Lots { lag } => earlier.start + lag,
        LinkKind::FrozenQueue => earlier.end,
    }
}

/// The latest end of the earlier task that still lets the later one start at `later_start`.
#[inline(always)]
pub fn latest_end_for(kind: LinkKind, later_start: Time) -> Time {
    later_start - least_gap(kind)
}
