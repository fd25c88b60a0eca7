//! Sampled futures: what becomes of a plan when works take as long as they really do.
//!
//! In each future the floor keeps every machine's order of works, and starts each work as soon as it
//! can. The search judges its moves on some futures, and others then say whether the gain is real.

mod chances;
mod draws;
mod playout;
mod prices;

pub use chances::{Chances, chances};
pub use draws::Uncertainty;
pub use playout::Playout;
pub use prices::Prices;
