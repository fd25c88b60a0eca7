//! `replan demo`: the paper's bad shift, through a real broker and daemon.

use super::serve::{self, Running};
use super::{print, send, show};
use crate::formats::files;
use crate::model::spec::{PlanSpec, PlantSpec};
use crate::nats::Remote;
use crate::settings::{Clock, Settings};
use crate::state::Event;
use anyhow::{Context, Result, anyhow, ensure};
use async_nats::Subscriber;
use chrono_tz::Tz;
use clap::Args;
use futures_util::{FutureExt, StreamExt};
use itertools::Itertools;
use serde_json::json;
use std::time::Duration;

const PLANT: &str = include_str!("../../config/examples/paper/plant.json");
const PLAN: &str = include_str!("../../config/examples/paper/approved-plan.json");
const EVENTS: &str = include_str!("../../config/examples/paper/events.jsonl");

#[derive(Args)]
pub struct Demo {
    /// A broker to use [default: a private one]
    #[arg(long, value_name = "URL")]
    nats: Option<String>,
    /// Seconds to pause after each moment of the shift
    #[arg(long, value_name = "SECONDS", default_value = "0.05", value_parser = super::planning::seconds)]
    pause: Duration,
}

impl Demo {
    pub async fn run(self) -> Result<()> {
        let interrupted = super::interrupted()?;
        let folder = tempfile::tempdir()?;
        let given = Settings::load(None, &[("nats", self.nats.clone())])?;
        let http = Some(([127, 0, 0, 1], 0).into());
        let settings = Settings {
            db: folder.path().join("demo.db"),
            clock: Clock::Events,
            http,
            nats: given.nats,
            nats_server: given.nats_server,
            ..Settings::default()
        };
        let mut plant = files::json::<PlantSpec>(PLANT)?.build()?;
        if settings.nats.is_some() {
            // A shared broker may hold an earlier run's events, or a real plant of that name.
            plant.name = format!("demo-{:04x}", fastrand::u16(..)).into();
        }
        let engine = serve::open(&settings, Some(plant), |plant| {
            Ok(Some(files::json::<PlanSpec>(PLAN)?.build(plant)?.schedule))
        })?;
        let mut running = Running::start(engine, settings.clone()).await?;
        let outcome = tokio::select! {
            () = interrupted => Ok(()),
            outcome = self.play(&mut running, settings) => outcome,
        };
        running.stop().await?;
        outcome
    }

    async fn play(&self, running: &mut Running, settings: Settings) -> Result<()> {
        running.ready().await?;
        let remote = Remote::connect(&Settings {
            nats: Some(running.nats.clone()),
            plant: Some(running.daemon.plant.to_string()),
            ..settings
        })
        .await?;
        let plan = remote.plan(None).await?;
        print::line(format_args!(
            "The paper's shop: {} orders and {} works, under the plan that was approved at 08:00.\nTerminals report over NATS.\n",
            plan.orders.len(),
            plan.works.len()
        ))?;
        remote.settled().await?;
        let mut published = remote.listen("out.>").await?;
        let events: Vec<Event> = EVENTS
            .lines()
            .map(|line| Event::parse(line.as_bytes()).map_err(|refusal| anyhow!(refusal.reason)))
            .try_collect()?;
        for together in events.chunk_by(|a, b| a.json["at"] == b.json["at"]) {
            let at = together[0].at(Tz::UTC).map_err(|complaint| anyhow!(complaint))?;
            print::line(format_args!("{}  {}", at.utc().format("%H:%M"), together.iter().map(report).join(", ")))?;
            let routed: Vec<_> = together.iter().map(|event| send::routed(event.json.to_string())).collect();
            ensure!(
                remote.send(&"terminal".into(), &routed).await?.is_some_and(|rejected| rejected.is_empty()),
                "the daemon did not take a report"
            );
            narrate(&remote, &mut published, false).await?;
            tokio::time::sleep(self.pause).await;
        }
        narrate(&remote, &mut published, true).await?;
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
                send::composed(&remote, "decision", json!({"escalation": worst.escalation, "option": option.option}))
                    .await;
            ensure!(
                remote.send(&"supervisor".into(), &[decision]).await?.is_some_and(|rejected| rejected.is_empty()),
                "the daemon did not take the decision"
            );
            narrate(&remote, &mut published, true).await?;
        }
        let plan = remote.plan(None).await?;
        print::line(format_args!("\nEvery order is on time again: {}.", print::summary(&plan.heading)))?;
        print::orders(&plan.orders, Tz::UTC, usize::MAX)
    }
}

/// Prints what the daemon has published, once it has settled and perhaps worked out its options.
async fn narrate(remote: &Remote, published: &mut Subscriber, with_options: bool) -> Result<()> {
    while remote.settled().await?.advising && with_options {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    while let Some(Some(message)) = published.next().now_or_never() {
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
