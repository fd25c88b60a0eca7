//! What the floor has reported, and what that means. Pure.

mod floor;
mod progress;
mod situation;

pub use floor::*;
pub use progress::*;
pub use situation::Situation;
