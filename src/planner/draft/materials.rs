//! Keeps each task's claims on its materials in step with the list, and with the tasks that produce them.
//!
//! A task counts on the producers that stand before its load in the list. If they and what comes by
//! itself are too little, it never starts, and the change that led to this is not kept.

use super::{Claim, Draft};
use crate::planner::index::{TaskIx, Time};
use crate::planner::placement;
use crate::planner::problem::{Production, Supplied, Use};
use smallvec::SmallVec;
use std::ops::RangeInclusive;

impl Draft<'_> {
    /// When it has all its materials.
    #[inline]
    pub fn supplied(&self, task: TaskIx) -> Supplied {
        let each = self.problem.consumes[task].iter().map(|used| self.supplied_with(used));
        each.fold(Supplied::AT_ONCE, Supplied::and)
    }

    pub fn supplied_with(&self, used: &Use) -> Supplied {
        self.claims[used.number].supplied
    }

    /// If the task waits for a delivery: how many of its pieces do, while the others could be made sooner.
    pub fn pieces_that_wait(&self, task: TaskIx) -> Option<u32> {
        let used = self.problem.consumes[task].iter().max_by_key(|used| self.supplied_with(used).at)?;
        let Claim { in_all, supplied } = self.claims[used.number];
        let (_, there_before) =
            self.problem.materials[used.material].arrivals.iter().rfind(|(at, _)| *at < supplied.at)?;
        let waiting = ((in_all - there_before) / used.for_each_piece).ceil() as u32;
        (waiting < self.slots[task].pieces).then_some(waiting)
    }

    fn amount(&self, used: &Use) -> f64 {
        self.problem.amount(used, self.slots[used.task].pieces)
    }

    /// When its claim would be met if nothing could be bought.
    pub(super) fn supplied_unbought(&self, used: &Use) -> Time {
        placement::supplied_unbought(self.problem, used, self.claims[used.number].in_all, self.productions_for(used))
    }

    /// Those that the claim can count on.
    #[inline]
    fn productions_for(&self, used: &Use) -> impl Iterator<Item = Production> {
        let position = self.position[self.leader(used.task)];
        let producers = self.problem.materials[used.material].producers.iter();
        let before = producers.filter(move |made| self.position[made.task] < position);
        before.map(|made| Production { end: self.times[made.task].end, amount: self.amount(made), task: made.task })
    }

    /// Works out when a claim of `in_all` is met, and says whether the task's times may change by that.
    fn renew_claim(&mut self, used: &Use, in_all: f64) -> bool {
        let mut claim = Claim { in_all, supplied: Supplied::AT_ONCE };
        if self.slots[used.task].pieces > 0 {
            claim.supplied = placement::supplied(self.problem, used, in_all, self.productions_for(used));
        }
        let old = std::mem::replace(&mut self.claims[used.number], claim);
        if old != claim {
            self.journal.claims.push((used.number, old));
        }
        old.supplied.at != claim.supplied.at
    }

    /// Adds up all claims in the list's order. When they are met is left to [`Self::renew_claims_of_load`].
    pub(super) fn add_up_claims(&mut self) {
        let problem = self.problem;
        let mut claimed = vec![0.0; problem.materials.len()];
        for used in self.list.iter().flat_map(|&task| &problem.consumes[task]) {
            claimed[used.material] += problem.amount(used, self.slots[used.task].pieces);
            self.claims[used.number].in_all = claimed[used.material];
        }
    }

    /// For the tasks from `task` on in its load. Says whether any has its materials at another time.
    pub(super) fn renew_claims_of_load(&mut self, task: TaskIx) -> bool {
        let mut has_changed = false;
        let mut next = Some(task);
        while let Some(member) = next {
            for used in &self.problem.consumes[member] {
                has_changed |= self.renew_claim(used, self.claims[used.number].in_all);
            }
            next = self.members_from(member).nth(1);
        }
        has_changed
    }

    /// For when the tasks of `party` have moved among the others within `passage`.
    pub(super) fn reorder_claims(&mut self, party: &[TaskIx], passage: RangeInclusive<usize>) {
        let problem = self.problem;
        let with_mates =
            party.iter().filter(|&&task| problem.tasks[task].is_special).flat_map(|&task| self.members_from(task));
        let uses = with_mates.flat_map(|task| problem.consumes[task].iter().chain(&problem.produces[task]));
        let mut materials: SmallVec<[usize; 4]> = uses.map(|used| used.material).collect();
        materials.sort_unstable();
        materials.dedup();
        for material in materials {
            self.reorder_claims_on(material, passage.clone());
        }
    }

    fn reorder_claims_on(&mut self, material: usize, passage: RangeInclusive<usize>) {
        let problem = self.problem;
        let special = self.list[passage].iter().copied().filter(|&task| problem.tasks[task].is_special);
        let special: SmallVec<[TaskIx; 32]> = special.collect();
        let use_of = |task: TaskIx| problem.consumes[task].iter().find(|used| used.material == material);
        let uses = || special.iter().filter_map(|&task| use_of(task));
        let before_own = |used: &Use| self.claims[used.number].in_all - self.amount(used);
        let mut in_all = uses().map(before_own).fold(f64::INFINITY, f64::min);
        for used in uses() {
            in_all += self.amount(used);
            if self.renew_claim(used, in_all) {
                self.journal.disturbed.push(used.task);
            }
        }
        // A load's later tasks may lie beyond the passage, and still count on the producers before its first.
        if problem.has_loads && !problem.materials[material].producers.is_empty() {
            for &task in &special {
                if !self.slots[task].joins && self.has_mates_behind(task) && self.renew_claims_of_load(task) {
                    self.journal.disturbed.push(task);
                }
            }
        }
    }

    /// For when the task has come to hold other pieces than its `old` ones.
    pub(super) fn resize_claims(&mut self, task: TaskIx, old: u32) {
        let problem = self.problem;
        for own in &problem.consumes[task] {
            self.renew_claims_from(own, self.amount(own) - problem.amount(own, old));
        }
        for own in &problem.produces[task] {
            self.renew_claims_from(own, 0.0);
        }
    }

    /// Those on the material of `first`, from its task on, which each grow by `more`.
    fn renew_claims_from(&mut self, first: &Use, more: f64) {
        for used in &self.problem.materials[first.material].consumers {
            let is_behind = self.position[used.task] >= self.position[first.task];
            if is_behind && self.renew_claim(used, self.claims[used.number].in_all + more) {
                self.journal.disturbed.push(used.task);
            }
        }
    }

    /// For when a task's end has moved from `old_end`. Only a claim that was met between the two can change.
    pub(super) fn pass_on_production(&mut self, task: TaskIx, old_end: Time) {
        let problem = self.problem;
        let end = self.times[task].end;
        let between = end.min(old_end)..=end.max(old_end);
        for made in problem.produces[task].iter().filter(|_| end != old_end) {
            for used in &problem.materials[made.material].consumers {
                let Claim { in_all, supplied } = self.claims[used.number];
                if between.contains(&supplied.at) && self.renew_claim(used, in_all) {
                    self.dirty.mark(self.position[self.leader(used.task)]);
                }
            }
        }
    }
}
