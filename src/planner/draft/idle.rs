//! Deliberate idle time: starting a task later closes a split, shortens a wait, starts machines
//! together or avoids earliness. Each delay is tried, with those that it calls for in turn, and is
//! kept only if the plan gets cheaper.

use super::Draft;
use crate::planner::index::{NEVER, TaskIx, TermIx, Time};
use crate::planner::problem::{Group, Term, Wait};
use std::ops::Range;

/// Rounds of knock-on delays; a gap that cannot be closed would call for them for ever.
const MOST_ROUNDS: usize = 8;
const GAIN: f64 = 1e-7;

impl Draft<'_> {
    pub fn clear_holds(&mut self, positions: Range<usize>) {
        positions.for_each(|position| self.set_hold(self.list[position], 0));
    }

    /// Goes backwards, so that a task moves up to successors that have already settled.
    pub fn insert_idle(&mut self, positions: Range<usize>) {
        let problem = self.problem;
        let enough = self.effort + 200 * positions.len() as u64 + 20_000;
        for position in positions.rev() {
            let task = self.list[position];
            let info = &problem.tasks[task];
            if self.places[task].lane.some().is_none() {
                continue;
            }
            for &term in if info.watched { &problem.watchers[task] } else { &[] } {
                match &problem.terms[term] {
                    _ if self.penalties[term] == 0.0 => {}
                    // A common start is a rule, and gets its try whatever the effort so far.
                    Term::Group(group) if group.starts_together() && self.starts_apart(group) => {
                        let _ = self.try_delay(|draft| draft.tighten(group, true))
                            || self.try_delay(|draft| draft.start_together(group));
                    }
                    _ if self.effort > enough => {}
                    Term::Group(_) => self.close_gap_after(task, term),
                    Term::Wait(wait) if wait.own.contains(&task.0) => self.slide(task, |draft| draft.excess(wait)),
                    Term::Wait(_) | Term::Target(..) => {}
                }
            }
            let goal = &problem.goals[info.goal];
            if info.last && self.effort <= enough && goal.early_cost(self.completions[info.goal]) > 0.0 {
                let short_of_due = |draft: &Self| goal.due - draft.times[task].end;
                if goal.early_fee > 0.0 {
                    self.try_delay(|draft| draft.delay(task, short_of_due(draft)));
                } else if self.times[task].end == self.completions[info.goal] {
                    self.slide(task, short_of_due);
                }
            }
        }
    }

    fn close_gap_after(&mut self, task: TaskIx, group: TermIx) {
        let next = self.places[task].next.some().filter(|&next| self.problem.lots[next].group == Some(group));
        if let Some(next) = next.filter(|&next| self.is_split(self.as_started(task), next)) {
            self.try_delay(|draft| draft.close_up_behind(next, draft.times[next].start, false));
        }
    }

    /// Holds the unbroken run of its element before `task` so that it ends just in time for
    /// `start`. With `across_gaps`, earlier runs close up too.
    fn close_up_behind(&mut self, mut task: TaskIx, mut start: Time, across_gaps: bool) {
        let problem = self.problem;
        let lane = &problem.lanes[self.places[task].lane];
        let mut first = true;
        while let Some(prev) =
            self.places[task].prev.some().filter(|&prev| problem.lots[prev].group == problem.lots[task].group)
        {
            if !(first || across_gaps) && self.is_split(self.as_started(prev), task) {
                break;
            }
            let setup = lane.setup(problem.tasks[prev].family, problem.tasks[task].family);
            let end = lane.open.latest_start(start, setup, true);
            start = lane
                .open
                .latest_start(end, self.places[prev].duration, problem.tasks[prev].pausable)
                .max(self.times[prev].start);
            if start > self.times[prev].start {
                self.set_hold(prev, start);
            }
            (task, first) = (prev, false);
        }
    }

    /// Holds the group's machines to a common start if they need one, and closes up its gaps.
    fn tighten(&mut self, group: &Group, close_gaps: bool) {
        let members = self.take_members(group);
        let common_start = self.common_start_gap(group, &members);
        for (index, &task) in members.iter().enumerate() {
            let shares_lane =
                |other: Option<&TaskIx>| other.is_some_and(|&other| self.places[other].lane == self.places[task].lane);
            let heads_share = !shares_lane(index.checked_sub(1).and_then(|index| members.get(index)));
            if let Some(start) = common_start.filter(|_| heads_share) {
                self.set_hold(task, start);
            }
            if close_gaps && group.split_cost > 0.0 && members.get(index + 1) != Some(&self.places[task].next) {
                self.close_up_behind(task, self.times[task].start, true);
            }
        }
        self.scratch.members = members;
    }

    /// Machines with different hours may take many steps to reach a moment when all can start.
    fn start_together(&mut self, group: &Group) {
        for _ in 0..8 * MOST_ROUNDS {
            self.tighten(group, false);
            if !self.retime(f64::INFINITY) || !self.starts_apart(group) {
                break;
            }
        }
    }

    /// Holds `task` so that it ends up to `by` later.
    fn delay(&mut self, task: TaskIx, by: Time) {
        let place = self.places[task];
        let end = (self.times[task].end + by.min(NEVER)).min(NEVER - 1);
        let start =
            self.problem.lanes[place.lane].open.latest_start(end, place.duration, self.problem.tasks[task].pausable);
        if start > self.times[task].start {
            self.set_hold(task, start);
        }
    }

    fn shorten(&mut self, wait: &Wait) {
        let own = wait.own.clone().map(TaskIx).filter(|&task| self.places[task].lane.some().is_some());
        if let Some(task) = own.max_by_key(|&task| self.times[task].end) {
            self.delay(task, self.excess(wait));
        }
    }

    /// Delays `task` by up to `wanted`, a straight stretch of the cost at a time, while that pays.
    /// On one machine this finds the best times for the order in hand.
    fn slide(&mut self, task: TaskIx, wanted: impl Fn(&Self) -> Time) {
        for _ in 0..64 {
            let most = wanted(self);
            if most <= 0 {
                return;
            }
            let by = self.straight_stretch(task, most);
            // Around breaks a short step may change nothing where the whole one would.
            if !self.try_delay(|draft| draft.delay(task, by))
                && (by == most || !self.try_delay(|draft| draft.delay(task, most)))
            {
                return;
            }
        }
    }

    /// How far `task` can push what follows it before it meets another task or an order falls due.
    fn straight_stretch(&mut self, task: TaskIx, mut most: Time) -> Time {
        const MOST_PUSHED: usize = 256;
        let problem = self.problem;
        let mut pushed = std::mem::take(&mut self.scratch.tasks);
        pushed.clear();
        pushed.push(task);
        let mut done = 0;
        while let Some(&member) = pushed.get(done).filter(|_| done < MOST_PUSHED) {
            done += 1;
            let (info, end) = (&problem.tasks[member], self.times[member].end);
            if info.last && end < problem.goals[info.goal].due {
                most = most.min(problem.goals[info.goal].due - end);
            }
            let on_lane = self.places[member].next.some().map(|next| (next, self.lane_free(next)));
            for (later, free) in problem.after[member].iter().map(|link| (link.task, end + link.lag)).chain(on_lane) {
                match self.times[later].start - free {
                    ..=0 if !std::mem::replace(&mut self.scratch.marked[later], true) => pushed.push(later),
                    slack @ 1.. if !self.scratch.marked[later] => most = most.min(slack),
                    _ => {}
                }
            }
        }
        self.effort += pushed.len() as u64;
        pushed.iter().for_each(|&member| self.scratch.marked[member] = false);
        self.scratch.tasks = pushed;
        most
    }

    /// Applies `delay`, then mends the terms that got worse, round after round, and keeps the best
    /// state on the way. Says whether that is better than the start.
    fn try_delay(&mut self, delay: impl FnOnce(&mut Self)) -> bool {
        let problem = self.problem;
        let cost_before = self.cost();
        let (mut best, mut best_cost) = (self.savepoint(), cost_before - GAIN);
        let mut seen = best.penalties;
        let mut improved = false;
        delay(self);
        for _ in 0..MOST_ROUNDS {
            if !self.retime(best_cost) {
                break;
            }
            if self.cost() < best_cost {
                (best, best_cost, improved) = (self.savepoint(), self.cost() - GAIN, true);
            }
            let changed = std::mem::replace(&mut seen, self.journal.penalties.len())..seen;
            if changed.is_empty() {
                break;
            }
            for index in changed {
                let (term, old) = self.journal.penalties[index];
                match &problem.terms[term] {
                    Term::Group(group) if self.penalties[term] > old => self.tighten(group, true),
                    Term::Wait(wait) if self.penalties[term] > old => self.shorten(wait),
                    Term::Group(_) | Term::Wait(_) | Term::Target(..) => {}
                }
            }
        }
        self.roll_back(best);
        improved
    }
}
