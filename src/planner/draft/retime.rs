//! Times and order costs, worked out again only where a change reaches. This is the search's inner loop.

use super::Draft;
use crate::planner::index::{NEVER, OrderIx, PenaltyIx, TaskIx, Time};
use crate::planner::placement;
use crate::planner::problem::Times;
use std::ops::Range;

impl Draft<'_> {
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
        if !self.sweep::<false>(limit, hopeless) {
            return false;
        }
        self.journal.disturbed.append(&mut self.scratch.crewed);
        self.sweep::<true>(limit, hopeless)
    }

    /// Times and prices everything, on sums that are empty. Leaves nothing to undo.
    pub(super) fn retime_all(&mut self) {
        let problem = self.problem;
        if problem.consumptions > 0 {
            self.add_up_claims();
        }
        for position in 0..self.list.len() {
            let task = self.list[position];
            if problem.tasks[task].is_special && !self.slots[task].joins {
                self.renew_claims_of_load(task);
            }
            let needs_crew = problem.tasks[task].needs_crew;
            self.times[task] = if needs_crew { self.earliest_with_crews(task, position) } else { self.earliest(task) };
            self.journal.crew_states.clear();
        }
        self.effort += self.list.len() as u64;
        for (number, order) in problem.orders.iter().enumerate() {
            let completion = order.completion(|task| self.times[task].end);
            self.completions[number] = completion;
            self.sums.late += order.late_cost(completion);
            self.sums.emphasis += self.emphasis[number] * order.late_cost(completion);
            self.sums.early += order.early_cost(completion);
            self.sums.stranded += i32::from(completion >= NEVER);
        }
        for penalty in (0..problem.penalties.len()).map(PenaltyIx::from) {
            self.prices[penalty] = self.price_afresh(penalty);
            self.sums.penalty += self.prices[penalty];
        }
        self.journal.disturbed.clear();
        self.dirty.clear();
        self.commit();
    }

    /// Goes along the list once, and retimes each task that a change has reached.
    fn sweep<const WITH_CREWS: bool>(&mut self, limit: f64, hopeless: f64) -> bool {
        let problem = self.problem;
        // Past this position, every change is a delay.
        let mut last_gain = self.mark_disturbed();
        let mut over_limit = self.least_cost() > limit;
        while let Some(position) = self.dirty.take_first() {
            if over_limit && (position > last_gain as usize || self.least_cost() > hopeless) {
                return false;
            }
            self.effort += 1;
            let task = self.list[position];
            let info = &problem.tasks[task];
            if info.needs_crew && !WITH_CREWS {
                self.scratch.crewed.push(task);
            }
            let with_crews = info.needs_crew && WITH_CREWS;
            let new = if with_crews { self.earliest_with_crews(task, position) } else { self.earliest(task) };
            let old = self.times[task];
            if new == old {
                continue;
            }
            self.journal.times.push((task, old));
            self.times[task] = new;
            let furthest = self.mark_followers(task);
            last_gain = last_gain.max(if new.end < old.end { furthest } else { 0 });
            if info.is_special {
                self.mark_beyond_followers(task, old);
            }
            if info.has_penalties {
                self.dirty.mark_penalties(&problem.penalties_of[task]);
            }
            if info.is_last {
                self.update_completion(info.order, old.end, new.end);
                over_limit = self.least_cost() > limit;
            }
        }
        if over_limit {
            return false;
        }
        self.reprice();
        true
    }

    /// Marks the tasks that edits have touched, and returns the furthest one's position.
    #[inline(always)]
    fn mark_disturbed(&mut self) -> u32 {
        let mut furthest = 0;
        while let Some(task) = self.journal.disturbed.pop() {
            self.dirty.mark(self.position[task]);
            furthest = furthest.max(self.position[task]);
            if self.problem.tasks[task].has_penalties {
                self.dirty.mark_penalties(&self.problem.penalties_of[task]);
            }
            if self.problem.tasks[task].is_special {
                self.mark_around_special(task);
            }
        }
        furthest
    }

    /// For a task that an edit has touched.
    #[inline(never)]
    fn mark_around_special(&mut self, task: TaskIx) {
        let leader = self.leader(task);
        self.dirty.mark(self.position[leader]);
        if self.problem.has_production && self.problem.tasks[task].may_load {
            self.renew_claims_of_load(leader);
        }
        // On another machine its lots come at other times, even if it starts and ends as before.
        for link in self.problem.after[task].iter().filter(|link| placement::hands_on_lots(link)) {
            self.dirty.mark(self.position[link.task]);
        }
    }

    /// For a task whose times have changed.
    #[inline(never)]
    fn mark_beyond_followers(&mut self, task: TaskIx, old: Times) {
        self.pass_on_production(task, old.end);
        for link in &self.problem.after[task] {
            self.dirty.mark_ahead(self.position[self.leader(link.task)]);
        }
    }

    /// Marks the tasks that wait for `task` or stand behind it, and returns the furthest one's position.
    #[inline(always)]
    fn mark_followers(&mut self, task: TaskIx) -> u32 {
        let mut furthest = 0;
        let mut mark = |later: TaskIx| {
            let position = self.position[later];
            self.dirty.mark_ahead(position);
            furthest = furthest.max(position);
        };
        for link in &self.problem.after[task] {
            mark(link.task);
        }
        if let Some(next) = self.slots[task].next.some() {
            mark(next);
        }
        furthest
    }

    /// As if crews were unlimited.
    #[inline(always)]
    pub(super) fn earliest(&self, task: TaskIx) -> Times {
        let placer = self.placer();
        if !self.has_machine(task) {
            return placer.without_machine(task);
        }
        if self.problem.tasks[task].is_special {
            return self.earliest_if_special(task, None);
        }
        placer.earliest(self.spot(task), placer.ready(task).max(self.slots[task].hold))
    }

    /// For a task that has a machine. With crews whose members are `free_at` those times, it also books them.
    #[inline(never)]
    fn earliest_if_special(&self, task: TaskIx, free_at: Option<&mut [Time]>) -> Times {
        if self.slots[task].joins {
            return self.times[self.slots[task].prev];
        }
        if !self.has_mates_behind(task) {
            let ready = self.ready_in_place(task);
            return match free_at {
                Some(free_at) => self.book_crews(task, ready, free_at),
                None => self.placer().earliest(self.spot(task), ready),
            };
        }
        let load = self.load_led_by(task);
        let Some(free_at) = free_at else { return load.fit(self.load_ready(task)) };
        let times = load.fit_crewed(self.load_ready(task), free_at);
        load.occupy_crews(times, free_at);
        times
    }

    #[inline(always)]
    fn book_crews(&self, task: TaskIx, ready: Time, free_at: &mut [Time]) -> Times {
        let spot = self.spot(task);
        let times = self.placer().earliest_with_crews(spot, ready, free_at);
        placement::occupy_crews(self.problem, spot, times, free_at);
        times
    }

    /// Times a task that needs crews, and passes any change in their state on to the next such task.
    #[inline(never)]
    fn earliest_with_crews(&mut self, task: TaskIx, position: usize) -> Times {
        let mut free_at = std::mem::take(&mut self.scratch.crew_state);
        free_at.clear();
        free_at.extend_from_slice(match self.crewed_before(position).next() {
            Some(other) => &self.crew_states[self.crew_state_of(other)],
            None => &self.problem.crews_free_at,
        });
        let times = if !self.has_machine(task) {
            self.placer().without_machine(task)
        } else if self.problem.tasks[task].is_special {
            self.earliest_if_special(task, Some(&mut free_at))
        } else {
            self.book_crews(task, self.ready(task).max(self.slots[task].hold), &mut free_at)
        };

        let own = self.crew_state_of(task);
        let first = own.start as u32;
        let kept = &mut self.crew_states[own];
        if *kept != free_at[..] {
            self.journal.crew_states.extend((first..).zip(kept.iter().copied()));
            kept.copy_from_slice(&free_at);
            let next = self.crewed_from(position + 1).next();
            if let Some(next) = next {
                self.dirty.mark(self.position[next]);
            }
        }
        self.scratch.crew_state = free_at;
        times
    }

    /// Where in `crew_states` the state after `task` lies.
    #[inline]
    fn crew_state_of(&self, task: TaskIx) -> Range<usize> {
        let size = self.problem.crews_free_at.len();
        let first = self.crew_state_number[task] as usize * size;
        first..first + size
    }

    /// For when one of an order's last tasks has moved from `old_end` to `new_end`.
    #[inline]
    fn update_completion(&mut self, index: OrderIx, old_end: Time, new_end: Time) {
        let old = self.completions[index];
        // Only if the task that completed the order has come earlier must the others be looked at.
        let new = if new_end >= old || old_end < old {
            new_end.max(old)
        } else {
            self.problem.orders[index].completion(|task| self.times[task].end)
        };
        if new == old {
            return;
        }
        let order = &self.problem.orders[index];
        self.journal.completions.push((index, old));
        self.completions[index] = new;
        let added = order.late_cost(new) - order.late_cost(old);
        self.sums.late += added;
        self.sums.emphasis += self.emphasis[index] * added;
        self.sums.early += order.early_cost(new) - order.early_cost(old);
        self.sums.stranded += i32::from(new >= NEVER) - i32::from(old >= NEVER);
    }

    #[inline]
    fn reprice(&mut self) {
        while let Some(penalty) = self.dirty.take_penalty() {
            let old = self.prices[penalty];
            let new = self.price_afresh(penalty);
            if old != new {
                self.journal.prices.push((penalty, old));
                self.prices[penalty] = new;
                self.sums.penalty += new - old;
            }
        }
    }
}
