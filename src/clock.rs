//! The real clocks, which the pure parts are handed and never read.

use crate::model::Moment;
use crate::planner::{Budget, Limit};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

pub fn wall() -> Moment {
    Moment(chrono::Utc::now().timestamp())
}

/// Gives `search` a budget that runs out at `deadline`, or as soon as `cancel` is set.
pub fn until<T>(deadline: Instant, cancel: &AtomicBool, like: Budget, search: impl FnOnce(Budget) -> T) -> T {
    let began = Instant::now();
    let allowed = deadline.saturating_duration_since(began).as_secs_f64();
    let spent =
        || if allowed == 0.0 || cancel.load(Ordering::Relaxed) { 1.0 } else { began.elapsed().as_secs_f64() / allowed };
    search(Budget { limit: Limit::Clock { spent: &spent }, ..like })
}

/// 0 asks for one thread for each core.
pub fn threads(wanted: usize) -> usize {
    if wanted > 0 { wanted } else { std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8)) }
}
