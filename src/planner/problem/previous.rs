//! What a problem keeps of the previous plan: its order, each task's home, and its frozen queues.

use super::Problem;
use super::link::{Edge, LinkKind, awaited_first, links_before};
use super::machine::{Expected, Machine};
use super::task::{Home, Placement};
use crate::model::{MachineId, Map, Moment, Row, in_sequence_with};
use crate::planner::index::{MachineIx, TaskIx, to_time};

/// The end of one machine's frozen tasks. Those of one load do not follow each other.
#[derive(Clone, Default)]
struct FrozenQueue<'a> {
    last_row: Option<&'a Row>,
    last_load: Vec<TaskIx>,
    load_before: Vec<TaskIx>,
}

impl<'a> FrozenQueue<'a> {
    /// Returns the tasks right ahead of it.
    fn add(&mut self, task: TaskIx, row: &'a Row) -> &[TaskIx] {
        if !self.last_row.replace(row).is_some_and(|last| last.shares_load_with(row)) {
            self.load_before = std::mem::take(&mut self.last_load);
        }
        self.last_load.push(task);
        &self.load_before
    }
}

impl Problem {
    /// Takes each task's row in the previous plan. Returns the links that keep frozen queues in order.
    pub(super) fn add_previous_plan(&mut self, old_rows: Vec<(&Row, TaskIx)>) -> Vec<Edge> {
        let mut last_at_home = vec![TaskIx::NONE; self.machines.len()];
        let mut last_row: Vec<Option<&Row>> = vec![None; self.machines.len()];
        let mut frozen_queues = vec![FrozenQueue::default(); self.machines.len()];
        let mut frozen_edges = Vec::new();
        for (row, task) in in_sequence_with(old_rows) {
            let Some(machine) = self.situation.plant.machines.get_index_of(&row.machine) else { continue };
            let machine = MachineIx::from(machine);
            let joins = last_row[machine].replace(row).is_some_and(|last| last.shares_load_with(row));
            self.batches[task].had_joined = joins;
            let batch = &self.batches[task];
            self.previous.push(Placement { task, machine, pieces: batch.pieces, joins });
            // Moves are counted by works, and only for those that have not started.
            if batch.number == 1 && self.situation.progress[batch.work].runs.is_empty() {
                self.tasks[task].home = Home { machine, prev: last_at_home[machine] };
                last_at_home[machine] = task;
            }
            if self.tasks[task].frozen {
                let ahead = frozen_queues[machine].add(task, row);
                frozen_edges.extend(ahead.iter().map(|&earlier| Edge {
                    earlier,
                    later: task,
                    kind: LinkKind::FrozenQueue,
                }));
            }
        }
        frozen_edges
    }

    /// Tells each machine that has changeovers which work the floor expects on it.
    pub(super) fn note_next_works(&mut self) {
        if !self.machines.iter().any(Machine::has_changeovers) {
            return;
        }
        let situation = &self.situation;
        let mut first_rows: Map<&MachineId, (&Row, usize)> = Map::default();
        for work in 0..situation.progress.len() {
            for row in situation.waiting_rows(work) {
                let first = first_rows.entry(&row.machine).or_insert((row, work));
                if row.sequence() < first.0.sequence() {
                    *first = (row, work);
                }
            }
        }
        for (id, (row, work)) in first_rows {
            let Some(machine) = situation.plant.machines.get_index_of(id) else { continue };
            let machine = &mut self.machines[machine];
            let since = situation.known_as_next_since(id, &row.work);
            let mut known_for = machine.last_started.idle;
            if since > Moment::default() {
                known_for = known_for.min(to_time(situation.hours(id).open_between(since, situation.now)));
            }
            machine.expects = Some(Expected { work, known_for });
        }
    }

    /// Those of the `frozen` links that make no cycle with the `others`. Rework can make a frozen
    /// queue's order impossible.
    pub(super) fn possible_among(&self, mut frozen: Vec<Edge>, others: &[Edge]) -> Vec<Edge> {
        if frozen.is_empty() {
            return frozen;
        }
        let runs_forwards = |ranks: &[usize], edge: &Edge| ranks[edge.earlier] < ranks[edge.later];
        let all = || others.iter().chain(&frozen);
        let ranks = self.ranks(all());
        if all().all(|edge| runs_forwards(&ranks, edge)) {
            return frozen;
        }
        let ranks = self.ranks(others);
        frozen.retain(|edge| runs_forwards(&ranks, edge));
        frozen
    }

    /// Each task's place in an order that follows the previous plan as far as `edges` allow.
    fn ranks<'a>(&self, edges: impl IntoIterator<Item = &'a Edge>) -> Vec<usize> {
        let count = self.tasks.len();
        let wanted = self.previous.iter().map(|placement| placement.task).chain(self.task_ids());
        let mut ranks = vec![0; count];
        for (rank, task) in awaited_first(&links_before(count, edges), count, wanted).into_iter().enumerate() {
            ranks[task] = rank;
        }
        ranks
    }

    /// Finds the frozen tasks and all that they wait for. Needs the links to be in place.
    pub(super) fn mark_leading(&mut self) {
        let frozen = self.previous.iter().map(|placement| placement.task).filter(|&task| self.tasks[task].frozen);
        self.leading = awaited_first(&self.before, self.tasks.len(), frozen);
        for &task in &self.leading {
            self.tasks[task].leading = true;
        }
    }
}
