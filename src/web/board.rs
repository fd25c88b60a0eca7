//! What a chart shows besides the plan.

use crate::model::{Figure, MachineId, Map, ResourceId, Row, Seconds, Span, WorkId, in_sequence};
use crate::state::State;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

/// Closed shifts are given for at most this long on either side of now.
const REACH: Seconds = Seconds(120 * Seconds::DAY.0);

#[derive(Serialize, JsonSchema)]
pub struct Board {
    machines: Vec<MachineTimes>,
    resources: Vec<ResourceHealth>,
    /// Each work as the plan that first held its order had it.
    approved: Vec<Row>,
    pinned: Vec<WorkId>,
}

#[derive(Serialize, JsonSchema)]
struct MachineTimes {
    machine: MachineId,
    closed: Vec<Span>,
    down: Vec<Span>,
    changeovers: Vec<Span>,
}

#[derive(Serialize, JsonSchema)]
struct ResourceHealth {
    resource: ResourceId,
    /// The share of its open time in the next 24 hours that is taken.
    load: Figure,
    /// The cost of late orders, shared out by where they lost their time.
    late_cost: Figure,
}

pub fn of(state: &State) -> Board {
    let plant = &*state.plant;
    let mut queues: Map<&MachineId, Vec<&Row>> =
        plant.resources.values().flat_map(|resource| &resource.machines).map(|id| (id, Vec::new())).collect();
    in_sequence(state.live.all_rows()).into_iter().for_each(|row| queues.entry(&row.machine).or_default().push(row));
    let (first, last) = state
        .live
        .all_rows()
        .fold((state.now, state.now), |(first, last), row| (first.min(row.start), last.max(row.end)));
    let shown = Span::new(first.max(state.now - REACH) - Seconds::DAY, last.min(state.now + REACH) + Seconds::DAY);
    Board {
        machines: queues.iter().map(|(machine, queue)| times(state, machine, queue, shown)).collect(),
        resources: plant
            .resources
            .iter()
            .map(|(id, resource)| health(state, id, &resource.machines, &queues))
            .collect(),
        approved: plant.works.values().flat_map(|work| work.approved.clone()).collect(),
        pinned: plant.works.iter().filter(|(_, work)| work.pin.is_some()).map(|(id, _)| id.clone()).collect(),
    }
}

fn times(state: &State, machine: &MachineId, queue: &[&Row], shown: Span) -> MachineTimes {
    let (plant, down) = (&*state.plant, state.floor.outages(machine));
    let hours = plant.hours(machine, down.clone());
    let changeover = |(before, row): (&&Row, &&Row)| {
        let needed = plant.changeover(machine, &before.work, &row.work);
        // Drawn right before the work, if there is open time for it there.
        let is_open = hours.open_between(row.start - needed, row.start) == needed;
        let span = if is_open {
            Span::new(row.start - needed, row.start)
        } else {
            Span::new(before.end, hours.end_after(before.end, needed)?)
        };
        (needed > Seconds::ZERO && span.from >= before.end).then_some(span)
    };
    let closed = plant.hours(machine, Vec::new()).closed(shown);
    MachineTimes {
        machine: machine.clone(),
        closed,
        changeovers: queue.iter().tuple_windows().filter_map(changeover).collect(),
        down,
    }
}

fn health(
    state: &State,
    id: &ResourceId,
    machines: &[MachineId],
    queues: &Map<&MachineId, Vec<&Row>>,
) -> ResourceHealth {
    let day = Span::new(state.now, state.now + Seconds::DAY);
    let (mut open, mut taken) = (0.0, 0.0);
    for machine in machines {
        let hours = state.plant.hours(machine, state.floor.outages(machine));
        open += hours.open_between(day.from, day.to).minutes();
        let spans = queues.get(machine).into_iter().flatten().filter_map(|row| row.span().overlap(day));
        taken += spans.map(|span| hours.open_between(span.from, span.to).minutes()).sum::<f64>();
    }
    let shares = state.escalations.open().filter_map(|open| {
        let outlook =
            state.live.orders.get(open.concern.order.as_ref()?).filter(|outlook| outlook.late_minutes.0 > 0.0)?;
        let here = open.concern.cause.iter().filter(|cause| machines.contains(&cause.machine));
        Some(outlook.cost.0 * here.map(|cause| cause.minutes.0).sum::<f64>() / outlook.late_minutes.0)
    });
    ResourceHealth {
        resource: id.clone(),
        load: Figure::rounded(taken / open.max(1.0)),
        late_cost: Figure::rounded(shares.sum()),
    }
}
