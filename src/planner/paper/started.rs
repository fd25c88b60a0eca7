//! Level 4: puts an element's new works next to those that it has started.

use super::network::{Booking, Clock, Network, shift};
use crate::planner::index::{MachineIx, TaskIx};
use crate::planner::problem::{Mode, Placement};

/// The ways that the paper offers, in its order.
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
    let (penalty, _) = network.element(bookings.first()?.placement.task)?;
    let element = network.problem.penalties[penalty].as_element()?;
    let started_until = element.started.iter().map(|(_, started)| Clock::from(started.end)).max()?;
    let collides = bookings.iter().any(|booking| booking.start < network.free_from(booking.placement.machine));
    let ways: &[Way] =
        if collides { &[Way::SplitElement, Way::ShiftRight, Way::ChangeMachine] } else { &[Way::ShiftLeft] };

    let due = |task: TaskIx| bookings.iter().find(|own| own.placement.task == task).map_or(0, |own| own.end);
    let lateness = |fitted: &[Booking]| -> Clock {
        fitted.iter().map(|booking| (booking.end - due(booking.placement.task)).max(0)).sum()
    };
    let tried = ways.iter().map(|&way| (way, fitted(network, bookings, way, started_until)));
    let (way, fitted) = tried.min_by_key(|(_, fitted)| lateness(fitted))?;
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
            for share in fitted.chunk_by_mut(|a, b| a.placement.machine == b.placement.machine) {
                let to_started = network.free_from(share[0].placement.machine) - share[0].start;
                let to_ready = share.iter().map(|booking| ready(network, booking.placement.task) - booking.start).max();
                let to_the_left = to_started.max(to_ready.unwrap_or(0)).min(0);
                shift(share, if way == Way::ShiftRight { to_started.max(0) } else { to_the_left });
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
    let mut taken_until: Vec<(MachineIx, Clock)> = Vec::new();
    for booking in bookings {
        let Placement { task, pieces, .. } = booking.placement;
        let on_machine = |&mode: &Mode| {
            let taken = taken_until.iter().rfind(|(machine, _)| *machine == mode.machine);
            let free = taken.map_or(network.free_from(mode.machine), |(_, end)| *end);
            let start = free.max(not_before).max(network.problem.tasks[task].release.into());
            let placement = Placement::new(task, mode.machine, pieces);
            Booking { placement, start, end: start + network.duration(task, mode, pieces) }
        };
        *booking = network.problem.modes[task].iter().map(on_machine).min_by_key(|fit| fit.end).unwrap_or(*booking);
        taken_until.push((booking.placement.machine, booking.end));
    }
}
