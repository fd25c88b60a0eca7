//! From a draft back to named rows.

use super::Draft;
use crate::facts::Progress;
use crate::model::{Figure, LoadId, Row, RowState, Rows, Schedule, Work, WorkId, WorkRows};
use crate::planner::index::TaskIx;
use smallvec::SmallVec;
use std::ops::Range;

/// What a row says of how its task stands to its neighbours.
#[derive(Clone, Default)]
struct Label {
    turn: u32,
    load: Option<LoadId>,
}

impl Draft<'_> {
    /// Every work's rows, started and planned, in the plant's order.
    pub fn schedule(&self) -> Schedule {
        let problem = self.problem;
        let works = &problem.situation.plant.works;
        let mut tasks_of = vec![0..0; works.len()];
        for batch in &problem.batches {
            tasks_of[batch.work] = batch.siblings.clone();
        }
        let labels = self.labels();
        let mut rows = Rows::with_capacity_and_hasher(works.len(), Default::default());
        for (number, (id, work)) in works.iter().enumerate() {
            let own = self.rows_of(id, work, &problem.situation.progress[number], &tasks_of[number], &labels);
            if !own.is_empty() {
                rows.insert(id.clone(), own);
            }
        }
        Schedule { rows, unplanned: problem.unplanned.clone() }
    }

    fn rows_of(&self, id: &WorkId, work: &Work, progress: &Progress, tasks: &Range<u32>, labels: &[Label]) -> WorkRows {
        let problem = self.problem;
        let planned = self.in_order_of_numbers(tasks);
        let with_machine = |&task: &TaskIx| {
            let (machine, _) = problem.situation.plant.machines.get_index(self.slots[task].machine.into())?;
            Some((task, machine))
        };
        let in_batches = progress.in_batches(planned.len());
        let mut rows = WorkRows::new();
        rows.extend(progress.runs.iter().map(|run| run.row(id, work, in_batches)));
        rows.extend(planned.iter().filter_map(with_machine).zip(progress.free_batches()).map(
            |((task, machine), batch)| Row {
                work: id.clone(),
                order: work.order.clone(),
                machine: machine.clone(),
                state: RowState::Planned,
                start: problem.moment(self.times[task].start),
                end: problem.moment(self.times[task].end),
                batch: in_batches.then_some(batch),
                quantity: in_batches.then(|| Figure(problem.quantity(task, self.slots[task].pieces))),
                paused: false,
                load: labels[task].load.clone(),
                turn: labels[task].turn,
                awaits: None,
                ready: None,
            },
        ));
        rows.sort_by_key(Row::batch_number);
        rows
    }

    /// Those of a work's `tasks` that have a machine. Loads that are planned for the first time are numbered
    /// as they run. Later they keep their numbers, by which terminals know them.
    fn in_order_of_numbers(&self, tasks: &Range<u32>) -> SmallVec<[TaskIx; 4]> {
        let problem = self.problem;
        let mut planned: SmallVec<[TaskIx; 4]> =
            tasks.clone().map(TaskIx).filter(|&task| self.has_machine(task)).collect();
        if let [first, _, ..] = planned[..]
            && problem.tasks[first].may_load
            && problem.batches[first].divisible
            && problem.situation.waiting_rows(problem.batches[first].work).next().is_none()
        {
            // A piece that is cut short stays in the first.
            let fixed = usize::from(problem.situation.progress[problem.batches[first].work].owed.fract() != 0.0);
            planned[fixed..].sort_by_key(|&task| self.times[task].start);
        }
        planned
    }

    /// For each task. One of no length has its place among those on its machine at that moment, and
    /// counts from 1, so that a planned one follows any started one.
    fn labels(&self) -> Vec<Label> {
        let mut labels = vec![Label::default(); self.list.len()];
        for &task in &self.list {
            let slot = &self.slots[task];
            if slot.duration == 0 || slot.joins {
                let tied = slot.prev.some().filter(|&prev| self.times[prev] == self.times[task]);
                labels[task].turn = tied.map_or(0, |prev| labels[prev].turn) + 1;
            }
            if self.is_on_load_machine(task) {
                labels[task].load = if slot.joins { labels[slot.prev].load.clone() } else { self.load_id(task) };
            }
        }
        labels
    }

    fn load_id(&self, leader: TaskIx) -> Option<LoadId> {
        let problem = self.problem;
        let plant = &*problem.situation.plant;
        let name_and_batch = |task: TaskIx| {
            let work = problem.batches[task].work;
            let used_before =
                self.in_order_of_numbers(&problem.batches[task].siblings).iter().position(|&other| other == task)?;
            Some((plant.works.get_index(work)?.0, problem.situation.progress[work].free_batches().nth(used_before)?))
        };
        let (machine, _) = plant.machines.get_index(self.slots[leader].machine.into())?;
        Some(LoadId::of(machine, self.members_from(leader).filter_map(name_and_batch)))
    }
}
