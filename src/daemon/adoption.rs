//! What becomes of a planner's result: a revision, a proposal, or nothing.

use crate::correction;
use crate::facts::Situation;
use crate::model::{Faults, Proposal};
use crate::planner::Request;
use crate::state::{Record, State, Verdict};
use std::sync::Arc;

/// The terms on which a result is published.
#[derive(Clone, Copy)]
pub struct Terms {
    /// What it must gain, unless the live plan is untrue.
    pub least_gain: f64,
    /// One that moves more works waits for approval.
    pub approval_moves: Option<usize>,
}

/// The records for `verdict`, which was made from the facts up to `planned_from`.
pub fn records(
    state: &State,
    planned_from: u64,
    mut situation: Situation,
    mut verdict: Verdict,
    terms: Terms,
) -> Result<Vec<Record>, Faults> {
    // A supervisor's choice since then gets a correction of its own.
    if state.was_steered_since(planned_from) {
        return Ok(Vec::new());
    }
    if state.facts_position != planned_from {
        situation = state.basis().situation();
        verdict = correction::retime(verdict, &situation)?;
        verdict.overtaken = state.pending.as_ref().is_some_and(|pending| pending.last > planned_from);
    }
    let is_worthwhile = |verdict: &Verdict| state.is_worth_publishing(&situation, verdict, terms.least_gain);
    let revised = |verdict: &Verdict| Record::Revised(Box::new(state.revise(verdict)));
    let kept = state.pending.as_ref().map(|_| Record::Kept(planned_from));
    if !is_worthwhile(&verdict) {
        return Ok(Vec::from_iter(kept));
    }
    let moves_too_many = terms.approval_moves.is_some_and(|most| verdict.measure.totals.moved > most);
    if !moves_too_many || state.was_steered_since(0) {
        return Ok(vec![revised(&verdict)]);
    }

    // A shift goes live meanwhile, if the plan needs it.
    let shifted = Verdict { overtaken: verdict.overtaken, ..correction::plan(&situation, &Request::shift(None))? };
    let is_shifted = is_worthwhile(&shifted);
    let mut records = Vec::from_iter(if is_shifted { Some(revised(&shifted)) } else { kept });
    let proposal = Proposal { revision: state.revision() + u64::from(is_shifted), totals: verdict.measure.totals };
    records.push(Record::Proposed(proposal, Arc::new(verdict.schedule.rows)));
    Ok(records)
}
