//! From a draft back to named rows.

use super::Draft;
use crate::model::{Figure, Row, RowState, Rows, Schedule, WorkRows};
use crate::planner::index::TaskIx;

impl Draft<'_> {
    pub fn schedule(&self) -> Schedule {
        let problem = self.problem;
        let plant = &*problem.situation.plant;
        let mut batches = vec![0..0; plant.works.len()];
        problem.lots.iter().for_each(|lot| batches[lot.work] = lot.batches.clone());
        let turns = self.turns();
        let mut all = Rows::with_capacity_and_hasher(plant.works.len(), Default::default());
        for (((id, work), progress), batches) in plant.works.iter().zip(problem.situation.progress.iter()).zip(batches)
        {
            let planned = || {
                batches
                    .clone()
                    .map(TaskIx)
                    .filter_map(|task| Some((task, plant.machines.get_index(self.places[task].lane.into())?.0)))
            };
            let count = planned().count();
            let in_batches = progress.in_batches(count);
            let mut rows = WorkRows::new();
            rows.extend(progress.runs.iter().map(|run| run.row(id, work, in_batches)));
            rows.extend(planned().zip(progress.free_batches()).map(|((task, machine), batch)| Row {
                work: id.clone(),
                order: work.order.clone(),
                machine: machine.clone(),
                state: RowState::Planned,
                start: problem.moment(self.times[task].start),
                end: problem.moment(self.times[task].end),
                batch: in_batches.then_some(batch),
                quantity: in_batches.then(|| Figure(problem.quantity(task, self.places[task].pieces))),
                paused: false,
                turn: turns[task],
            }));
            rows.sort_by_key(Row::batch_number);
            if !rows.is_empty() {
                all.insert(id.clone(), rows);
            }
        }
        Schedule { rows: all, unplanned: problem.unplanned.clone() }
    }

    /// Counts from 1, so that a planned work of no length follows any started one at that moment.
    fn turns(&self) -> Vec<u32> {
        let mut turns = vec![0; self.list.len()];
        for &task in self.list.iter().filter(|&&task| self.places[task].duration == 0) {
            let tied = self.places[task].prev.some().filter(|&prev| self.times[prev] == self.times[task]);
            turns[task] = tied.map_or(0, |prev| turns[prev]) + 1;
        }
        turns
    }
}
