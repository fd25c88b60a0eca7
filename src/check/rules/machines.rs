//! The rules for the machines that works share.

use super::check::{Check, Violations};
use super::lasting::{is_one_load, with_the_one_before};
use crate::check::views::queues;
use crate::model::{ElementKind, MachineId, Moment, Row, Seconds};
use itertools::Itertools;

/// A planned work leaves open time for the changeover from the work before it.
pub fn changeovers(check: &Check, machine: &MachineId, queue: &[&Row], found: &mut Violations) {
    let Some(hours) = check.hours.get(machine) else { return };
    for (before, row) in with_the_one_before(queue) {
        // An overlap is a violation of its own.
        if !row.is_planned() || row.start < before.end || is_one_load(before, row) {
            continue;
        }
        let changeover = check.situation.plant.changeover(machine, &before.work, &row.work);
        if changeover > Seconds::ZERO && hours.open_between(changeover_from(check, before, row), row.start) < changeover
        {
            let from = &before.work;
            let what =
                format!("leaves no time for the changeover of {changeover} from work {from:?} on machine {machine:?}");
            found.of_work(&row.work, what);
        }
    }
}

/// Nobody has changed a machine over for a work that they had not been told of.
fn changeover_from(check: &Check, before: &Row, row: &Row) -> Moment {
    let situation = check.situation;
    if before.end >= situation.now || !situation.is_correction() {
        return before.end;
    }
    let waiting = (0..situation.progress.len()).flat_map(|number| situation.waiting_rows(number));
    let next =
        check.previously_next.get_or_init(|| queues(waiting).into_iter().map(|(on, queue)| (on, queue[0])).collect());
    match next.get(&row.machine) {
        Some(next) if next.work == row.work => before.end.max(situation.known_as_next_since(&row.machine, &row.work)),
        Some(_) | None => situation.now,
    }
}

/// A type-3 element starts all its machines together, unless one of its works has started.
pub fn common_starts(check: &Check, found: &mut Violations) {
    let elements = check.situation.plant.elements.iter();
    for (id, element) in elements.filter(|(_, element)| element.kind == ElementKind::CommonStart) {
        let rows = || element.works.iter().filter_map(|work| check.schedule.rows.get(work)).flatten();
        if rows().all(Row::is_planned) && !queues(rows()).values().map(|queue| queue[0].start).all_equal() {
            found.add(format!("element {id:?} is of type 3, but its machines do not start together"));
        }
    }
}
