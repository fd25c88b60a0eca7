//! What is wrong with a plan, and what the paper's decision rules ask for then.

use super::causes::Explainer;
use super::risk::is_at_risk;
use crate::check::Measure;
use crate::facts::{Progress, Situation};
use crate::model::{
    Ask, Cause, Concern, CrewId, Criterion, EscalationKind, Figure, GroupId, MachineId, Map, Moment, Order, OrderId,
    OrderOutlook, Plant, Schedule, Seconds, Span, Unplanned, Work,
};
use itertools::Itertools;

/// Most urgent first. `desired_dates_tried` is whether this level-3 plan already aimed at them.
pub fn concerns(
    situation: &Situation,
    schedule: &Schedule,
    measure: &Measure,
    desired_dates_tried: bool,
) -> Vec<Concern> {
    let profit = measure.totals.profit;
    let missed_minimum = situation.plant.min_profit.filter(|minimum| profit.0 < *minimum);
    let asks = what_to_ask(situation, missed_minimum.is_some(), desired_dates_tried);
    let mut review = OrderReview {
        situation,
        schedule,
        asks,
        first_unplanned: first_unplanned(&situation.plant, schedule),
        explainer: None,
    };
    let mut concerns: Vec<Concern> = measure.orders.iter().filter_map(|outlook| review.concern(outlook)).collect();
    concerns.extend(waiting_for_cancelled(situation));
    if let Some(minimum) = missed_minimum {
        concerns.push(low_profit(profit, Figure(minimum), asks));
    }
    concerns.sort_by_key(|concern| concern.kind);
    concerns
}

/// The paper's decision rules.
fn what_to_ask(situation: &Situation, profit_is_low: bool, desired_dates_tried: bool) -> Ask {
    if situation.is_correction() {
        return Ask::MoreCapacity;
    }
    if !profit_is_low {
        return Ask::NewDueDates;
    }
    let has_one_criterion = situation.plant.orders.values().map(|order| order.criterion).all_equal();
    if has_one_criterion && !desired_dates_tried {
        return Ask::DesiredCompletionDates;
    }
    Ask::PortfolioChange
}

fn low_profit(profit: Figure, minimum: Figure, asks: Ask) -> Concern {
    let message = format!("Profit will be {profit}, below the minimum of {minimum}.");
    Concern {
        profit: Some(profit),
        min_profit: Some(minimum),
        ..Concern::new(EscalationKind::ProfitBelowMinimum, message, asks)
    }
}

/// One for each order that has yet to start a work whose pieces were to come from a cancelled order.
/// It is planned as if it had them, which somebody must make true.
fn waiting_for_cancelled(situation: &Situation) -> Vec<Concern> {
    let plant = &*situation.plant;
    if plant.orders.values().all(|order| order.cancelled.is_none()) {
        return Vec::new();
    }
    let is_given_up = |number: usize| {
        let progress = &situation.progress[number];
        let is_cancelled =
            || plant.orders.get(&plant.works[number].order).is_some_and(|order| order.cancelled.is_some());
        progress.forgone > 0.0
            || (progress.runs.iter().any(|run| !run.done || run.is_presumed_done()) && is_cancelled())
    };
    let mut concerns: Map<&OrderId, Concern> = Map::default();
    for (number, (id, work)) in
        plant.works.iter().enumerate().filter(|(number, _)| situation.progress[*number].owed > 0.0)
    {
        let given_up = situation.network.before(number).find(|&earlier| is_given_up(earlier));
        let Some((awaited, Work { order: cancelled, .. })) =
            given_up.and_then(|earlier| plant.works.get_index(earlier))
        else {
            continue;
        };
        let message = format!(
            "Order {} waits with work {id} for work {awaited} of order {cancelled}, which has been cancelled. \
             It is planned as if it needed nothing from there; add that order again, change this one's route, or cancel it too.",
            work.order
        );
        let concern = Concern::new(EscalationKind::AwaitedOrderCancelled, message, Ask::PortfolioChange);
        concerns.entry(&work.order).or_insert(Concern { order: Some(work.order.clone()), ..concern });
    }
    concerns.into_values().collect()
}

/// For each order that has works with no row, the first that the plan lists.
fn first_unplanned<'a>(plant: &'a Plant, schedule: &'a Schedule) -> Map<&'a OrderId, &'a Unplanned> {
    let mut first = Map::default();
    for entry in &schedule.unplanned {
        if let Some(work) = plant.works.get(&entry.work) {
            first.entry(&work.order).or_insert(entry);
        }
    }
    first
}

/// Looks at one plan's orders, one at a time.
struct OrderReview<'a> {
    situation: &'a Situation,
    schedule: &'a Schedule,
    /// What is asked for an order that misses its due moment.
    asks: Ask,
    first_unplanned: Map<&'a OrderId, &'a Unplanned>,
    /// Made for the first late order, since it sorts the whole plan.
    explainer: Option<Explainer<'a>>,
}

