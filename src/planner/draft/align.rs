//! The paper's latest start: every task as late as it can be at no cost.

use super::Draft;
use crate::planner::index::{NEVER, TaskIx, Time};
use crate::planner::problem::Term;

const NOISE: f64 = 1e-7;

impl Draft<'_> {
    /// An order that has no due date to wait for keeps its completion.
    pub fn align_late(&mut self) {
        // A task that one pass cannot move may be freed by those that move after it.
        for _ in 0..8 {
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

    /// Tries the task alone; else with the works of its element that must move with it.
    fn start_later(&mut self, task: TaskIx) -> bool {
        if self.places[task].lane.some().is_none() || self.latest_start(task) <= self.times[task].start {
            return false;
        }
        let problem = self.problem;
        let mates: &[TaskIx] = match problem.lots[task].group.map(|group| &problem.terms[group]) {
            Some(Term::Group(group)) => &group.members,
            _ => &[],
        };
        let on_lane: Vec<TaskIx> =
            mates.iter().copied().filter(|&mate| self.places[mate].lane == self.places[task].lane).collect();
        let room = self.latest_start(task) - self.times[task].start;
        let mut later = false;
        for party in [&[task], &on_lane[..], mates].into_iter().filter(|party| !party.is_empty()) {
            // The whole room usually works. Crews and windows may allow only a part, found by halving.
            let (mut left, mut by) = (room.min(self.latest_start(task) - self.times[task].start), room);
            while left > 0 && by > 0 {
                by = by.min(left);
                if self.shift_for_free(party, by) {
                    (left, later) = (left - by, true);
                } else {
                    by /= 2;
                }
            }
        }
        later
    }

    fn shift_for_free(&mut self, party: &[TaskIx], by: Time) -> bool {
        let (savepoint, cost, penalty) = (self.savepoint(), self.cost(), self.sums.penalty);
        for &task in party {
            self.set_hold(task, (self.times[task].start + by).min(NEVER));
        }
        let free = self.retime(self.least_cost() + NOISE / 100.0)
            && self.cost() <= cost + NOISE
            && self.sums.penalty <= penalty + NOISE;
        if !free {
            self.roll_back(savepoint);
        }
        free
    }

    /// The latest start that delays no other task and makes its order no later than it may be.
    fn latest_start(&self, task: TaskIx) -> Time {
        let problem = self.problem;
        let (info, place) = (&problem.tasks[task], &self.places[task]);
        let (lane, goal) = (&problem.lanes[place.lane], &problem.goals[info.goal]);
        let may_wait_for_due = goal.due < NEVER - 1 && !goal.minds_earliness();
        let mut end = self.completions[info.goal].max(if may_wait_for_due { goal.due } else { 0 });
        for link in problem.after[task].iter().filter(|link| self.places[link.task].lane.some().is_some()) {
            end = end.min(self.times[link.task].start - link.lag);
        }
        if let Some(next) = place.next.some() {
            end = end.min(lane.open.latest_start(
                self.times[next].start,
                lane.setup(info.family, problem.tasks[next].family),
                true,
            ));
        }
        lane.open.latest_start(end, place.duration, info.pausable)
    }
}
