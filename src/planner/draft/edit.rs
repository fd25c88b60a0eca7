//! Changes to machines and order. Times are stale until [`Draft::retime`].

use super::Draft;
use crate::planner::index::{LaneIx, TaskIx, Time};
use crate::planner::problem::Mode;

/// What happens to the tasks that stand in a moved task's way because it waits for them, or they for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// They keep their places on their machines, and the move fails if that makes a cycle.
    Alone,
    /// They jump their own queues along with it.
    Along,
}

impl Draft<'_> {
    /// Puts `task` on the mode's machine, right before `anchor` in the list. The caller rolls back
    /// if this fails.
    pub fn put_before(&mut self, task: TaskIx, mode: Mode, anchor: TaskIx, reach: Reach) -> bool {
        self.put(task, mode, anchor, reach, self.position[anchor] < self.position[task], false)
    }

    pub fn put_after(&mut self, task: TaskIx, mode: Mode, anchor: TaskIx, reach: Reach) -> bool {
        self.put(task, mode, anchor, reach, self.position[anchor] < self.position[task], true)
    }

    /// Puts `task` on the mode's machine, wherever its place in the list falls there.
    pub fn put_on(&mut self, task: TaskIx, mode: Mode) {
        self.unlink(task);
        self.link(task, mode, TaskIx::NONE);
    }

    /// Puts `task` into a machine's queue between two neighbours, either of which may be missing,
    /// moving as little of the list as it can.
    pub fn put_between(&mut self, task: TaskIx, mode: Mode, prev: TaskIx, next: TaskIx, reach: Reach) -> bool {
        let position = self.position[task];
        match (prev.some(), next.some()) {
            (Some(prev), _) if self.position[prev] > position => self.put_after(task, mode, prev, reach),
            (_, Some(next)) if self.position[next] < position => self.put_before(task, mode, next, reach),
            (prev, next) => {
                self.unlink(task);
                self.link(task, mode, prev.or(next).unwrap_or(TaskIx::NONE));
                true
            }
        }
    }

    fn put(&mut self, task: TaskIx, mode: Mode, anchor: TaskIx, reach: Reach, earlier: bool, behind: bool) -> bool {
        let tasks = &self.problem.tasks;
        if tasks[task].leading != tasks[anchor].leading || task == anchor {
            return false;
        }
        // The stretch of the list that the task passes over, with the task itself at one end.
        let (own, other) = (self.position(task), self.position(anchor));
        let (first, last) =
            if earlier { (other + usize::from(behind), own) } else { (own, other - usize::from(!behind)) };
        self.unlink(task);
        let mut party = std::mem::take(&mut self.scratch.tasks);
        let possible = self.gather(task, anchor, (first, last), earlier, reach, &mut party);
        if possible {
            let mut jumping = std::mem::take(&mut self.scratch.jumping);
            jumping
                .extend(party[1..].iter().filter(|_| reach == Reach::Along).map(|&other| (other, self.places[other])));
            jumping.iter().for_each(|&(other, _)| self.unlink(other));
            self.rearrange((first, last), earlier, party.len());
            self.link(task, mode, anchor);
            for (other, old) in jumping.drain(..).filter(|(_, old)| old.pieces > 0) {
                self.link_with(other, old.lane, old.duration, old.prev);
            }
            self.scratch.jumping = jumping;
        }
        party.iter().for_each(|&other| self.scratch.marked[other] = false);
        self.scratch.tasks = party;
        possible
    }

    /// Marks `task` and all within the stretch that must stay on its side. False if `anchor` is one.
    fn gather(
        &mut self,
        task: TaskIx,
        anchor: TaskIx,
        (first, last): (usize, usize),
        earlier: bool,
        reach: Reach,
        party: &mut Vec<TaskIx>,
    ) -> bool {
        party.clear();
        party.push(task);
        self.scratch.marked[task] = true;
        let links = if earlier { &self.problem.before } else { &self.problem.after };
        let mut done = 0;
        while let Some(&member) = party.get(done) {
            done += 1;
            let place = &self.places[member];
            let neighbour = if earlier { place.prev } else { place.next }.some().filter(|_| reach == Reach::Alone);
            for other in links[member].iter().map(|link| link.task).chain(neighbour) {
                if (first..=last).contains(&(self.position[other] as usize)) && !self.scratch.marked[other] {
                    if other == anchor {
                        return false;
                    }
                    self.scratch.marked[other] = true;
                    party.push(other);
                }
            }
        }
        true
    }

    /// Moves the `count` marked tasks to one end of the stretch, keeping every other order.
    fn rearrange(&mut self, (first, last): (usize, usize), earlier: bool, count: usize) {
        let saved = self.journal.list.len();
        self.journal.list.extend((first as u32..).zip(self.list[first..=last].iter().copied()));
        let (mut marked_at, mut others_at) = if earlier { (first, first + count) } else { (last + 1 - count, first) };
        let mut crews_change = false;
        for &(_, task) in &self.journal.list[saved..] {
            let marked = self.scratch.marked[task];
            let at = if marked { &mut marked_at } else { &mut others_at };
            self.list[*at] = task;
            self.position[task] = *at as u32;
            *at += 1;
            crews_change |= marked && self.problem.tasks[task].crewed;
        }
        self.effort += (last - first) as u64 / 8;
        if crews_change {
            let next = self.crewed_from(last + 1);
            let crewed = self.list[first..=last].iter().copied().filter(|&task| self.problem.tasks[task].crewed);
            self.journal.disturbed.extend(crewed.chain(next));
        }
    }

    /// Gives a batch its pieces and a machine for them, or takes them all away.
    pub fn set_pieces(&mut self, task: TaskIx, pieces: u32, mode: Mode) {
        self.sums.batches += i32::from(pieces > 0) - i32::from(self.places[task].pieces > 0);
        self.unlink(task);
        let place = self.place_mut(task);
        (place.pieces, place.duration) = (pieces, 0);
        self.journal.disturbed.push(task);
        if pieces > 0 {
            self.link(task, mode, TaskIx::NONE);
        }
    }

    /// Leaves `task` with no machine, until it is put on one again.
    pub fn take_off(&mut self, task: TaskIx) {
        self.unlink(task);
        let place = self.place_mut(task);
        (place.duration, place.hold) = (0, 0);
        self.journal.disturbed.push(task);
    }

    pub fn set_hold(&mut self, task: TaskIx, hold: Time) {
        if self.places[task].hold != hold {
            self.place_mut(task).hold = hold;
            self.journal.disturbed.push(task);
        }
    }

    fn unlink(&mut self, task: TaskIx) {
        let old = self.places[task];
        if old.lane.some().is_none() {
            return;
        }
        let place = self.place_mut(task);
        (place.lane, place.prev, place.next) = (LaneIx::NONE, TaskIx::NONE, TaskIx::NONE);
        if let Some(prev) = old.prev.some() {
            self.place_mut(prev).next = old.next;
        }
        if let Some(next) = old.next.some() {
            self.place_mut(next).prev = old.prev;
            self.journal.disturbed.push(next);
            self.recount_move(next);
        }
    }

    fn link(&mut self, task: TaskIx, mode: Mode, near: TaskIx) {
        let duration = self.problem.duration(task, mode, self.places[task].pieces);
        self.link_with(task, mode.lane, duration, near);
    }

    /// `near` saves the search for a neighbour if it is on that machine.
    fn link_with(&mut self, task: TaskIx, lane: LaneIx, duration: Time, near: TaskIx) {
        let position = self.position[task];
        let near = near
            .some()
            .filter(|&near| self.places[near].lane == lane)
            .or_else(|| self.nearest_on(lane, position as usize));
        let (mut prev, mut next) = near.map_or((TaskIx::NONE, TaskIx::NONE), |near| (near, self.places[near].next));
        while prev.some().is_some_and(|prev| self.position[prev] > position) {
            (prev, next) = (self.places[prev].prev, prev);
        }
        while next.some().is_some_and(|next| self.position[next] < position) {
            (prev, next) = (next, self.places[next].next);
        }
        let place = self.place_mut(task);
        (place.lane, place.prev, place.next, place.duration) = (lane, prev, next, duration);
        self.journal.disturbed.push(task);
        if let Some(prev) = prev.some() {
            self.place_mut(prev).next = task;
        }
        if let Some(next) = next.some() {
            self.place_mut(next).prev = task;
            self.journal.disturbed.push(next);
            self.recount_move(next);
        }
        self.recount_move(task);
    }

    /// Some task on `lane`, found by looking outwards from a place in the list.
    pub fn nearest_on(&self, lane: LaneIx, position: usize) -> Option<TaskIx> {
        let (earlier, later) = self.list.split_at(position);
        itertools::interleave(later, earlier.iter().rev()).copied().find(|&task| self.places[task].lane == lane)
    }

    /// Works out again whether the first task from `task` on that has a home has left it.
    #[inline]
    fn recount_move(&mut self, mut task: TaskIx) {
        let problem = self.problem;
        if !problem.prices_moves() {
            return;
        }
        let homeless = |task: TaskIx| task.some().is_some_and(|task| problem.tasks[task].home.0.some().is_none());
        while homeless(task) {
            task = self.places[task].next;
        }
        let Some(place) = task.some().map(|task| self.places[task]) else { return };
        let mut before = place.prev;
        while homeless(before) {
            before = self.places[before].prev;
        }
        let moved = problem.tasks[task].home != (place.lane, before);
        if moved != place.moved {
            self.place_mut(task).moved = moved;
            self.sums.moved += if moved { 1 } else { -1 };
        }
    }
}
