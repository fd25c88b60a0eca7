//! One pass of planning: solve, check, and fall back to a shift if either fails. Pure.

use crate::advice;
use crate::check::{self, Measure};
use crate::model::{Anomaly, Concern, Faults, Schedule, Situation};
use crate::planner::{self, Request};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A schedule with all that is said about it.
#[derive(Clone, Debug)]
pub struct Verdict {
    pub schedule: Schedule,
    pub method: &'static str,
    pub measure: Measure,
    pub concerns: Vec<Concern>,
    pub anomalies: Vec<Anomaly>,
    /// Why the method that was asked for gave no plan, if it did not.
    pub fell_back: Option<String>,
    pub overtaken: bool,
    pub moves_tried: u64,
}

impl Verdict {
    /// Takes `schedule` as it is, valid or not.
    pub fn on(situation: &Situation, schedule: Schedule, method: &'static str) -> Self {
        let measure = check::measure(situation, &schedule.rows);
        let concerns = advice::concerns(situation, &schedule, &measure, false);
        Self {
            schedule,
            method,
            measure,
            concerns,
            anomalies: check::anomalies(situation),
            fell_back: None,
            overtaken: false,
            moves_tried: 0,
        }
    }

    /// Fits a plan that newer facts have overtaken to those facts.
    pub fn retimed(self, situation: &Situation) -> Result<Self, Faults> {
        let retimed = plan(situation, &Request::shift(Some(&self.schedule.rows)))?;
        let method = if retimed.fell_back.is_some() { retimed.method } else { self.method };
        Ok(Self { method, fell_back: self.fell_back.or(retimed.fell_back), ..retimed })
    }
}

/// Fails only if even a shift gives no valid plan, which is a bug.
pub fn plan(situation: &Situation, request: &Request) -> Result<Verdict, Faults> {
    plan_with(situation, |fallback| planner::solve(situation, &if fallback { Request::shift(None) } else { *request }))
}

fn plan_with(situation: &Situation, solve: impl Fn(bool) -> planner::Outcome) -> Result<Verdict, Faults> {
    let attempt = |fallback: bool| {
        let outcome =
            catch_unwind(AssertUnwindSafe(|| solve(fallback))).map_err(|_| "the planner panicked".to_owned())?;
        Faults(check::violations(situation, &outcome.schedule)).or(())?;
        Ok(Verdict {
            moves_tried: outcome.moves_tried,
            ..Verdict::on(situation, outcome.schedule, outcome.method.name())
        })
    };
    attempt(false).or_else(|faults: Faults| Ok(Verdict { fell_back: faults.0.into_iter().next(), ..attempt(true)? }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Shop;

    fn shop() -> Situation {
        Shop::new(serde_json::json!({"orders": [{"id": "A", "works": [{"id": "a", "resource": "m", "time": 10}]}]}))
            .situation()
    }

    #[test]
    fn a_panic_falls_back_to_a_shift() {
        let situation = shop();
        let verdict = plan_with(&situation, |fallback| {
            if fallback { planner::solve(&situation, &Request::shift(None)) } else { panic!("on purpose") }
        })
        .unwrap();
        assert_eq!((verdict.method, verdict.fell_back.as_deref()), ("shift", Some("the planner panicked")));
    }

    #[test]
    fn an_invalid_plan_falls_back_to_a_shift() {
        let situation = shop();
        let spoilt = |fallback: bool| {
            let mut outcome = planner::solve(&situation, &Request::shift(None));
            outcome.schedule.rows.retain(|_, _| fallback);
            outcome
        };
        let verdict = plan_with(&situation, spoilt).unwrap();
        assert!(verdict.fell_back.unwrap().contains("missing from the plan"));
        assert_eq!(verdict.schedule.rows.len(), 1);
    }
}
