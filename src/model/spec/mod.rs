//! Input as people write it, and its translation into the model.
//!
//! A *spec* is a record as it stands in a file or an event. A [`Reader`] turns specs into the model's
//! types. Reading never stops at a bad value: each field keeps its own complaint, so that one run
//! lists every fault. That is why a reading function looks at all its fields before its first `?`.
//!
//! A doc comment on a spec or on one of its fields is published, as a description in the JSON
//! Schemas. Remarks for programmers go in plain comments.

mod calendars;
mod crews;
mod elements;
mod field;
mod item;
mod links;
mod materials;
mod numbers;
mod orders;
mod plan;
mod plant;
mod reader;
mod resources;
mod times;
mod works;

pub use calendars::*;
pub use crews::*;
pub use field::*;
pub use item::*;
pub use materials::*;
pub use numbers::*;
pub use orders::*;
pub use plan::*;
pub use plant::*;
pub use reader::*;
pub use resources::*;
pub use times::*;
pub use works::*;
