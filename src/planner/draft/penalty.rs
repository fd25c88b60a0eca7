//! The price of splits, waits and missed targets.

use super::Draft;
use crate::planner::index::{NEVER, TaskIx, TermIx, Time};
use crate::planner::problem::{Group, Started, Term, Wait};

impl Draft<'_> {
    pub(super) fn price(&mut self, term: TermIx) -> f64 {
        let problem = self.problem;
        match &problem.terms[term] {
            Term::Group(group) => {
                let members = self.take_members(group);
                let price = f64::from(self.splits(group, &members)) * group.split_cost
                    + f64::from(self.common_start_gap(group, &members).is_some()) * problem.heavy * 1e2;
                self.scratch.members = members;
                price
            }
            Term::Wait(wait) => f64::from(self.excess(wait)) * wait.rate,
            Term::Target(task, start) => match self.times[*task].start - start {
                ..=0 => 0.0,
                late => problem.heavy * (1.0 + f64::from(late) / 86_400.0),
            },
        }
    }

    /// The group's tasks that have pieces, by machine and in their order. Give the buffer back.
    pub(super) fn take_members(&mut self, group: &Group) -> Vec<TaskIx> {
        let mut members = std::mem::take(&mut self.scratch.members);
        members.clear();
        members.extend(group.members.iter().filter(|&&task| self.places[task].lane.some().is_some()));
        members.sort_unstable_by_key(|&task| (self.places[task].lane, self.position[task]));
        self.effort += members.len() as u64;
        members
    }

    pub(super) fn shares<'m>(&self, members: &'m [TaskIx]) -> impl Iterator<Item = &'m [TaskIx]> {
        members.chunk_by(|&a, &b| self.places[a].lane == self.places[b].lane)
    }

    fn splits(&self, group: &Group, members: &[TaskIx]) -> u32 {
        let mut count = 0;
        for share in self.shares(members) {
            let lane = self.places[share[0]].lane;
            let mut before = group.started.iter().find(|(other, _)| *other == lane).map(|(_, started)| *started);
            for &task in share {
                count += u32::from(before.is_some_and(|before| self.is_split(before, task)));
                before = Some(self.as_started(task));
            }
        }
        count
    }

    pub(super) fn as_started(&self, task: TaskIx) -> Started {
        Started { end: self.times[task].end, idle: 0, family: self.problem.tasks[task].family }
    }

    pub(super) fn is_split(&self, before: Started, task: TaskIx) -> bool {
        let lane = &self.problem.lanes[self.places[task].lane];
        before.idle + lane.open.between(before.end, self.times[task].start)
            > lane.setup(before.family, self.problem.tasks[task].family)
    }

    /// The latest start among machines that should start together and do not.
    pub(super) fn common_start_gap(&self, group: &Group, members: &[TaskIx]) -> Option<Time> {
        let starts = || self.shares(members).map(|share| self.times[share[0]].start);
        group.starts_together().then(|| starts().max().filter(|&latest| starts().any(|start| start < latest)))?
    }

    pub fn starts_apart(&mut self, group: &Group) -> bool {
        let members = self.take_members(group);
        let apart = self.common_start_gap(group, &members).is_some();
        self.scratch.members = members;
        apart
    }

    /// How much longer than is free the work's pieces wait.
    pub(super) fn excess(&self, wait: &Wait) -> Time {
        let end = wait.own.clone().fold(wait.started_end, |end, task| end.max(self.times[TaskIx(task)].end));
        let running = wait.successors.iter().filter(|&&task| self.places[task].lane.some().is_some());
        let needed = running.fold(wait.successor_started, |needed, &task| needed.min(self.times[task].start));
        if needed >= NEVER { 0 } else { ((needed - end).max(0) - wait.free).max(0) }
    }
}
