//! When can this task start, and when does it end? The one home of the timing rules.
//!
//! Methods decide machines and order, and ask here for times. Nothing here chooses, prices or
//! remembers anything: the caller says when the other tasks run.
//!
//! | a rule about | lives in |
//! | --- | --- |
//! | what a task waits for | [`links`], with a [`LinkKind`](super::problem::LinkKind) for each way of waiting |
//! | pieces that come in lots | [`lots`] |
//! | what stands before it on its machine | [`changeover`] |
//! | works that run together | [`loads`] |
//! | stock, deliveries and components | [`materials`] |
//! | people and tools | [`crews`] |
//! | all of these together, within open time | [`placer`] |
//! | the same, for many sampled futures at once | [`lanes`] |
//!
//! A new rule gets its data from [`problem`](super::problem), and its own test in the checker,
//! which shares no code with this.

mod changeover;
mod crews;
mod lanes;
mod links;
mod loads;
mod lots;
mod materials;
mod placer;
#[cfg(test)]
mod tests;

pub use changeover::{changed_over, changeover, latest_end_ahead_of, stands_idle};
pub use crews::occupy_crews;
pub use lanes::{LANES, Lanes, Workload, later, place_in_lanes, plus, ready_in_lanes};
pub use links::{latest_end_for, least_gap};
pub use loads::{Load, may_share, room_left};
pub use lots::{hands_on_lots, lots_allow, planned_lots_allow, started_lots_allow};
pub use materials::{Stores, supplied, supplied_alone, supplied_unbought};
pub use placer::{Placer, earliest_alone, latest_start, next_open};
