//! `replan plan` and `replan correct`.

use super::{inputs, print};
use crate::clock;
use crate::correction::{self, Verdict};
use crate::formats::files;
use crate::model::{Faults, Figure, Moment, Situation};
use crate::planner::{Budget, Method, Request};
use crate::state::State;
use anyhow::{Result, anyhow};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

#[derive(Args)]
pub struct PlanArgs {
    /// The plant file
    plant: PathBuf,
    #[arg(long, default_value = "best", value_parser = one_of(Method::FOR_PLANNING))]
    method: Method,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub struct CorrectArgs {
    /// The plant file
    plant: PathBuf,
    /// The approved plan
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    /// What has happened since, one event a line
    #[arg(long, value_name = "FILE")]
    events: PathBuf,
    /// The moment to correct at; later events are left out [default: the latest event's]
    #[arg(long, value_name = "TIME")]
    now: Option<String>,
    #[arg(long, default_value = "best", value_parser = one_of(Method::FOR_CORRECTING))]
    method: Method,
    /// Leave out the options that would save late orders
    #[arg(long)]
    no_advice: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
struct Options {
    /// Print the plan as one JSON document
    #[arg(long)]
    json: bool,
    /// Seconds for the whole command
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = seconds)]
    time_limit: Duration,
    /// Moves for each thread, in place of a time limit; the output is then always the same
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// [default: one for each core, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Start every work as early as pays, or as late as costs nothing
    #[arg(long, value_enum, default_value_t = Align::Early)]
    align: Align,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Align {
    Early,
    Late,
}

pub fn one_of(methods: &'static [Method]) -> impl TypedValueParser<Value = Method> {
    let named = |name: String| methods.iter().copied().find(|method| method.name() == name).ok_or("no such method");
    PossibleValuesParser::new(methods.iter().map(|method| method.name())).try_map(named)
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "give a number of seconds, from 0 to 1000000".into())
}

impl PlanArgs {
    pub fn run(self, began: Instant) -> Result<()> {
        let state = inputs::fresh(files::plant(&self.plant)?);
        let verdict = self.options.solve(&state.basis().situation(), self.method, began)?;
        self.options.print(state, verdict)
    }
}

impl CorrectArgs {
    pub fn run(self, began: Instant) -> Result<()> {
        let plant = files::plant(&self.plant)?;
        let now = self
            .now
            .map(|text| Moment::parse(&text, plant.zone))
            .transpose()
            .map_err(|complaint| Faults::from(format!("--now is wrong: {complaint}")))?;
        let mut approved = files::in_file(&self.plan, files::plan_spec(&self.plan)?.build(&plant))?;
        let mut state = inputs::fresh(plant);
        inputs::approve(&mut state, std::mem::take(&mut approved.schedule));
        state.live.heading.revision = approved.revision;
        inputs::apply_events(&mut state, &self.events, now)?.or(())?;
        if !approved.strangers.is_empty() {
            // A plan that is itself a correction may hold works that the events add.
            state.live.extend_revised(files::plan(&self.plan, &state.plant)?.schedule.rows);
        }
        let verdict = self.options.solve(&state.basis().situation(), self.method, began)?;
        self.options.print(state, verdict)
    }
}

impl Options {
    fn solve(&self, situation: &Situation, method: Method, began: Instant) -> Result<Verdict> {
        let last_shown = Mutex::new((Instant::now(), f64::INFINITY));
        let progress = |cost: f64| {
            if let Some(mut last) =
                last_shown.try_lock().ok().filter(|last| last.0.elapsed() > Duration::from_secs(1) && cost < last.1)
            {
                print::remark(format_args!(
                    "{:6.1} s  cost and penalty {}",
                    began.elapsed().as_secs_f64(),
                    Figure(cost)
                ));
                *last = (Instant::now(), cost);
            }
        };
        let threads = clock::threads(self.threads.map_or(0, usize::from));
        let counted = Budget {
            threads,
            seed: self.seed,
            progress: &progress,
            ..Budget::iterations(self.iterations.unwrap_or(0))
        };
        let solve = |budget: Budget| {
            correction::plan(
                situation,
                &Request { align_late: self.align == Align::Late, ..Request::new(method, budget) },
            )
        };
        let verdict = match self.iterations {
            Some(_) => solve(counted),
            // Checking and printing take about as long as reading did.
            None => clock::until(
                began + self.time_limit.saturating_sub(began.elapsed().saturating_sub(self.time_limit / 20)),
                &AtomicBool::new(false),
                counted,
                solve,
            ),
        };
        let verdict =
            verdict.map_err(|faults| anyhow!("no valid plan was found, which is a bug in replan: {faults}"))?;
        if let Some(reason) = &verdict.fell_back {
            tracing::warn!(reason, "the method gave no valid plan; this one is a shift");
        }
        Ok(verdict)
    }

    fn print(&self, state: State, verdict: Verdict) -> Result<()> {
        let plan = state.preview(verdict);
        let printed = if self.json { print::json(&plan) } else { print::plan(&plan) };
        // Freeing a large plant piece by piece would only delay the exit.
        std::mem::forget((state, plan));
        printed
    }
}
