//! Undoing changes, at the cost of making them.

use super::{Claim, Draft, Slot, Sums};
use crate::planner::index::{OrderIx, PenaltyIx, TaskIx, Time};
use crate::planner::problem::Times;

/// For each of a draft's lists: the entries overwritten since the last commit, each with its index.
#[derive(Clone, Default)]
pub struct Journal {
    pub times: Vec<(TaskIx, Times)>,
    pub slots: Vec<(TaskIx, Slot)>,
    pub list: Vec<(u32, TaskIx)>,
    pub crew_states: Vec<(u32, Time)>,
    pub(super) claims: Vec<(usize, Claim)>,
    pub completions: Vec<(OrderIx, Time)>,
    pub prices: Vec<(PenaltyIx, f64)>,
    /// Tasks whose surroundings changed. They become dirty once the list has stopped moving.
    pub disturbed: Vec<TaskIx>,
}

/// A state to go back to: how long each part of the journal was then.
#[derive(Clone, Copy)]
pub struct Savepoint {
    times: usize,
    slots: usize,
    list: usize,
    crew_states: usize,
    claims: usize,
    completions: usize,
    prices: usize,
    sums: Sums,
}

impl Draft<'_> {
    /// Take one only while times are up to date: rolling back forgets what was still to be retimed.
    pub fn savepoint(&self) -> Savepoint {
        let journal = &self.journal;
        Savepoint {
            times: journal.times.len(),
            slots: journal.slots.len(),
            list: journal.list.len(),
            crew_states: journal.crew_states.len(),
            claims: journal.claims.len(),
            completions: journal.completions.len(),
            prices: journal.prices.len(),
            sums: self.sums,
        }
    }

    pub fn roll_back(&mut self, to: Savepoint) {
        let journal = &mut self.journal;
        undo(&mut journal.times, to.times, |task, old| self.times[task] = old);
        undo(&mut journal.slots, to.slots, |task, old| self.slots[task] = old);
        undo(&mut journal.crew_states, to.crew_states, |index, old| self.crew_states[index as usize] = old);
        undo(&mut journal.claims, to.claims, |number, old| self.claims[number] = old);
        undo(&mut journal.completions, to.completions, |order, old| self.completions[order] = old);
        undo(&mut journal.prices, to.prices, |penalty, old| self.prices[penalty] = old);
        undo(&mut journal.list, to.list, |position, task| {
            self.list[position as usize] = task;
            self.position[task] = position;
        });
        journal.disturbed.clear();
        self.dirty.clear();
        self.sums = to.sums;
    }

    /// Forgets how to undo. Earlier savepoints must not be used again.
    pub fn commit(&mut self) {
        let journal = &mut self.journal;
        journal.times.clear();
        journal.slots.clear();
        journal.list.clear();
        journal.crew_states.clear();
        journal.claims.clear();
        journal.completions.clear();
        journal.prices.clear();
    }

    /// The only way to change a slot that can be undone.
    #[inline]
    pub(super) fn slot_mut(&mut self, task: TaskIx) -> &mut Slot {
        self.journal.slots.push((task, self.slots[task]));
        &mut self.slots[task]
    }
}

/// Restores and drops the entries beyond the first `kept`, newest first, so that the oldest value stays.
#[inline(always)]
fn undo<I: Copy, T: Copy>(entries: &mut Vec<(I, T)>, kept: usize, mut restore: impl FnMut(I, T)) {
    for &(index, old) in entries[kept..].iter().rev() {
        restore(index, old);
    }
    entries.truncate(kept);
}
