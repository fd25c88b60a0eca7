//! Level 2: the coordinated plan. Order by order, aggregated works take their machines: backwards
//! from the due date where there is one, and forwards where there is none or it is out of reach.

use super::Options;
use super::aggregate::{Aggregate, aggregate, priority_sequence};
use super::network::{Booking, Clock, Network};
use super::timeline::Timeline;
use crate::model::{Criterion, Map};
use crate::planner::index::{GoalIx, LaneIx, NEVER, TaskIx, TermIx};
use crate::planner::problem::Term;
use itertools::Itertools;

pub struct Coordinated {
    /// For each work: the end of its aggregate, and its machine if it has just one.
    pub ends: Vec<Clock>,
    pub lanes: Vec<LaneIx>,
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
    let (tasks, orders) = (problem.tasks.len(), problem.goals.len());
    let mut plan = Planning {
        network,
        timelines: vec![Timeline::default(); problem.lanes.len()],
        times: vec![None; tasks],
        lanes: vec![LaneIx::NONE; tasks],
    };
    for booking in kept {
        plan.timelines[booking.step.lane].book(booking.start, booking.end, 0);
        plan.times[network.work_of(booking.step.task)] = Some((booking.start, booking.end));
    }
    let works: Vec<TaskIx> = network.works.iter().copied().filter(|&work| plan.times[work].is_none()).collect();
    let aggregates = aggregate(network, &works);
    let mut sequence = priority_sequence(network, &aggregates);
    sequence.sort_by_key(|chain| group_rank(problem.goals[chain.order].criterion));
    let mut of_order: Vec<Vec<&Aggregate>> = vec![Vec::new(); orders];
    aggregates.iter().for_each(|aggregate| of_order[aggregate.order].push(aggregate));
    let (mut deadlines, mut ranks) = (vec![0; orders], vec![0; orders]);
    for (rank, order) in sequence.iter().map(|chain| chain.order).enumerate() {
        if rank % 16 == 0 && out_of_time() {
            return None;
        }
        ranks[order] = rank;
        let (aggregates, desired) = (&of_order[order], desired(network, order, options));
        let goal = &problem.goals[order];
        let due =
            desired.or((goal.criterion != Criterion::Completion && goal.due < NEVER - 1).then_some(goal.due.into()));
        let met = due.filter(|&due| aggregates.iter().rev().all(|aggregate| plan.backwards(aggregate, due)));
        deadlines[order] = met.unwrap_or_else(|| {
            aggregates.iter().for_each(|aggregate| plan.unbook(aggregate));
            let end = aggregates.iter().map(|aggregate| plan.forwards(aggregate)).max().unwrap_or(0);
            desired.unwrap_or(end.max(due.unwrap_or(end)))
        });
    }
    let (starts, ends): (Vec<Clock>, Vec<Clock>) = plan.times.iter().map(|times| times.unwrap_or_default()).unzip();
    let spells = spells(network, &aggregates, &starts, &ends);
    let parts = network.parts(&works, |work| Some((network.element(work)?.0, spells[work])));
    Some(Coordinated { ends, lanes: plan.lanes, deadlines, ranks, parts })
}

fn desired(network: &Network, order: GoalIx, options: &Options) -> Option<Clock> {
    let is_this = |id| network.problem.situation.plant.orders.get_index_of(id) == Some(order.into());
    options.desired.iter().find(|(id, _)| is_this(id)).map(|(_, moment)| network.problem.time(*moment).into())
}

/// Numbers each element's spells of work. A new one begins where making an order wait for the next
/// would cost more than a split.
fn spells(network: &Network, aggregates: &[Aggregate], starts: &[Clock], ends: &[Clock]) -> Vec<usize> {
    let problem = network.problem;
    let mut spells = vec![0; problem.tasks.len()];
    let mut latest: Map<TermIx, (usize, &Aggregate)> = Map::default();
    for aggregate in aggregates.iter().sorted_by_key(|aggregate| starts[aggregate.works[0]]) {
        let Some((element, _)) = network.element(aggregate.works[0]) else { continue };
        let Term::Group(group) = &problem.terms[element] else { continue };
        let (spell, before) = latest.entry(element).or_insert((0, aggregate));
        let waiting =
            (starts[aggregate.works[0]] - ends[before.works[0]]) as f64 * problem.goals[before.order].urgency();
        *spell += usize::from(waiting > group.split_cost && !group.starts_together());
        *before = aggregate;
        aggregate.works.iter().for_each(|&work| spells[work] = *spell);
    }
    spells
}

