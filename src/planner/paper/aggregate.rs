//! Level 1: aggregated works, each order's critical path, and the priority-ordered sequence.

use super::network::{Clock, Network};
use crate::model::Map;
use crate::planner::index::{OrderIx, TaskIx};

/// One order's works on one element, or a single work outside any.
pub struct Aggregate {
    pub works: Vec<TaskIx>,
    pub order: OrderIx,
    /// For an element: its works' total, shared among its machines by their speeds.
    pub length: Clock,
}

/// An order's critical path, as a job for one machine that stands for the whole plant.
#[derive(Debug)]
pub struct Chain {
    pub order: OrderIx,
    pub length: Clock,
    /// For each minute.
    pub weight: f64,
}

/// Each after all that it waits for.
pub fn aggregate(network: &Network, works: &[TaskIx]) -> Vec<Aggregate> {
    let length = |work: TaskIx| {
        let durations = network.problem.modes[work].iter().map(|&mode| network.whole_duration(work, mode));
        match network.element(work) {
            Some(_) => durations.map(|duration| (duration as f64).recip()).sum::<f64>().recip(),
            None => durations.min().unwrap_or(0) as f64,
        }
    };
    let parts = network.parts(works, |work| Some((network.element(work)?.0, network.order(work))));
    let aggregate = |works: Vec<TaskIx>| Aggregate {
        order: network.order(works[0]),
        length: works.iter().copied().map(length).sum::<f64>().round() as Clock,
        works,
    };
    parts.into_iter().map(aggregate).collect()
}

/// The critical paths in the order that gives the least weighted completion time: Smith's rule.
pub fn priority_sequence(network: &Network, aggregates: &[Aggregate]) -> Vec<Chain> {
    let problem = network.problem;
    let mut ends = vec![0; problem.tasks.len()];
    let mut longest = vec![None; problem.orders.len()];
    let inherited = inherited_links(network, aggregates);
    // An inherited link may point forwards, so the first pass only prepares the second.
    let passes = if inherited.is_empty() { 1 } else { 2 };
    for aggregate in std::iter::repeat_n(aggregates, passes).flatten() {
        let links_of = |work: &TaskIx| network.before(*work).chain(inherited.get(work).map(|&earlier| (earlier, 0)));
        let is_on_its_path = |work: TaskIx| network.order(work) == aggregate.order && !aggregate.works.contains(&work);
        let earlier = aggregate.works.iter().flat_map(links_of).filter(|(work, _)| is_on_its_path(*work));
        let end = earlier.map(|(work, lag)| ends[work] + lag).max().unwrap_or(0) + aggregate.length;
        for &work in &aggregate.works {
            ends[work] = end;
        }
        longest[aggregate.order] = longest[aggregate.order].max(Some(end));
    }
    let chain = |(order, length): (usize, Option<Clock>)| {
        Some(Chain { order: order.into(), length: length?, weight: problem.orders[order].urgency_for_a_minute() })
    };
    let mut chains: Vec<Chain> = longest.into_iter().enumerate().filter_map(chain).collect();
    chains.sort_by(|a, b| (a.length as f64 / a.weight).total_cmp(&(b.length as f64 / b.weight)));
    chains
}

/// What is left of an aggregate keeps the links of its started works, as in the paper's table 9:
/// for a work that waits for one of those, a work of that remainder.
fn inherited_links(network: &Network, aggregates: &[Aggregate]) -> Map<TaskIx, TaskIx> {
    let problem = network.problem;
    let situation = &problem.situation;
    let works = &situation.plant.works;
    let first_of: Map<usize, TaskIx> = aggregates
        .iter()
        .flat_map(|aggregate| &aggregate.works)
        .map(|&work| (problem.batches[work].work, work))
        .collect();
    let mut remainders: Map<usize, TaskIx> = Map::default();
    for element in situation.plant.elements.values() {
        let members = || element.works.iter().filter_map(|id| works.get_index_of(id));
        for started in members().filter(|&work| situation.progress[work].runs.iter().any(|run| !run.done)) {
            let mut mates = members().filter(|&mate| works[mate].order == works[started].order);
            if let Some(&remainder) = mates.find_map(|mate| first_of.get(&mate)) {
                remainders.insert(started, remainder);
            }
        }
    }
    let link = |(&number, &work): (&usize, &TaskIx)| {
        Some((work, *situation.network.before(number).find_map(|earlier| remainders.get(&earlier))?))
    };
    first_of.iter().filter_map(link).collect()
}
