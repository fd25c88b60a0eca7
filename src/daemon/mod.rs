//! The running plant. One thread owns the state and the file; everything else talks to it through
//! a [`Handle`], and the planner works on copies.

mod batch;
mod engine;
mod handle;
pub mod metrics;
mod planning;
mod questions;
#[cfg(test)]
mod tests;
mod views;
mod worker;

pub use engine::{Arrival, Engine, Fate, Seed};
pub use handle::Handle;
pub use questions::Busy;
pub use views::PlanQuery;
pub use worker::start;
