//! What supervisors should be told about a plan: what is wrong, why, and what would help. Pure.

mod candidates;
mod causes;
mod chains;
mod concerns;
mod options;
mod risk;
mod trial;

pub use chains::chain_of;
pub use concerns::concerns;
pub use options::{effects, options};
pub use risk::{add_risks, is_alarming, risk_counts};
pub use trial::Trial;
