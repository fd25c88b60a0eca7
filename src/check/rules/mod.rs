//! The rules that a plan must obey. Facts may break them; planned works may not.

mod check;
mod crews;
mod duration;
mod frozen;
mod lasting;
mod loads;
mod lots;
mod machines;
mod materials;
mod works;

use super::views::{numbered, queues};
use crate::facts::Situation;
use crate::model::{Network, Plant, Rows, Schedule};
use check::{Check, Violations};

/// Every rule that `schedule` breaks, each in a sentence that names the work.
pub fn violations(situation: &Situation, schedule: &Schedule) -> Vec<String> {
    let plant = &*situation.plant;
    let check = Check::new(situation, schedule);
    let found = &mut Violations::in_zone(plant.zone);
    works::all_are_known(&check, found);
    for number in 0..plant.works.len() {
        works::check(&check, number, found);
        lots::check(&check, number, found);
        lasting::links(plant, &situation.network, &check.rows, number, found);
    }
    for (machine, queue) in queues(schedule.rows.values().flatten()) {
        lasting::one_at_a_time(machine, &queue, found);
        machines::changeovers(&check, machine, &queue, found);
    }
    loads::check(&check, found);
    materials::check(&check, found);
    crews::check(&check, found);
    machines::common_starts(&check, found);
    frozen::check(&check, found);
    found.take()
}

/// The violations of those rules alone that hold however reports are read.
pub fn lasting_violations(plant: &Plant, rows: &Rows) -> Vec<String> {
    let found = &mut Violations::in_zone(plant.zone);
    let network = Network::of(plant);
    let by_number = numbered(plant, rows);
    for (number, work) in plant.works.values().enumerate() {
        for row in by_number[number].iter().filter(|row| row.is_planned()) {
            lasting::is_eligible(plant, work, row, found);
        }
        lasting::links(plant, &network, &by_number, number, found);
    }
    for (machine, queue) in queues(rows.values().flatten()) {
        lasting::one_at_a_time(machine, &queue, found);
    }
    found.take()
}
