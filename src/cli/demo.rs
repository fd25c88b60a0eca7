//! `replan demo`: the paper's bad shift, through a real broker and daemon.

use super::{print, send, show};
use crate::client::{Listener, Remote};
use crate::formats::files;
use crate::model::spec::{PlanSpec, PlantSpec};
use crate::model::{Plant, Schedule, Seconds};
use crate::service::{self, TemporaryDaemon};
use crate::settings::Settings;
use crate::simulation;
use crate::state::Event;
use anyhow::{Context, Result, anyhow, ensure};
use chrono_tz::Tz;
use clap::Args;
use itertools::Itertools;
use serde_json::json;
use std::time::Duration;

const PLANT: &str = include_str!("../../config/examples/paper/plant.json");
const PLAN: &str = include_str!("../../config/examples/paper/approved-plan.json");
const EVENTS: &str = include_str!("../../config/examples/paper/events.jsonl");

const SPEED: u32 = 60;

#[derive(Args)]
pub struct Demo {
    /// A broker to use [default: a private one]
    #[arg(long, value_name = "URL")]
    nats: Option<String>,
    /// After the story, keep a simulated shop running, with its console
    #[arg(long)]
    stay: bool,
    /// Where to serve the console [default: 127.0.0.1:8080, or any free port]
    #[arg(long, value_name = "ADDR")]
    http: Option<String>,
    /// Seconds to pause after each moment of the shift
    #[arg(long, value_name = "SECONDS", default_value = "0.05", value_parser = super::planning::seconds)]
    pause: Duration,
}

impl Demo {
    pub async fn run(self) -> Result<()> {
        let mut interrupted = std::pin::pin!(service::interrupted()?);
        let plant = files::json::<PlantSpec>(PLANT)?.build()?;
        let approved = files::json::<PlanSpec>(PLAN)?.build(&plant)?.schedule;
        let told = self.on_stage(plant, approved, &mut interrupted, async |remote, _| self.play(remote).await).await?;
        if !(told && self.stay) {
            return Ok(());
        }
        let shop = simulation::generate(160, false, 1)?;
        let lively = async |remote: &Remote, daemon: &TemporaryDaemon| {
            print::line(format_args!(
                "\nA simulated shop is now at work, {SPEED} times faster than real time. Ctrl-C ends it.\nThe console: http://{}",
                daemon.http()
            ))?;
            super::simulate::drive(remote, shop.plant.clone(), Seconds(365 * Seconds::DAY.0), 1, Some(SPEED))
                .await
                .map(drop)
        };
        self.on_stage(
            shop.plant.clone(),
            Schedule { rows: shop.approved.clone(), unplanned: Vec::new() },
            &mut interrupted,
            lively,
        )
        .await
        .map(drop)
    }

    /// Runs a daemon of its own for as long as `act` takes. False if it was interrupted.
    async fn on_stage(
        &self,
        mut plant: Plant,
        approved: Schedule,
        interrupted: &mut (impl Future<Output = ()> + Unpin),
        act: impl AsyncFnOnce(&Remote, &TemporaryDaemon) -> Result<()>,
    ) -> Result<bool> {
        let given = Settings::load(None, &[("nats", self.nats.clone()), ("http", self.http.clone())])?;
        if given.nats.is_some() {
            // A shared broker may hold an earlier run's events, or a real plant of that name.
            plant.name = format!("demo-{:04x}", fastrand::u16(..)).into();
        }
        let settings = Settings { retention_days: 1.0, ..given };
        let mut daemon = TemporaryDaemon::start(plant, Some(approved), settings).await?;
        let show = async {
            daemon.ready().await?;
            act(&daemon.connect().await?, &daemon).await
        };
        let outcome = tokio::select! {
            () = interrupted => Ok(false),
            outcome = show => outcome.map(|()| true),
        };
        daemon.stop().await?;
        outcome
    }

    async fn play(&self, remote: &Remote) -> Result<()> {
        let plan = remote.plan(None).await?;
        print::line(format_args!(
            "The paper's shop: {} orders and {} works, under the plan that was approved at 08:00.\n",
            plan.orders.len(),
            plan.works.len()
        ))?;
        remote.settled().await?;
        let mut published = remote.listen().await?;
        let events: Vec<Event> = EVENTS
            .lines()
            .map(|line| Event::parse(line.as_bytes()).map_err(|rejection| anyhow!(rejection.reason)))
            .try_collect()?;
        for together in events.chunk_by(|a, b| a.json["at"] == b.json["at"]) {
            let at = together[0].at(Tz::UTC).map_err(|complaint| anyhow!(complaint))?;
            print::line(format_args!("{}  {}", at.utc().format("%H:%M"), together.iter().map(report).join(", ")))?;
            let routed: Vec<_> = together.iter().map(|event| send::routed(event.json.to_string())).collect();
            ensure!(
                remote.send(&"terminal".into(), &routed).await?.is_some_and(|rejected| rejected.is_empty()),
                "the daemon did not take a report"
            );
            narrate(remote, &mut published, false).await?;
            tokio::time::sleep(self.pause).await;
        }
        narrate(remote, &mut published, true).await?;
        while let Some(worst) = remote
            .plan(None)
            .await?
            .escalations
            .into_iter()
            .max_by_key(|open| open.concern.completion.zip(open.concern.due).map(|(end, due)| end - due))
        {
            let option = worst.options.first().context("an escalation has no option")?;
            print::line(format_args!(
                "\nThe supervisor takes option {} of {}: {}.",
                option.option, worst.escalation, option.summary
            ))?;
            let decision =
                send::composed(remote, "decision", json!({"escalation": worst.escalation, "option": option.option}))
                    .await;
            ensure!(
                remote.send(&"supervisor".into(), &[decision]).await?.is_some_and(|rejected| rejected.is_empty()),
                "the daemon did not take the decision"
            );
            narrate(remote, &mut published, true).await?;
        }
        let plan = remote.plan(None).await?;
        print::line(format_args!("\nEvery order is on time again: {}.", print::summary(&plan.heading)))?;
        print::orders(&plan.orders, Tz::UTC, usize::MAX)
    }
}

/// Prints what the daemon has published, once it has settled and perhaps worked out its options.
async fn narrate(remote: &Remote, published: &mut Listener<'_>, with_options: bool) -> Result<()> {
    while remote.settled().await?.advising && with_options {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    for message in published.drain().await? {
        for line in show::narrate(&message, Tz::UTC)?.iter().filter(|_| !message.subject.ends_with(".facts")) {
            print::line(format_args!("    >> {}", line.replace('\n', "\n       ")))?;
        }
    }
    Ok(())
}

fn report(event: &Event) -> String {
    let field = |name: &str| event.json[name].as_str().unwrap_or_default();
    match field("type") {
        "work_started" => format!("{} starts on {}", field("work"), field("machine")),
        "work_completed" => format!("{} is done", field("work")),
        _ => format!("{} will run until {}", field("work"), field("expected_end").get(11..16).unwrap_or_default()),
    }
}
