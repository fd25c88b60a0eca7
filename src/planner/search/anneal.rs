//! Simulated annealing: accepts every gain, and losses with a chance that falls as time runs out.

use super::focus::Focus;
use super::heat::{Heat, Scale};
use super::mix::Mix;
use super::moves::Move;
use super::rebuild::Rebuilder;
use super::tune;
use crate::planner::budget::Budget;
use crate::planner::draft::{Draft, Solution};
use crate::planner::index::GoalIx;
use crate::planner::timing;
use fastrand::Rng;

/// How far along the list a move's idle time is worked out again.
const IDLE_REACH: usize = 64;
/// Effort between two looks at the budget: some tens of microseconds.
const STRIDE: u64 = 2_000;
/// How often in a run the emphasis passes to the orders that are then late.
const EMPHASES: f64 = 60.0;

pub struct Annealer<'a> {
    pub draft: Draft<'a>,
    pub best: Solution,
    pub iterations: u64,
    rng: Rng,
    focus: Focus,
    mix: Mix,
    rebuilder: Rebuilder,
    bound: f64,
    scale: Scale,
    has_slack_crews: bool,
}

impl<'a> Annealer<'a> {
    /// With `goals`, it moves only what delays those.
    pub fn new(draft: Draft<'a>, seed: u64, bound: f64, goals: &[GoalIx]) -> Self {
        let problem = draft.problem;
        Self {
            best: draft.solution(),
            draft,
            iterations: 0,
            rng: Rng::with_seed(seed),
            focus: Focus::new(goals),
            mix: Mix::new(|kind| kind.is_usable(problem)),
            rebuilder: Rebuilder::default(),
            bound,
            scale: Scale::of(problem),
            has_slack_crews: false,
        }
    }

    pub fn go_on_from(&mut self, solution: &Solution) {
        if solution.cost < self.draft.cost() {
            self.draft.load(solution.steps.iter().copied());
            self.best.clone_from(solution);
        }
    }

    /// Goes on from the best dispatching rule, if that beats the draft.
    pub fn dispatch(&mut self, budget: &Budget, until: f64) {
        let problem = self.draft.problem;
        // A run takes as long as one move for every sixteen tasks.
        let (iterations, run) = (&mut self.iterations, problem.tasks.len() as u64 / 16 + 1);
        let steps = tune::best_dispatch(problem, &mut self.rng, || {
            budget.spent(std::mem::replace(iterations, *iterations + run)) < until
        });
        if let Some(dispatched) =
            steps.map(|steps| timing::lay_out(problem, &steps)).filter(|draft| draft.cost() < self.draft.cost())
        {
            self.draft = dispatched;
            self.remember(budget);
        }
    }

    /// Cools until the budget is spent up to `until`.
    pub fn run(&mut self, budget: &Budget, until: f64, heat: Heat) {
        let count = self.draft.list().len() as u64;
        let (from, iterations_before) = (budget.spent(self.iterations), self.iterations);
        let (mut next_sort, mut next_copy, mut next_emphasis) = (0, 0, 1.0 / EMPHASES);
        loop {
            let spent = budget.spent(self.iterations);
            if spent >= until || self.draft.true_cost().min(self.best.cost) <= self.bound {
                self.draft.emphasise(std::iter::repeat(1.0));
                return self.remember(budget);
            }
            if self.draft.effort >= next_sort {
                self.draft.sort_by_start();
                self.has_slack_crews = self.draft.has_slack_crews();
                next_sort = self.draft.effort + 100 * count;
            }
            let progress = (spent - from) / (until - from);
            let expected_moves = (self.iterations - iterations_before) as f64 / progress.max(1e-3);
            let temperature = self.scale.hottest(heat, expected_moves)
                * 0.2f64.powf(progress)
                * ((1.0 - progress) * 8.0).clamp(1e-3, 1.0).powi(2);
            if progress >= next_emphasis {
                let strength = self.scale.shortfall(heat, expected_moves) * (1.0 - progress);
                self.scale.emphasise_late_orders(&mut self.draft, strength);
                next_emphasis = progress + 1.0 / EMPHASES;
            }
            let pause = self.draft.effort + STRIDE;
            while self.draft.effort < pause {
                self.step(temperature);
            }
            if self.draft.effort >= next_copy && self.draft.true_cost() < self.best.cost {
                self.remember(budget);
                next_copy = self.draft.effort + 4 * count;
            }
        }
    }

    fn remember(&mut self, budget: &Budget) {
        if self.draft.true_cost() < self.best.cost - 1e-9 {
            self.best = self.draft.solution();
            (budget.progress)(self.best.cost);
        }
    }

    fn step(&mut self, temperature: f64) {
        let draft = &mut self.draft;
        self.iterations += 1;
        let (task, kind) = (self.focus.pick(draft, &mut self.rng), self.mix.pick(&mut self.rng));
        let (change, cost, effort) = (Move::ALL[kind], draft.cost(), draft.effort);
        let (savepoint, was_at) = (draft.savepoint(), draft.position(task));
        let mut accepted = change.apply(draft, task, &mut self.rebuilder, &mut self.rng);
        if accepted {
            let limit = cost - temperature * (1.0 - self.rng.f64()).ln() + 1e-9;
            let is_at = draft.position(task);
            let around =
                was_at.min(is_at).saturating_sub(IDLE_REACH)..(was_at.max(is_at) + IDLE_REACH).min(draft.list().len());
            if draft.problem.rewards_idling {
                draft.clear_holds(around.clone());
            }
            // Gains further on seldom make up for a loss of this size.
            let hopeless = limit + 0.5 * self.scale.unit;
            accepted = if self.has_slack_crews {
                draft.retime_crews_last(limit, hopeless)
            } else {
                draft.retime_within(limit, hopeless)
            };
            if accepted && draft.problem.rewards_idling {
                draft.insert_idle(around);
            }
            accepted &= draft.cost() <= limit;
        }
        if accepted {
            draft.commit();
            debug_assert!(draft.is_priced_right(), "after {change:?} of {task:?}");
        } else {
            draft.roll_back(savepoint);
        }
        draft.effort += 8;
        self.mix.note(kind, draft.effort - effort, ((cost - draft.cost()).abs() / temperature).min(8.0));
    }
}
