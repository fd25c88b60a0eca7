//! How hard to shake a plan, given its costs and the moves that there is time for.

use crate::planner::draft::Draft;
use crate::planner::index::GoalIx;
use crate::planner::problem::Problem;

/// An order this urgent is as good as a rule, and says nothing of what a move usually costs.
const RUINOUS: f64 = 1e5;
/// An order that costs this many units gets the full emphasis.
const VERY_LATE: f64 = 2.5;
/// The logarithm of the most by which one order's lateness may count more than another's.
const MOST_EMPHASIS: f64 = 5.5;
/// With fewer moves for each task than this, there is little time to answer an emphasis.
const AMPLE_MOVES: f64 = 400.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Heat {
    /// Enough to reorder whole orders, if there is time to settle afterwards.
    High,
    /// A little more, as a second guess.
    Higher,
    /// Enough to get round small obstacles, and too little to scatter works that have a home.
    Low,
}

pub struct Scale {
    /// What it costs to delay a typical order by a typical task.
    pub unit: f64,
    /// The heat, in units, that lets orders change places, and a second guess at it.
    needed: [f64; 2],
    tasks: f64,
    /// Where works have homes, the price of leaving one.
    move_cost: Option<f64>,
}

impl Scale {
    pub fn of(problem: &Problem) -> Self {
        let tasks = problem.tasks.len().max(1) as f64;
        let duration = problem.task_ids().map(|task| f64::from(problem.least_duration(task))).sum::<f64>() / tasks;
        let urgencies = problem.tasks.iter().map(|task| problem.goals[task.goal].urgency());
        let urgency = urgencies.filter(|urgency| *urgency < RUINOUS).sum::<f64>() / tasks;
        let orders = problem.goals.iter().filter(|goal| !goal.tasks.is_empty()).count() as f64;
        // To change two orders' places, each of their works must pass the other's.
        let to_pass = 0.04 * (tasks / orders).min(8.0).powf(1.77);
        // A longer queue passes each delay on to more orders.
        let more = 0.025 * (tasks / problem.lanes.len().max(1) as f64).min(100.0).sqrt();
        Self {
            unit: (duration * urgency).max(1e-9),
            needed: if orders > 1.0 { [to_pass, to_pass + more] } else { [0.2, 0.45] },
            tasks,
            move_cost: problem.prices_moves().then_some(problem.move_cost),
        }
    }

    /// The heat, in units, that so many moves can recover from.
    fn affordable(&self, moves: f64) -> f64 {
        (0.06 * (moves / self.tasks).powf(0.4)).max(0.15)
    }

    pub fn hottest(&self, heat: Heat, moves: f64) -> f64 {
        let hot = self.unit * self.needed[usize::from(heat == Heat::Higher)].min(self.affordable(moves));
        match heat {
            Heat::High | Heat::Higher => hot + self.move_cost.unwrap_or(0.0),
            Heat::Low => self.move_cost.unwrap_or(hot * 0.15),
        }
    }

    /// From 0 to 1: how far emphasis must make up for heat that there is no time for.
    pub fn shortfall(&self, heat: Heat, moves: f64) -> f64 {
        match heat {
            Heat::High | Heat::Higher => {
                (1.0 - self.affordable(moves) / self.needed[0]).max(0.0) * (moves / self.tasks / AMPLE_MOVES).min(1.0)
            }
            Heat::Low => 0.0,
        }
    }

    /// Makes the orders that are late now count for more than the rest. They then push others aside,
    /// which reorders whole orders without the disorder that heat brings.
    pub fn emphasise_late_orders(&self, draft: &mut Draft, strength: f64) {
        let cost = |goal: GoalIx| draft.problem.goals[goal].late_cost(draft.completion(goal));
        let lateness: Vec<f64> =
            (0..draft.problem.goals.len()).map(|goal| (cost(goal.into()) / self.unit / VERY_LATE).min(1.0)).collect();
        let mean = lateness.iter().sum::<f64>() / lateness.len() as f64;
        draft.emphasise(lateness.iter().map(|own| (MOST_EMPHASIS * strength * (own - mean)).exp()));
    }
}
