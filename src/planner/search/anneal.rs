//! Simulated annealing: accepts every gain, and losses with a chance that falls as time runs out.

use super::focus::Focus;
use super::moves::Move;
use crate::planner::budget::Budget;
use crate::planner::draft::{Draft, Solution};
use fastrand::Rng;

/// How far along the list a move's idle time is worked out again.
const IDLE_REACH: usize = 64;

pub struct Annealer<'a> {
    pub draft: Draft<'a>,
    pub best: Solution,
    pub iterations: u64,
    rng: Rng,
    focus: Focus,
    bound: f64,
}

impl<'a> Annealer<'a> {
    pub fn new(draft: Draft<'a>, seed: u64, bound: f64) -> Self {
        Self { best: draft.solution(), draft, iterations: 0, rng: Rng::with_seed(seed), focus: Focus::default(), bound }
    }

    /// Cools from `heat` times a typical loss, until the budget is spent up to `until`.
    pub fn run(&mut self, budget: &Budget, until: f64, heat: f64) {
        let problem = self.draft.problem;
        let count = problem.tasks.len();
        let mean_duration =
            problem.task_ids().map(|task| f64::from(problem.least_duration(task))).sum::<f64>() / count as f64;
        let mean_urgency =
            problem.tasks.iter().map(|task| problem.goals[task.goal].urgency()).sum::<f64>() / count as f64;
        let hottest = mean_duration * mean_urgency * heat * 20.0;
        let from = budget.spent(self.iterations);
        let mut sorted_at = 0;
        loop {
            let spent = budget.spent(self.iterations);
            if spent >= until || self.best.cost <= self.bound {
                break;
            }
            if self.draft.effort >= sorted_at {
                self.draft.sort_by_start();
                sorted_at = self.draft.effort + 100 * count as u64;
            }
            let temperature = hottest * 0.02f64.powf((spent - from) / (until - from));
            let pause = self.draft.effort + 2_000;
            while self.draft.effort < pause {
                self.step(temperature);
            }
            self.remember(budget);
        }
    }

    fn remember(&mut self, budget: &Budget) {
        if self.draft.cost() < self.best.cost - 1e-9 {
            self.best = self.draft.solution();
            (budget.progress)(self.best.cost);
        }
    }

    fn step(&mut self, temperature: f64) {
        let draft = &mut self.draft;
        self.iterations += 1;
        draft.effort += 1;
        let task = self.focus.pick(draft, &mut self.rng);
        let change = Move::ALL[self.rng.usize(..Move::ALL.len())];
        let limit = draft.cost() - temperature * (1.0 - self.rng.f64()).ln() + 1e-9;
        let (savepoint, was_at) = (draft.savepoint(), draft.position(task));
        let mut accepted = change.apply(draft, task, &mut self.rng);
        if accepted && draft.problem.rewards_idling {
            let is_at = draft.position(task);
            let around =
                was_at.min(is_at).saturating_sub(IDLE_REACH)..(was_at.max(is_at) + IDLE_REACH).min(draft.list().len());
            draft.clear_holds(around.clone());
            accepted = draft.retime(limit);
            if accepted {
                draft.insert_idle(around);
            }
        } else {
            accepted = accepted && draft.retime(limit);
        }
        if accepted && draft.cost() <= limit {
            draft.commit();
            debug_assert!(draft.is_priced_right(), "after {change:?} of {task:?}");
        } else {
            draft.roll_back(savepoint);
        }
    }
}
