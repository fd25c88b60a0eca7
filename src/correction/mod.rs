//! Runs the planner for a state: corrections, options, and questions that change nothing. Pure.
//!
//! What comes of it goes back into the state as a record, so that folding a log never plans.

mod advising;
mod questions;
mod steering;
#[cfg(test)]
mod tests;
mod verdicts;

pub use advising::advise;
pub use questions::{Enquiry, Promise, Prospect, WhatIf, promise, what_if};
pub use steering::correct;
pub use verdicts::{judge, plan, retime};
