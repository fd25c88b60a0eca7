//! One way of correcting, tried on a simulated floor with no broker and no file.

use super::{DispatchLists, Floor};
use crate::correction;
use crate::model::{Faults, Figure, Heading, Map, OrderId, OrderOutlook, Seconds, Span};
use crate::planner::Request;
use crate::state::{Event, Patience, Record, State};
use serde::Serialize;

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
    #[serde(skip)]
    outlooks: Map<OrderId, (f64, bool)>,
}

impl Tally {
    pub fn count_revision(&mut self, heading: &Heading) {
        self.revisions += 1;
        self.works_moved += heading.totals.moved;
    }

    pub fn count_orders<'a>(&mut self, orders: impl IntoIterator<Item = &'a OrderOutlook>) {
        self.outlooks
            .extend(orders.into_iter().map(|order| (order.order.clone(), (order.cost.0, order.late_minutes.0 > 0.0))));
        self.cost = Figure::rounded(self.outlooks.values().map(|(cost, _)| cost).sum());
        (self.orders, self.late_orders) =
            (self.outlooks.len(), self.outlooks.values().filter(|(_, late)| *late).count());
    }
}

/// `state` has its first plan.
pub fn run_policy(mut state: State, request: &Request, length: Seconds, seed: u64) -> Result<Tally, Faults> {
    let lists = |state: &State| -> DispatchLists {
        state.plant.machines.keys().map(|machine| (machine.clone(), state.live.dispatch_list(machine))).collect()
    };
    let mut floor = Floor::new(state.plant.clone(), &lists(&state), Span::new(state.now, state.now + length), seed);
    let mut tally = Tally::default();
    while let Some(reports) = floor.next(&lists(&state)) {
        let events = reports
            .into_iter()
            .map(Event::from_json)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|refusal| refusal.reason)?;
        tally.events += events.len();
        Faults(state.take_all(&events, &"simulation".into()).into_iter().map(|(_, refusal)| refusal.reason).collect())
            .or(())?;
        state
            .passage_of_time(
                state.now,
                Patience { with_finished_orders: Seconds::DAY, with_ignored_escalations: Seconds::ZERO },
            )
            .into_iter()
            .for_each(|record| state.append(state.now, record));
        if state.pending.is_none() {
            continue;
        }
        let situation = state.basis().situation();
        let verdict = correction::plan(&situation, request)?;
        if state.is_worth_publishing(&situation, &verdict, 0.0) {
            drop(situation);
            state.append_revision(&verdict);
            tally.count_revision(&state.live.heading);
            tally.count_orders(&verdict.measure.orders);
        } else {
            state.append(state.now, Record::Kept(state.position));
        }
    }
    Ok(tally)
}
