//! Deliberate idle time: starting a task later closes a split, shortens a wait, starts machines
//! together or avoids earliness. Each delay is tried, with those that it calls for in turn, and is
//! kept only if the plan gets cheaper.

use super::Draft;
use crate::planner::index::{NEVER, PenaltyIx, TaskIx, Time};
use crate::planner::placement;
use crate::planner::problem::{Element, Penalty, Window};
use std::ops::Range;

/// Rounds of knock-on delays; a gap that cannot be closed would call for them for ever.
const MOST_ROUNDS: usize = 8;
/// Steps towards a common start; machines whose hours never meet would take them for ever.
const MOST_STEPS_TO_COMMON_START: usize = 64;
/// Steps by which one task slides. Each ends at another task or a due time, of which there may be thousands.
const MOST_SLIDES: usize = 64;
/// How many pushed tasks are looked at to size one step.
const MOST_PUSHED: usize = 256;
/// A smaller gain than this is rounding error.
const LEAST_GAIN: f64 = 1e-7;
/// The effort that one pass may take, so that its time stays linear: some for each task, and enough
/// besides for a small plant to get every try.
const EFFORT_PER_TASK: u64 = 200;
const EFFORT_PER_PASS: u64 = 20_000;

/// How much of an element is held back to close up behind a task.
#[derive(Clone, Copy, PartialEq)]
enum CloseUp {
    /// The tasks that follow straight on from each other before the gap.
    LastStretch,
    AcrossSplits,
}

