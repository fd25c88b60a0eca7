//! `replan show`.

use super::{Place, print};
use crate::client::Remote;
use crate::formats::subjects;
use crate::formats::wire::{FactsMessage, Message, RejectedMessage};
use crate::model::{Heading, OrderOutlook, Plan, Row, RowState};
use anyhow::Result;
use chrono_tz::Tz;
use clap::{Args, ValueEnum};

#[derive(Args)]
pub struct Show {
    #[arg(value_enum, default_value_t = View::Plan)]
    view: View,
    /// Only this machine's rows
    #[arg(long)]
    machine: Option<String>,
    /// Only what concerns this order
    #[arg(long)]
    order: Option<String>,
    /// An earlier revision
    #[arg(long, value_name = "N", conflicts_with = "follow")]
    revision: Option<u64>,
    /// Go on, and print changes as they are published
    #[arg(long, short)]
    follow: bool,
    /// Print JSON: one document, and with --follow one more line for each message
    #[arg(long)]
    json: bool,
    /// Wait for a daemon that is starting, and until it has settled
    #[arg(long, value_name = "SECONDS", value_parser = super::planning::seconds, num_args = 0..=1, require_equals = true, default_missing_value = "30")]
    wait: Option<std::time::Duration>,
    #[command(flatten)]
    outputs: super::outputs::Outputs,
    #[command(flatten)]
    place: Place,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum View {
    Plan,
    Orders,
    Escalations,
    Anomalies,
    Status,
}

impl Show {
    pub async fn run(self) -> Result<()> {
        let settings = self.place.settings(&[])?;
        let remote = match self.wait {
            Some(patience) => Remote::once_settled(&settings, patience).await?,
            None => Remote::connect(&settings).await?,
        };
        // Listening begins before the query, so that nothing falls between the two.
        let messages = if self.follow { Some(remote.listen().await?) } else { None };
        let plan = self.narrowed(remote.plan(self.revision).await?);
        self.outputs.write(&plan)?;
        self.print(&remote, &plan).await?;
        let Some(mut messages) = messages else { return Ok(()) };
        loop {
            for message in messages.drain().await?.iter().filter(|message| self.wants(message.topic())) {
                if self.json {
                    print::json(message)
                } else {
                    narrate(message, plan.heading.timezone)?.into_iter().try_for_each(print::line)
                }?;
            }
            tokio::time::sleep(std::time::Duration::from_millis(100)).await;
        }
    }

    fn wants(&self, topic: &str) -> bool {
        match self.view {
            View::Plan | View::Status => topic != "dispatch",
            View::Orders | View::Anomalies => topic == "plan",
            View::Escalations => ["escalation", "group", "proposal"].contains(&topic),
        }
    }

    fn narrowed(&self, mut plan: Plan) -> Plan {
        if let Some(machine) = &self.machine {
            plan.works.retain(|row| row.machine.as_ref() == machine);
            plan.anomalies.retain(|anomaly| anomaly.machine.as_ref() == machine);
        }
        if let Some(order) = &self.order {
            plan.works.retain(|row| row.order.as_ref() == order);
            plan.groups.clear();
            plan.orders.retain(|outlook| outlook.order.as_ref() == order);
            plan.escalations.retain(|open| open.concern.order.as_ref().is_some_and(|id| id.as_ref() == order));
        }
        plan
    }

    async fn print(&self, remote: &Remote, plan: &Plan) -> Result<()> {
        let zone = plan.heading.timezone;
        let list = |lines: Vec<String>, nothing: &str| {
            print::line(if lines.is_empty() { nothing.into() } else { lines.join("\n") })
        };
        match (self.view, self.json) {
            (View::Plan, true) => print::json(plan),
            (View::Orders, true) => print::json(&plan.orders),
            (View::Escalations, true) => print::json(&plan.escalations),
            (View::Anomalies, true) => print::json(&plan.anomalies),
            (View::Status, true) => print::json(&remote.status().await?),
            (View::Plan, false) if self.machine.is_none() && self.order.is_none() => print::plan(plan),
            (View::Plan, false) => print::works(plan.works.iter(), zone),
            (View::Orders, false) => print::heading(plan).and_then(|()| print::orders(&plan.orders, zone, usize::MAX)),
            (View::Escalations, false) => list(print::inbox(plan), "No escalation is open."),
            (View::Anomalies, false) => {
                list(plan.anomalies.iter().map(|anomaly| print::anomaly(anomaly, zone)).collect(), "No anomalies.")
            }
            (View::Status, false) => {
                let status = remote.status().await?;
                let state = if status.settled { "settled" } else { "at work" };
                print::heading(plan)?;
                print::line(format_args!(
                    "{} accepted, {} rejected, {} duplicates, {} lost; {state}",
                    status.accepted, status.rejected, status.duplicates, status.lost
                ))
            }
        }
    }
}

/// A published message in words.
pub fn narrate(message: &Message, zone: Tz) -> Result<Vec<String>> {
    #[derive(serde::Deserialize)]
    struct Revision {
        #[serde(flatten)]
        heading: Heading,
        orders: Vec<OrderOutlook>,
        anomalies: Vec<crate::model::Anomaly>,
    }
    Ok(match message.topic() {
        "plan" => {
            let Revision { heading, orders, anomalies } = message.body()?;
            let title = format!(
                "Revision {} at {}: {}. Now {}; {} order(s) changed.",
                heading.revision,
                heading.now.shown(zone),
                heading.reason,
                print::summary(&heading),
                orders.len()
            );
            std::iter::once(title).chain(anomalies.iter().map(|anomaly| print::anomaly(anomaly, zone))).collect()
        }
        "facts" => {
            let fact = |row: &Row| {
                let verb = if row.state == RowState::Done { "ended" } else { "should end" };
                format!("Work {} on machine {} {verb} at {}.", print::work_name(row), row.machine, row.end.shown(zone))
            };
            message.body::<FactsMessage>()?.works.iter().filter(|row| !row.is_planned()).map(fact).collect()
        }
        "escalation" => vec![print::escalation(&message.body()?)],
        "group" => vec![print::group(&message.body()?)],
        "proposal" => vec![print::proposal(&message.body()?)],
        "rejected" => {
            let RejectedMessage { reason, .. } = message.body()?;
            vec![format!(
                "Rejected from {}: {reason}",
                subjects::decode(message.subject.rsplit('.').next().unwrap_or_default())
            )]
        }
        _ => Vec::new(),
    })
}
