//! What a supervisor does from a terminal: `replan decide`, `what-if` and `promise`.

use super::{Place, print, send};
use crate::client::Remote;
use crate::correction::{self, Prospect};
use crate::formats::files;
use crate::model::{Faults, Seconds};
use anyhow::{Result, ensure};
use clap::Args;
use serde_json::{Value, json};
use std::path::PathBuf;

const ACTION_HELP: &str = "An action is JSON, or its type and fields:
  --action 'split_work work=410 batches=2'
  --action 'pin_work work=52 machine=24 start=2026-03-02T11:30'
  --action 'unpin_work work=52'";

fn action(text: &str) -> Result<Value, String> {
    if text.trim_start().starts_with('{') {
        return serde_json::from_str(text).map_err(|error| error.to_string());
    }
    let mut words = text.split_whitespace();
    let mut action = json!({"type": words.next()});
    for word in words {
        let (name, value) = word
            .split_once('=')
            .ok_or_else(|| format!("write {word:?} as NAME=VALUE, or use JSON for values with spaces"))?;
        action[name] = if ["batches", "speed"].contains(&name) {
            serde_json::from_str(value).unwrap_or_else(|_| value.into())
        } else {
            value.into()
        };
    }
    Ok(action)
}

#[derive(Args)]
#[command(after_help = ACTION_HELP, arg_required_else_help = true)]
pub struct Decide {
    /// An escalation, such as E-2, or a group, such as breakdown:saw
    escalation: Option<String>,
    /// The option to take
    #[arg(requires = "escalation")]
    option: Option<String>,
    /// Say that it has been seen, so that it is not raised again
    #[arg(long, requires = "escalation", conflicts_with = "option")]
    acknowledge: bool,
    /// An action of your own; may be repeated
    #[arg(long, value_parser = action, conflicts_with = "escalation")]
    action: Vec<Value>,
    /// Let the plan that waits for approval go live
    #[arg(long, conflicts_with_all = ["escalation", "action"])]
    approve: bool,
    /// Discard that plan
    #[arg(long, conflicts_with_all = ["escalation", "action", "approve"])]
    decline: bool,
    /// The name that the log shows
    #[arg(long, env = "USER", default_value = "supervisor")]
    sender: String,
    #[command(flatten)]
    place: Place,
}

impl Decide {
    pub async fn run(self) -> Result<()> {
        let remote = Remote::connect(&self.place.settings(&[])?).await?;
        let kind = if self.escalation.as_ref().is_some_and(|id| id.contains(':')) { "group" } else { "escalation" };
        let approve = (self.approve || self.decline).then_some(self.approve);
        let mut fields = json!({kind: self.escalation, "option": self.option, "acknowledge": self.acknowledge.then_some(true), "actions": self.action, "approve": approve});
        fields
            .as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|_, value| !value.is_null() && *value != json!([])));
        let decision = send::composed(&remote, "decision", fields).await;
        send::deliver(&remote, &self.sender.as_str().into(), &[decision], false).await?;
        remote.settled().await?;
        print::heading(&remote.plan(None).await?)
    }
}

#[derive(Args)]
#[command(after_help = ACTION_HELP, arg_required_else_help = true)]
pub struct WhatIf {
    /// A file of events; their ids and times may be left out
    events: Option<PathBuf>,
    /// An event in JSON; may be repeated
    #[arg(long, value_parser = |text: &str| serde_json::from_str::<Value>(text))]
    event: Vec<Value>,
    /// An action; may be repeated
    #[arg(long, value_parser = action)]
    action: Vec<Value>,
    /// Print the answer as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    forms: super::inputs::Forms,
}

impl WhatIf {
    pub async fn run(mut self) -> Result<()> {
        let settings = self.place.settings(&self.forms.flags())?;
        if let Some(path) = &self.events {
            for line in files::events(path, super::inputs::reading(&settings))? {
                self.event.push(files::in_file(path, files::json(&line.text))?);
            }
        }
        ensure!(
            !self.event.is_empty() || !self.action.is_empty(),
            Faults::from("give some events or actions to ask about".to_owned())
        );
        let remote = Remote::connect(&settings).await?;
        let answer: Prospect = remote.ask("what_if", &json!({"events": self.event, "actions": self.action})).await?;
        if self.json {
            return print::json(&answer);
        }
        let (totals, effects) = (answer.totals, print::effects(&answer.helps, &answer.hurts));
        print::line(format_args!(
            "The cost would go from {} to {}, with {} work(s) moved{effects}. Nothing has been changed.",
            answer.cost_now, totals.cost, totals.moved
        ))?;
        print::orders(&answer.orders, remote.plan(None).await?.heading.timezone, 30)
    }
}

#[derive(Args)]
pub struct Promise {
    /// A file with one order, as in the plant file
    #[arg(required_unless_present = "routing")]
    order: Option<PathBuf>,
    /// In place of a file: the order's routing
    #[arg(long, conflicts_with = "order")]
    routing: Option<String>,
    #[arg(long, requires = "routing")]
    quantity: Option<f64>,
    /// Print the answer as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
}

impl Promise {
    pub async fn run(self) -> Result<()> {
        let settings = self.place.settings(&[])?;
        let order = match &self.order {
            Some(path) => files::document(path, super::inputs::reading(&settings))?,
            None => json!({"routing": self.routing, "quantity": self.quantity}),
        };
        let remote = Remote::connect(&settings).await?;
        let answer: correction::Promise = remote.ask("promise", &json!({ "order": order })).await?;
        if self.json {
            return print::json(&answer);
        }
        let zone = remote.plan(None).await?.heading.timezone;
        let Some(completion) = answer.completion else {
            return answer.unplanned.iter().try_for_each(|entry| {
                print::line(format_args!("Work {} cannot be planned: {}.", entry.work, entry.reason))
            });
        };
        let late = Some(Seconds::from_minutes(answer.late_minutes.0))
            .filter(|late| late.0 > 0)
            .map_or(String::new(), |late| format!(", {late} after its due date"));
        let others = if answer.hurts.is_empty() {
            ", and no other order would be late for it".into()
        } else {
            print::effects(&[], &answer.hurts)
        };
        print::line(format_args!("It could be delivered at {}{late}{others}.", completion.shown(zone)))?;
        print::works(answer.works.iter(), zone)
    }
}
