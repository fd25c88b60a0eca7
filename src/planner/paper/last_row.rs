//! Level 4, the last-row method: everything keeps its order, except on those elements at the end
//! of the network whose start has slipped.

use super::network::{Booking, Clock, Network, proposal};
use super::stage::{self, Job, Share, Timed};
use super::{Options, universal};
use crate::model::{Criterion, ElementKind};
use crate::planner::draft::Draft;
use crate::planner::index::TaskIx;
use crate::planner::layout;
use crate::planner::problem::{Element, Placement};
use itertools::Itertools;

/// Costs that differ by less than this are equal.
const COST_ROUNDING: f64 = 1e-6;

/// `None` if the result cannot be run; `universal` then takes over.
pub fn propose(
    network: &Network,
    shifted: &Draft,
    options: &Options,
    out_of_time: &dyn Fn() -> bool,
) -> Option<Vec<Placement>> {
    let problem = network.problem;
    let mut dues = vec![0; problem.tasks.len()];
    let mut feeds_an_element = vec![false; problem.tasks.len()];
    for &work in network.works.iter().rev() {
        let latest_starts =
            network.after(work).map(|(later, lag)| dues[later] - Clock::from(problem.least_duration(later)) - lag);
        dues[work] = latest_starts.fold(problem.orders[network.order(work)].due.into(), Clock::min);
        let is_other =
            |later: TaskIx| network.element(later).is_some() && network.element(later) != network.element(work);
        feeds_an_element[work] = network.after(work).any(|(later, _)| feeds_an_element[later] || is_other(later));
    }
    let mut bookings: Vec<Booking> = problem.task_ids().map(|task| Booking::in_draft(shifted, task)).collect();
    let is_last_row = |element: &&Element| {
        element.kind != ElementKind::Loose
            && element.members.iter().all(|&task| !feeds_an_element[network.work_of(task)])
    };
    let has_slipped = |element: &&Element| element.members.iter().any(|&task| universal::is_delayed(shifted, task));
    for element in problem.elements().filter(is_last_row).filter(has_slipped) {
        if out_of_time() {
            return None;
        }
        for booking in resequenced(network, shifted, element, &dues, options) {
            bookings[booking.placement.task] = booking;
        }
    }
    let in_list_order =
        shifted.list().iter().map(|&task| bookings[task]).filter(|booking| booking.placement.pieces > 0);
    let placements = proposal(problem, in_list_order.collect());
    // The single-stage problems take every work to be ready. Where one is not, and the plan comes
    // out worse for it, the result cannot be run.
    if layout::lay_out(problem, &placements).cost_of_orders() > shifted.cost_of_orders() + COST_ROUNDING {
        return None;
    }
    Some(placements)
}

fn resequenced(
    network: &Network,
    shifted: &Draft,
    element: &Element,
    dues: &[Clock],
    options: &Options,
) -> Vec<Booking> {
    let problem = network.problem;
    let placed = element.members.iter().copied().filter(|&task| shifted.slot(task).pieces > 0);
    let tasks: Vec<TaskIx> = placed.sorted_by_key(|&task| shifted.position(task)).collect();
    let machines = network.machines_of(&tasks);
    let job = |&task: &TaskIx| Job {
        lengths: network.lengths(task, shifted.slot(task).pieces, &machines),
        due: dues[network.work_of(task)],
        weight: problem.orders[network.order(task)].urgency_for_a_minute(),
    };
    let jobs: Vec<Job> = tasks.iter().map(job).collect();
    let share = |&machine| {
        let jobs: Vec<usize> = tasks.iter().positions(|&task| shifted.slot(task).machine == machine).collect();
        Share { start: jobs.first().map_or(Clock::MIN, |&job| shifted.times(tasks[job]).start.into()), jobs }
    };
    let approved: Vec<Share> = machines.iter().map(share).collect();
    let minds_earliness =
        tasks.iter().all(|&task| problem.orders[network.order(task)].criterion == Criterion::EarlinessTardiness);
    let shares = stage::forwards(element.kind, &jobs, approved, options.problems, minds_earliness);
    let booking = |Timed { job, machine, start, end }| Booking {
        placement: Placement { machine: machines[machine], ..shifted.placement(tasks[job]) },
        start,
        end,
    };
    stage::timed(&jobs, &shares).map(booking).collect()
}
