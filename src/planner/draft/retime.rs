//! Times and order costs, worked out again only where a change reaches.

use super::{Draft, Times};
use crate::planner::index::{GoalIx, NEVER, TaskIx, TermIx, Time};
use crate::planner::problem::Started;

impl Draft<'_> {
    /// When its release and the works that it waits for let `task` start.
    #[inline]
    pub fn ready(&self, task: TaskIx) -> Time {
        let links = self.problem.before[task].iter();
        links.fold(self.problem.tasks[task].release, |ready, link| ready.max(self.times[link.task].end + link.lag))
    }

    /// When its machine, changed over, lets `task` start.
    #[inline(always)]
    pub fn lane_free(&self, task: TaskIx) -> Time {
        let place = &self.places[task];
        let lane = &self.problem.lanes[place.lane];
        let before = match place.prev.some() {
            Some(prev) if lane.setups.is_none() => return self.times[prev].end,
            Some(prev) => Started { end: self.times[prev].end, idle: 0, family: self.problem.tasks[prev].family },
            None => lane.last,
        };
        lane.free_after(before, self.problem.tasks[task].family)
    }

    /// The task whose end decides when `task` starts. A tie goes to its machine if `lane_first`.
    pub fn held_up_by(&self, task: TaskIx, lane_first: bool) -> Option<TaskIx> {
        let (place, info) = (&self.places[task], &self.problem.tasks[task]);
        let links =
            self.problem.before[task].iter().map(|link| (self.times[link.task].end + link.lag, !lane_first, link.task));
        let on_lane = place.prev.some().map(|prev| (self.lane_free(task), lane_first, prev));
        let (until, _, other) = links.chain(on_lane).fold((info.release - 1, true, TaskIx::NONE), Ord::max);
        let start = self.times[task].start;
        let in_crew = || {
            self.crewed_before(self.position(task))
                .take(32)
                .find(|&other| (until + 1..=start).contains(&self.times[other].end))
        };
        (info.crewed && until < start).then(in_crew).flatten().or(other.some())
    }

    #[inline(always)]
    fn earliest(&self, task: TaskIx, crew_ready: Time) -> Times {
        let place = &self.places[task];
        let ready = self.ready(task);
        let Some(lane) = place.lane.some() else { return Times { start: ready.min(NEVER), end: ready.min(NEVER) } };
        let ready = ready.max(place.hold).max(crew_ready).max(self.lane_free(task));
        let (start, end) = self.problem.lanes[lane].open.fit(ready, place.duration, self.problem.tasks[task].pausable);
        Times { start, end }
    }

    pub fn crewed_before(&self, position: usize) -> impl Iterator<Item = TaskIx> + '_ {
        self.list[..position].iter().rev().copied().filter(|&task| self.problem.tasks[task].crewed)
    }

    pub(super) fn crewed_from(&self, position: usize) -> Option<TaskIx> {
        self.list[position..].iter().copied().find(|&task| self.problem.tasks[task].crewed)
    }

    /// Times a task that needs crews, and passes any change in their state on.
    #[inline(never)]
    fn earliest_with_crews(&mut self, task: TaskIx, position: usize) -> Times {
        let (problem, size) = (self.problem, self.problem.hands.len());
        let mut hands = std::mem::take(&mut self.scratch.hands);
        hands.clear();
        hands.extend_from_slice(match self.crewed_before(position).next() {
            Some(other) => &self.hands[self.hands_at[other] as usize * size..][..size],
            None => &problem.hands,
        });
        let needs = if self.places[task].duration > 0 { &problem.needs[task] } else { &[] };
        let times = self.earliest(task, needs.iter().map(|need| need.ready(&hands)).max().unwrap_or(0));
        needs.iter().for_each(|need| need.take(&mut hands, times.end));
        let at = self.hands_at[task] as usize * size;
        if self.hands[at..at + size] != hands[..] {
            self.journal.hands.extend((at as u32..).zip(self.hands[at..at + size].iter().copied()));
            self.hands[at..at + size].copy_from_slice(&hands);
            if let Some(next) = self.crewed_from(position + 1) {
                self.dirty.mark(self.position[next]);
            }
        }
        self.scratch.hands = hands;
        times
    }

    pub(super) fn retime_all(&mut self) {
        let problem = self.problem;
        for position in 0..self.list.len() {
            let task = self.list[position];
            self.times[task] = if problem.tasks[task].crewed {
                self.earliest_with_crews(task, position)
            } else {
                self.earliest(task, 0)
            };
            self.journal.hands.clear();
        }
        self.effort += self.list.len() as u64;
        for (goal, index) in problem.goals.iter().zip((0..).map(GoalIx)) {
            let completion = self.latest_end(index);
            self.completions[index] = completion;
            self.sums.late += goal.late_cost(completion);
            self.sums.emphasis += self.emphasis[index] * goal.late_cost(completion);
            self.sums.early += goal.early_cost(completion);
            self.sums.stranded += i32::from(completion >= NEVER);
        }
        for term in (0..problem.terms.len()).map(TermIx::from) {
            self.penalties[term] = self.price(term);
            self.sums.penalty += self.penalties[term];
        }
        self.journal.disturbed.clear();
        self.dirty.clear();
        self.commit();
    }

    /// Brings times and costs up to date. Gives up, returning false, once [`Draft::least_cost`] has
    /// passed `limit` and nothing that is left to retime can come earlier; the caller then rolls back.
    pub fn retime(&mut self, limit: f64) -> bool {
        self.retime_within(limit, f64::INFINITY)
    }

    /// Past `hopeless` it gives up whatever may still come earlier.
    pub fn retime_within(&mut self, limit: f64, hopeless: f64) -> bool {
        self.sweep::<true>(limit, hopeless)
    }

    /// The same, but tries first as if crews were unlimited, which is far quicker and shows up most
    /// losses. It misses a gain that comes only from a crew's being free sooner.
    pub fn retime_crews_last(&mut self, limit: f64, hopeless: f64) -> bool {
        self.scratch.crewed.clear();
        self.sweep::<false>(limit, hopeless) && {
            self.journal.disturbed.append(&mut self.scratch.crewed);
            self.sweep::<true>(limit, hopeless)
        }
    }

    /// Whether there are crews, and few tasks wait for them.
    pub fn has_slack_crews(&self) -> bool {
        let crewed = || self.crewed_before(self.list.len());
        let waiting = crewed().filter(|&task| self.earliest(task, 0) != self.times[task]);
        !self.hands.is_empty() && 20 * waiting.count() < crewed().count()
    }

    fn sweep<const WITH_CREWS: bool>(&mut self, limit: f64, hopeless: f64) -> bool {
        let problem = self.problem;
        // Past this position, every change is a delay.
        let mut last_gain = 0;
        while let Some(task) = self.journal.disturbed.pop() {
            self.dirty.mark(self.position[task]);
            last_gain = last_gain.max(self.position[task]);
            if problem.tasks[task].watched {
                problem.watchers[task].iter().for_each(|&term| self.dirty.mark_term(term));
            }
        }
        let mut over_limit = self.least_cost() > limit;
        while let Some(position) = self.dirty.take_first() {
            if over_limit && (position > last_gain as usize || self.least_cost() > hopeless) {
                return false;
            }
            self.effort += 1;
            let task = self.list[position];
            let info = &problem.tasks[task];
            if info.crewed && !WITH_CREWS {
                self.scratch.crewed.push(task);
            }
            let new = if info.crewed && WITH_CREWS {
                self.earliest_with_crews(task, position)
            } else {
                self.earliest(task, 0)
            };
            let old = self.times[task];
            if new == old {
                continue;
            }
            self.journal.times.push((task, old));
            self.times[task] = new;
            let mut furthest = 0;
            let mut wake = |later: TaskIx| {
                self.dirty.mark_ahead(self.position[later]);
                furthest = furthest.max(self.position[later]);
            };
            problem.after[task].iter().for_each(|link| wake(link.task));
            self.places[task].next.some().into_iter().for_each(wake);
            last_gain = last_gain.max(if new.end < old.end { furthest } else { 0 });
            if info.watched {
                problem.watchers[task].iter().for_each(|&term| self.dirty.mark_term(term));
            }
            if info.last {
                self.complete(info.goal, old.end, new.end);
                over_limit = self.least_cost() > limit;
            }
        }
        if over_limit {
            return false;
        }
        while let Some(term) = self.dirty.take_term() {
            let (old, new) = (self.penalties[term], self.price(term));
            if old != new {
                self.journal.penalties.push((term, old));
                self.penalties[term] = new;
                self.sums.penalty += new - old;
            }
        }
        true
    }

    fn latest_end(&self, goal: GoalIx) -> Time {
        let goal = &self.problem.goals[goal];
        goal.lasts.iter().fold(goal.floor, |latest, &task| latest.max(self.times[task].end))
    }

    #[inline]
    fn complete(&mut self, index: GoalIx, old_end: Time, new_end: Time) {
        let old = self.completions[index];
        let new = if new_end >= old || old_end < old { new_end.max(old) } else { self.latest_end(index) };
        if new != old {
            let goal = &self.problem.goals[index];
            self.journal.completions.push((index, old));
            self.completions[index] = new;
            let later = goal.late_cost(new) - goal.late_cost(old);
            self.sums.late += later;
            self.sums.emphasis += self.emphasis[index] * later;
            self.sums.early += goal.early_cost(new) - goal.early_cost(old);
            self.sums.stranded += i32::from(new >= NEVER) - i32::from(old >= NEVER);
        }
    }
}
