//! One way of correcting, tried on a simulated floor with no broker and no file.

use super::floor::{DispatchLists, Floor};
use crate::correction;
use crate::model::{Faults, Figure, Heading, Map, OrderId, OrderOutlook, Seconds, Span};
use crate::planner::Request;
use crate::state::{Event, Patience, Record, State};
use serde::Serialize;
use serde_json::Value;

/// Finished orders leave after a day, so that a long run's plan stays small. Nobody is there to remind
/// of an escalation.
const PATIENCE: Patience =
    Patience { with_finished_orders: Seconds::DAY, with_ignored_escalations: Some(Seconds::ZERO) };

/// How a run went.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Tally {
    /// Of the orders finished, and as planned for the rest.
    pub cost: Figure,
    pub orders: usize,
    pub late_orders: usize,
    pub revisions: u64,
    pub works_moved: usize,
    pub events: usize,
    /// The last that was heard of each order, kept after it has left the plan.
    #[serde(skip)]
    outlooks: Map<OrderId, OrderOutlook>,
}

impl Tally {
    pub fn count_revision(&mut self, heading: &Heading) {
        self.revisions += 1;
        self.works_moved += heading.totals.moved;
    }

    /// An order that was counted before now counts with its new figures.
    pub fn count_orders<'a>(&mut self, orders: impl IntoIterator<Item = &'a OrderOutlook>) {
        for outlook in orders {
            self.outlooks.insert(outlook.order.clone(), outlook.clone());
        }
        self.cost = Figure::rounded(self.outlooks.values().map(|outlook| outlook.cost.0).sum());
        self.orders = self.outlooks.len();
        self.late_orders = self.outlooks.values().filter(|outlook| outlook.late_minutes.0 > 0.0).count();
    }
}

/// Runs a floor for `length`, correcting its plan by `request` whenever that is no longer true.
/// `state` has its first plan.
pub fn run_policy(mut state: State, request: &Request, length: Seconds, seed: u64) -> Result<Tally, Faults> {
    let period = Span::new(state.now, state.now + length);
    let mut floor = Floor::new(state.plant.shared(), &dispatch_lists(&state), period, seed);
    let mut tally = Tally::default();
    while let Some(reports) = floor.next(&dispatch_lists(&state)) {
        tally.events += reports.len();
        take(&mut state, reports)?;
        for record in state.passage_of_time(state.now, PATIENCE) {
            state.append(state.now, record);
        }
        if state.pending.is_some() {
            correct(&mut state, request, &mut tally)?;
        }
    }
    Ok(tally)
}

fn dispatch_lists(state: &State) -> DispatchLists {
    state.plant.machines.keys().map(|machine| (machine.clone(), state.dispatch_list(machine, state.now))).collect()
}

/// The simulated floor makes only sound reports, so a rejection ends the run.
fn take(state: &mut State, reports: Vec<Value>) -> Result<(), Faults> {
    let events: Result<Vec<Event>, _> = reports.into_iter().map(Event::from_json).collect();
    let events = events.map_err(|rejection| rejection.reason)?;
    let rejections = state.take_all(&events, &"simulation".into());
    Faults::from_iter(rejections.into_iter().map(|(_, rejection)| rejection)).or(())
}

fn correct(state: &mut State, request: &Request, tally: &mut Tally) -> Result<(), Faults> {
    let situation = state.basis().situation();
    let verdict = correction::plan(&situation, request)?;
    if !state.is_worth_publishing(&situation, &verdict, 0.0) {
        state.append(state.now, Record::Kept(state.position));
        return Ok(());
    }
    // It shares the plant with the state, which would otherwise have to copy that to change it.
    drop(situation);
    state.append_revision(&verdict);
    tally.count_revision(&state.live.heading);
    tally.count_orders(&verdict.measure.orders);
    Ok(())
}
