//! A plan under construction, retimed and repriced incrementally as it is changed.
//!
//! All tasks stand in one list, each after those that it waits for. The list decides the order on
//! every machine and in every crew, so no change to it can make a cycle. A task starts as early as
//! that allows, unless a *hold* keeps it back on purpose.

mod align;
mod dirty;
mod edit;
mod idle;
mod journal;
mod penalty;
mod retime;
mod rows;

pub use edit::Reach;

use super::index::{GoalIx, LaneIx, NEVER, TaskIx, Time};
use super::problem::{Problem, Step};
use dirty::Dirty;
use journal::Journal;

/// Between plans of equal cost the one with fewer batches wins.
const BATCH_TIE_BREAK: f64 = 1e-4;

#[derive(Clone)]
pub struct Draft<'a> {
    pub problem: &'a Problem,
    list: Vec<TaskIx>,
    position: Vec<u32>,
    places: Vec<Place>,
    times: Vec<Times>,
    /// For each crewed task, every crew's state after it.
    hands: Vec<Time>,
    hands_at: Vec<u32>,
    completions: Vec<Time>,
    penalties: Vec<f64>,
    /// For each order, the share by which its lateness counts more than it truly costs.
    emphasis: Vec<f64>,
    sums: Sums,
    dirty: Dirty,
    journal: Journal,
    scratch: Scratch,
    /// Tasks retimed so far: a measure of work done that needs no clock.
    pub effort: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub lane: LaneIx,
    pub prev: TaskIx,
    pub next: TaskIx,
    pub duration: Time,
    pub hold: Time,
    pub pieces: u32,
    pub moved: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Times {
    pub start: Time,
    pub end: Time,
}

#[derive(Clone, Copy, Debug, Default)]
struct Sums {
    late: f64,
    emphasis: f64,
    early: f64,
    penalty: f64,
    moved: i32,
    batches: i32,
    /// Orders with a task that no open time is left for.
    stranded: i32,
}

/// Buffers that keep allocation out of the search's loop.
#[derive(Clone, Default)]
struct Scratch {
    tasks: Vec<TaskIx>,
    members: Vec<TaskIx>,
    /// Timed without their crews so far.
    crewed: Vec<TaskIx>,
    jumping: Vec<(TaskIx, Place)>,
    marked: Vec<bool>,
    hands: Vec<Time>,
}

/// Enough to rebuild a draft exactly: its steps, each with its hold.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub steps: Vec<(Step, Time)>,
    pub cost: f64,
}

impl<'a> Draft<'a> {
    /// `steps` hold every task once, after those that it waits for, with the leading tasks first.
    pub fn new(problem: &'a Problem, steps: impl IntoIterator<Item = (Step, Time)>) -> Self {
        let count = problem.tasks.len();
        let mut crewed = 0;
        let mut hands_at = Vec::with_capacity(count);
        for task in &problem.tasks {
            hands_at.push(crewed);
            crewed += u32::from(task.crewed);
        }
        let unplaced = Place {
            lane: LaneIx::NONE,
            prev: TaskIx::NONE,
            next: TaskIx::NONE,
            duration: 0,
            hold: 0,
            pieces: 0,
            moved: false,
        };
        let mut draft = Self {
            problem,
            list: Vec::with_capacity(count),
            position: vec![0; count],
            places: vec![unplaced; count],
            times: vec![Times::default(); count],
            hands: vec![0; crewed as usize * problem.hands.len()],
            hands_at,
            completions: vec![0; problem.goals.len()],
            penalties: vec![0.0; problem.terms.len()],
            emphasis: vec![0.0; problem.goals.len()],
            sums: Sums::default(),
            dirty: Dirty::new(count, problem.terms.len()),
            journal: Journal::default(),
            scratch: Scratch { marked: vec![false; count], ..Scratch::default() },
            effort: 0,
        };
        draft.load(steps);
        draft
    }

