//! Local search over machines, order and batches.

mod anneal;
mod bound;
mod focus;
mod moves;

use super::budget::Budget;
use super::draft::Draft;
use super::{dispatch, timing};
use anneal::Annealer;
pub use bound::least_possible;

/// Returns a draft that is no worse than `start`, and the number of moves tried.
pub fn improve<'a>(mut start: Draft<'a>, budget: &Budget) -> (Draft<'a>, u64) {
    let problem = start.problem;
    let bound = bound::least_possible(&start);
    if start.cost() <= bound {
        return (start, 0);
    }
    let dispatched = timing::lay_out(problem, &dispatch::by_urgency(problem));
    if dispatched.cost() < start.cost() {
        start = dispatched;
    }
    let results: Vec<_> = std::thread::scope(|scope| {
        let run = |thread: u64| {
            let draft = start.clone();
            scope.spawn(move || {
                let mut annealer =
                    Annealer::new(draft, budget.seed.wrapping_mul(1_000_003).wrapping_add(thread), bound);
                annealer.run(budget, 1.0, 0.05);
                (annealer.best, annealer.iterations)
            })
        };
        let threads: Vec<_> = (0..budget.threads as u64).map(run).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    let moves_tried = results.iter().map(|(_, iterations)| iterations).sum();
    if let Some((best, _)) = results.into_iter().min_by(|a, b| a.0.cost.total_cmp(&b.0.cost)) {
        start.load(best.steps);
    }
    (start, moves_tried)
}
