//! `replan simulate` and `replan generate`.

use super::{Place, inputs, print};
use crate::client::Remote;
use crate::correction;
use crate::formats::{files, wire};
use crate::model::{Faults, Heading, OrderOutlook, Plant, RowState, Schedule, Seconds, Span, in_sequence};
use crate::planner::{Budget, Method, Request};
use crate::service::TemporaryDaemon;
use crate::settings::{Clock, Settings};
use crate::simulation::{self, DispatchLists, Floor, Tally};
use crate::state::Channel;
use anyhow::{Result, bail, ensure};
use clap::Args;
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

#[derive(Args)]
#[command(next_help_heading = "The generated shop")]
struct Shape {
    /// How many works it has
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=900_000))]
    works: u32,
    /// Give it shifts, changeovers, lags and a crew
    #[arg(long)]
    full: bool,
    /// Decides the shop and its luck
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl Shape {
    fn generate(&self) -> Result<simulation::Generated, Faults> {
        simulation::generate(self.works as usize, self.full, self.seed)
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
        let events = simulation::bad_day(&shop, self.shape.seed)?.iter().map(|event| format!("{event}\n")).join("");
        let plan = format!("{{\"works\":{}}}", serde_json::to_string(&in_sequence(shop.approved.values().flatten()))?);
        files::create_all(
            &self.folder,
            &[
                ("plant.json", shop.spec.to_string().into()),
                ("plan.json", plan.into()),
                ("events.jsonl", events.into()),
            ],
        )?;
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
    /// How long the floor works
    #[arg(long, default_value_t = 30.0)]
    days: f64,
    /// With no broker: the methods to compare
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "shift,best", value_parser = super::planning::one_of(Method::FOR_CORRECTING))]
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
    shape: Shape,
    #[command(flatten)]
    forms: super::inputs::Forms,
    #[command(flatten)]
    place: Place,
}

impl Simulate {
    pub async fn run(self) -> Result<()> {
        ensure!((0.0..=3660.0).contains(&self.days), Faults::from("--days must be from 0 to 3660".to_owned()));
        let settings = self.place.settings(&self.forms.flags())?;
        let reading = super::inputs::reading(&settings);
        let (plant, approved) = match &self.model {
            Some(path) => {
                let plant = files::plant(path, reading)?;
                let approved = self.plan.as_deref().map(|path| files::plan(path, &plant, reading)).transpose()?;
                (plant, approved.map(|given| given.schedule))
            }
            None => self
                .shape
                .generate()
                .map(|shop| (shop.plant, Some(Schedule { rows: shop.approved, unplanned: Vec::new() })))?,
        };
        let length = Seconds::from_minutes(self.days * 1440.0);
        let tallies = if settings.nats.is_some() || self.place.db.is_some() {
            vec![("the daemon", self.over_nats(plant, approved, settings, length).await?)]
        } else {
            self.compare(plant, approved, length)?
        };
        if self.json {
            return print::json(
                &tallies.iter().map(|(method, tally)| (*method, json!(tally))).collect::<serde_json::Value>(),
            );
        }
        print::line(format_args!(
            "{} days with overruns, breakdowns and rush orders, from seed {}:",
            self.days, self.shape.seed
        ))?;
        let cells = |(method, tally): &(&str, Tally)| {
            let late = format!("{} of {}", tally.late_orders, tally.orders);
            [
                method.to_string(),
                tally.cost.to_string(),
                late,
                tally.revisions.to_string(),
                tally.works_moved.to_string(),
                tally.events.to_string(),
            ]
        };
        print::table(["method", "cost", "late orders", "revisions", "works moved", "events"], tallies.iter().map(cells))
    }

