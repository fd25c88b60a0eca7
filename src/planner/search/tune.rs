//! Search among dispatching rules. One run rearranges the whole plant, which single moves would
//! take very long to do in a large one.

use crate::planner::dispatch::{Dispatcher, Rule, Style};
use crate::planner::problem::{Goal, Problem, Step};
use fastrand::Rng;

const MOST_RUNS: usize = 400;

/// Climbs from the usual style for as long as `go_on` allows, and returns the best run's steps.
pub fn best_dispatch(problem: &Problem, rng: &mut Rng, mut go_on: impl FnMut() -> bool) -> Option<Vec<Step>> {
    let mut dispatcher = Dispatcher::new(problem);
    let (mut best, mut best_style, mut best_cost) = (None, Style::default(), f64::INFINITY);
    for _ in (0..MOST_RUNS).take_while(|_| go_on()) {
        let mut vary = |value: f32, by: f32| if best.is_some() { value + by * (rng.f32() - 0.5) } else { value };
        let style = Style {
            flow: vary(best_style.flow, 1.0).max(1.0),
            look_ahead: vary(best_style.look_ahead.ln(), 1.5).exp(),
            own_length: vary(best_style.own_length, 0.5),
            remaining: vary(best_style.remaining, 0.5),
        };
        let built = dispatcher.run(&Rule::new(problem, style));
        let cost_of =
            |goal: &Goal| goal.late_cost(goal.lasts.iter().fold(goal.floor, |end, &task| end.max(built.ends[task])));
        let cost = problem.goals.iter().map(cost_of).sum();
        if cost < best_cost {
            (best, best_style, best_cost) = (Some(built.steps.clone()), style, cost);
        }
        if best_cost == 0.0 {
            break;
        }
    }
    best
}
