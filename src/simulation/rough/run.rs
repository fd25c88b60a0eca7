//! The rough floor under a live plan, with no broker and no file. It gets what the daemon would do.

use super::floor::Floor;
use super::shop::Shop;
use crate::model::{Faults, Moment, Plant, Seconds, Span};
use crate::planner::Request;
use crate::review::{Report, Review};
use crate::simulation::planned::Planned;
use crate::state::{Record, State};
use std::sync::Arc;

/// Terminals report in bursts, so many minutes apart.
const MINUTES_BETWEEN_BURSTS: u32 = 3;
/// A floor that reports nothing for this long is waiting for itself.
const STANDSTILL: Seconds = Seconds(2 * Seconds::DAY.0);

/// Runs until every order is finished. `plant` is the shop's known one, with the settings to try.
pub fn run_with_plan(shop: &Shop, plant: Plant, request: &Request) -> Result<Report, Faults> {
    let start = plant.start;
    let mut review = Review::of(Span::new(start, Moment::NEVER));
    let observe = |state: &State, now: Moment, record: &Record| review.observe(state, now, record);
    let mut planned = Planned::new(State::new(Arc::new(plant), start), request, observe);
    planned.follow(start, Vec::new())?;

    let mut floor = Floor::new(shop);
    let mut last_report = start;
    while !floor.is_finished() {
        for _ in 0..MINUTES_BETWEEN_BURSTS {
            floor.pass_a_minute(|floor, machine| first_on_list(floor, machine, &planned.state));
        }
        if !floor.reports.is_empty() {
            last_report = floor.now;
        } else if floor.now > last_report + STANDSTILL {
            return Err("the simulated floor stands still, since its dispatch lists wait for each other"
                .to_owned()
                .into());
        }
        planned.follow(floor.now, std::mem::take(&mut floor.reports))?;
    }
    let state = planned.state;
    Ok(review.report(&state))
}

/// Of those that no operator has taken up since the last burst.
fn first_on_list(floor: &Floor, machine: usize, state: &State) -> Option<usize> {
    let listed = state.live.queue(floor.machine_id(machine));
    listed.filter_map(|row| floor.shop.whole.works.get_index_of(&row.work)).find(|&work| !floor.is_taken(work))
}