    /// Starts afresh from `steps`, reusing the memory.
    pub fn load(&mut self, steps: impl IntoIterator<Item = (Step, Time)>) {
        let problem = self.problem;
        self.list.clear();
        self.sums = Sums::default();
        let mut last = vec![TaskIx::NONE; problem.lanes.len()];
        let mut last_home = last.clone();
        for (Step { task, lane, pieces }, hold) in steps {
            self.position[task] = self.list.len() as u32;
            self.list.push(task);
            let mut place =
                Place { lane, prev: TaskIx::NONE, next: TaskIx::NONE, duration: 0, hold, pieces, moved: false };
            if let Some(mode) = problem.mode_on(task, lane) {
                place.duration = problem.duration(task, mode, pieces);
                place.prev = std::mem::replace(&mut last[lane], task);
                place.prev.some().into_iter().for_each(|prev| self.places[prev].next = task);
                let home = problem.tasks[task].home;
                place.moved = home.0.some().is_some() && home != (lane, std::mem::replace(&mut last_home[lane], task));
                self.sums.moved += i32::from(place.moved);
                self.sums.batches += i32::from(problem.lots[task].batches.start != task.0);
            }
            self.places[task] = place;
        }
        self.retime_all();
    }

    /// Cost plus penalty, with any emphasis.
    pub fn cost(&self) -> f64 {
        self.least_cost() + self.sums.early + self.sums.penalty
    }

    pub fn true_cost(&self) -> f64 {
        self.least_true_cost() + self.sums.early + self.sums.penalty
    }

    /// Multiplies what each order's lateness counts for, until the next call.
    pub fn emphasise(&mut self, factors: impl Iterator<Item = f64>) {
        self.emphasis.iter_mut().zip(factors).for_each(|(emphasis, factor)| *emphasis = factor - 1.0);
        let orders = self.problem.goals.iter().zip(&self.completions).zip(&self.emphasis);
        self.sums.emphasis = orders.map(|((goal, &completion), emphasis)| emphasis * goal.late_cost(completion)).sum();
    }

    pub fn cost_of_orders(&self) -> f64 {
        self.sums.late + self.sums.early
    }

    /// What no idle time can lower.
    #[inline]
    pub fn least_cost(&self) -> f64 {
        self.least_true_cost() + self.sums.emphasis
    }

    #[inline]
    fn least_true_cost(&self) -> f64 {
        let sums = &self.sums;
        sums.late
            + f64::from(sums.moved) * self.problem.move_cost
            + f64::from(sums.batches) * BATCH_TIE_BREAK
            + f64::from(sums.stranded) * self.problem.heavy * 1e3
    }

    pub fn list(&self) -> &[TaskIx] {
        &self.list
    }

    pub fn position(&self, task: TaskIx) -> usize {
        self.position[task] as usize
    }

    pub fn place(&self, task: TaskIx) -> &Place {
        &self.places[task]
    }

    pub fn times(&self, task: TaskIx) -> Times {
        self.times[task]
    }

    pub fn completion(&self, goal: GoalIx) -> Time {
        self.completions[goal]
    }

    pub fn penalties(&self) -> &Vec<f64> {
        &self.penalties
    }

    pub fn is_stranded(&self, task: TaskIx) -> bool {
        self.times[task].end >= NEVER
    }

    pub fn step(&self, task: TaskIx) -> Step {
        Step { task, lane: self.places[task].lane, pieces: self.places[task].pieces }
    }

    pub fn steps(&self) -> impl Iterator<Item = (Step, Time)> + '_ {
        self.list.iter().map(|&task| (self.step(task), self.places[task].hold))
    }

    pub fn solution(&self) -> Solution {
        Solution { steps: self.steps().collect(), cost: self.true_cost() }
    }

    /// Puts the list in the order of the starts, which keeps every machine's order and never delays
    /// a task. Changes then touch short stretches of the list, and crews serve whoever comes first.
    pub fn sort_by_start(&mut self) {
        let mut steps: Vec<(Step, Time)> = self.steps().collect();
        steps.sort_by_key(|(step, _)| (!self.problem.tasks[step.task].leading, self.times[step.task].start));
        self.load(steps);
    }

    /// Debug builds check accepted changes against a draft built afresh, where that is quick.
    pub fn is_priced_right(&self) -> bool {
        self.list.len() > 100 || {
            let mut fresh = Self::new(self.problem, self.steps());
            fresh.emphasise(self.emphasis.iter().map(|emphasis| emphasis + 1.0));
            fresh.times == self.times && (fresh.cost() - self.cost()).abs() < 1e-9 * self.problem.heavy
        }
    }
}
