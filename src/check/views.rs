//! A plan's rows, by machine and by the number of their work.

use crate::model::{Finder, MachineId, Map, Plant, Row, Rows, in_sequence_with};

/// Each machine's rows, in the order in which it runs them.
pub fn queues<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Map<&'a MachineId, Vec<&'a Row>> {
    let queues = queues_with(rows.into_iter().map(|row| (row, ())));
    queues.map(|(machine, queue)| (machine, queue.map(|(row, ())| row).collect())).collect()
}

/// The same for rows that each carry something.
pub fn queues_with<'a, T>(
    rows: impl Iterator<Item = (&'a Row, T)>,
) -> impl Iterator<Item = (&'a MachineId, impl Iterator<Item = (&'a Row, T)>)> {
    // The keys are copies, so that a look-up does not reach into some far row.
    let mut queues: Map<MachineId, Vec<(&Row, T)>> = Map::default();
    for (row, carried) in rows {
        queues.entry(row.machine.clone()).or_default().push((row, carried));
    }
    queues.into_values().filter_map(|queue| {
        let &(first, _) = queue.first()?;
        Some((&first.machine, in_sequence_with(queue)))
    })
}

/// Each work's rows, numbered as in the plant, which spares a look-up by name for every link.
pub fn numbered<'a>(plant: &Plant, rows: &'a Rows) -> Vec<&'a [Row]> {
    let mut rows = Finder::new(rows);
    plant.works.keys().map(|id| rows.get(id).map_or(&[][..], |rows| rows)).collect()
}
