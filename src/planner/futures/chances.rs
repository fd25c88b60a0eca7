//! Each order's risk of being late, and the date that it can safely be promised for.
//!
//! Futures know how works stray. They do not know of rush orders, breakdowns and later revisions, whose
//! effect grows with the time that an order still has to go. That is added as a further spread.

use super::draws::Uncertainty;
use super::playout::Playout;
use super::prices::Prices;
use crate::facts::LOGISTIC_SLOPE;
use crate::model::{Moment, Seconds, USUAL_STEADINESS};
use crate::planner::draft::Draft;
use crate::planner::index::{MachineIx, NEVER, OrderIx, Time};
use crate::planner::placement::LANES;
use crate::planner::problem::Problem;
use fastrand::Rng;

/// So many sets of futures make a mean that chance moves by an eighth of a deviation.
const SETS: usize = 4;
/// A plant with more tasks than this gets one set, so that its revision is not held up.
const MOST_TASKS_FOR_ALL_SETS: usize = 5_000;
// These were fitted on simulated floors, for the least error in risk and for nine dates in ten kept.
/// The further deviation: this share of a single work's, on all of the time that the order has to go.
const UNFORESEEN: f64 = 0.68;
/// That time counts for no more than so many times what lies between its beginning and its end.
const MOST_EXPOSURE: f64 = 2.5;
/// Later revisions let urgent orders go ahead of one that has slack, and so use up this share of that.
const SLACK_GIVEN_AWAY: f64 = 0.4;
/// Nine in ten of a normal distribution lie below so many deviations.
const NINE_IN_TEN: f64 = 1.2816;

/// What may become of one order.
#[derive(Clone, Copy, Debug)]
pub struct Chances {
    /// That it ends after its due moment.
    pub late_risk: f64,
    pub safe_completion: Moment,
    /// It would be late even with its machines to itself.
    pub is_out_of_reach: bool,
    /// Until it is due, on the machine that completes it.
    pub open_time_left: Option<Seconds>,
}

/// For each order. `planned` are their completions in the plan that the draft follows, and `soonest`
/// those with their machines to themselves.
pub fn chances(
    draft: &Draft,
    uncertainty: &Uncertainty,
    planned: &[Option<Moment>],
    soonest: &[Time],
) -> Vec<Option<Chances>> {
    let problem = draft.problem;
    let prices = Prices::new(problem, USUAL_STEADINESS);
    // One seed for all plans, so that an order's figures do not jump by chance from one revision to the next.
    let mut rng = Rng::with_seed(1);
    let sets = if problem.tasks.len() > MOST_TASKS_FOR_ALL_SETS { 1 } else { SETS };
    let playouts: Vec<Playout> = (0..sets).map(|_| Playout::new(draft, &prices, uncertainty.draw(&mut rng))).collect();
    let unforeseen = UNFORESEEN * uncertainty.spread.deviation();
    let of_order = |(number, planned): (usize, &Option<Moment>)| {
        let order = OrderIx::from(number);
        // A finished order has no chances left, and is spared the work.
        let planned = planned.map(|planned| problem.time(planned)).filter(|planned| *planned > 0)?;
        let clock = OpenClock { problem, machine: last_machine(draft, order)? };
        let ends = playouts.iter().flat_map(|playout| playout.completion(order));
        let mut end = Normal::of(ends.map(|end| clock.open_until(end as Time)), sets * LANES);
        // A plan from elsewhere may start works later than it need.
        end.mean += (clock.open_until(planned) - clock.open_until(draft.completion(order))).max(0.0);
        // An order that cannot begin for days is not exposed to all that happens until then.
        let own_time = (end.mean - clock.open_until(earliest_beginning(draft, order))).max(0.0);
        let exposure = end.mean.min(MOST_EXPOSURE * own_time);
        let forecast = Forecast { end, exposure, unforeseen: unforeseen * exposure, planned, soonest: soonest[number] };
        Some(forecast.chances(&clock, order))
    };
    planned.iter().enumerate().map(of_order).collect()
}

/// When its release, a lag or deliberate idle time lets the first of its tasks start. 0 if it has none.
fn earliest_beginning(draft: &Draft, order: OrderIx) -> Time {
    let problem = draft.problem;
    let order = &problem.orders[order];
    let first_tasks = order.tasks.iter().filter(|&&task| problem.before[task].is_empty());
    let beginning = first_tasks.map(|&task| problem.tasks[task].release.max(draft.slot(task).hold)).min();
    // One that runs has begun.
    if order.started_until > 0 { 0 } else { beginning.unwrap_or(0).max(0) }
}