struct Planning<'a> {
    network: &'a Network<'a>,
    timelines: Vec<Timeline>,
    times: Vec<Option<(Clock, Clock)>>,
    lanes: Vec<LaneIx>,
}

impl Planning<'_> {
    /// An element's aggregate takes all its machines; a single work takes any one of its own.
    fn choices(&self, aggregate: &Aggregate) -> Vec<(Vec<LaneIx>, Clock)> {
        let (network, work) = (self.network, aggregate.works[0]);
        match network.element(work) {
            Some(_) => vec![(network.lanes_of(&aggregate.works), aggregate.length)],
            None => network.problem.modes[work]
                .iter()
                .map(|&mode| (vec![mode.lane], network.whole_duration(work, mode)))
                .collect(),
        }
    }

    /// Returns its end.
    fn forwards(&mut self, aggregate: &Aggregate) -> Clock {
        let network = self.network;
        let earlier = aggregate
            .works
            .iter()
            .flat_map(|&work| network.before(work))
            .filter_map(|(work, lag)| Some(self.times[work]?.1 + lag));
        let ready = earlier
            .chain(aggregate.works.iter().map(|&work| network.problem.tasks[work].release.into()))
            .max()
            .unwrap_or(0);
        let fits = self.choices(aggregate).into_iter().map(|(lanes, length)| {
            let free = lanes.iter().map(|&lane| network.free_from(lane)).min().unwrap_or(0);
            let start = agreed(ready.max(free), |time| {
                lanes.iter().fold(time, |time, &lane| self.timelines[lane].earliest_start(time, length))
            });
            (start, start + length, lanes)
        });
        let (start, end, lanes) = fits.min_by_key(|fit| fit.1).unwrap_or_default();
        self.book(aggregate, start, end, &lanes);
        end
    }

    /// False if it would have to start before it can.
    fn backwards(&mut self, aggregate: &Aggregate, due: Clock) -> bool {
        let network = self.network;
        let later = aggregate
            .works
            .iter()
            .flat_map(|&work| network.after(work))
            .filter_map(|(work, lag)| Some(self.times[work]?.0 - lag));
        let deadline = later.fold(due, Clock::min);
        let ready =
            aggregate.works.iter().map(|&work| Clock::from(network.problem.tasks[work].release)).min().unwrap_or(0);
        let fits = self.choices(aggregate).into_iter().map(|(lanes, length)| {
            let end = agreed(deadline, |time| {
                lanes.iter().fold(time, |time, &lane| self.timelines[lane].latest_end(time, length))
            });
            (end - length, end, lanes)
        });
        let in_time = fits
            .filter(|(start, _, lanes)| *start >= ready && lanes.iter().any(|&lane| network.free_from(lane) <= *start));
        in_time.min_by_key(|fit| -fit.0).map(|(start, end, lanes)| self.book(aggregate, start, end, &lanes)).is_some()
    }

    fn unbook(&mut self, aggregate: &Aggregate) {
        let Some((start, end)) = self.times[aggregate.works[0]] else { return };
        let lanes = self.lanes[aggregate.works[0]]
            .some()
            .map_or_else(|| self.network.lanes_of(&aggregate.works), |lane| vec![lane]);
        lanes.into_iter().for_each(|lane| self.timelines[lane].free(start, end, 0));
        aggregate.works.iter().for_each(|&work| self.times[work] = None);
    }

    fn book(&mut self, aggregate: &Aggregate, start: Clock, end: Clock, lanes: &[LaneIx]) {
        lanes.iter().for_each(|&lane| self.timelines[lane].book(start, end, 0));
        for &work in &aggregate.works {
            self.times[work] = Some((start, end));
            self.lanes[work] = if let [only] = lanes { *only } else { LaneIx::NONE };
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
