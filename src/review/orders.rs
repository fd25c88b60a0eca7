//! What was said of each order beforehand, and what became of it.

use super::share::{Share, mean};
use crate::check;
use crate::facts::Progress;
use crate::model::{EscalationKind, EscalationState, Figure, Map, Moment, OrderId, OrderOutlook, Seconds, Span};
use crate::state::{Record, State, Update};
use serde::Serialize;

/// A warning is in time if it stands this long before the order is due,
const NOTICE: Seconds = Seconds(4 * Seconds::HOUR.0);
/// and is expected for an order that ends more than this many minutes late.
const WORTH_A_WARNING: f64 = 60.0;

/// One finished order.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct OrderResult {
    pub order: OrderId,
    pub due: Option<Moment>,
    pub completion: Moment,
    pub late_minutes: Figure,
    pub cost: Figure,
    /// As they stood at its release.
    pub late_risk: Option<Figure>,
    pub safe_completion: Option<Moment>,
    /// How often an escalation about its date was opened, changed, repeated or resolved.
    pub messages: usize,
    /// One was open in time.
    pub warned: bool,
}

impl OrderResult {
    fn is_late(&self) -> bool {
        self.late_minutes.0 > 0.0
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Deliveries {
    pub finished: usize,
    /// Of those that had a due date.
    pub on_time: Share,
    pub late_minutes: Figure,
    pub cost: Figure,
    /// Orders that were due by the period's end and were not finished then. The other figures leave them out.
    pub overdue: usize,
}

impl Deliveries {
    pub(super) fn of(orders: &[OrderResult], overdue: usize) -> Self {
        Self {
            finished: orders.len(),
            on_time: orders.iter().filter(|order| order.due.is_some()).map(|order| !order.is_late()).collect(),
            late_minutes: Figure::rounded(orders.iter().map(|order| order.late_minutes.0).sum()),
            cost: Figure::rounded(orders.iter().map(|order| order.cost.0).sum()),
            overdue,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Alarms {
    /// The orders that ended late, of those that were escalated.
    pub hits: Share,
    /// The orders that were warned of in time, of those that were worth it.
    pub warned: Share,
    pub messages: usize,
}

impl Alarms {
    pub(super) fn of(orders: &[OrderResult]) -> Self {
        let worth_a_warning = orders.iter().filter(|order| order.late_minutes.0 > WORTH_A_WARNING);
        Self {
            hits: orders.iter().filter(|order| order.messages > 0).map(OrderResult::is_late).collect(),
            warned: worth_a_warning.map(|order| order.warned).collect(),
            messages: orders.iter().map(|order| order.messages).sum(),
        }
    }
}

/// How true the figures at each order's release turned out to be.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Forecasts {
    /// Brier's score: 0 is perfect, and always saying one half gives 0.25.
    pub risk_error: Option<Figure>,
    pub dates_kept: Share,
    /// By how much the safe date lay after the real end, on average.
    pub padding_minutes: Option<Figure>,
}

impl Forecasts {
    pub(super) fn of(orders: &[OrderResult]) -> Self {
        let error = |order: &OrderResult| Some((order.late_risk?.0 - f64::from(order.is_late())).powi(2));
        let paddings = orders.iter().filter_map(|order| Some((order.safe_completion? - order.completion).minutes()));
        Self {
            risk_error: mean(orders.iter().filter(|order| order.due.is_some()).filter_map(error)).map(Figure::rounded),
            dates_kept: paddings.clone().map(|padding| padding >= 0.0).collect(),
            padding_minutes: mean(paddings).map(Figure::rounded),
        }
    }
}

/// What has been said of one order.
#[derive(Default)]
struct Told {
    first_planned: Option<Moment>,
    at_release: Option<OrderOutlook>,
    /// When it was escalated. The last may have no end.
    alarms: Vec<Span>,
    messages: usize,
}

#[derive(Default)]
pub struct OrderWatch {
    told: Map<OrderId, Told>,
    results: Vec<OrderResult>,
    pub overdue: usize,
}

impl OrderWatch {
    pub fn observe(&mut self, state: &State, now: Moment, record: &Record) {
        match record {
            Record::Revised(revision) => {
                for outlook in &revision.orders {
                    let is_released = state.plant.orders.get(&outlook.order).is_none_or(|order| order.release < now);
                    let told = self.told.entry(outlook.order.clone()).or_default();
                    told.first_planned.get_or_insert(now);
                    if !is_released || told.at_release.is_none() {
                        told.at_release = Some(outlook.clone());
                    }
                }
                self.note_alarms(&revision.escalations, now);
            }
            Record::Escalated(updates) => self.note_alarms(updates, now),
            _ => {}
        }
    }

    fn note_alarms(&mut self, updates: &[Update], now: Moment) {
        for Update { escalation, publish } in updates {
            let concern = &escalation.concern;
            let is_about_date =
                matches!(concern.kind, EscalationKind::DueDateMissed | EscalationKind::JustInTimeBroken);
            let Some(order) = concern.order.as_ref().filter(|_| is_about_date) else { continue };
            let told = self.told.entry(order.clone()).or_default();
            told.messages += usize::from(*publish);
            let standing = told.alarms.last_mut().filter(|alarm| alarm.to == Moment::NEVER);
            match (standing, escalation.state == EscalationState::Resolved) {
                (Some(alarm), true) => alarm.to = now,
                (None, false) => told.alarms.push(Span::new(now, Moment::NEVER)),
                (Some(_), false) | (None, true) => {}
            }
        }
    }

    /// `standings` are those of the order's works.
    pub fn close(&mut self, state: &State, id: &OrderId, standings: &[Progress], period: Span) {
        let told = self.told.swap_remove(id).unwrap_or_default();
        let Some(order) = state.plant.orders.get(id).filter(|order| order.cancelled.is_none()) else { return };
        let terms = order.terms(true);
        let last_end = standings.iter().flat_map(|progress| &progress.runs).map(|run| run.end).max();
        let completion = last_end.filter(|end| *end < period.to && standings.iter().all(Progress::is_finished));
        let Some(completion) = completion else {
            self.overdue += usize::from(order.due.is_some_and(|due| due + Seconds(1) < period.to));
            return;
        };
        if completion < period.from {
            return;
        }
        // Nobody could have warned of an order before it was known.
        let in_time = terms.due.map(|due| due - NOTICE).max(told.first_planned);
        self.results.push(OrderResult {
            order: id.clone(),
            due: terms.due,
            completion,
            late_minutes: Figure::rounded(terms.due.map_or(0.0, |due| (completion - due).minutes().max(0.0))),
            cost: Figure::rounded(check::order_cost(order, terms, completion, state.plant.start)),
            late_risk: told.at_release.as_ref().and_then(|outlook| outlook.late_risk),
            safe_completion: told.at_release.and_then(|outlook| outlook.safe_completion),
            messages: told.messages,
            warned: in_time.is_some_and(|moment| told.alarms.iter().any(|alarm| alarm.contains(moment))),
        });
    }

    pub fn results(&mut self) -> Vec<OrderResult> {
        self.results.sort_by(|a, b| (a.completion, &a.order).cmp(&(b.completion, &b.order)));
        std::mem::take(&mut self.results)
    }
}
