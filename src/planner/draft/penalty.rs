//! The price of splits, waits beyond a window, and missed targets.

use super::Draft;
use crate::planner::index::{NEVER, PenaltyIx, TaskIx, Time};
use crate::planner::placement;
use crate::planner::problem::{Element, LastWork, Penalty, Window};

/// In broken rules. A plan with a missed target is valid, and one without a common start is not.
const NO_COMMON_START: f64 = 1e2;
/// A missed target costs one broken rule, and one more for each day, so that nearer is better.
const TARGET_MISS_DOUBLES_IN: f64 = 86_400.0;

impl Draft<'_> {
    pub(super) fn price_afresh(&mut self, penalty: PenaltyIx) -> f64 {
        let problem = self.problem;
        match &problem.penalties[penalty] {
            Penalty::Element(element) => {
                let members = self.take_members(element);
                let mut price = f64::from(self.splits(element, &members)) * element.split_cost;
                if self.missed_common_start(element, &members).is_some() {
                    price += problem.broken_rule_cost * NO_COMMON_START;
                }
                self.scratch.members = members;
                price
            }
            Penalty::Window(window) => f64::from(self.wait_beyond(window)) * window.rate,
            Penalty::Target { task, start } => match self.times[*task].start - start {
                ..=0 => 0.0,
                late => problem.broken_rule_cost * (1.0 + f64::from(late) / TARGET_MISS_DOUBLES_IN),
            },
        }
    }

    /// The element's tasks that have pieces, by machine and in their order. The caller puts the
    /// buffer back in `scratch.members`.
    pub(super) fn take_members(&mut self, element: &Element) -> Vec<TaskIx> {
        let mut members = std::mem::take(&mut self.scratch.members);
        members.clear();
        members.extend(element.members.iter().filter(|&&task| self.has_machine(task)));
        members.sort_unstable_by_key(|&task| (self.slots[task].machine, self.position[task]));
        self.effort += members.len() as u64;
        members
    }

    fn by_machine<'m>(&self, members: &'m [TaskIx]) -> impl Iterator<Item = &'m [TaskIx]> {
        members.chunk_by(|&a, &b| self.slots[a].machine == self.slots[b].machine)
    }

    fn splits(&self, element: &Element, members: &[TaskIx]) -> u32 {
        let mut count = 0;
        for on_machine in self.by_machine(members) {
            let machine = self.slots[on_machine[0]].machine;
            let mut last = element.started.iter().find(|(other, _)| *other == machine).map(|(_, last)| *last);
            for &task in on_machine {
                count += u32::from(last.is_some_and(|last| self.is_split(last, task)));
                last = Some(self.as_last_work(task));
            }
        }
        count
    }

    pub(super) fn as_last_work(&self, task: TaskIx) -> LastWork {
        self.problem.as_last_work(task, self.times[task].end)
    }

    /// Whether `task` fails to follow straight on from `last`, its element's work before it on that machine.
    pub(super) fn is_split(&self, last: LastWork, task: TaskIx) -> bool {
        placement::stands_idle(self.problem, self.slots[task].machine, last, task, self.times[task].start)
    }

    /// The latest start among machines that should start together and do not.
    pub(super) fn missed_common_start(&self, element: &Element, members: &[TaskIx]) -> Option<Time> {
        if !element.starts_together() {
            return None;
        }
        let starts = || self.by_machine(members).map(|on_machine| self.times[on_machine[0]].start);
        let latest = starts().max()?;
        if starts().all(|start| start == latest) { None } else { Some(latest) }
    }

    /// Whether the element's machines should start together and do not.
    pub fn starts_apart(&mut self, element: &Element) -> bool {
        let members = self.take_members(element);
        let apart = self.missed_common_start(element, &members).is_some();
        self.scratch.members = members;
        apart
    }

    /// How much longer than is free the work's pieces wait.
    pub(super) fn wait_beyond(&self, window: &Window) -> Time {
        let made = window.own_tasks().fold(window.started_until, |end, task| end.max(self.times[task].end));
        let planned = window.successors.iter().filter(|&&task| self.has_machine(task));
        let needed = planned.fold(window.successor_started, |needed, &task| needed.min(self.times[task].start));
        if needed >= NEVER {
            return 0;
        }
        let wait = (needed - made).max(0);
        (wait - window.free).max(0)
    }
}
