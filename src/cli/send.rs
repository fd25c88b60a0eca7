//! `replan send`.

use super::{Place, print};
use crate::client::Remote;
use crate::clock;
use crate::formats::{files, wire};
use crate::model::{Faults, SenderId};
use crate::settings::Clock;
use crate::state::Channel;
use anyhow::{Result, bail};
use bytes::Bytes;
use clap::Args;
use serde_json::{Value, json};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(after_help = "Examples:
  replan send work_started --work 52
  replan send work_progress --work 28 --expected-end '2026-03-02 12:10'
  replan send order_changed --order 5 --set weight=8
  replan send events.jsonl")]
pub struct Send {
    /// An event's type; or a file of events, one a line [default: standard input]
    #[arg(value_name = "TYPE|FILE")]
    what: Option<String>,
    /// A file of events, or - for standard input
    #[arg(long, conflicts_with = "what")]
    file: Option<PathBuf>,
    /// The name to send under
    #[arg(long, default_value = "cli")]
    sender: String,
    /// Print the outcome as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    forms: super::inputs::Forms,
    #[command(flatten)]
    place: Place,
}

#[derive(Args, serde::Serialize)]
#[command(next_help_heading = "The event's fields")]
struct Fields {
    /// [default: a random one]
    #[arg(long)]
    id: Option<String>,
    /// [default: the daemon's now]
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    #[arg(long)]
    work: Option<String>,
    #[arg(long)]
    machine: Option<String>,
    #[arg(long)]
    order: Option<String>,
    #[arg(long, value_name = "N")]
    batch: Option<u32>,
    #[arg(long, value_name = "N")]
    quantity: Option<f64>,
    #[arg(long, value_name = "N")]
    quantity_done: Option<f64>,
    #[arg(long, value_name = "N")]
    scrap: Option<f64>,
    #[arg(long, value_name = "TIME")]
    expected_end: Option<String>,
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    #[arg(long, value_name = "TIME")]
    due: Option<String>,
    /// The id of the report to retract
    #[arg(long, value_name = "ID")]
    event: Option<String>,
    /// Any other field; the value is JSON, or else text
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    #[serde(skip)]
    set: Vec<(String, Value)>,
}

fn assignment(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.into(), serde_json::from_str(value).unwrap_or_else(|_| value.into())))
}

impl Send {
    pub async fn run(self) -> Result<()> {
        let settings = self.place.settings(&self.forms.flags())?;
        let is_file = |what: &&String| *what == "-" || what.contains(['.', '/']) || Path::new(what).is_file();
        let kind = self.what.as_ref().filter(|what| !is_file(what));
        let mut fields: serde_json::Map<String, Value> = serde_json::from_value(json!(self.fields))?;
        fields.retain(|_, value| !value.is_null());
        fields.extend(self.fields.set);
        let file = self.file.or(self.what.as_ref().filter(is_file).map(PathBuf::from));
        if kind.is_none() && (!fields.is_empty() || (file.is_none() && std::io::stdin().is_terminal())) {
            bail!(Faults::from("name the event's type, as in: replan send work_started --work 52; or give a file of events and no fields".to_owned()));
        }
        let lines = if kind.is_none() {
            files::events(file.as_deref().unwrap_or(Path::new("-")), super::inputs::reading(&settings))?
        } else {
            Vec::new()
        };
        let remote = Remote::connect(&settings).await?;
        let mut events: Vec<(Channel, Bytes)> = lines.into_iter().map(|line| routed(line.text)).collect();
        if let Some(kind) = kind {
            events.push(composed(&remote, kind, fields.into()).await);
        }
        deliver(&remote, &self.sender.as_str().into(), &events, self.json).await
    }
}

/// What is not JSON goes as it is, for the daemon to log and answer.
pub fn routed(text: String) -> (Channel, Bytes) {
    (Channel::of(&serde_json::from_str(&text).unwrap_or_default()), text.into())
}

/// An event of `kind`, with an id and a time unless `fields` has them.
pub async fn composed(remote: &Remote, kind: &str, mut fields: Value) -> (Channel, Bytes) {
    fields["type"] = kind.into();
    if fields["id"].is_null() {
        fields["id"] = format!("{:016x}", fastrand::u64(..)).into();
    }
    if fields["at"].is_null() {
        let by_events = remote.status().await.ok().filter(|status| status.clock == Clock::Events);
        fields["at"] = json!(by_events.map_or_else(clock::wall, |status| status.now));
    }
    (Channel::of(&fields), wire::encode(&fields))
}

/// Sends, and says what became of the events. Rejections are bad input.
pub async fn deliver(remote: &Remote, sender: &SenderId, events: &[(Channel, Bytes)], as_json: bool) -> Result<()> {
    let rejections = remote.send(sender, events).await?;
    if as_json {
        print::json(
            &json!({ "sent": events.len(), "taken": rejections.is_some(), "rejected": rejections.as_deref().unwrap_or_default() }),
        )?;
    } else {
        let outcome =
            rejections.as_ref().map_or("the daemon has not answered, so they wait in the stream".into(), |rejected| {
                format!("{} rejected", rejected.len())
            });
        print::line(format_args!("Sent {} event(s) to plant {}; {outcome}.", events.len(), remote.plant))?;
    }
    let fault = |rejected: wire::RejectedMessage| {
        format!(
            "{} was rejected: {}",
            rejected.event.map_or("an event".into(), |id| format!("event {id:?}")),
            rejected.reason
        )
    };
    Ok(Faults::from_iter(rejections.into_iter().flatten().map(fault)).or(())?)
}
