//! From a request to a plan: a shift first, and then whatever the method makes of it.

use super::budget::Limit;
use super::draft::Draft;
use super::index::OrderIx;
use super::method::Method;
use super::problem::{Problem, Scope};
use super::request::{Outcome, Request};
use super::shift::shift;
use super::{layout, paper, search};
use crate::facts::Situation;

/// The paper's methods may use this share of `best`'s time; the search gets the rest.
const PAPER_SHARE: f64 = 0.25;

/// Always gives a plan. Works that cannot be planned are listed in it, each with the reason.
pub fn solve(situation: &Situation, request: &Request) -> Outcome {
    let mut scope = Scope::default();
    loop {
        let problem = Problem::new(situation, &scope);
        if let Some(shifted) = shift(&problem, request.start_from, &mut scope) {
            return improve(shifted, request);
        }
    }
}

/// A draft, and the method whose plan it is.
struct Made<'a> {
    draft: Draft<'a>,
    method: Method,
}

fn improve(shifted: Draft, request: &Request) -> Outcome {
    let Made { mut draft, mut method } = match request.method {
        Method::Shift | Method::Search => Made { draft: shifted, method: request.method },
        Method::Best => best_of_the_paper(shifted, request),
        method => {
            by_the_paper(method, &shifted, request, &|| false).unwrap_or(Made { draft: shifted, method: Method::Shift })
        }
    };
    let mut moves_tried = 0;
    if !request.for_orders.is_empty() {
        let known = &draft.problem.situation.plant.orders;
        let orders: Vec<OrderIx> =
            request.for_orders.iter().filter_map(|order| known.get_index_of(order)).map(OrderIx::from).collect();
        draft = search::improve_for(draft, &orders, &request.budget);
    } else if matches!(request.method, Method::Best | Method::Search) {
        let cost_before = draft.cost();
        (draft, moves_tried) = search::improve(draft, &request.budget);
        if draft.cost() < cost_before {
            method = Method::Search;
        }
    }
    if request.align_late {
        draft.align_late();
    }
    Outcome { schedule: draft.schedule(), method, moves_tried }
}

/// The cheapest plan that the paper's methods find in their share of the time; or else the shift.
fn best_of_the_paper<'a>(shifted: Draft<'a>, request: &Request) -> Made<'a> {
    if shifted.cost() <= search::least_possible(&shifted) {
        return Made { draft: shifted, method: Method::Search };
    }
    let out_of_time = || matches!(request.budget.limit, Limit::Clock { spent } if spent() > PAPER_SHARE);
    let cheapest = Method::all_for(&shifted.problem.situation)
        .iter()
        .filter(|method| method.is_from_the_paper())
        .take_while(|_| !out_of_time())
        .filter_map(|&method| by_the_paper(method, &shifted, request, &out_of_time))
        .min_by(|a, b| a.draft.cost().total_cmp(&b.draft.cost()));
    match cheapest {
        Some(made) if made.draft.cost() < shifted.cost() => made,
        _ => Made { draft: shifted, method: Method::Search },
    }
}

/// `None` also where the method's order leaves a work no open time, which the paper cannot foresee.
fn by_the_paper<'a>(
    method: Method,
    shifted: &Draft<'a>,
    request: &Request,
    out_of_time: &dyn Fn() -> bool,
) -> Option<Made<'a>> {
    let problem = shifted.problem;
    let Some(proposal) = paper::propose(method, shifted, &request.paper, out_of_time) else {
        // `best` runs `universal` anyway, so only a request for `last-row` itself is handed over.
        if request.method == Method::LastRow && method == Method::LastRow {
            return by_the_paper(Method::Universal, shifted, request, out_of_time);
        }
        return None;
    };
    let mut draft = layout::lay_out(problem, &proposal);
    if problem.task_ids().any(|task| draft.is_stranded(task)) {
        return None;
    }
    if problem.elements().any(|element| draft.starts_apart(element)) {
        return None;
    }
    Some(Made { draft, method })
}
