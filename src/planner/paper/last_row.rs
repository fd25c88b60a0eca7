//! Level 4, the last-row method: everything keeps its order, except on those elements at the end
//! of the network whose start has slipped.

use super::network::{Booking, Clock, Network, proposal};
use super::stage::{self, Job, Share};
use super::{Options, universal};
use crate::model::{Criterion, ElementKind};
use crate::planner::draft::Draft;
use crate::planner::index::TaskIx;
use crate::planner::problem::{Group, Step};
use crate::planner::timing;
use itertools::Itertools;

/// `None` if the result cannot be run; `universal` then takes over.
pub fn propose(
    network: &Network,
    shifted: &Draft,
    options: &Options,
    out_of_time: &dyn Fn() -> bool,
) -> Option<Vec<Step>> {
    let problem = network.problem;
    // For each work: its due date, and whether another element comes after it.
    let (mut dues, mut feeds_an_element) = (vec![0; problem.tasks.len()], vec![false; problem.tasks.len()]);
    for &work in network.works.iter().rev() {
        let latest_starts =
            network.after(work).map(|(later, lag)| dues[later] - Clock::from(problem.least_duration(later)) - lag);
        dues[work] = latest_starts.fold(problem.goals[network.order(work)].due.into(), Clock::min);
        let is_other =
            |later: TaskIx| network.element(later).is_some() && network.element(later) != network.element(work);
        feeds_an_element[work] = network.after(work).any(|(later, _)| feeds_an_element[later] || is_other(later));
    }
    let mut bookings: Vec<Booking> = problem.task_ids().map(|task| universal::booking(shifted, task)).collect();
    let is_last_row = |group: &&Group| {
        group.kind != ElementKind::Loose && group.members.iter().all(|&task| !feeds_an_element[network.work_of(task)])
    };
    for group in timing::groups(problem)
        .filter(is_last_row)
        .filter(|group| group.members.iter().any(|&task| universal::is_delayed(shifted, task)))
    {
        if out_of_time() {
            return None;
        }
        for booking in resequenced(network, shifted, group, &dues, options) {
            bookings[booking.step.task] = booking;
        }
    }
    let in_list_order = shifted.list().iter().map(|&task| bookings[task]).filter(|booking| booking.step.pieces > 0);
    let steps = proposal(problem, in_list_order.collect());
    // The single-stage problems take every work to be ready. Where one is not, and the plan comes
    // out worse for it, the result cannot be run.
    if timing::lay_out(problem, &steps).cost_of_orders() > shifted.cost_of_orders() + 1e-6 {
        return None;
    }
    Some(steps)
}

fn resequenced(network: &Network, shifted: &Draft, group: &Group, dues: &[Clock], options: &Options) -> Vec<Booking> {
    let problem = network.problem;
    let placed = group.members.iter().copied().filter(|&task| shifted.place(task).pieces > 0);
    let tasks: Vec<TaskIx> = placed.sorted_by_key(|&task| shifted.position(task)).collect();
    let lanes = network.lanes_of(&tasks);
    let job = |&task: &TaskIx| Job {
        lengths: lanes
            .iter()
            .map(|&lane| {
                problem.mode_on(task, lane).map(|mode| network.duration(task, mode, shifted.place(task).pieces))
            })
            .collect(),
        due: dues[network.work_of(task)],
        weight: problem.goals[network.order(task)].urgency() * 60.0,
    };
    let jobs: Vec<Job> = tasks.iter().map(job).collect();
    let share = |&lane| {
        let jobs: Vec<usize> = tasks.iter().positions(|&task| shifted.place(task).lane == lane).collect();
        Share { start: jobs.first().map_or(Clock::MIN, |&job| shifted.times(tasks[job]).start.into()), jobs }
    };
    let approved: Vec<Share> = lanes.iter().map(share).collect();
    let minds_earliness =
        tasks.iter().all(|&task| problem.goals[network.order(task)].criterion == Criterion::EarlinessTardiness);
    let shares = stage::forwards(group.kind, &jobs, approved, options.problems, minds_earliness);
    let booking = |(job, machine, start, end): (usize, usize, Clock, Clock)| Booking {
        step: Step { lane: lanes[machine], ..shifted.step(tasks[job]) },
        start,
        end,
    };
    stage::timed(&jobs, &shares).map(booking).collect()
}
