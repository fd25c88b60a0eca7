//! From a draft back to named rows.

use super::Draft;
use crate::facts::Progress;
use crate::model::{Figure, Row, RowState, Rows, Schedule, Work, WorkId, WorkRows};
use crate::planner::index::TaskIx;
use std::ops::Range;

impl Draft<'_> {
    /// Every work's rows, started and planned, in the plant's order.
    pub fn schedule(&self) -> Schedule {
        let problem = self.problem;
        let works = &problem.situation.plant.works;
        let mut tasks_of = vec![0..0; works.len()];
        for batch in &problem.batches {
            tasks_of[batch.work] = batch.siblings.clone();
        }
        let turns = self.turns();
        let mut rows = Rows::with_capacity_and_hasher(works.len(), Default::default());
        for (number, (id, work)) in works.iter().enumerate() {
            let own = self.rows_of(id, work, &problem.situation.progress[number], &tasks_of[number], &turns);
            if !own.is_empty() {
                rows.insert(id.clone(), own);
            }
        }
        Schedule { rows, unplanned: problem.unplanned.clone() }
    }

    fn rows_of(&self, id: &WorkId, work: &Work, progress: &Progress, tasks: &Range<u32>, turns: &[u32]) -> WorkRows {
        let problem = self.problem;
        let with_machine = |task: TaskIx| {
            let (machine, _) = problem.situation.plant.machines.get_index(self.slots[task].machine.into())?;
            Some((task, machine))
        };
        let planned = || tasks.clone().map(TaskIx).filter_map(with_machine);
        let in_batches = progress.in_batches(planned().count());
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
            quantity: in_batches.then(|| Figure(problem.quantity(task, self.slots[task].pieces))),
            paused: false,
            turn: turns[task],
            ready: None,
        }));
        rows.sort_by_key(Row::batch_number);
        rows
    }

    /// For each task of no length, its place among those on its machine at that moment. Counts from
    /// 1, so that a planned one follows any started one.
    fn turns(&self) -> Vec<u32> {
        let mut turns = vec![0; self.list.len()];
        for &task in self.list.iter().filter(|&&task| self.slots[task].duration == 0) {
            let tied = self.slots[task].prev.some().filter(|&prev| self.times[prev] == self.times[task]);
            turns[task] = tied.map_or(0, |prev| turns[prev]) + 1;
        }
        turns
    }
}
