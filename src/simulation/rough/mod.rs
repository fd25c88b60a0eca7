//! A floor as real ones are: standard times are wrong, each work strays, operators are not always
//! prompt, machines fail, and orders keep coming. It shows what living with a plan is like.

mod figures;
mod floor;
mod rule;
mod run;
mod shop;

pub use figures::{Figures, Run};
pub use rule::cost_by_best_rule;
pub use run::run_with_plan;
pub use shop::Shop;
