//! Works out the options for a state's escalations.

use crate::state::{Advice, State};
use crate::{advice, check};
use std::cell::LazyCell;

/// Works through the matters, worst first, while `go_on` allows. The first always gets its
/// options, unless `abandoned`.
pub fn advise<'a>(
    state: &'a State,
    go_on: &'a dyn Fn() -> bool,
    abandoned: &'a dyn Fn() -> bool,
) -> impl Iterator<Item = Advice> + 'a {
    // Measuring a large plan takes time, and there may be nothing to advise on.
    let present = LazyCell::new(|| {
        let situation = state.basis().situation();
        let rows = state.live.rows();
        let mut measure = check::measure(&situation, &rows);
        if advice::risk_counts(&situation) {
            advice::add_risks(&situation, &rows, &mut measure);
        }
        (situation, measure)
    });
    let matters = state.matters_to_advise_on().into_iter().enumerate();
    let in_time = matters.take_while(move |(index, _)| (*index == 0 || go_on()) && !abandoned());
    in_time.map(move |(_, matter)| {
        let orders = state.orders_of(&matter);
        let mut options = Vec::new();
        if !orders.is_empty() {
            let (situation, measure) = &*present;
            options = advice::options(situation, measure, &orders, &|| go_on() && !abandoned());
        }
        Advice { matter, revision: state.revision(), options }
    })
}
