//! Stands in for the daemon: takes a simulated floor's reports, and keeps the plan true.

use crate::correction;
use crate::model::{Faults, Moment, Seconds};
use crate::planner::{Budget, Method, Request};
use crate::state::{Event, Patience, Record, State};
use serde_json::{Value, json};

/// Finished orders leave after a day, so that a long run's plan stays small.
const PATIENCE: Patience = Patience { with_finished_orders: Seconds::DAY, with_ignored_escalations: None };

/// `observe` is shown each record, with the state before it and the clock after it.
pub struct Planned<'a, F> {
    pub state: State,
    request: &'a Request<'a>,
    observe: F,
}

impl<'a, F: FnMut(&State, Moment, &Record)> Planned<'a, F> {
    pub fn new(state: State, request: &'a Request<'a>, observe: F) -> Self {
        Self { state, request, observe }
    }

    /// Takes the reports up to `now`, and corrects the plan if they or their absence call for it.
    pub fn follow(&mut self, now: Moment, reports: Vec<Value>) -> Result<(), Faults> {
        for report in reports {
            self.take(report, now)?;
        }
        if let Some(lessons) = self.state.lessons_if_due() {
            self.append(now, lessons);
        }
        for record in self.state.passage_of_time(now, PATIENCE) {
            self.append(now, record);
        }
        if self.state.pending.is_some() { self.correct() } else { Ok(()) }
    }

    /// A simulated floor makes only sound reports, so a rejection ends the run.
    fn take(&mut self, mut report: Value, now: Moment) -> Result<(), Faults> {
        report["id"] = json!(self.state.position.to_string());
        let decided =
            Event::from_json(report).and_then(|event| self.state.decide(&event, None, &"simulation".into(), now));
        let (_, change) = decided.map_err(|rejection| rejection.reason)?;
        self.append(now, Record::Accepted(change));
        Ok(())
    }

    fn correct(&mut self) -> Result<(), Faults> {
        let state = &self.state;
        let situation = state.basis().situation();
        let method = if state.is_only_waiting() { Method::Shift } else { self.request.method };
        // With one seed for all, each correction would try the moves that the last one tried.
        let budget = Budget { seed: state.position, ..self.request.budget };
        let verdict = correction::plan(&situation, &Request::live(method, budget))?;
        let record = if state.is_worth_publishing(&situation, &verdict, 0.0) {
            Record::Revised(Box::new(state.revise(&verdict)))
        } else {
            Record::Kept(state.position)
        };
        // It shares the plant with the state, which would otherwise have to copy that to change it.
        drop(situation);
        self.append(self.state.now, record);
        Ok(())
    }

    fn append(&mut self, now: Moment, record: Record) {
        (self.observe)(&self.state, now, &record);
        self.state.append(now, record);
    }
}
