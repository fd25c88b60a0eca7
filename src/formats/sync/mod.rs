//! The events that would bring a running plant into line with a fresh export.

mod compare;
mod difference;
mod equipment;
mod orders;
mod running;

pub use compare::differences;
pub use difference::Difference;
pub use orders::fill_in;
pub use running::{Piece, Running};
