//! Judges a schedule against the plant and the facts. Shares no code with the planner, and every
//! figure that is published comes from here.

mod anomalies;
mod measure;
mod rules;

pub use anomalies::anomalies;
pub use measure::{Measure, measure};
pub use rules::violations;

use crate::model::{MachineId, Map, Row, in_sequence};

/// Each machine's rows, in the order in which it runs them.
fn queues<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Map<&'a MachineId, Vec<&'a Row>> {
    let mut queues: Map<&MachineId, Vec<&Row>> = Map::default();
    for row in rows {
        queues.entry(&row.machine).or_default().push(row);
    }
    queues.into_iter().map(|(machine, queue)| (machine, in_sequence(queue))).collect()
}

/// Each work's rows, numbered as in the plant, which spares a look-up by name for every link.
fn numbered<'a>(plant: &crate::model::Plant, rows: &'a crate::model::Rows) -> Vec<&'a [Row]> {
    let in_place = |number: usize, id| rows.get_index(number).filter(|(other, _)| *other == id).map(|(_, rows)| rows);
    plant
        .works
        .keys()
        .enumerate()
        .map(|(number, id)| in_place(number, id).or_else(|| rows.get(id)).map_or(&[][..], Vec::as_slice))
        .collect()
}