/// The one that completes the order.
fn last_machine(draft: &Draft, order: OrderIx) -> Option<MachineIx> {
    let problem = draft.problem;
    let placed = problem.orders[order].last_tasks.iter().filter(|&&task| draft.has_machine(task));
    if let Some(&last) = placed.max_by_key(|&&task| draft.times(task).end) {
        return Some(draft.slot(last).machine);
    }
    let plant = &*problem.situation.plant;
    let runs = problem.situation.progress_in(&plant.orders[usize::from(order)]).flat_map(|progress| &progress.runs);
    plant.machines.get_index_of(&runs.max_by_key(|run| run.end)?.machine).map(MachineIx::from)
}

/// Counts the open time of one machine. An order that is to end on Friday night has no slack until
/// Monday morning, and nothing more befalls it over the weekend.
struct OpenClock<'a> {
    problem: &'a Problem,
    machine: MachineIx,
}

impl OpenClock<'_> {
    /// Negative for a time that is past.
    fn open_until(&self, time: Time) -> f64 {
        f64::from(if time < 0 { time } else { self.problem.machines[self.machine].open.between(0, time.min(NEVER)) })
    }

    /// `None` if the machine is never open for that long.
    fn when_open_for(&self, open_time: f64) -> Option<Time> {
        let end = self.problem.machines[self.machine].open.fit(0, (open_time as Time).min(NEVER), true).end;
        Some(end).filter(|end| *end < NEVER)
    }
}

/// An order's end, in open time from now.
struct Normal {
    mean: f64,
    deviation: f64,
}

impl Normal {
    fn of(values: impl Iterator<Item = f64> + Clone, count: usize) -> Self {
        let mean = values.clone().sum::<f64>() / count as f64;
        let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / count as f64;
        Self { mean, deviation: variance.sqrt() }
    }

    fn chance_beyond(&self, limit: f64) -> f64 {
        // Times are whole seconds, so a smaller deviation is none.
        if self.deviation < 1.0 {
            return f64::from(self.mean.round() > limit);
        }
        1.0 / (1.0 + (LOGISTIC_SLOPE * (limit - self.mean) / self.deviation).exp())
    }
}

/// All that is known of one order's end.
struct Forecast {
    /// In the futures.
    end: Normal,
    /// The open time in which something unforeseen can befall it, and the deviation that this adds.
    exposure: f64,
    unforeseen: f64,
    planned: Time,
    soonest: Time,
}

impl Forecast {
    fn chances(&self, clock: &OpenClock, order: OrderIx) -> Chances {
        let problem = clock.problem;
        let due = problem.situation.terms(&problem.situation.plant.orders[usize::from(order)]).due;
        let due = due.map(|due| problem.time(due));
        let is_out_of_reach = due.is_some_and(|due| self.soonest > due);
        let left = due.map(|due| clock.open_until(due));
        let end = Normal { deviation: self.end.deviation.hypot(self.unforeseen), ..self.end };
        let mut late_risk = left.map_or(0.0, |left| end.chance_beyond(left));
        if let Some(left) = left.filter(|_| is_out_of_reach) {
            // No later revision can save it, so only quick works can.
            late_risk = late_risk.max(self.end.chance_beyond(left));
        }
        let mut safe = end.mean + NINE_IN_TEN * end.deviation;
        if end.deviation >= 1.0 {
            safe += left.map_or(0.0, |left| SLACK_GIVEN_AWAY * (left - safe).min(self.exposure).max(0.0));
        }
        Chances {
            late_risk,
            safe_completion: self.safe_moment(clock, safe),
            is_out_of_reach,
            open_time_left: left.map(|left| Seconds(left as i64)),
        }
    }

    /// Never before the planned end, and otherwise on a whole minute.
    fn safe_moment(&self, clock: &OpenClock, open_time: f64) -> Moment {
        let Some(safe) = clock.when_open_for(open_time).filter(|safe| *safe > self.planned) else {
            return clock.problem.moment(self.planned);
        };
        let moment = clock.problem.moment(safe);
        moment + Seconds((-moment.0).rem_euclid(Seconds::MINUTE.0))
    }
}
