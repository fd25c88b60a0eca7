//! The running plant. One thread owns the state and the file; everything else talks to it through
//! a [`Handle`], and the planner works on copies.

mod batch;
mod dispatch;
mod engine;
mod handle;
pub mod metrics;
mod outbox;
mod planning;
mod questions;
mod taking;
#[cfg(test)]
mod tests;
mod views;
mod worker;

pub use engine::{Engine, Seed};
pub use handle::Handle;
pub use questions::Busy;
pub use taking::{Arrival, Fate};
pub use views::PlanQuery;
pub use worker::start;
