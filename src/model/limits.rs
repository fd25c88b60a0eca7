//! Bounds on input, well above real use. Within them no arithmetic overflows.

pub const ID_BYTES: usize = 200;
pub const EVENT_BYTES: usize = 512 * 1024;
pub const EVENT_NESTING: usize = 32;
pub const WORKS: usize = 1_000_000;
pub const MACHINES_IN_RESOURCE: u32 = 10_000;
pub const CREW_SIZE: u32 = 100_000;
pub const BATCHES: u32 = 10_000;
/// Ten years.
pub const MINUTES: f64 = 5_260_000.0;
/// Weights, costs, revenues and quantities.
pub const AMOUNT: f64 = 1e12;
pub const SPEEDS: std::ops::RangeInclusive<f64> = 0.001..=1000.0;
pub const YEARS: std::ops::RangeInclusive<i32> = 1970..=2200;
/// Nothing is planned further ahead than this.
pub const HORIZON_DAYS: i64 = 25 * 365;
/// From eager to steady.
pub const STEADINESS: std::ops::RangeInclusive<f64> = 0.0..=10.0;
