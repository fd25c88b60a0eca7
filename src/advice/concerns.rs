//! What is wrong with a plan, and what the paper's decision rules ask for then.

use super::causes::Explainer;
use crate::check::Measure;
use crate::model::{
    Ask, Concern, Criterion, EscalationKind, Figure, Map, Order, OrderId, OrderOutlook, Schedule, Situation, Unplanned,
};
use crate::model::{Cause, GroupId, MachineId, Moment, Progress};
use itertools::Itertools;

/// Most urgent first. `desired_dates_tried` is whether this level-3 plan already aimed at them.
pub fn concerns(
    situation: &Situation,
    schedule: &Schedule,
    measure: &Measure,
    desired_dates_tried: bool,
) -> Vec<Concern> {
    let plant = &*situation.plant;
    let profit = measure.totals.profit;
    let shortfall = plant.min_profit.filter(|least| profit.0 < *least);
    let asks = if situation.is_correction() {
        Ask::MoreCapacity
    } else if shortfall.is_none() {
        Ask::NewDueDates
    } else if plant.orders.values().map(|order| order.criterion).all_equal() && !desired_dates_tried {
        Ask::DesiredCompletionDates
    } else {
        Ask::PortfolioChange
    };
    let mut first_unplanned: Map<&OrderId, &Unplanned> = Map::default();
    for (entry, work) in schedule.unplanned.iter().filter_map(|entry| Some((entry, plant.works.get(&entry.work)?))) {
        first_unplanned.entry(&work.order).or_insert(entry);
    }
    let mut explainer = None;
    let of_order = |outlook: &OrderOutlook| {
        let order = plant.orders.get(&outlook.order)?;
        let mut concern = of_order(situation, order, outlook, first_unplanned.get(&outlook.order).copied(), asks)?;
        if let Some((end, due)) = outlook.completion.zip(outlook.due).filter(|(end, due)| end > due) {
            let explainer = explainer.get_or_insert_with(|| Explainer::new(situation, &schedule.rows));
            concern.cause = explainer.causes(&outlook.order, order, due, end - due);
            concern.group = concern.cause.first().map(Cause::group);
        } else if outlook.completion.is_none() {
            concern.group =
                broken_machine(situation, order).map(|machine| GroupId::within_limits(format!("breakdown:{machine}")));
        }
        Some(concern)
    };
    let mut concerns: Vec<Concern> = measure.orders.iter().filter_map(of_order).collect();
    concerns.extend(shortfall.map(|least| Concern {
        profit: Some(profit),
        min_profit: Some(Figure(least)),
        ..Concern::new(
            EscalationKind::ProfitBelowMinimum,
            format!("Profit will be {profit}, below the minimum of {}.", Figure(least)),
            asks,
        )
    }));
    concerns.sort_by_key(|concern| concern.kind);
    concerns
}

fn of_order(
    situation: &Situation,
    order: &Order,
    outlook: &OrderOutlook,
    unplanned: Option<&Unplanned>,
    asks: Ask,
) -> Option<Concern> {
    let (id, zone) = (&outlook.order, situation.plant.zone);
    let progress = || order.works.iter().filter_map(|work| Some((work, situation.progress_of(work)?)));
    let concern = match (outlook.completion, outlook.due) {
        (None, _) => {
            let stalled =
                || progress().find_map(|(work, progress)| Some((work, progress.runs.iter().find(|run| run.stalled)?)));
            let why = match unplanned {
                Some(entry) => format!("work {:?} cannot be planned: {}", entry.work, entry.reason),
                None => stalled().map(|(work, run)| {
                    format!("work {work:?} is stopped on machine {:?}; report when that will be up", run.machine)
                })?,
            };
            Concern::new(
                EscalationKind::NoValidPlan,
                format!("Order {id} has no end in sight: {why}."),
                Ask::MoreCapacity,
            )
        }
        (Some(end), Some(due)) if end > due || (end < due && order.criterion == Criterion::JustInTime) => {
            if situation.progress_in(order).all(Progress::is_finished) {
                return None;
            }
            let kind = if order.criterion == Criterion::JustInTime {
                EscalationKind::JustInTimeBroken
            } else {
                EscalationKind::DueDateMissed
            };
            let (off, way) = if end > due { (end - due, "late") } else { (due - end, "early") };
            let message = format!(
                "Order {id} will be {off} {way}: it ends at {}, and is due at {}.",
                end.shown(zone),
                due.shown(zone)
            );
            Concern { late_minutes: Some(outlook.late_minutes), ..Concern::new(kind, message, asks) }
        }
        (Some(_), _) => return None,
    };
    Some(Concern { order: Some(id.clone()), due: outlook.due, completion: outlook.completion, ..concern })
}

/// A machine that the order still needs, and that is down with no known end.
fn broken_machine<'a>(situation: &'a Situation, order: &Order) -> Option<&'a MachineId> {
    let unfinished =
        order.works.iter().filter(|work| situation.progress_of(work).is_some_and(|progress| !progress.is_finished()));
    let mut machines = unfinished
        .filter_map(|work| situation.plant.works.get(work))
        .flat_map(|work| situation.plant.machines_for(work));
    machines.find(|machine| situation.floor.outages(machine).last().is_some_and(|outage| outage.to == Moment::NEVER))
}
