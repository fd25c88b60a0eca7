//! What can add to a plan's penalty, apart from moves: elements, windows and target starts.

use super::Problem;
use super::equipment::{Families, last_work};
use super::machine::LastWork;
use super::order::Order;
use crate::facts::{Run, Situation};
use crate::model::{self, ElementKind, Map};
use crate::planner::index::{Lists, MachineIx, NEVER, PenaltyIx, TaskIx, Time, to_time};
use std::ops::Range;

/// One part of the penalty. It is priced again whenever one of its tasks changes.
#[derive(Clone, Debug)]
pub enum Penalty {
    Element(Element),
    Window(Window),
    /// A pin or a just-in-time order wants the task to start then.
    Target {
        task: TaskIx,
        start: Time,
    },
}

impl Penalty {
    pub fn as_element(&self) -> Option<&Element> {
        match self {
            Self::Element(element) => Some(element),
            Self::Window(_) | Self::Target { .. } => None,
        }
    }

    /// Those whose times bear on its price.
    fn tasks(&self) -> Vec<TaskIx> {
        match self {
            Self::Element(element) => element.members.clone(),
            Self::Window(window) => window.own_tasks().chain(window.successors.iter().copied()).collect(),
            Self::Target { task, .. } => vec![*task],
        }
    }
}

/// What is left of the model's element: its tasks, of which it has some, and where it has got to.
#[derive(Clone, Debug)]
pub struct Element {
    pub kind: ElementKind,
    pub members: Vec<TaskIx>,
    pub split_cost: f64,
    /// Its last started work on each machine that has one.
    pub started: Vec<(MachineIx, LastWork)>,
}

impl Element {
    /// Once the floor has started one machine, a common start is past asking for.
    pub fn starts_together(&self) -> bool {
        self.kind == ElementKind::CommonStart && self.started.is_empty()
    }
}

/// The model's window, with the work that has it and the works that take its pieces.
#[derive(Clone, Debug)]
pub struct Window {
    /// The work's tasks.
    pub own: Range<u32>,
    /// The latest end among its started batches.
    pub started_until: Time,
    pub successors: Vec<TaskIx>,
    /// The first start among the successors that have started.
    pub successor_started: Time,
    /// How long the pieces may wait at no cost.
    pub free: Time,
    /// For each second beyond that.
    pub rate: f64,
}

impl Window {
    pub fn own_tasks(&self) -> impl Iterator<Item = TaskIx> + use<> {
        self.own.clone().map(TaskIx)
    }
}

impl Problem {
    /// `tasks_of` gives each work's tasks.
    pub(super) fn add_penalties(&mut self, tasks_of: &[Range<u32>], families: &Families) {
        let mut penalties = Vec::new();
        for element in self.situation.plant.elements.values() {
            let element = what_is_left(&self.situation, element, tasks_of, families);
            if element.members.is_empty() {
                continue;
            }
            for &task in &element.members {
                self.batches[task].element = Some(penalties.len().into());
            }
            penalties.push(Penalty::Element(element));
        }
        penalties.extend(self.windows(tasks_of).into_iter().map(Penalty::Window));
        // A target is a release too, so idle time never helps to meet one.
        self.rewards_idling = !penalties.is_empty() || self.orders.iter().any(Order::minds_earliness);
        for task in self.task_ids() {
            if let Some(start) = self.batches[task].target {
                penalties.push(Penalty::Target { task, start });
            }
        }

        let mut borne_on = Vec::new();
        for (number, penalty) in penalties.iter().enumerate() {
            for task in penalty.tasks() {
                self.tasks[task].has_penalties = true;
                borne_on.push((task, PenaltyIx::from(number)));
            }
        }
        self.penalties_of = Lists::grouped(self.tasks.len(), borne_on);
        self.penalties = penalties;
    }

    /// One for each work that has a window and a successor, and is planned or has started.
    fn windows(&self, tasks_of: &[Range<u32>]) -> Vec<Window> {
        let situation = &self.situation;
        let runs = |work: usize| situation.progress[work].runs.iter();
        let mut windows: Map<usize, Window> = Map::default();
        for later in 0..situation.progress.len() {
            for earlier in situation.network.before(later) {
                let Some(given) = situation.plant.works[earlier].window else { continue };
                let window = windows.entry(earlier).or_insert_with(|| Window {
                    own: tasks_of[earlier].clone(),
                    started_until: runs(earlier).map(|run| self.time(run.end)).max().unwrap_or(-NEVER),
                    successors: Vec::new(),
                    successor_started: NEVER,
                    free: to_time(given.free),
                    rate: given.cost_per_minute / 60.0,
                });
                window.successors.extend(tasks_of[later].clone().map(TaskIx));
                window.successor_started =
                    runs(later).map(|run| self.time(run.start)).fold(window.successor_started, Time::min);
            }
        }
        windows.into_values().filter(|window| !window.own.is_empty() || window.started_until > -NEVER).collect()
    }
}

fn what_is_left(
    situation: &Situation,
    element: &model::Element,
    tasks_of: &[Range<u32>],
    families: &Families,
) -> Element {
    let works = || element.works.iter().filter_map(|id| situation.plant.works.get_index_of(id));
    let mut runs: Vec<(usize, &Run)> =
        works().flat_map(|work| situation.progress[work].runs.iter().map(move |run| (work, run))).collect();
    runs.sort_by_key(|(_, run)| (run.start, run.end));
    // On each machine, a later run takes the place of an earlier one.
    let started: Map<MachineIx, LastWork> =
        runs.into_iter().filter_map(|(work, run)| last_work(situation, families, work, run)).collect();
    Element {
        kind: element.kind,
        members: works().flat_map(|work| tasks_of[work].clone()).map(TaskIx).collect(),
        split_cost: element.split_cost,
        started: started.into_iter().collect(),
    }
}
