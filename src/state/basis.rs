//! What a plan is made from, and how a decision steers it.

use crate::advice::Trial;
use crate::correction::{self, Verdict};
use crate::model::{Faults, Figure, Floor, Moment, OrderId, Plant, Rows, Situation};
use crate::planner::Request;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// How many searches may go into keeping an option's promise after the floor has moved on.
const ATTEMPTS: u64 = 6;

/// Taking one copies nothing large.
#[derive(Clone)]
pub struct Basis {
    pub(super) plant: Arc<Plant>,
    pub(super) floor: Arc<Floor>,
    pub(super) now: Moment,
    pub(super) previous: Option<Arc<Rows>>,
    pub(super) aim: Option<Aim>,
    pub facts_position: u64,
}

/// The plan that a supervisor has asked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Aim {
    Option { orders: Vec<OrderId>, made_at: Moment, cost: Figure, late_minutes: Figure },
    Proposal(Arc<Rows>),
}

impl Basis {
    pub fn situation(&self) -> Situation {
        self.situation_at(self.now)
    }

    fn situation_at(&self, now: Moment) -> Situation {
        Situation::new(self.plant.clone(), self.floor.clone(), now, self.previous.clone())
    }

    /// `situation` is this basis's own.
    pub fn correct(&self, situation: &Situation, request: &Request) -> Result<Verdict, Faults> {
        match &self.aim {
            None => correction::plan(situation, request),
            Some(Aim::Proposal(rows)) => correction::plan(situation, &Request::shift(Some(rows)))
                .map(|verdict| Verdict { method: "search", ..verdict }),
            Some(Aim::Option { orders, made_at, cost, late_minutes }) => {
                let mut trials = Vec::new();
                for attempt in 0..ATTEMPTS {
                    // The first attempt is the very trial that the option came from.
                    let then = if attempt == 0 { self.situation_at(*made_at) } else { situation.clone() };
                    trials.extend(Trial::of(&then, orders, Vec::new(), attempt));
                    if trials.last().is_some_and(|trial| {
                        trial.late_minutes <= late_minutes.0 + 1e-6 && trial.measure.totals.cost <= *cost
                    }) {
                        trials.drain(..trials.len() - 1);
                        break;
                    }
                }
                let key = |trial: &Trial| [trial.late_minutes, trial.measure.totals.objective()];
                let Some(best) =
                    trials.into_iter().reduce(|best, other| if key(&other) < key(&best) { other } else { best })
                else {
                    return correction::plan(situation, request);
                };
                let verdict = Verdict::on(situation, best.schedule, "search");
                if best.situation.now == situation.now { Ok(verdict) } else { verdict.retimed(situation) }
            }
        }
    }
}
