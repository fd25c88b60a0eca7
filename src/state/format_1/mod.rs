//! What the records of format 1 meant. That format stored no effects, so the rules of its release
//! are kept here, to show its history as it was. They are never improved, and read no new record.

mod amendments;
mod anomalies;
mod runs;

pub use amendments::{Equipment, OrderChanged};
pub(super) use anomalies::anomalies;
pub(super) use runs::{changes_outages, first_needed, rows};

/// The edition of these rules.
pub const RULES: u32 = 1;
