//! Undoing changes, at the cost of making them.

use super::{Draft, Place, Sums, Times};
use crate::planner::index::{GoalIx, TaskIx, TermIx, Time};

#[derive(Clone, Default)]
pub struct Journal {
    pub times: Vec<(TaskIx, Times)>,
    pub places: Vec<(TaskIx, Place)>,
    pub list: Vec<(u32, TaskIx)>,
    pub hands: Vec<(u32, Time)>,
    pub completions: Vec<(GoalIx, Time)>,
    pub penalties: Vec<(TermIx, f64)>,
    /// Tasks whose surroundings changed. They become dirty once the list has stopped moving.
    pub disturbed: Vec<TaskIx>,
}

#[derive(Clone, Copy)]
pub struct Savepoint {
    times: usize,
    places: usize,
    list: usize,
    hands: usize,
    completions: usize,
    pub(super) penalties: usize,
    sums: Sums,
}

impl Draft<'_> {
    pub fn savepoint(&self) -> Savepoint {
        let journal = &self.journal;
        Savepoint {
            times: journal.times.len(),
            places: journal.places.len(),
            list: journal.list.len(),
            hands: journal.hands.len(),
            completions: journal.completions.len(),
            penalties: journal.penalties.len(),
            sums: self.sums,
        }
    }

    pub fn roll_back(&mut self, to: Savepoint) {
        let journal = &mut self.journal;
        journal.times.drain(to.times..).rev().for_each(|(task, old)| self.times[task] = old);
        journal.places.drain(to.places..).rev().for_each(|(task, old)| self.places[task] = old);
        journal.hands.drain(to.hands..).rev().for_each(|(at, old)| self.hands[at as usize] = old);
        journal.completions.drain(to.completions..).rev().for_each(|(goal, old)| self.completions[goal] = old);
        journal.penalties.drain(to.penalties..).rev().for_each(|(term, old)| self.penalties[term] = old);
        for (position, task) in journal.list.drain(to.list..).rev() {
            self.list[position as usize] = task;
            self.position[task] = position;
        }
        journal.disturbed.clear();
        self.dirty.clear();
        self.sums = to.sums;
    }

    /// Forgets how to undo. Earlier savepoints must not be used again.
    pub fn commit(&mut self) {
        let journal = &mut self.journal;
        journal.times.clear();
        journal.places.clear();
        journal.list.clear();
        journal.hands.clear();
        journal.completions.clear();
        journal.penalties.clear();
    }

    #[inline]
    pub(super) fn place_mut(&mut self, task: TaskIx) -> &mut Place {
        self.journal.places.push((task, self.places[task]));
        &mut self.places[task]
    }
}
