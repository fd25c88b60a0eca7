//! Input as people write it, and its translation into the model.
//!
//! Reading never stops at a bad value: each field keeps its own complaint, so that one run lists
//! every fault.

mod equipment;
mod field;
mod orders;
mod plan;
mod plant;
mod values;

pub use equipment::*;
pub use field::*;
pub use orders::*;
pub use plan::*;
pub use plant::*;
pub use values::*;
