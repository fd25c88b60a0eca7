//! What supervisors should be told about a plan. Pure.

mod concerns;

pub use concerns::concerns;
