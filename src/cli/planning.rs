//! `replan plan` and `replan correct`.

use super::{inputs, print};
use crate::advice;
use crate::check::Measure;
use crate::clock;
use crate::correction;
use crate::formats::{files, gantt};
use crate::model::spec::When;
use crate::model::{Faults, Figure, Moment, OrderId, Plan, Plant, Situation, Totals, known};
use crate::planner::{Budget, Method, PaperOptions, Problems, Request};
use crate::state::{Record, State, Verdict};
use anyhow::{Result, anyhow};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use serde::Serialize;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

#[derive(Args)]
pub struct PlanArgs {
    /// The plant: JSON, TOML, a workbook, a CSV table or a folder of them
    plant: PathBuf,
    #[arg(long, default_value = "best", value_parser = one_of(Method::FOR_PLANNING))]
    method: Method,
    /// A desired completion date, for the paper's methods to plan back from
    #[arg(long, value_name = "ORDER=TIME")]
    desired: Vec<String>,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub struct CorrectArgs {
    /// The plant: JSON, TOML, a workbook, a CSV table or a folder of them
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
    /// Seconds for the whole command, apart from options
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = seconds)]
    time_limit: Duration,
    /// For `correct`: further seconds for options, which go to the worst order first
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    advice_time: Duration,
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
    /// Also draw the plan as a Gantt chart
    #[arg(long, value_name = "FILE.svg")]
    gantt: Option<PathBuf>,
    /// Run every method, each with the whole time limit, and show them side by side
    #[arg(long)]
    compare: bool,
    /// The paper's single-stage problems to solve where it offers a choice [default: 1.1.1,1.3.1,1.4.1, and at level 4 by the criterion]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = Problems::NAMES)]
    problems: Vec<String>,
    #[command(flatten)]
    outputs: super::outputs::Outputs,
    #[command(flatten)]
    offline: inputs::Offline,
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
        let plant = files::plant(&self.plant, inputs::reading(&self.options.offline.settings()?))?;
        let desired = self.desired.iter().map(|text| desired_date(text, &plant)).collect::<Result<Vec<_>, _>>()?;
        self.options.run(inputs::fresh(plant), self.method, &desired, false, began)
    }
}

fn desired_date(text: &str, plant: &Plant) -> Result<(OrderId, Moment), Faults> {
    let (order, time) =
        text.rsplit_once('=').ok_or_else(|| format!("--desired {text:?} is wrong; write it as ORDER=TIME"))?;
    known(&plant.orders, &order.into(), "order", "--desired")?;
    let time = time.parse().map_or_else(|_| When::Text(time.into()), When::Minutes);
    Ok((
        order.into(),
        time.resolve("due", plant.start, plant.zone).map_err(|complaint| format!("--desired is wrong: {complaint}"))?,
    ))
}

impl CorrectArgs {
    pub fn run(self, began: Instant) -> Result<()> {
        let settings = self.options.offline.settings()?;
        let reading = inputs::reading(&settings);
        let plant = files::plant(&self.plant, reading)?;
        let now = self
            .now
            .map(|text| Moment::parse(&text, plant.zone))
            .transpose()
            .map_err(|complaint| Faults::from(format!("--now is wrong: {complaint}")))?;
        let mut approved = files::in_file(&self.plan, files::plan_spec(&self.plan, reading)?.build(&plant))?;
        let mut state = inputs::fresh(plant);
        inputs::approve(&mut state, std::mem::take(&mut approved.schedule));
        state.live.heading.revision = approved.revision;
        inputs::apply_events(&mut state, &self.events, now, reading)?.or(())?;
        if !approved.strangers.is_empty() {
            // A plan that is itself a correction may hold works that the events add.
            state.live.extend_revised(files::plan(&self.plan, &state.plant, reading)?.schedule.rows);
        }
        self.options.run(state, self.method, &[], !self.no_advice, began)
    }
}

impl Options {
    fn run(
        &self,
        mut state: State,
        method: Method,
        desired: &[(OrderId, Moment)],
        advise: bool,
        began: Instant,
    ) -> Result<()> {
        let situation = state.basis().situation();
        let paper = PaperOptions {
            desired,
            problems: self.problems.iter().fold(Problems::default(), |problems, name| problems.with(name)),
        };
        let asked_at = Instant::now();
        let mut verdict = self.solve(&situation, method, paper, began)?;
        let took = asked_at.elapsed();
        let mut comparison = Vec::new();
        for &other in Method::all_for(&situation).iter().filter(|_| self.compare) {
            let began = Instant::now();
            let fresh = (other != method).then(|| self.solve(&situation, other, paper, began)).transpose()?;
            comparison.push(Compared::new(
                other,
                fresh.as_ref().unwrap_or(&verdict),
                if other == method { took } else { began.elapsed() },
            ));
        }
        if !desired.is_empty() {
            verdict.concerns = advice::concerns(&situation, &verdict.schedule, &verdict.measure, true);
        }
        let plan = if advise && !verdict.concerns.is_empty() {
            self.with_options(&mut state, &verdict)
        } else {
            state.preview(verdict)
        };
        if let Some(path) = &self.gantt {
            files::write(path, gantt::svg(&plan, &state.plant)?.as_bytes())?;
        }
        self.outputs.write(&plan)?;
        let report = Report { plan, comparison };
        let printed = if self.json { print::json(&report) } else { report.print() };
        // Freeing a large plant piece by piece would only delay the exit.
        std::mem::forget((state, situation, report));
        printed
    }

    fn with_options(&self, state: &mut State, verdict: &Verdict) -> Plan {
        /// With --iterations there is no clock to stop at.
        const MOST_MATTERS: usize = 10;
        state.append_revision(verdict);
        let deadline = Instant::now() + self.advice_time;
        let go_on = || self.iterations.is_some() || Instant::now() < deadline;
        let advice: Vec<_> = correction::advise(state, &go_on, &|| false)
            .take(self.iterations.map_or(usize::MAX, |_| MOST_MATTERS))
            .collect();
        advice.into_iter().for_each(|advice| state.append(state.now, Record::Advised(advice)));
        Plan { position: None, ..state.plan() }
    }

    fn solve(&self, situation: &Situation, method: Method, paper: PaperOptions, began: Instant) -> Result<Verdict> {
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
                &Request { paper, align_late: self.align == Align::Late, ..Request::new(method, budget) },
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
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    plan: Plan,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    comparison: Vec<Compared>,
}

#[derive(Serialize)]
struct Compared {
    method: &'static str,
    #[serde(flatten)]
    totals: Totals,
    splits: usize,
    seconds: f64,
    moves_tried: u64,
}

impl Compared {
    fn new(method: Method, verdict: &Verdict, time: Duration) -> Self {
        let Measure { totals, splits, .. } = &verdict.measure;
        Self {
            method: method.name(),
            totals: *totals,
            splits: splits.len(),
            seconds: time.as_secs_f64(),
            moves_tried: verdict.moves_tried,
        }
    }
}

impl Report {
    fn print(&self) -> Result<()> {
        if self.comparison.is_empty() {
            return print::plan(&self.plan);
        }
        let cells = |row: &Compared| {
            let Totals { cost, penalty, moved, .. } = row.totals;
            [
                row.method.into(),
                cost.to_string(),
                penalty.to_string(),
                row.splits.to_string(),
                moved.to_string(),
                format!("{:.3} s", row.seconds),
            ]
        };
        print::heading(&self.plan)?;
        print::table(["method", "cost", "penalty", "splits", "moved", "time"], self.comparison.iter().map(cells))
    }
}