impl OrderReview<'_> {
    fn concern(&mut self, outlook: &OrderOutlook) -> Option<Concern> {
        let order = self.situation.plant.orders.get(&outlook.order)?;
        let concern = match outlook.completion {
            None => self.no_end_in_sight(&outlook.order, order)?,
            Some(end) => self.missed_due(outlook, order, end)?,
        };
        Some(Concern {
            order: Some(outlook.order.clone()),
            due: outlook.due,
            completion: outlook.completion,
            late_risk: if self.situation.plant.is_steady() { outlook.late_risk } else { None },
            ..concern
        })
    }

    fn no_end_in_sight(&self, id: &OrderId, order: &Order) -> Option<Concern> {
        let why = match self.first_unplanned.get(id) {
            Some(entry) => format!("work {:?} cannot be planned: {}", entry.work, entry.reason),
            None => stopped_work(self.situation, order)?,
        };
        let message = format!("Order {id} has no end in sight: {why}.");
        let machine = broken_machine(self.situation, order);
        let (group, asks) = match self.first_unplanned.get(id).and_then(|entry| entry.material.as_ref()) {
            Some(material) => (Some(format!("shortage:{material}")), Ask::MoreMaterial),
            None => (machine.map(|machine| format!("breakdown:{machine}")), Ask::MoreCapacity),
        };
        Some(Concern {
            group: group.map(GroupId::within_limits),
            ..Concern::new(EscalationKind::NoValidPlan, message, asks)
        })
    }

    /// An order misses its due moment by ending after it, and a just-in-time one also by ending before.
    fn missed_due(&mut self, outlook: &OrderOutlook, order: &Order, end: Moment) -> Option<Concern> {
        let due = outlook.due?;
        let is_just_in_time = order.criterion == Criterion::JustInTime;
        let is_late = end > due;
        let is_too_early = is_just_in_time && end < due;
        if !is_late && !is_too_early && (is_just_in_time || !is_at_risk(self.situation, outlook)) {
            return None;
        }
        // Nothing can be decided about an order that is finished.
        if self.situation.progress_in(order).all(Progress::is_finished) {
            return None;
        }

        let kind = if is_just_in_time { EscalationKind::JustInTimeBroken } else { EscalationKind::DueDateMissed };
        let id = &outlook.order;
        let verdict = match outlook.late_risk {
            _ if is_too_early => format!("will be {} early", due - end),
            Some(Figure(risk)) if !is_late => format!("has a {:.0}% chance of being late", 100.0 * risk),
            Some(_) | None => format!("will be {} late", end - due),
        };
        let zone = self.situation.plant.zone;
        let message =
            format!("Order {id} {verdict}: it ends at {}, and is due at {}.", end.shown(zone), due.shown(zone));
        let mut concern =
            Concern { late_minutes: Some(outlook.late_minutes), ..Concern::new(kind, message, self.asks) };
        if is_late {
            let explainer = self.explainer.get_or_insert_with(|| Explainer::new(self.situation, &self.schedule.rows));
            concern.cause = explainer.causes(id, order, due, end - due);
            concern.group = concern.cause.first().map(Cause::group);
        }
        Some(concern)
    }
}

/// Says which of the order's works stands half done, with no known end to its wait.
fn stopped_work(situation: &Situation, order: &Order) -> Option<String> {
    order.works.iter().find_map(|work| {
        let run = situation.progress_of(work)?.runs.iter().find(|run| run.stalled)?;
        let machine = &run.machine;
        let mut needs = situation.plant.works.get(work)?.needs.iter().map(|(crew, _)| crew);
        let is_gone = |crew: &&CrewId| {
            let roster = situation.floor.roster(&situation.plant, crew);
            roster.most_within(Span::new(situation.now, situation.now + Seconds(365 * Seconds::DAY.0))) == 0
        };
        Some(match needs.find(is_gone) {
            Some(crew) => format!("work {work:?} is stopped, since crew {crew:?} has nobody; give it people"),
            None => format!("work {work:?} is stopped on machine {machine:?}; report when that will be up"),
        })
    })
}

/// A machine that the order still needs, and that is down with no known end.
fn broken_machine<'a>(situation: &'a Situation, order: &'a Order) -> Option<&'a MachineId> {
    let plant = &*situation.plant;
    let unfinished = plant.works_of(order).filter(|&work| !situation.progress[work].is_finished());
    let mut needed = unfinished.flat_map(|work| plant.machines_for(&plant.works[work]));
    needed.find(|machine| situation.outages(machine).iter().any(|outage| outage.span.to == Moment::NEVER))
}
