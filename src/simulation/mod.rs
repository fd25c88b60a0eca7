//! Made-up shops and floors, from a seed. Pure.

mod floor;
mod generate;
mod luck;
mod policy;

pub use floor::{DispatchLists, Floor};
pub use generate::{Generated, bad_day, generate};
pub use policy::{Tally, run_policy};
