//! The paper's latest start: every task as late as it can be at no cost.

use super::Draft;
use crate::planner::index::{NEVER, TaskIx, Time};
use crate::planner::placement;

/// A smaller rise in cost than this is rounding error.
const NOISE: f64 = 1e-7;
/// The same for lateness alone: below the tie-break on one second, so that no order gets later.
const LATENESS_NOISE: f64 = NOISE / 100.0;
/// A task that one pass cannot move may be freed by those that move after it. This bounds the time.
const MOST_PASSES: usize = 8;

impl Draft<'_> {
    /// An order that has no due date to wait for keeps its completion.
    pub fn align_late(&mut self) {
        for _ in 0..MOST_PASSES {
            self.sort_by_start();
            let mut changed = false;
            for position in (0..self.list.len()).rev() {
                changed |= self.start_later(self.list[position]);
                self.commit();
            }
            if !changed {
                break;
            }
        }
    }

    /// Tries the task alone; then with its element's works on its machine; then with all of them.
    fn start_later(&mut self, task: TaskIx) -> bool {
        if !self.has_machine(task) {
            return false;
        }
        let room = self.room(task);
        if room <= 0 {
            return false;
        }
        let members = self.problem.element_of(task).map_or(&[][..], |element| &element.members);
        let machine = self.slots[task].machine;
        let on_machine: Vec<TaskIx> =
            members.iter().copied().filter(|&member| self.slots[member].machine == machine).collect();
        let mut moved = false;
        for party in [&[task], &on_machine[..], members] {
            if !party.is_empty() {
                moved |= self.delay_while_free(party, room.min(self.room(task)));
            }
        }
        moved
    }

    /// The whole `room` usually works. Crews and windows may allow only a part, found by halving.
    fn delay_while_free(&mut self, party: &[TaskIx], mut room: Time) -> bool {
        let mut moved = false;
        let mut by = room;
        while room > 0 && by > 0 {
            by = by.min(room);
            if self.delay_if_free(party, by) {
                room -= by;
                moved = true;
            } else {
                by /= 2;
            }
        }
        moved
    }

    fn delay_if_free(&mut self, party: &[TaskIx], by: Time) -> bool {
        let savepoint = self.savepoint();
        let cost_before = self.cost();
        let penalty_before = self.sums.penalty;
        for &task in party {
            self.set_hold(task, (self.times[task].start + by).min(NEVER));
        }
        let is_free = self.retime(self.least_cost() + LATENESS_NOISE)
            && self.cost() <= cost_before + NOISE
            && self.sums.penalty <= penalty_before + NOISE;
        if !is_free {
            self.roll_back(savepoint);
        }
        is_free
    }

    /// How much later the task can start, delaying no other and making its order no later than it may be.
    fn room(&self, task: TaskIx) -> Time {
        let problem = self.problem;
        let index = problem.tasks[task].order;
        let order = &problem.orders[index];
        let may_wait_for_due = order.has_due() && !order.minds_earliness();
        let mut end = self.completions[index].max(if may_wait_for_due { order.due } else { 0 });
        for link in problem.after[task].iter().filter(|link| self.has_machine(link.task)) {
            end = end.min(placement::latest_end_for(link.kind, self.times[link.task].start));
        }
        let spot = self.spot(task);
        if let Some(next) = self.slots[task].next.some() {
            end = end.min(placement::latest_end_ahead_of(problem, spot.machine, task, next, self.times[next].start));
        }
        placement::latest_start(problem, spot, end).saturating_sub(self.times[task].start)
    }
}
