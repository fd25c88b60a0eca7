//! Plans, corrects and checks from files, once, with no daemon and no log. Prints nothing.

mod checking;
mod loading;
mod planning;

pub use checking::{Findings, check};
pub use loading::{apply_events, state_to_correct, state_to_plan, state_to_simulate};
pub use planning::{Comparison, Effort, Planning, Report};