impl Draft<'_> {
    pub fn clear_holds(&mut self, positions: Range<usize>) {
        for position in positions {
            self.set_hold(self.list[position], 0);
        }
    }

    /// Goes backwards, so that a task moves up to successors that have already settled.
    pub fn insert_idle(&mut self, positions: Range<usize>) {
        let problem = self.problem;
        let most_effort = self.effort + EFFORT_PER_TASK * positions.len() as u64 + EFFORT_PER_PASS;
        for position in positions.rev() {
            let task = self.list[position];
            if !self.has_machine(task) {
                continue;
            }
            let info = &problem.tasks[task];
            if info.has_penalties {
                for &penalty in &problem.penalties_of[task] {
                    self.lower_penalty(task, penalty, most_effort);
                }
            }
            if info.is_last && self.effort <= most_effort {
                self.lower_earliness(task);
            }
        }
    }

    #[inline]
    fn lower_penalty(&mut self, task: TaskIx, penalty: PenaltyIx, most_effort: u64) {
        if self.prices[penalty] == 0.0 {
            return;
        }
        match &self.problem.penalties[penalty] {
            // A common start is a rule, and gets its try whatever the effort so far.
            Penalty::Element(element) if element.starts_together() && self.starts_apart(element) => {
                if !self.try_delay(|draft| draft.tighten(element, true)) {
                    self.try_delay(|draft| draft.start_together(element));
                }
            }
            _ if self.effort > most_effort => {}
            Penalty::Element(_) => self.close_gap_after(task, penalty),
            Penalty::Window(window) if window.own.contains(&task.0) => {
                self.slide(task, |draft| draft.wait_beyond(window));
            }
            Penalty::Window(_) | Penalty::Target { .. } => {}
        }
    }

    /// For one of an order's last tasks.
    #[inline]
    fn lower_earliness(&mut self, task: TaskIx) {
        let index = self.problem.tasks[task].order;
        let order = &self.problem.orders[index];
        let completion = self.completions[index];
        if order.early_cost(completion) <= 0.0 {
            return;
        }
        let short_of_due = |draft: &Self| order.due - draft.times[task].end;
        if order.early_fee > 0.0 {
            // A fee is saved by the whole way or not at all.
            self.try_delay(|draft| draft.delay(task, short_of_due(draft)));
        } else if self.times[task].end == completion {
            self.slide(task, short_of_due);
        }
    }

    fn close_gap_after(&mut self, task: TaskIx, element: PenaltyIx) {
        let Some(next) = self.slots[task].next.some() else { return };
        if self.problem.batches[next].element == Some(element) && self.is_split(self.as_last_work(task), next) {
            self.try_delay(|draft| draft.close_up_behind(next, CloseUp::LastStretch));
        }
    }

    /// Holds the tasks of its element that stand before `last` so that they end just in time for it.
    fn close_up_behind(&mut self, last: TaskIx, how_far: CloseUp) {
        let problem = self.problem;
        let machine = self.slots[last].machine;
        let element = problem.batches[last].element;
        let mut task = last;
        let mut start = self.times[last].start;
        while let Some(prev) = self.slots[task].prev.some()
            && problem.batches[prev].element == element
        {
            if how_far == CloseUp::LastStretch && task != last && self.is_split(self.as_last_work(prev), task) {
                break;
            }
            let end = placement::latest_end_ahead_of(problem, machine, prev, task, start);
            start = placement::latest_start(problem, self.spot(prev), end).max(self.times[prev].start);
            if start > self.times[prev].start {
                self.set_hold(prev, start);
            }
            task = prev;
        }
    }

    /// Holds the element's machines to a common start if they need one, and may close up its gaps.
    fn tighten(&mut self, element: &Element, close_gaps: bool) {
        let members = self.take_members(element);
        let common_start = self.missed_common_start(element, &members);
        for (index, &task) in members.iter().enumerate() {
            let is_first_on_machine = index == 0 || self.slots[members[index - 1]].machine != self.slots[task].machine;
            if is_first_on_machine && let Some(start) = common_start {
                self.set_hold(task, start);
            }
            let has_member_behind = members.get(index + 1) == Some(&self.slots[task].next);
            if close_gaps && element.split_cost > 0.0 && !has_member_behind {
                self.close_up_behind(task, CloseUp::AcrossSplits);
            }
        }
        self.scratch.members = members;
    }

    /// Machines with different hours may take many steps to reach a moment when all can start.
    fn start_together(&mut self, element: &Element) {
        for _ in 0..MOST_STEPS_TO_COMMON_START {
            self.tighten(element, false);
            if !self.retime(f64::INFINITY) || !self.starts_apart(element) {
                break;
            }
        }
    }

    /// Holds `task` so that it ends up to `by` later.
    fn delay(&mut self, task: TaskIx, by: Time) {
        let end = (self.times[task].end + by.min(NEVER)).min(NEVER - 1);
        let start = placement::latest_start(self.problem, self.spot(task), end);
        if start > self.times[task].start {
            self.set_hold(task, start);
        }
    }

    /// Delays the work's last batch until its pieces wait no longer than is free.
    fn shorten_wait(&mut self, window: &Window) {
        let planned = window.own_tasks().filter(|&task| self.has_machine(task));
        if let Some(task) = planned.max_by_key(|&task| self.times[task].end) {
            self.delay(task, self.wait_beyond(window));
        }
    }

    /// Delays `task` by up to `wanted`, a straight stretch of the cost at a time, while that pays.
    /// On one machine this finds the best times for the order in hand.
    fn slide(&mut self, task: TaskIx, wanted: impl Fn(&Self) -> Time) {
        for _ in 0..MOST_SLIDES {
            let most = wanted(self);
            if most <= 0 {
                return;
            }
            let by = self.straight_stretch(task, most);
            if self.try_delay(|draft| draft.delay(task, by)) {
                continue;
            }
            // Around breaks a short step may change nothing where the whole one would.
            if by == most || !self.try_delay(|draft| draft.delay(task, most)) {
                return;
            }
        }
    }

    /// How far `task` can push what follows it before it meets another task or an order falls due.
    fn straight_stretch(&mut self, task: TaskIx, mut most: Time) -> Time {
        let problem = self.problem;
        let mut pushed = std::mem::take(&mut self.scratch.tasks);
        pushed.clear();
        pushed.push(task);
        let mut done = 0;
        while done < pushed.len().min(MOST_PUSHED) {
            let member = pushed[done];
            done += 1;
            let info = &problem.tasks[member];
            let end = self.times[member].end;
            if info.is_last && end < problem.orders[info.order].due {
                most = most.min(problem.orders[info.order].due - end);
            }
            let times = &self.times;
            let by_links = problem.after[member]
                .iter()
                .map(|link| (link.task, placement::latest_end_for(link.kind, times[link.task].start) - end));
            let next = self.slots[member].next.some();
            let on_machine = next.map(|next| (next, times[next].start - self.machine_free(next)));
            let consumers =
                problem.produces[member].iter().flat_map(|made| &problem.materials[made.material].consumers);
            let by_materials =
                consumers.map(|used| (used.task, times[used.task].start - end)).filter(|(_, slack)| *slack >= 0);
            for (later, slack) in by_links.chain(on_machine).chain(by_materials) {
                if self.scratch.marked[later] {
                    continue;
                }
                if slack > 0 {
                    most = most.min(slack);
                } else {
                    self.scratch.marked[later] = true;
                    pushed.push(later);
                }
            }
        }
        self.effort += pushed.len() as u64;
        for &member in &pushed {
            self.scratch.marked[member] = false;
        }
        self.scratch.tasks = pushed;
        most
    }

    /// Applies `delay`, then mends the penalties that rose, round after round, and keeps the best
    /// state on the way. Says whether that is better than the start.
    fn try_delay(&mut self, delay: impl FnOnce(&mut Self)) -> bool {
        let mut best = self.savepoint();
        let mut to_beat = self.cost() - LEAST_GAIN;
        let mut improved = false;
        let mut prices_seen = self.journal.prices.len();
        delay(self);
        for _ in 0..MOST_ROUNDS {
            if !self.retime(to_beat) {
                break;
            }
            if self.cost() < to_beat {
                best = self.savepoint();
                to_beat = self.cost() - LEAST_GAIN;
                improved = true;
            }
            let changed = prices_seen..self.journal.prices.len();
            if changed.is_empty() {
                break;
            }
            prices_seen = changed.end;
            self.mend_risen_penalties(changed);
        }
        self.roll_back(best);
        improved
    }

    /// `entries` are those of the journal's prices to look at.
    fn mend_risen_penalties(&mut self, entries: Range<usize>) {
        for entry in entries {
            let (penalty, old_price) = self.journal.prices[entry];
            if self.prices[penalty] <= old_price {
                continue;
            }
            match &self.problem.penalties[penalty] {
                Penalty::Element(element) => self.tighten(element, true),
                Penalty::Window(window) => self.shorten_wait(window),
                Penalty::Target { .. } => {}
            }
        }
    }
}
