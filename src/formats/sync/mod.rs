//! The events that would bring a running plant into line with a fresh export.

mod compare;
mod difference;
mod equipment;
mod materials;
mod orders;
mod running;

pub use compare::{Export, differences};
pub use difference::Difference;
pub use materials::fill_in_materials;
pub use orders::fill_in;
pub use running::{Piece, Running};
