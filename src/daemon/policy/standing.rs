//! All that the policy knows of the plant.

use crate::state::State;

/// How the live plan stands after a commit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Standing {
    pub revision: u64,
    /// The position of the latest record that calls for a correction. `None` while the plan is true.
    pub disturbed_at: Option<u64>,
    pub has_escalations: bool,
    /// A proposal waits for a supervisor's approval.
    pub has_proposal: bool,
    /// The live plan only follows a silence, and is no better or worse than the one of a moment ago.
    pub is_only_waiting: bool,
    /// Its corrections weigh more than cost plus penalty, and look for gains at every completion.
    pub is_steady: bool,
    /// The cost plus penalty of keeping the live plan.
    pub objective: f64,
}

impl Standing {
    pub fn of(state: &State) -> Self {
        let totals = state.live.heading.totals;
        // The moves that led to the live plan have been made, and keeping it does not pay for them again.
        let past_moves = totals.moved as f64 * state.plant.move_cost;
        Self {
            revision: state.revision(),
            disturbed_at: state.pending.as_ref().map(|pending| pending.last),
            has_escalations: !state.escalations.is_empty(),
            has_proposal: state.proposal.is_some(),
            is_only_waiting: state.is_only_waiting(),
            is_steady: state.plant.is_steady(),
            objective: totals.objective() - past_moves,
        }
    }
}
