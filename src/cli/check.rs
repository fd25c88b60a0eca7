//! `replan check`.

use super::{inputs, print};
use crate::check;
use crate::formats::files;
use crate::model::spec::PlanSpec;
use crate::model::{Faults, Figure, Row, RowState, Schedule, Situation};
use crate::planner::Request;
use crate::solving;
use crate::state::State;
use anyhow::Result;
use clap::Args;
use serde::Serialize;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Args)]
pub struct Check {
    /// The plant: JSON, TOML, a workbook, a CSV table or a folder of them
    plant: PathBuf,
    /// A plan: the approved one, or a correction that takes in the events
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Events, one a line
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Print the findings as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    offline: inputs::Offline,
}

#[derive(Default, Serialize)]
struct Findings {
    faults: Vec<String>,
    /// Reported facts that break the rules. They stand, so they are no faults.
    anomalies: Vec<String>,
}

impl Check {
    pub fn run(self) -> Result<ExitCode> {
        let findings = self.findings();
        if let (true, Err(faults)) = (self.json, &findings) {
            print::json(&Findings { faults: faults.clone().into_messages(), ..Findings::default() })?;
        }
        let findings = findings?;
        if self.json {
            print::json(&findings)?;
        } else {
            let anomalies = findings.anomalies.iter().map(|anomaly| format!("anomaly: {anomaly}"));
            let verdict = if findings.faults.is_empty() {
                "No faults.".into()
            } else {
                format!("{} fault(s).", findings.faults.len())
            };
            anomalies.chain(findings.faults.iter().cloned()).chain([verdict]).try_for_each(print::line)?;
        }
        Ok(ExitCode::from(u8::from(!findings.faults.is_empty())))
    }

    fn findings(&self) -> Result<Findings, Faults> {
        let settings = self.offline.settings()?;
        let reading = inputs::reading(&settings);
        let before = inputs::fresh(files::plant(&self.plant, reading)?);
        let spec =
            self.plan.as_ref().map(|path| files::plan_spec(path, reading).map(|spec| (path, spec))).transpose()?;
        let mut after = before.clone();
        let mut faults = Vec::new();
        if let Some(path) = &self.events {
            // Reports that name no machine take it from the plan.
            let given = spec.as_ref().and_then(|(_, spec)| spec.build(&before.plant).ok());
            inputs::approve(&mut after, given.map_or_else(Schedule::default, |given| given.schedule));
            faults = inputs::apply_events(&mut after, path, None, reading)?.into_messages();
        }
        let situation = Situation { previous: None, ..after.basis().situation() };
        let anomalies = check::anomalies(&situation).into_iter().map(|anomaly| anomaly.message).collect();
        match spec {
            Some((path, spec)) => faults.extend(files::in_file(path, self.plan_faults(&spec, &before, &after))?),
            None => {
                let unplanned = solving::solve(&situation, &Request::shift(None))?.schedule.unplanned;
                faults.extend(
                    unplanned.iter().map(|entry| format!("work {:?} cannot be planned: {}", entry.work, entry.reason)),
                );
            }
        }
        Ok(Findings { faults, anomalies })
    }

    /// A plan that does not say when it was made may be from before the events or from after them.
    /// It is judged as whichever it fits better.
    fn plan_faults(&self, spec: &PlanSpec, before: &State, after: &State) -> Result<Vec<String>, Faults> {
        let as_correction = faults_against(spec, after)?;
        let says_it_is_later = spec.build(&after.plant)?.now.is_some_and(|now| now > before.now);
        if self.events.is_none() || says_it_is_later {
            return Ok(as_correction);
        }
        Ok(std::cmp::min_by_key(faults_against(spec, before)?, as_correction, Vec::len))
    }
}

fn faults_against(spec: &PlanSpec, state: &State) -> Result<Vec<String>, Faults> {
    let mut given = spec.build(&state.plant)?;
    let situation = Situation::new(
        state.plant.shared(),
        state.floor.clone(),
        given.now.map_or(state.now, |now| now.max(state.now)),
        None,
    );
    // A plan given as input need not say which works have started; the reports do.
    for (work, rows) in &mut given.schedule.rows {
        let runs = situation.progress_of(work).map_or(&[][..], |progress| &progress.runs);
        let state_of = |row: &Row| {
            runs.iter()
                .find(|run| run.batch == row.batch_number())
                .map(|run| if run.done { RowState::Done } else { RowState::Running })
        };
        rows.iter_mut().for_each(|row| row.state = state_of(row).unwrap_or(row.state));
    }
    let mut faults = given.strangers.into_messages();
    faults.extend(check::violations(&situation, &given.schedule));
    // A correction's cost counts from the approved plan, which is not at hand.
    if let Some(claimed) =
        given.claimed_cost.filter(|_| faults.is_empty() && given.revision == 1 && state.floor.is_silent())
    {
        let cost = check::measure(&situation, &given.schedule.rows).totals.cost;
        faults.extend(
            ((claimed - cost.0).abs() > 0.01)
                .then(|| format!("the plan claims a cost of {}, and its rows cost {cost}", Figure(claimed))),
        );
    }
    Ok(faults)
}
