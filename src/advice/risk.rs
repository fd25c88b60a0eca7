//! How likely each order is to be late, and whether that is worth an alarm.

use crate::check::Measure;
use crate::facts::Situation;
use crate::model::{Concern, EscalationKind, Figure, Map, OrderId, OrderOutlook, Rows, Seconds, Why};
use crate::planner::Foresight;
use crate::solving;
use std::ops::RangeInclusive;

// These were chosen on simulated floors, for few false alarms and few late orders with no warning.
/// The last open time before an order is due in which a supervisor can still do much for it.
const LAST_CALL: RangeInclusive<Seconds> = Seconds(4 * Seconds::HOUR.0)..=Seconds(5 * Seconds::HOUR.0);
/// Before then most orders recover by themselves, so an alarm waits for this risk.
const ALARMING_EARLY: f64 = 0.95;
const ALARMING_AT_LAST_CALL: f64 = 0.55;
/// Afterwards an alarm is mainly word for the customer, and must not have to be taken back.
const ALARMING_LATE: f64 = 0.85;
/// A breakdown calls for action at once, however far off the date is.
const ALARMING_AFTER_BREAKDOWN: f64 = 0.75;
/// An alarm stays open down to this risk, so that it does not come and go.
const REASSURING: f64 = 0.25;

/// For the orders that are not finished.
pub type Foresights = Map<OrderId, Foresight>;

/// Gives the measure's orders their `late_risk` and `safe_completion` under the spread of real times.
pub fn add_risks(situation: &Situation, rows: &Rows, measure: &mut Measure) -> Foresights {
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
    let mut foresights = Foresights::default();
    for (outlook, number) in measure.orders.iter_mut().zip(numbers) {
        let Some(foresight) = number.and_then(|number| *foreseen.get(number)?) else { continue };
        // More digits would be made up, and would only make each revision larger.
        outlook.late_risk = Some(Figure((foresight.chances.late_risk * 100.0).round() / 100.0));
        outlook.safe_completion = Some(foresight.chances.safe_completion);
        foresights.insert(outlook.order.clone(), foresight);
    }
    foresights
}

/// Whether an order that the plan has on time is still too likely to be late to be left out.
pub fn is_at_risk(situation: &Situation, outlook: &OrderOutlook) -> bool {
    // A spread that is only assumed is no reason for an alarm.
    let has_learned = situation.floor.lessons.spread.is_some();
    situation.plant.is_steady() && has_learned && outlook.late_risk.is_some_and(|risk| risk.0 >= REASSURING)
}

/// Whether a concern is reason to open an escalation. Any other only keeps one open.
pub fn is_alarming(situation: &Situation, concern: &Concern, foresights: &Foresights) -> bool {
    if !situation.plant.is_steady() || concern.kind != EscalationKind::DueDateMissed {
        return true;
    }
    let Some(foresight) = concern.order.as_ref().and_then(|order| foresights.get(order)) else { return true };
    let is_out_of_reach = Some(foresight.soonest_completion) > concern.due;
    let main_cause = concern.cause.first().map(|cause| cause.why);
    // Until the floor has shown what is noise, whatever it reports is news.
    let is_reported = matches!(main_cause, Some(Why::Overran | Why::Breakdown | Why::Paused | Why::Rework));
    if is_out_of_reach || (is_reported && situation.floor.lessons.spread.is_none()) {
        return true;
    }
    let alarming = match foresight.chances.open_time_left {
        Some(left) if LAST_CALL.contains(&left) => ALARMING_AT_LAST_CALL,
        _ if main_cause == Some(Why::Breakdown) => ALARMING_AFTER_BREAKDOWN,
        Some(left) if left < *LAST_CALL.start() => ALARMING_LATE,
        Some(_) | None => ALARMING_EARLY,
    };
    foresight.chances.late_risk >= alarming
}
