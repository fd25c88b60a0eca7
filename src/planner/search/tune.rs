//! Search among dispatching rules. One run rearranges the whole plant, which single moves would
//! take very long to do in a large one.

use crate::planner::dispatch::{Dispatcher, Rule, Tuning};
use crate::planner::problem::{Order, Placement, Problem};
use fastrand::Rng;

/// Four numbers are as well tuned as they get after this many runs.
const MOST_RUNS: usize = 400;

/// Climbs from the default tuning for as long as `go_on` allows, and returns the best run's proposal.
pub fn best_dispatch(problem: &Problem, rng: &mut Rng, mut go_on: impl FnMut() -> bool) -> Option<Vec<Placement>> {
    let mut dispatcher = Dispatcher::new(problem);
    let mut best_proposal = None;
    let mut best_tuning = Tuning::default();
    let mut best_cost = f64::INFINITY;
    for _ in (0..MOST_RUNS).take_while(|_| go_on()) {
        let tuning = varied(best_tuning, best_proposal.is_some().then_some(&mut *rng));
        let timetable = dispatcher.run(&Rule::new(problem, tuning));
        let cost_of = |order: &Order| order.late_cost(order.completion(|task| timetable.times[task].end));
        let cost = problem.orders.iter().map(cost_of).sum();
        if cost < best_cost {
            best_proposal = Some(timetable.placements.clone());
            best_tuning = tuning;
            best_cost = cost;
        }
        if best_cost == 0.0 {
            break;
        }
    }
    best_proposal
}

/// Each number moves within about half of its useful range. With no `rng`, none does.
fn varied(tuning: Tuning, mut rng: Option<&mut Rng>) -> Tuning {
    let mut within = |width: f32| rng.as_mut().map_or(0.0, |rng| width * (rng.f32() - 0.5));
    Tuning {
        flow: (tuning.flow + within(1.0)).max(1.0),
        look_ahead: (tuning.look_ahead.ln() + within(1.5)).exp(),
        own_length: tuning.own_length + within(0.5),
        remaining: tuning.remaining + within(0.5),
    }
}
