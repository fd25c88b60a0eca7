//! Local search over machines, order and batches, in three rounds. After each, every thread goes on
//! from the best plan that any has found.

mod anneal;
mod bound;
mod focus;
mod heat;
mod mix;
mod moves;
mod rebuild;
mod tune;

pub use bound::least_possible;

use super::budget::Budget;
use super::draft::{Draft, Solution};
use super::index::{GoalIx, LaneIx};
use super::problem::Step;
use super::timing;
use anneal::Annealer;
use heat::Heat;

/// When the first and the second round end, as shares of the budget.
const FIRST_ROUND: f64 = 0.08;
const SECOND_ROUND: f64 = 0.94;

/// Returns a draft that is no worse than `start`, and the number of moves tried.
pub fn improve<'a>(mut start: Draft<'a>, budget: &Budget) -> (Draft<'a>, u64) {
    let (problem, bound) = (start.problem, least_possible(&start));
    if start.cost() <= bound {
        return (start, 0);
    }
    start = with_idle_machines_used(&start).unwrap_or(start);
    let seed = |thread: usize| budget.seed.wrapping_mul(1_000_003).wrapping_add(thread as u64);
    let mut annealers: Vec<Annealer> =
        (0..budget.threads).map(|thread| Annealer::new(start.clone(), seed(thread), bound, &[])).collect();
    let from = budget.spent(0);
    let until = |share: f64| from + (1.0 - from) * share;
    // Where moves have a price, mending the plan in hand competes with dispatching it afresh.
    let may_mend = problem.prices_moves();
    let mut best = round(&mut annealers, &start.solution(), |annealer, thread| {
        if !may_mend || thread % 2 == 0 {
            annealer
                .dispatch(budget, until(if may_mend && budget.threads == 1 { FIRST_ROUND / 2.0 } else { FIRST_ROUND }));
        }
        annealer.run(budget, until(FIRST_ROUND), Heat::Low);
    });
    best = round(&mut annealers, &best, |annealer, thread| {
        annealer.run(
            budget,
            until(SECOND_ROUND),
            match thread % 2 {
                0 => Heat::High,
                _ if may_mend => Heat::Low,
                _ => Heat::Higher,
            },
        );
    });
    best = round(&mut annealers, &best, |annealer, _| annealer.run(budget, 1.0, Heat::Low));
    if best.cost < start.cost() {
        start.load(best.steps);
    }
    (start, annealers.iter().map(|annealer| annealer.iterations).sum())
}

/// A short, cool search that moves only what delays `goals`, and never leaves them later.
pub fn improve_for<'a>(start: Draft<'a>, goals: &[GoalIx], budget: &Budget) -> Draft<'a> {
    let lateness = |draft: &Draft| -> i64 {
        goals.iter().map(|&goal| i64::from((draft.completion(goal) - draft.problem.goals[goal].due).max(0))).sum()
    };
    let first = with_idle_machines_used(&start).unwrap_or_else(|| start.clone());
    let mut annealer = Annealer::new(first, budget.seed, least_possible(&start), goals);
    annealer.run(budget, 1.0, Heat::Low);
    annealer.draft.load(annealer.best.steps);
    if lateness(&annealer.draft) <= lateness(&start) { annealer.draft } else { start }
}

/// The same order of tasks, with those that could run on an unused machine choosing theirs afresh,
/// if that is cheaper. A new or repaired machine would take many single moves to fill.
fn with_idle_machines_used<'a>(draft: &Draft<'a>) -> Option<Draft<'a>> {
    let problem = draft.problem;
    let mut used = vec![false; problem.lanes.len()];
    draft.steps().filter_map(|(step, _)| step.lane.some()).for_each(|lane| used[lane] = true);
    let has_choice = |step: &Step| problem.modes[step.task].iter().any(|mode| !used[mode.lane]);
    draft.steps().find(|(step, _)| has_choice(step))?;
    let steps: Vec<Step> = draft
        .steps()
        .map(|(step, _)| if has_choice(&step) { Step { lane: LaneIx::NONE, ..step } } else { step })
        .collect();
    Some(timing::lay_out(problem, &steps)).filter(|other| other.cost() < draft.cost())
}

fn round(annealers: &mut [Annealer], from: &Solution, work: impl Fn(&mut Annealer, usize) + Sync) -> Solution {
    let run = |thread: usize, annealer: &mut Annealer| {
        annealer.go_on_from(from);
        work(annealer, thread);
    };
    std::thread::scope(|scope| {
        let mut numbered = annealers.iter_mut().enumerate();
        let own = numbered.next();
        numbered.for_each(|(thread, annealer)| drop(scope.spawn(move || run(thread, annealer))));
        own.into_iter().for_each(|(thread, annealer)| run(thread, annealer));
    });
    annealers.iter().map(|annealer| &annealer.best).min_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or(from).clone()
}
