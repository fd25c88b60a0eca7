//! Level 4, the universal method: levels 1 to 3 again, on what remains and has been touched.

use super::backward::{Backward, OnConflict, shift};
use super::network::{Booking, Clock, Network};
use super::{Options, coordinate};
use crate::planner::draft::Draft;
use crate::planner::index::{LaneIx, TaskIx};
use crate::planner::problem::{Step, Term};

pub fn propose(
    network: &Network,
    shifted: &Draft,
    options: &Options,
    out_of_time: &dyn Fn() -> bool,
) -> Option<Vec<Step>> {
    let kept = untouched(network, shifted);
    let coordinated = coordinate::plan(network, &kept, options, out_of_time)?;
    Backward::new(network, &coordinated, OnConflict::FindReserve, options.problems, &kept).run(out_of_time)
}

/// Whether the shift starts a task later than the previous plan did, or that plan lacked it.
pub fn is_delayed(shifted: &Draft, task: TaskIx) -> bool {
    let (problem, lot) = (shifted.problem, &shifted.problem.lots[task]);
    let old = problem.situation.waiting_rows(lot.work).find(|row| row.batch_number() == lot.batch);
    lot.pieces > 0 && old.is_none_or(|row| problem.moment(shifted.times(task).end) > row.end)
}

/// The works of orders that have no delay, and share no machine with a work that has.
fn untouched(network: &Network, shifted: &Draft) -> Vec<Booking> {
    let problem = network.problem;
    let mut troubled = vec![false; problem.lanes.len()];
    for task in problem.task_ids().filter(|&task| is_delayed(shifted, task)) {
        problem.modes[task].iter().for_each(|mode| troubled[mode.lane] = true);
    }
    let placed = |task: &TaskIx| shifted.place(*task).lane.some().is_some();
    let orders = problem
        .goals
        .iter()
        .filter(|goal| goal.tasks.iter().filter(|task| placed(task)).all(|&task| !troubled[shifted.place(task).lane]));
    orders.flat_map(|goal| goal.tasks.iter().copied().filter(placed)).map(|task| booking(shifted, task)).collect()
}

pub fn booking(draft: &Draft, task: TaskIx) -> Booking {
    Booking { step: draft.step(task), start: draft.times(task).start.into(), end: draft.times(task).end.into() }
}

/// The ways to put an element's new works next to those that it has started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    SplitElement,
    ShiftLeft,
    ShiftRight,
    ChangeMachine,
}

/// Takes the first way that leaves every work on time, or else the least late. Each work of
/// `bookings` is due when it ends there.
pub fn fit_around_started(network: &Network, bookings: &mut Vec<Booking>) -> Option<Way> {
    let (element, _) = network.element(bookings.first()?.step.task)?;
    let Term::Group(group) = &network.problem.terms[element] else { return None };
    let started_until = group.started.iter().map(|(_, started)| Clock::from(started.end)).max()?;
    let collides = bookings.iter().any(|booking| booking.start < network.free_from(booking.step.lane));
    let ways: &[Way] =
        if collides { &[Way::SplitElement, Way::ShiftRight, Way::ChangeMachine] } else { &[Way::ShiftLeft] };
    let lateness = |fitted: &[Booking]| -> Clock {
        let due =
            |task: TaskIx| bookings.iter().find(|booking| booking.step.task == task).map_or(0, |booking| booking.end);
        fitted.iter().map(|booking| (booking.end - due(booking.step.task)).max(0)).sum()
    };
    let (way, fitted) = ways
        .iter()
        .map(|&way| (way, fitted(network, bookings, way, started_until)))
        .min_by_key(|(_, fitted)| lateness(fitted))?;
    *bookings = fitted;
    Some(way)
}

fn fitted(network: &Network, bookings: &[Booking], way: Way, started_until: Clock) -> Vec<Booking> {
    let mut fitted = bookings.to_vec();
    match way {
        // An accumulator goes between the two halves, and the second is solved afresh behind it.
        Way::SplitElement => reassign(network, &mut fitted, started_until),
        Way::ChangeMachine => reassign(network, &mut fitted, 0),
        Way::ShiftLeft | Way::ShiftRight => {
            for share in fitted.chunk_by_mut(|a, b| a.step.lane == b.step.lane) {
                let to_started = network.free_from(share[0].step.lane) - share[0].start;
                let to_ready =
                    share.iter().map(|booking| ready(network, booking.step.task) - booking.start).max().unwrap_or(0);
                shift(share, if way == Way::ShiftRight { to_started.max(0) } else { to_started.max(to_ready).min(0) });
            }
        }
    }
    fitted
}

/// A work that waits for others which are not planned yet cannot be moved earlier.
fn ready(network: &Network, task: TaskIx) -> Clock {
    if network.problem.before[task].is_empty() { network.problem.tasks[task].release.into() } else { Clock::MAX / 2 }
}

/// By due date, each on the machine that ends it soonest.
fn reassign(network: &Network, bookings: &mut [Booking], not_before: Clock) {
    bookings.sort_by_key(|booking| (booking.end, booking.start));
    let mut taken: Vec<(LaneIx, Clock)> = Vec::new();
    for booking in bookings {
        let Step { task, pieces, .. } = booking.step;
        let fits = network.problem.modes[task].iter().map(|&mode| {
            let free = taken
                .iter()
                .rfind(|(lane, _)| *lane == mode.lane)
                .map_or(network.free_from(mode.lane), |(_, end)| *end);
            let start = free.max(not_before).max(network.problem.tasks[task].release.into());
            Booking {
                step: Step { lane: mode.lane, ..booking.step },
                start,
                end: start + network.duration(task, mode, pieces),
            }
        });
        *booking = fits.min_by_key(|fit| fit.end).unwrap_or(*booking);
        taken.push((booking.step.lane, booking.end));
    }
}
