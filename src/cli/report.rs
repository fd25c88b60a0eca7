//! `replan report`.

use super::history::{moment, open_log};
use super::{Place, outputs, print};
use crate::formats::tables::write_review;
use crate::model::{Faults, Moment, Plant, Seconds, Span};
use crate::review::{MachineLosses, OrderResult, Report};
use anyhow::{Result, bail};
use chrono_tz::Tz;
use clap::Args;
use itertools::Itertools;
use std::path::PathBuf;

/// The text names only the worst; `--json` and `--out` give all.
const MOST_LINES: usize = 15;

#[derive(Args)]
pub struct ReportArgs {
    /// When the period begins [default: with the log]
    #[arg(long, value_name = "TIME")]
    since: Option<String>,
    /// When it ends; a bare date is that day's beginning [default: with the log]
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// Also write it for a spreadsheet
    #[arg(long, short, value_name = "FILE.xlsx|.csv", value_parser = outputs::table_file)]
    out: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
}

impl ReportArgs {
    pub fn run(self) -> Result<()> {
        let log = open_log(&self.place)?;
        let seed = log.seed()?;
        let period = self.period(&seed.plant)?;
        let report = log.report(seed, period)?;
        if report.until == report.since && (self.since.is_some() || self.until.is_some()) {
            bail!(Faults::from(
                "the log holds nothing of that period; `replan report` alone says what it covers".to_owned()
            ));
        }
        if let Some(path) = &self.out {
            outputs::save(path, &write_review::report(&report))?;
        }
        if self.json { print::json(&report) } else { print_report(&report) }
    }

    fn period(&self, plant: &Plant) -> Result<Span, Faults> {
        let given = |flag: &str, text: &Option<String>| text.as_ref().map(|text| moment(flag, text, plant)).transpose();
        let since = given("--since", &self.since)?.unwrap_or_default();
        let until = given("--until", &self.until)?.unwrap_or(Moment::NEVER);
        if until <= since {
            return Err("--until is not after --since; give a later time".to_owned().into());
        }
        Ok(Span::new(since, until))
    }
}

fn print_report(report: &Report) -> Result<()> {
    let zone = report.timezone;
    print::line(format_args!(
        "Plant {}, from {} to {} ({zone})",
        report.plant,
        report.since.shown(zone),
        report.until.shown(zone)
    ))?;
    let lines = report.summary().into_iter().map(|line| [line.name.to_owned(), line.value.to_string()]);
    print::table(["figure", ""], lines)?;
    print_time_lost(&report.time_lost)?;
    print_late_orders(&report.orders, zone)
}

fn shown(minutes: f64) -> String {
    if minutes > 0.0 { Seconds::from_minutes(minutes.round().max(1.0)).to_string() } else { "-".into() }
}

fn print_time_lost(machines: &[MachineLosses]) -> Result<()> {
    if machines.is_empty() {
        return Ok(());
    }
    let cells = |name: String, machines: &[MachineLosses]| {
        let [breakdown, overran, paused, rework] =
            std::array::from_fn(|cause| shown(machines.iter().map(|machine| machine.minutes()[cause]).sum()));
        [name, breakdown, overran, paused, rework, shown(machines.iter().map(MachineLosses::total).sum())]
    };
    let each =
        machines.iter().take(MOST_LINES).map(|losses| cells(losses.machine.to_string(), std::slice::from_ref(losses)));
    let [breakdown, overran, paused, rework] = MachineLosses::CAUSES;
    print::table(
        ["time lost on", breakdown, overran, paused, rework, "in all"],
        each.chain([cells("all machines".into(), machines)]),
    )?;
    say_what_was_cut(machines.len(), "machines")
}

fn print_late_orders(orders: &[OrderResult], zone: Tz) -> Result<()> {
    let late = orders.iter().filter(|order| order.late_minutes.0 > 0.0);
    let late: Vec<&OrderResult> = late.sorted_by(|a, b| b.cost.0.total_cmp(&a.cost.0)).collect();
    if late.is_empty() {
        return Ok(());
    }
    let cells = |order: &&OrderResult| {
        let warned = if order.warned { "yes" } else { "no" };
        [
            order.order.to_string(),
            order.completion.shown(zone),
            shown(order.late_minutes.0),
            order.cost.to_string(),
            warned.into(),
        ]
    };
    print::table(
        ["late order", "ended", "late by", "cost", "warned in time"],
        late.iter().take(MOST_LINES).map(cells),
    )?;
    say_what_was_cut(late.len(), "late orders")
}

fn say_what_was_cut(length: usize, what: &str) -> Result<()> {
    if length <= MOST_LINES {
        return Ok(());
    }
    print::line(format_args!(" … and {} more {what}; --json and --out give all", length - MOST_LINES))
}
