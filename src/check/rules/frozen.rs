//! Frozen works keep their machines and their order.

use super::check::{Check, Violations};
use crate::check::views::queues;
use crate::model::{Row, Seconds};
use itertools::Itertools;

pub fn check(check: &Check, found: &mut Violations) {
    let situation = check.situation;
    if situation.plant.frozen == Seconds::ZERO {
        return;
    }
    let present = |old: &Row| {
        let rows = check.schedule.rows.get(&old.work)?;
        rows.iter().find(|row| row.is_planned() && row.batch_number() == old.batch_number())
    };
    let waiting = (0..situation.plant.works.len()).flat_map(|number| situation.waiting_rows(number));
    let frozen = queues(waiting.filter(|old| situation.is_frozen(old) && present(old).is_some()));
    for old in frozen.values().flatten() {
        if present(old).is_some_and(|row| row.machine != old.machine) {
            found.of_work(&old.work, format!("is frozen on machine {:?}, but was moved", old.machine));
        }
    }

    let neighbours: Vec<(&Row, &Row)> =
        frozen.values().flat_map(|queue| queue.iter().copied().tuple_windows()).collect();
    if !facts_allow(check, &neighbours) {
        return;
    }
    for (first, second) in neighbours {
        if present(first).map(Row::sequence) > present(second).map(Row::sequence) {
            found.of_work(&second.work, format!("is frozen behind work {:?}, but now goes ahead of it", first.work));
        }
    }
}

/// Whether the works can run in the frozen order at all, given what they wait for.
fn facts_allow(check: &Check, neighbours: &[(&Row, &Row)]) -> bool {
    let number = |row: &Row| check.situation.plant.works.get_index_of(&row.work);
    let of_two_works = neighbours.iter().filter(|(first, second)| first.work != second.work);
    let links = of_two_works.filter_map(|(first, second)| number(first).zip(number(second)));
    let (_, cycles) = check.situation.network.with(links).sorted();
    cycles.is_empty()
}
