//! How likely each order is to be late, and whether that is worth an alarm.

use crate::check::Measure;
use crate::facts::Situation;
use crate::model::{Concern, EscalationKind, Figure, Map, Moment, OrderId, OrderOutlook, Rows, Seconds, Why};
use crate::solving;

/// An order that is due later than [`SOON`] has time to recover, so an alarm waits until it is this likely to be late.
const ALARMING: f64 = 0.85;
/// One that is due soon, or has met a breakdown, needs somebody to act now.
const ALARMING_SOON: f64 = 0.65;
const SOON: Seconds = Seconds(6 * Seconds::HOUR.0);
/// An alarm stays open down to this risk, so that it does not come and go.
const REASSURING: f64 = 0.25;

/// For the orders that are not finished: when each would end with its machines to itself.
pub type Soonest = Map<OrderId, Moment>;

/// Gives the measure's orders their `late_risk` and `safe_completion` under the spread of real times.
pub fn add_risks(situation: &Situation, rows: &Rows, measure: &mut Measure) -> Soonest {
    let orders = &situation.plant.orders;
    let mut planned = vec![None; orders.len()];
    let numbers: Vec<Option<usize>> =
        measure.orders.iter().map(|outlook| orders.get_index_of(&outlook.order)).collect();
    for (outlook, number) in measure.orders.iter().zip(&numbers) {
        if let Some(number) = *number {
            planned[number] = outlook.completion;
        }
    }
    let foreseen = solving::foresee(situation, rows, &planned);
    let mut soonest = Soonest::default();
    for (outlook, number) in measure.orders.iter_mut().zip(numbers) {
        let Some(foresight) = number.and_then(|number| *foreseen.get(number)?) else { continue };
        // More digits would be made up, and would only make each revision larger.
        outlook.late_risk = Some(Figure((foresight.chances.late_risk * 100.0).round() / 100.0));
        outlook.safe_completion = Some(foresight.chances.safe_completion);
        soonest.insert(outlook.order.clone(), foresight.soonest_completion);
    }
    soonest
}

/// Whether an order that the plan has on time is still too likely to be late to be left out.
pub fn is_at_risk(situation: &Situation, outlook: &OrderOutlook) -> bool {
    // A spread that is only assumed is no reason for an alarm.
    let has_learned = situation.floor.lessons.spread.is_some();
    situation.plant.is_steady() && has_learned && outlook.late_risk.is_some_and(|risk| risk.0 >= REASSURING)
}

/// Whether a concern is reason to open an escalation. Any other only keeps one open.
pub fn is_alarming(situation: &Situation, concern: &Concern, soonest: &Soonest) -> bool {
    if !situation.plant.is_steady() || concern.kind != EscalationKind::DueDateMissed {
        return true;
    }
    let Some(due) = concern.due else { return true };
    let is_out_of_reach =
        concern.order.as_ref().and_then(|order| soonest.get(order)).is_some_and(|soonest| *soonest > due);
    let main_cause = concern.cause.first().map(|cause| cause.why);
    // Until the floor has shown what is noise, whatever it reports is news.
    let is_reported = matches!(main_cause, Some(Why::Overran | Why::Breakdown | Why::Paused | Why::Rework));
    if is_out_of_reach || (is_reported && situation.floor.lessons.spread.is_none()) {
        return true;
    }
    let is_pressing = due <= situation.now + SOON || main_cause == Some(Why::Breakdown);
    concern.late_risk.is_none_or(|risk| risk.0 >= if is_pressing { ALARMING_SOON } else { ALARMING })
}
