//! Changes to machines and order. Times are stale until [`Draft::retime`].
//!
//! A change that returns false has been left half made, and the caller rolls back.

use super::Draft;
use crate::planner::index::{TaskIx, Time};
use crate::planner::problem::Mode;

/// Moving this many tasks along the list takes about the effort of retiming one.
const SHUFFLES_PER_EFFORT: u64 = 8;

/// What happens to the tasks that stand in a moved task's way because it waits for them, or they for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// They keep their places on their machines, and the move fails if that makes a cycle.
    Alone,
    /// They jump their own queues along with it, unless that would break loads up.
    Along,
}

/// Which side of another task a moved one ends up on.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Before,
    After,
}

/// The positions in the list that a moved task passes over, with the task itself at one end.
#[derive(Clone, Copy)]
struct Passage {
    first: usize,
    last: usize,
    /// Whether it goes from the last to the first.
    to_earlier: bool,
}

impl Draft<'_> {
    /// Puts `task` on the mode's machine, right before `anchor` in the list.
    pub fn put_before(&mut self, task: TaskIx, mode: Mode, anchor: TaskIx, reach: Reach) -> bool {
        self.put(task, mode, Side::Before, anchor, reach)
    }

    /// Puts `task` on the mode's machine, right after `anchor` in the list.
    pub fn put_after(&mut self, task: TaskIx, mode: Mode, anchor: TaskIx, reach: Reach) -> bool {
        self.put(task, mode, Side::After, anchor, reach)
    }

    /// Puts `task` on the mode's machine, wherever its place in the list falls there.
    pub fn put_on(&mut self, task: TaskIx, mode: Mode) {
        self.leave_queue(task);
        self.join_queue(task, mode, TaskIx::NONE);
    }

    /// Puts `task` into a machine's queue between two neighbours, either of which may be missing,
    /// moving as little of the list as it can.
    pub fn put_between(&mut self, task: TaskIx, mode: Mode, prev: TaskIx, next: TaskIx, reach: Reach) -> bool {
        let position = self.position[task];
        if prev.is_some() && self.position[prev] > position {
            return self.put_after(task, mode, prev, reach);
        }
        if next.is_some() && self.position[next] < position {
            return self.put_before(task, mode, next, reach);
        }
        self.leave_queue(task);
        self.join_queue(task, mode, prev.some().unwrap_or(next));
        true
    }

    /// Gives a batch its pieces and a machine for them, or takes them all away.
    pub fn set_pieces(&mut self, task: TaskIx, pieces: u32, mode: Mode) {
        let old = self.slots[task].pieces;
        if pieces == 0 || !self.resize_in_load(task, pieces, mode) {
            self.resize_alone(task, pieces, mode);
        }
        self.resize_claims(task, old);
    }

    fn resize_alone(&mut self, task: TaskIx, pieces: u32, mode: Mode) {
        self.sums.batches += i32::from(pieces > 0) - i32::from(self.slots[task].pieces > 0);
        self.leave_queue(task);
        let slot = self.slot_mut(task);
        slot.pieces = pieces;
        slot.duration = 0;
        self.journal.disturbed.push(task);
        if pieces > 0 {
            self.join_queue(task, mode, TaskIx::NONE);
        }
    }

    /// False unless the task shares a load on the mode's machine, and that has room for the change.
    fn resize_in_load(&mut self, task: TaskIx, pieces: u32, mode: Mode) -> bool {
        let shares_a_load = self.slots[task].joins || self.has_mates_behind(task);
        if !shares_a_load || self.slots[task].machine != mode.machine {
            return false;
        }
        let spot = self.problem.spot(task, mode, pieces);
        if !self.has_room_with(task, spot) {
            return false;
        }
        let slot = self.slot_mut(task);
        slot.pieces = pieces;
        slot.duration = spot.duration;
        self.journal.disturbed.push(task);
        true
    }

    /// Leaves `task` with no machine, until it is put on one again.
    pub fn take_off(&mut self, task: TaskIx) {
        self.leave_queue(task);
        let slot = self.slot_mut(task);
        slot.duration = 0;
        slot.hold = 0;
        self.journal.disturbed.push(task);
    }

    /// Keeps `task` from starting before `hold`.
    pub fn set_hold(&mut self, task: TaskIx, hold: Time) {
        if self.slots[task].hold != hold {
            self.slot_mut(task).hold = hold;
            self.journal.disturbed.push(task);
        }
    }

    fn put(&mut self, task: TaskIx, mode: Mode, side: Side, anchor: TaskIx, reach: Reach) -> bool {
        let tasks = &self.problem.tasks;
        // Leading tasks stay ahead of all others.
        if tasks[task].leading != tasks[anchor].leading || task == anchor {
            return false;
        }
        self.leave_queue(task);
        // It goes beside a load, and not into the midst of one.
        let anchor = match side {
            _ if !self.problem.has_loads => anchor,
            Side::Before => self.leader(anchor),
            Side::After => self.last_of_load(anchor),
        };
        let passage = self.passage(task, side, anchor);
        let mut party = std::mem::take(&mut self.scratch.tasks);
        let possible = self.gather_party(task, anchor, passage, reach, &mut party);
        if possible {
            let mut jumping = std::mem::take(&mut self.scratch.jumping);
            if reach == Reach::Along {
                let may_jump = party[1..].iter().filter(|&&other| !self.is_on_load_machine(other));
                jumping.extend(may_jump.map(|&other| (other, self.slots[other])));
            }
            for &(other, _) in &jumping {
                self.leave_queue(other);
            }
            self.move_party(passage, party.len());
            self.join_queue(task, mode, anchor);
            for (other, old) in jumping.iter().filter(|(_, old)| old.pieces > 0) {
                self.join_queue_of(*other, old.machine, old.duration, old.prev);
            }
            if self.problem.consumptions > 0 {
                self.reorder_claims(&party, passage.first..=passage.last);
            }
            jumping.clear();
            self.scratch.jumping = jumping;
        }
        for &member in &party {
            self.scratch.marked[member] = false;
        }
        self.scratch.tasks = party;
        possible
    }

    fn passage(&self, task: TaskIx, side: Side, anchor: TaskIx) -> Passage {
        let own = self.position(task);
        let other = self.position(anchor);
        if other < own {
            Passage { first: other + usize::from(side == Side::After), last: own, to_earlier: true }
        } else {
            Passage { first: own, last: other - usize::from(side == Side::Before), to_earlier: false }
        }
    }

    /// Lists and marks the *party*: `task`, and all within the passage that must stay on its side.
    /// False if `anchor` is one of them.
    fn gather_party(
        &mut self,
        task: TaskIx,
        anchor: TaskIx,
        passage: Passage,
        reach: Reach,
        party: &mut Vec<TaskIx>,
    ) -> bool {
        party.clear();
        party.push(task);
        self.scratch.marked[task] = true;
        let links = if passage.to_earlier { &self.problem.before } else { &self.problem.after };
        let mut tied = Vec::new();
        let mut done = 0;
        while let Some(&member) = party.get(done) {
            done += 1;
            let slot = &self.slots[member];
            let mut neighbour = if passage.to_earlier { slot.prev.some() } else { slot.next.some() };
            if reach == Reach::Along && !self.is_on_load_machine(member) {
                neighbour = None;
            }
            if self.problem.has_loads && self.problem.tasks[member].is_special {
                self.tied_by_loads(member, passage.to_earlier, &mut tied);
            }
            let mut take_along = |other: TaskIx| {
                let in_passage = (passage.first..=passage.last).contains(&(self.position[other] as usize));
                if in_passage && !self.scratch.marked[other] {
                    self.scratch.marked[other] = true;
                    party.push(other);
                }
            };
            links[member].iter().for_each(|link| take_along(link.task));
            neighbour.into_iter().for_each(&mut take_along);
            while let Some(other) = tied.pop() {
                take_along(other);
            }
            if self.scratch.marked[anchor] {
                return false;
            }
        }
        true
    }

    /// Moves the `count` marked tasks to the far end of the passage, keeping every other order.
    fn move_party(&mut self, passage: Passage, count: usize) {
        let Passage { first, last, to_earlier } = passage;
        let saved = self.journal.list.len();
        self.journal.list.extend((first as u32..).zip(self.list[first..=last].iter().copied()));
        let mut party_at = if to_earlier { first } else { last + 1 - count };
        let mut others_at = if to_earlier { first + count } else { first };
        let mut crews_change = false;
        for &(_, task) in &self.journal.list[saved..] {
            let in_party = self.scratch.marked[task];
            let at = if in_party { &mut party_at } else { &mut others_at };
            self.list[*at] = task;
            self.position[task] = *at as u32;
            *at += 1;
            crews_change |= in_party && self.problem.tasks[task].needs_crew;
        }
        self.effort += (last - first) as u64 / SHUFFLES_PER_EFFORT;
        if crews_change {
            let next = self.crewed_from(last + 1).next();
            let crewed = self.list[first..=last].iter().copied().filter(|&task| self.problem.tasks[task].needs_crew);
            self.journal.disturbed.extend(crewed.chain(next));
        }
    }
}
