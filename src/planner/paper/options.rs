//! The choices that the paper leaves to its user.

use super::stage::Problems;
use crate::model::{Moment, OrderId};

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    pub problems: Problems,
    /// Completion dates that experts ask for, in place of those of the coordinated plan.
    pub desired: &'a [(OrderId, Moment)],
}
