//! The parts of the objective.

use super::{Problem, Started, span};
use crate::model::{Criterion, ElementKind, Map, Moment, Order, Run, Situation};
use crate::planner::index::{LaneIx, Lists, NEVER, TaskIx, TermIx, Time};
use std::ops::Range;

/// Between plans of equal cost the less late one wins.
const LATENESS_TIE_BREAK: f64 = 1e-8;

/// An order. Costs are split into the part that grows with its completion, which no idle time can
/// lower, and the part that falls with it.
#[derive(Clone, Debug)]
pub struct Goal {
    pub criterion: Criterion,
    /// The plant's start for criterion 1, whose cost counts from there.
    pub due: Time,
    /// For each second.
    pub late_rate: f64,
    pub early_rate: f64,
    /// For any lateness at all.
    pub late_fee: f64,
    pub early_fee: f64,
    /// The latest end among its started works.
    pub floor: Time,
    pub tasks: Vec<TaskIx>,
    pub lasts: Vec<TaskIx>,
}

impl Goal {
    /// An order that cannot be completed, or is cancelled, is not `counted`.
    pub(super) fn new(situation: &Situation, order: &Order, counted: bool) -> Self {
        let terms = situation.terms(order);
        let weight = if counted { order.weight } else { 0.0 };
        let early = if counted { order.early_weight.unwrap_or(weight) } else { 0.0 };
        let (late_rate, late_fee, early_rate, early_fee) = match terms.criterion {
            Criterion::Completion | Criterion::Tardiness => (weight, 0.0, 0.0, 0.0),
            Criterion::JustInTime => (0.0, weight, 0.0, weight),
            Criterion::OnTime => (0.0, weight, 0.0, 0.0),
            Criterion::EarlinessTardiness => (weight, 0.0, early, 0.0),
        };
        let due = terms.due.filter(|_| terms.criterion != Criterion::Completion).unwrap_or(situation.plant.start);
        let runs = situation.progress_in(order).flat_map(|progress| &progress.runs);
        let due = span(due - situation.now);
        Self {
            criterion: terms.criterion,
            due: if counted { due } else { NEVER - 1 },
            late_rate: if late_rate > 0.0 { late_rate / 60.0 } else { LATENESS_TIE_BREAK },
            early_rate: early_rate / 60.0,
            late_fee,
            early_fee,
            floor: runs.map(|run| span(run.end - situation.now)).max().unwrap_or(-NEVER),
            tasks: Vec::new(),
            lasts: Vec::new(),
        }
    }

    #[inline]
    pub fn late_cost(&self, completion: Time) -> f64 {
        if completion > self.due { self.late_fee + self.late_rate * f64::from(completion - self.due) } else { 0.0 }
    }

    #[inline]
    pub fn early_cost(&self, completion: Time) -> f64 {
        if completion < self.due { self.early_fee + self.early_rate * f64::from(self.due - completion) } else { 0.0 }
    }

    pub fn minds_earliness(&self) -> bool {
        self.early_rate > 0.0 || self.early_fee > 0.0
    }

    /// One number for how much its lateness matters: a fee counts as spread over an hour.
    pub fn urgency(&self) -> f64 {
        self.late_rate + self.late_fee / 3600.0
    }
}

#[derive(Clone, Debug)]
pub enum Term {
    Group(Group),
    Wait(Wait),
    Target(TaskIx, Time),
}

/// An element.
#[derive(Clone, Debug)]
pub struct Group {
    pub kind: ElementKind,
    pub members: Vec<TaskIx>,
    pub split_cost: f64,
    /// Its last started work on each machine that has one.
    pub started: Vec<(LaneIx, Started)>,
}

impl Group {
    pub fn starts_together(&self) -> bool {
        self.kind == ElementKind::CommonStart && self.started.is_empty()
    }
}

/// A work with a window, and its successors.
#[derive(Clone, Debug)]
pub struct Wait {
    pub own: Range<u32>,
    pub started_end: Time,
    pub successors: Vec<TaskIx>,
    pub successor_started: Time,
    pub free: Time,
    /// For each second.
    pub rate: f64,
}

impl Problem {
    /// `tasks_of` gives each work's tasks, and `started` describes one of its runs.
    pub(super) fn add_terms(
        &mut self,
        tasks_of: &[Range<u32>],
        started: impl Fn(usize, &Run) -> Option<(LaneIx, Started)>,
    ) {
        let situation = self.situation.clone();
        let plant = &*situation.plant;
        let mut terms = Vec::new();
        for element in plant.elements.values() {
            let works = || element.works.iter().filter_map(|id| plant.works.get_index_of(id));
            let members: Vec<TaskIx> = works().flat_map(|work| tasks_of[work].clone()).map(TaskIx).collect();
            let mut runs: Vec<(usize, &Run)> =
                works().flat_map(|work| situation.progress[work].runs.iter().map(move |run| (work, run))).collect();
            runs.sort_by_key(|(_, run)| (run.start, run.end));
            let started: Map<LaneIx, Started> = runs.into_iter().filter_map(|(work, run)| started(work, run)).collect();
            if !members.is_empty() {
                members.iter().for_each(|&task| self.lots[task].group = Some(terms.len().into()));
                terms.push(Term::Group(Group {
                    kind: element.kind,
                    members,
                    split_cost: element.split_cost,
                    started: started.into_iter().collect(),
                }));
            }
        }
        terms.extend(self.waits(tasks_of).map(Term::Wait));
        terms.extend(self.task_ids().filter_map(|task| Some(Term::Target(task, self.lots[task].target?))));
        let mut watching = Vec::new();
        for (term, index) in terms.iter().zip((0..).map(TermIx)) {
            let tasks = match term {
                Term::Group(group) => group.members.clone(),
                Term::Wait(wait) => wait.own.clone().map(TaskIx).chain(wait.successors.iter().copied()).collect(),
                Term::Target(task, _) => vec![*task],
            };
            watching.extend(tasks.into_iter().map(|task| (task, index)));
        }
        watching.iter().for_each(|&(task, _)| self.tasks[task].watched = true);
        self.watchers = Lists::grouped(self.tasks.len(), watching);
        self.rewards_idling =
            self.goals.iter().any(Goal::minds_earliness) || terms.iter().any(|term| !matches!(term, Term::Target(..)));
        self.terms = terms;
    }

    fn waits(&self, tasks_of: &[Range<u32>]) -> impl Iterator<Item = Wait> + use<> {
        let situation = &self.situation;
        let time = |moment: Option<Moment>, otherwise: Time| moment.map_or(otherwise, |moment| self.time(moment));
        let mut waits: Map<usize, Wait> = Map::default();
        for (later, progress) in situation.progress.iter().enumerate() {
            for earlier in situation.network.before(later) {
                let Some(window) = situation.plant.works[earlier].window else { continue };
                let wait = waits.entry(earlier).or_insert_with(|| Wait {
                    own: tasks_of[earlier].clone(),
                    started_end: time(situation.progress[earlier].runs.iter().map(|run| run.end).max(), -NEVER),
                    successors: Vec::new(),
                    successor_started: NEVER,
                    free: span(window.free),
                    rate: window.cost_per_minute / 60.0,
                });
                wait.successors.extend(tasks_of[later].clone().map(TaskIx));
                wait.successor_started =
                    wait.successor_started.min(time(progress.runs.iter().map(|run| run.start).min(), NEVER));
            }
        }
        waits.into_values().filter(|wait| !wait.own.is_empty() || wait.started_end > -NEVER)
    }
}
