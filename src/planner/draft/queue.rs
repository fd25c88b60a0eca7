//! Keeps each machine's queue in step with the list, and counts the tasks that have left their homes.

use super::Draft;
use crate::planner::index::{MachineIx, TaskIx, Time};
use crate::planner::problem::{Home, Mode};

impl Draft<'_> {
    /// Does nothing for a task that has no machine.
    pub(super) fn leave_queue(&mut self, task: TaskIx) {
        let old = self.slots[task];
        if old.machine.is_none() {
            return;
        }
        let slot = self.slot_mut(task);
        slot.machine = MachineIx::NONE;
        slot.prev = TaskIx::NONE;
        slot.next = TaskIx::NONE;
        slot.joins = false;
        if old.joins {
            self.journal.disturbed.push(old.prev);
        }
        if let Some(prev) = old.prev.some() {
            self.slot_mut(prev).next = old.next;
        }
        if let Some(next) = old.next.some() {
            let slot = self.slot_mut(next);
            slot.prev = old.prev;
            // If the task led a load, the next one does now.
            slot.joins &= old.joins;
            self.journal.disturbed.push(next);
            self.recount_move(next);
        }
    }

    /// Joins the queue of the mode's machine, at the place that its position in the list gives it.
    pub(super) fn join_queue(&mut self, task: TaskIx, mode: Mode, near: TaskIx) {
        let duration = self.problem.duration(task, mode, self.slots[task].pieces);
        self.join_queue_of(task, mode.machine, duration, near);
    }

    /// `near` saves the search for a neighbour if it is on that machine.
    pub(super) fn join_queue_of(&mut self, task: TaskIx, machine: MachineIx, duration: Time, near: TaskIx) {
        let position = self.position[task];
        let mut prev = if near.is_some() && self.slots[near].machine == machine {
            near
        } else {
            self.nearest_on(machine, position as usize).unwrap_or(TaskIx::NONE)
        };
        let mut next = prev.some().map_or(TaskIx::NONE, |prev| self.slots[prev].next);
        while prev.is_some() && self.position[prev] > position {
            next = prev;
            prev = self.slots[prev].prev;
        }
        while next.is_some() && self.position[next] < position {
            prev = next;
            next = self.slots[next].next;
        }

        let slot = self.slot_mut(task);
        slot.machine = machine;
        slot.prev = prev;
        slot.next = next;
        slot.duration = duration;
        self.journal.disturbed.push(task);
        if prev.is_some() {
            self.slot_mut(prev).next = task;
        }
        if next.is_some() {
            let slot = self.slot_mut(next);
            slot.prev = task;
            // A task that lands within a load cuts it in two.
            if std::mem::take(&mut slot.joins) {
                self.journal.disturbed.push(prev);
            }
            self.journal.disturbed.push(next);
            self.recount_move(next);
        }
        self.recount_move(task);
    }

    /// Some task on `machine`, found by looking outwards from a position in the list.
    pub fn nearest_on(&self, machine: MachineIx, position: usize) -> Option<TaskIx> {
        let (earlier, later) = self.list.split_at(position);
        itertools::interleave(later, earlier.iter().rev()).copied().find(|&task| self.slots[task].machine == machine)
    }

    /// Works out again whether the first task from `task` on that has a home has left it.
    #[inline]
    fn recount_move(&mut self, mut task: TaskIx) {
        let problem = self.problem;
        if !problem.prices_moves() {
            return;
        }
        let has_no_home = |task: TaskIx| task.is_some() && !problem.tasks[task].home.exists();
        while has_no_home(task) {
            task = self.slots[task].next;
        }
        if task.is_none() {
            return;
        }
        let slot = self.slots[task];
        let mut prev = slot.prev;
        while has_no_home(prev) {
            prev = self.slots[prev].prev;
        }
        let moved = problem.tasks[task].home != Home { machine: slot.machine, prev };
        if moved != slot.moved {
            self.slot_mut(task).moved = moved;
            self.sums.moved += if moved { 1 } else { -1 };
        }
    }
}
