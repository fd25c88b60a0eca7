//! `replan simulate` and `replan generate`.

use super::inputs::{self, Forms};
use super::simulate_live::Live;
use super::{Place, print, values};
use crate::client::{Remote, SimulatedFloor};
use crate::formats::files;
use crate::model::{Faults, Plant, Schedule, Seconds, in_sequence};
use crate::offline;
use crate::planner::{Budget, Method, Request};
use crate::service::TemporaryDaemon;
use crate::settings::Settings;
use crate::simulation::{self, Features, Tally};
use anyhow::{Result, bail};
use clap::Args;
use itertools::Itertools;
use serde_json::{Value, json};
use std::path::PathBuf;

/// Ten years.
const MOST_DAYS: f64 = 3660.0;
const USUAL_DAYS: f64 = 30.0;
const USUAL_LIVE_DAYS: f64 = 3.0;

/// What kind of shop to make up.
#[derive(Args)]
#[command(next_help_heading = "The generated shop")]
struct Shape {
    /// How many works it has
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=900_000))]
    works: u32,
    /// Give it shifts, changeovers, lags and a crew
    #[arg(long)]
    full: bool,
    /// Give it those, and materials, overlapping steps, ovens and people's shifts
    #[arg(long)]
    all: bool,
    /// Decides the shop and its luck
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl Shape {
    fn generate(&self) -> Result<simulation::Generated, Faults> {
        let features = match (self.all, self.full) {
            (true, _) => Features::All,
            (false, true) => Features::Full,
            (false, false) => Features::Plain,
        };
        simulation::generate(self.works as usize, features, self.seed)
    }
}

#[derive(Args)]
pub struct Generate {
    /// Where to write plant.json, plan.json and events.jsonl
    folder: PathBuf,
    /// The penalty for each work that a correction moves
    #[arg(long, value_name = "COST", default_value_t = 1)]
    move_cost: u32,
    #[command(flatten)]
    shape: Shape,
}

impl Generate {
    pub fn run(self) -> Result<()> {
        let mut shop = self.shape.generate()?;
        shop.spec["move_cost"] = self.move_cost.into();
        let rows = serde_json::to_string(&in_sequence(shop.approved.values().flatten()))?;
        let events = simulation::bad_day(&shop, self.shape.seed)?;
        let contents = [
            ("plant.json", shop.spec.to_string().into()),
            // Going through `json!` would sort each row's fields by name.
            ("plan.json", format!("{{\"works\":{rows}}}").into()),
            ("events.jsonl", events.iter().map(|event| format!("{event}\n")).join("").into()),
        ];
        files::create_all(&self.folder, &contents)?;
        print::line(format_args!(
            "Wrote a shop of {} works, its approved plan and a bad day to {}.",
            shop.plant.works.len(),
            self.folder.display()
        ))
    }
}

#[derive(Args)]
pub struct Simulate {
    /// The plant file [default: a generated shop]
    #[arg(value_name = "PLANT")]
    model: Option<PathBuf>,
    /// Its approved plan [default: one is made]
    #[arg(long, value_name = "FILE", requires = "model")]
    plan: Option<PathBuf>,
    /// How long the floor works [default: 30, or 3 with --live]
    #[arg(long)]
    days: Option<f64>,
    /// Plan with standard times, unless the plant itself sets `learn`
    #[arg(long)]
    no_learn: bool,
    /// From 0, eager, to 10, steady [default: the plant's]
    #[arg(long, value_name = "0..10", value_parser = values::steadiness)]
    steadiness: Option<f64>,
    /// With no broker: the methods to compare
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "shift,best")]
    #[arg(value_parser = values::one_of(Method::FOR_CORRECTING))]
    methods: Vec<Method>,
    /// With no broker: moves of the search for each correction
    #[arg(long, value_name = "N", default_value_t = 3000)]
    iterations: u64,
    /// With a broker: how many times faster than real time [default: as fast as the daemon answers]
    #[arg(long, value_name = "FACTOR", value_parser = clap::value_parser!(u32).range(1..))]
    speed: Option<u32>,
    /// Print the outcome as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    live: Live,
    #[command(flatten)]
    shape: Shape,
    #[command(flatten)]
    forms: Forms,
    #[command(flatten)]
    place: Place,
}

/// A plant to simulate, with its approved plan if it has one.
struct Shop {
    plant: Plant,
    approved: Option<Schedule>,
}

/// How the floor fared under one way of correcting.
struct Trial {
    method: &'static str,
    tally: Tally,
}

