//! Made-up shops and floors, from a seed. Pure.
//!
//! A seed must go on giving the same shop and the same luck, since published figures name theirs. So
//! the order in which random numbers are drawn is part of what this code does.

mod bad_day;
mod buyer;
mod extras;
mod floor;
mod generate;
mod luck;
mod new_orders;
mod planned;
mod policy;
pub mod rough;

pub use bad_day::bad_day;
pub use floor::{DispatchLists, Floor};
pub use generate::{Features, Generated, generate};
pub use policy::{Tally, run_policy};
