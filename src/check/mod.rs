//! Judges a schedule against the plant and the facts. Shares no code with the planner, and every
//! figure that is published comes from here.

mod anomalies;
mod measure;
mod rules;

pub use anomalies::anomalies;
pub use measure::{Measure, measure};
pub use rules::violations;

use crate::model::{Finder, MachineId, Map, Plant, Row, Rows, in_sequence_with};

/// Each machine's rows, in the order in which it runs them.
fn queues<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Map<&'a MachineId, Vec<&'a Row>> {
    let queues = queues_with(rows.into_iter().map(|row| (row, ())));
    queues.map(|(machine, queue)| (machine, queue.map(|(row, ())| row).collect())).collect()
}

/// The same for rows that each carry something.
fn queues_with<'a, T>(
    rows: impl Iterator<Item = (&'a Row, T)>,
) -> impl Iterator<Item = (&'a MachineId, impl Iterator<Item = (&'a Row, T)>)> {
    let mut queues: Map<MachineId, Vec<(&Row, T)>> = Map::default();
    rows.for_each(|(row, carried)| queues.entry(row.machine.clone()).or_default().push((row, carried)));
    queues.into_values().filter_map(|queue| Some((&queue.first()?.0.machine, in_sequence_with(queue))))
}

/// Each work's rows, numbered as in the plant, which spares a look-up by name for every link.
fn numbered<'a>(plant: &Plant, rows: &'a Rows) -> Vec<&'a [Row]> {
    let mut rows = Finder::new(rows);
    plant.works.keys().map(|id| rows.get(id).map_or(&[][..], |rows| rows)).collect()
}