impl Simulate {
    pub async fn run(self) -> Result<()> {
        if !(0.0..=MOST_DAYS).contains(&self.days()) {
            bail!(Faults::from(format!("--days must be from 0 to {MOST_DAYS}")));
        }
        if self.live.is_wanted {
            let figures =
                self.live.run(self.length(), self.shape.seed, self.iterations, |plant| self.with_settings(plant))?;
            return if self.json { print::json(&figures) } else { self.live.print(&figures, self.days()) };
        }
        let settings = self.place.settings(&self.forms.flags())?;
        let shop = self.shop(&settings)?;
        let names_a_daemon = settings.nats.is_some() || self.place.db.is_some();
        let trials = if names_a_daemon {
            vec![Trial { method: "the daemon", tally: self.against_daemon(shop, settings).await? }]
        } else {
            self.with_each_method(shop)?
        };
        self.print(&trials)
    }

    fn days(&self) -> f64 {
        self.days.unwrap_or(if self.live.is_wanted { USUAL_LIVE_DAYS } else { USUAL_DAYS })
    }

    fn with_settings(&self, plant: Plant) -> Plant {
        Plant { learn: plant.learn || !self.no_learn, steadiness: self.steadiness.or(plant.steadiness), ..plant }
    }

    fn length(&self) -> Seconds {
        Seconds::from_minutes(self.days() * Seconds::DAY.minutes())
    }

    fn shop(&self, settings: &Settings) -> Result<Shop, Faults> {
        let Some(model) = &self.model else {
            let generated = self.shape.generate()?;
            let approved = Schedule { rows: generated.approved, unplanned: Vec::new() };
            return Ok(Shop { plant: self.with_settings(generated.plant), approved: Some(approved) });
        };
        let reading = inputs::reading(settings);
        let plant = self.with_settings(files::plant(model, reading)?);
        let approved = match &self.plan {
            Some(path) => Some(files::plan(path, &plant, reading)?.schedule),
            None => None,
        };
        Ok(Shop { plant, approved })
    }

    /// Each starts from the same plan, and meets the same luck.
    fn with_each_method(&self, shop: Shop) -> Result<Vec<Trial>> {
        let start = offline::state_to_simulate(shop.plant, shop.approved, self.iterations)?;
        let mut trials = Vec::new();
        for &method in &self.methods {
            if let Some(refusal) = method.refusal(&start.plant) {
                bail!(Faults::from(refusal));
            }
            print::remark(format_args!("simulating {} …", method.name()));
            let request = Request::new(method, Budget::iterations(self.iterations));
            let tally = simulation::run_policy(start.clone(), &request, self.length(), self.shape.seed)?;
            trials.push(Trial { method: method.name(), tally });
        }
        Ok(trials)
    }

    /// Runs the floor against the plant's daemon, or against one of its own if none answers.
    async fn against_daemon(&self, shop: Shop, settings: Settings) -> Result<Tally> {
        let settings = Settings { plant: Some(shop.plant.name.to_string()), ..settings };
        let remote = Remote::connect(&settings).await?;
        let floor = SimulatedFloor {
            plant: shop.plant.clone(),
            length: self.length(),
            seed: self.shape.seed,
            speed: self.speed,
        };
        if remote.status().await.is_ok() {
            return floor.run_against(&remote).await;
        }
        // Those streams may be a real plant's, whose daemon is only restarting.
        if remote.has_streams().await {
            bail!(Faults::from(format!(
                "the broker has streams for plant {:?}, but no daemon answers; start it, or use another broker",
                shop.plant.name
            )));
        }

        let mut daemon = TemporaryDaemon::start(shop.plant, shop.approved, settings).await?;
        daemon.ready().await?;
        print::remark(format_args!(
            "No daemon answers for plant {}, so this command runs one, at http://{}",
            floor.plant.name,
            daemon.http()
        ));
        // The daemon is stopped even if the run fails.
        let tally = floor.run_against(&remote).await;
        daemon.stop().await?;
        tally
    }

    fn print(&self, trials: &[Trial]) -> Result<()> {
        if self.json {
            let by_method: Value = trials.iter().map(|trial| (trial.method, json!(trial.tally))).collect();
            return print::json(&by_method);
        }
        print::line(format_args!(
            "{} days with overruns, breakdowns and rush orders, from seed {}:",
            self.days(),
            self.shape.seed
        ))?;
        let cells = |Trial { method, tally }: &Trial| {
            [
                method.to_string(),
                tally.cost.to_string(),
                format!("{} of {}", tally.late_orders, tally.orders),
                tally.revisions.to_string(),
                tally.works_moved.to_string(),
                tally.events.to_string(),
            ]
        };
        print::table(["method", "cost", "late orders", "revisions", "works moved", "events"], trials.iter().map(cells))
    }
}
