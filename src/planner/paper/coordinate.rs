//! Level 2: the coordinated plan. Order by order, aggregated works take their machines: backwards
//! from the due date where there is one, and forwards where there is none or it is out of reach.

use super::Options;
use super::aggregate::{Aggregate, aggregate, priority_sequence};
use super::network::{Booking, Clock, Network};
use super::timeline::Timeline;
use crate::model::{Criterion, Map};
use crate::planner::index::{MachineIx, OrderIx, PenaltyIx, TaskIx};
use itertools::Itertools;

/// The clock is read for one order in this many.
const ORDERS_BETWEEN_LOOKS: usize = 16;
/// Level 2 never asks whose a booking is.
const ANYONE: usize = 0;

/// What level 2 hands to level 3.
pub struct Coordinated {
    /// For each work: the end of its aggregate, and its machine if it has just one.
    pub ends: Vec<Clock>,
    pub machines: Vec<MachineIx>,
    /// For each order: level 3's due date, and its place in the order of priority.
    pub deadlines: Vec<Clock>,
    pub ranks: Vec<usize>,
    /// Level 3's elements, some of them split, each after all that it waits for.
    pub parts: Vec<Vec<TaskIx>>,
}

/// Groups of orders take their turns by how little their criterion forgives.
pub fn group_rank(criterion: Criterion) -> u8 {
    match criterion {
        Criterion::JustInTime => 0,
        Criterion::OnTime => 1,
        Criterion::EarlinessTardiness => 2,
        Criterion::Tardiness => 3,
        Criterion::Completion => 4,
    }
}

/// The works of `kept` are not planned again, and hold their machines.
pub fn plan(
    network: &Network,
    kept: &[Booking],
    options: &Options,
    out_of_time: &dyn Fn() -> bool,
) -> Option<Coordinated> {
    let problem = network.problem;
    let tasks = problem.tasks.len();
    let orders = problem.orders.len();
    let mut plan = Planning {
        network,
        timelines: vec![Timeline::default(); problem.machines.len()],
        times: vec![None; tasks],
        machines: vec![MachineIx::NONE; tasks],
    };
    for booking in kept {
        plan.timelines[booking.placement.machine].book(booking.start, booking.end, ANYONE);
        plan.times[network.work_of(booking.placement.task)] = Some((booking.start, booking.end));
    }
    let works: Vec<TaskIx> = network.works.iter().copied().filter(|&work| plan.times[work].is_none()).collect();
    let aggregates = aggregate(network, &works);
    let mut sequence = priority_sequence(network, &aggregates);
    sequence.sort_by_key(|chain| group_rank(problem.orders[chain.order].criterion));
    let mut of_order: Vec<Vec<&Aggregate>> = vec![Vec::new(); orders];
    for aggregate in &aggregates {
        of_order[aggregate.order].push(aggregate);
    }
    let mut deadlines = vec![0; orders];
    let mut ranks = vec![0; orders];
    for (rank, order) in sequence.iter().map(|chain| chain.order).enumerate() {
        if rank % ORDERS_BETWEEN_LOOKS == 0 && out_of_time() {
            return None;
        }
        ranks[order] = rank;
        deadlines[order] = plan.book_order(order, &of_order[order], desired(network, order, options));
    }
    let (starts, ends): (Vec<Clock>, Vec<Clock>) = plan.times.iter().map(|times| times.unwrap_or_default()).unzip();
    let spells = spells(network, &aggregates, &starts, &ends);
    let parts = network.parts(&works, |work| Some((network.element(work)?.0, spells[work])));
    Some(Coordinated { ends, machines: plan.machines, deadlines, ranks, parts })
}

fn desired(network: &Network, order: OrderIx, options: &Options) -> Option<Clock> {
    let is_this = |id| network.problem.situation.plant.orders.get_index_of(id) == Some(order.into());
    options.desired.iter().find(|(id, _)| is_this(id)).map(|(_, moment)| network.problem.time(*moment).into())
}

/// Numbers each element's spells of work. A new one begins where making an order wait for the next
/// would cost more than a split.
fn spells(network: &Network, aggregates: &[Aggregate], starts: &[Clock], ends: &[Clock]) -> Vec<usize> {
    let problem = network.problem;
    let mut spells = vec![0; problem.tasks.len()];
    let mut latest: Map<PenaltyIx, (usize, &Aggregate)> = Map::default();
    for aggregate in aggregates.iter().sorted_by_key(|aggregate| starts[aggregate.works[0]]) {
        let Some((penalty, _)) = network.element(aggregate.works[0]) else { continue };
        let Some(element) = problem.penalties[penalty].as_element() else { continue };
        let (spell, before) = latest.entry(penalty).or_insert((0, aggregate));
        let wait = starts[aggregate.works[0]] - ends[before.works[0]];
        let cost_of_waiting = wait as f64 * problem.orders[before.order].urgency();
        if cost_of_waiting > element.split_cost && !element.starts_together() {
            *spell += 1;
        }
        *before = aggregate;
        for &work in &aggregate.works {
            spells[work] = *spell;
        }
    }
    spells
}