    fn compare(&self, plant: Plant, approved: Option<Schedule>, length: Seconds) -> Result<Vec<(&'static str, Tally)>> {
        let mut state = inputs::fresh(plant);
        match approved {
            Some(schedule) => inputs::approve(&mut state, schedule),
            None => state.append_revision(&correction::plan(
                &state.basis().situation(),
                &Request::new(Method::Best, Budget::iterations(20 * self.iterations)),
            )?),
        }
        let run = |&method: &Method| {
            print::remark(format_args!("simulating {} …", method.name()));
            Ok((
                method.name(),
                simulation::run_policy(
                    state.clone(),
                    &Request::new(method, Budget::iterations(self.iterations)),
                    length,
                    self.shape.seed,
                )?,
            ))
        };
        self.methods.iter().map(run).collect()
    }

    /// Drives the plant's daemon, or one of its own if none answers.
    async fn over_nats(
        &self,
        plant: Plant,
        approved: Option<Schedule>,
        settings: Settings,
        length: Seconds,
    ) -> Result<Tally> {
        let settings = Settings { plant: Some(plant.name.to_string()), ..settings };
        let remote = Remote::connect(&settings).await?;
        let mut own = None;
        if remote.status().await.is_err() {
            ensure!(
                !remote.has_streams().await,
                Faults::from(format!(
                    "the broker has streams for plant {:?}, but no daemon answers; start it, or use another broker",
                    plant.name
                ))
            );
            let daemon = own.insert(TemporaryDaemon::start(plant.clone(), approved, settings).await?);
            daemon.ready().await?;
            print::remark(format_args!(
                "No daemon answers for plant {}, so this command runs one, at http://{}",
                plant.name,
                daemon.http()
            ));
        }
        let tally = drive(&remote, plant, length, self.shape.seed, self.speed).await;
        if let Some(daemon) = own {
            daemon.stop().await?;
        }
        tally
    }
}

/// Follows the daemon's dispatch lists, and waits for it after each moment's reports.
pub async fn drive(remote: &Remote, plant: Plant, length: Seconds, seed: u64, speed: Option<u32>) -> Result<Tally> {
    #[derive(serde::Deserialize)]
    struct Revision {
        #[serde(flatten)]
        heading: Heading,
        orders: Vec<OrderOutlook>,
    }
    let status = remote.settled().await?;
    if status.clock == Clock::Wall {
        bail!(Faults::from("that daemon runs on the wall clock, so it may serve a real floor; simulate against one started with --clock events".to_owned()));
    }
    let mut published = remote.listen().await?;
    let mut lists = DispatchLists::default();
    for row in remote.plan(None).await?.works.into_iter().filter(|row| row.state != RowState::Done) {
        lists.entry(row.machine.clone()).or_default().push(row);
    }
    let mut floor = Floor::new(Arc::new(plant), &lists, Span::new(status.now, status.now + length), seed);
    let (mut tally, mut then) = (Tally::default(), status.now);
    while let Some(reports) = floor.next(&lists) {
        let waited = (floor.now - std::mem::replace(&mut then, floor.now)).0 as f64;
        if let Some(speed) = speed {
            // Nights and weekends are not worth watching.
            tokio::time::sleep(Duration::from_secs_f64(waited.min(1800.0) / f64::from(speed))).await;
        }
        tally.events += reports.len();
        let events = reports.iter().map(|report| (Channel::of(report), wire::encode(report))).collect_vec();
        // Someone at the console may have reported the same work, so a rejection ends nothing.
        for rejected in remote.send(&"simulation".into(), &events).await?.into_iter().flatten() {
            tracing::warn!(reason = rejected.reason, "a simulated report was rejected");
        }
        remote.settled().await?;
        for message in published.drain().await? {
            match message.topic() {
                "dispatch" => {
                    lists.extend([message.body().map(|list: wire::DispatchMessage| (list.machine, list.works))?])
                }
                "plan" => {
                    let Revision { heading, orders } = message.body()?;
                    tally.count_revision(&heading);
                    tally.count_orders(&orders);
                }
                _ => {}
            }
        }
    }
    tally.count_orders(&remote.plan(None).await?.orders);
    Ok(tally)
}
