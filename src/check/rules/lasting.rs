//! The rules that need only the plant and the rows, and so hold for a plan of any release.

use super::check::{Violations, load_key};
use crate::model::{MachineId, Network, Plant, Row, Work};

/// Whether the row is on a machine that may run its work. If not, that is noted.
pub fn is_eligible(plant: &Plant, work: &Work, row: &Row, found: &mut Violations) -> bool {
    let may_run = plant.may_run(work, &row.machine);
    if !may_run {
        found.of_work(&row.work, format!("is on machine {:?}, which may not run it", row.machine));
    }
    may_run
}

/// A planned work starts after all rows of those that it waits for, and after its lag. One that takes
/// lots only ends after them.
pub fn links(plant: &Plant, network: &Network, rows: &[&[Row]], number: usize, found: &mut Violations) {
    for row in rows[number].iter().filter(|row| row.is_planned()) {
        for earlier in network.before(number) {
            let Some(last) = rows[earlier].iter().max_by_key(|other| other.end) else { continue };
            let ready = last.end + plant.works[number].lag;
            let takes_lots = plant.transfer_between(earlier, number).is_some();
            let needs_all_at = if takes_lots { row.end } else { row.start };
            if needs_all_at < ready {
                let start = found.shown(row.start);
                let until = found.shown(ready);
                found.of_work(
                    &row.work,
                    format!("starts at {start}, but must wait for work {:?} until {until}", last.work),
                );
            }
        }
    }
}

/// Each of a machine's rows but the first, with the earlier one that ends last.
pub fn with_the_one_before<'a>(queue: &[&'a Row]) -> impl Iterator<Item = (&'a Row, &'a Row)> {
    let mut busy: Option<&Row> = None;
    queue.iter().filter_map(move |&row| {
        let before = busy;
        if before.is_none_or(|before| row.end >= before.end) {
            busy = Some(row);
        }
        Some((before?, row))
    })
}

pub fn is_one_load(first: &Row, second: &Row) -> bool {
    load_key(first).is_some() && load_key(first) == load_key(second)
}

/// Two reported works may overlap, since that is a fact.
pub fn one_at_a_time(machine: &MachineId, queue: &[&Row], found: &mut Violations) {
    for (before, row) in with_the_one_before(queue) {
        if row.start < before.end && (row.is_planned() || before.is_planned()) && !is_one_load(before, row) {
            let hint = if row.load.is_some() { "; the works of one load start together and end together" } else { "" };
            found.of_work(&row.work, format!("overlaps work {:?} on machine {machine:?}{hint}", before.work));
        }
    }
}