/// The coordinated plan in the making.
struct Planning<'a> {
    network: &'a Network<'a>,
    timelines: Vec<Timeline>,
    /// For each booked work: the start and the end of its aggregate.
    times: Vec<Option<(Clock, Clock)>>,
    machines: Vec<MachineIx>,
}

/// Where and when an aggregate could run.
#[derive(Default)]
struct Fit {
    machines: Vec<MachineIx>,
    start: Clock,
    end: Clock,
}

impl Planning<'_> {
    /// Returns the order's due date for level 3.
    fn book_order(&mut self, order: OrderIx, aggregates: &[&Aggregate], desired: Option<Clock>) -> Clock {
        let order = &self.network.problem.orders[order];
        let has_due = order.criterion != Criterion::Completion && order.has_due();
        let due = desired.or(has_due.then_some(order.due.into()));
        if let Some(due) = due
            && aggregates.iter().rev().all(|aggregate| self.backwards(aggregate, due))
        {
            return due;
        }
        for aggregate in aggregates {
            self.unbook(aggregate);
        }
        let end = aggregates.iter().map(|aggregate| self.forwards(aggregate)).max().unwrap_or(0);
        desired.unwrap_or(end.max(due.unwrap_or(end)))
    }

    /// Sets of machines, each with the length there. An element's aggregate takes all its machines;
    /// a single work takes any one of its own.
    fn choices(&self, aggregate: &Aggregate) -> Vec<(Vec<MachineIx>, Clock)> {
        let network = self.network;
        let work = aggregate.works[0];
        if network.element(work).is_some() {
            return vec![(network.machines_of(&aggregate.works), aggregate.length)];
        }
        let modes = network.problem.modes[work].iter();
        modes.map(|&mode| (vec![mode.machine], network.whole_duration(work, mode))).collect()
    }

    fn releases(&self, aggregate: &Aggregate) -> impl Iterator<Item = Clock> {
        aggregate.works.iter().map(|&work| self.network.problem.tasks[work].release.into())
    }

    /// Returns its end.
    fn forwards(&mut self, aggregate: &Aggregate) -> Clock {
        let network = self.network;
        let earlier = aggregate.works.iter().flat_map(|&work| network.before(work));
        let allowed = earlier.filter_map(|(work, lag)| self.times[work].map(|(_, end)| end + lag));
        let ready = allowed.chain(self.releases(aggregate)).max().unwrap_or(0);
        let fits = self.choices(aggregate).into_iter().map(|(machines, length)| {
            let free = machines.iter().map(|&machine| network.free_from(machine)).min().unwrap_or(0);
            let start = agreed(ready.max(free), |time| {
                machines.iter().fold(time, |time, &machine| self.timelines[machine].earliest_start(time, length))
            });
            Fit { machines, start, end: start + length }
        });
        let soonest = fits.min_by_key(|fit| fit.end).unwrap_or_default();
        self.book(aggregate, &soonest);
        soonest.end
    }

    /// False if it would have to start before it can.
    fn backwards(&mut self, aggregate: &Aggregate, due: Clock) -> bool {
        let network = self.network;
        let later = aggregate.works.iter().flat_map(|&work| network.after(work));
        let allowed = later.filter_map(|(work, lag)| self.times[work].map(|(start, _)| start - lag));
        let deadline = allowed.fold(due, Clock::min);
        let ready = self.releases(aggregate).min().unwrap_or(0);
        let fits = self.choices(aggregate).into_iter().map(|(machines, length)| {
            let end = agreed(deadline, |time| {
                machines.iter().fold(time, |time, &machine| self.timelines[machine].latest_end(time, length))
            });
            Fit { machines, start: end - length, end }
        });
        let is_possible = |fit: &Fit| {
            fit.start >= ready && fit.machines.iter().any(|&machine| network.free_from(machine) <= fit.start)
        };
        let Some(latest) = fits.filter(is_possible).min_by_key(|fit| -fit.start) else { return false };
        self.book(aggregate, &latest);
        true
    }

    fn unbook(&mut self, aggregate: &Aggregate) {
        let Some((start, end)) = self.times[aggregate.works[0]] else { return };
        let machines = match self.machines[aggregate.works[0]].some() {
            Some(machine) => vec![machine],
            None => self.network.machines_of(&aggregate.works),
        };
        for machine in machines {
            self.timelines[machine].free(start, end, ANYONE);
        }
        for &work in &aggregate.works {
            self.times[work] = None;
        }
    }

    fn book(&mut self, aggregate: &Aggregate, fit: &Fit) {
        for &machine in &fit.machines {
            self.timelines[machine].book(fit.start, fit.end, ANYONE);
        }
        for &work in &aggregate.works {
            self.times[work] = Some((fit.start, fit.end));
            self.machines[work] = if let [only] = fit.machines[..] { only } else { MachineIx::NONE };
        }
    }
}

/// Repeats `adjust` until every machine is content with the time.
fn agreed(mut time: Clock, adjust: impl Fn(Clock) -> Clock) -> Clock {
    loop {
        match adjust(time) {
            same if same == time => return time,
            other => time = other,
        }
    }
}
