//! Commands that read a log: `replan replay`, `log` and `diff`.

use super::{Place, print};
use crate::model::spec::When;
use crate::model::{Faults, Moment, OrderOutlook, Row};
use crate::state::{Diff, Record, State};
use crate::store::{LogLine, Reader};
use anyhow::Result;
use clap::Args;
use itertools::Itertools;
use serde::Serialize;
use std::ops::ControlFlow;

#[derive(Args)]
pub struct Replay {
    /// Stop at this revision, or at this time
    #[arg(long, value_name = "REVISION|TIME")]
    until: Option<String>,
    /// Print the plan as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
}

fn open(place: &Place) -> Result<Reader> {
    Reader::open(&place.settings(&[])?.db)
}

fn moment(seed: &State, flag: &str, text: &str) -> Result<Moment, Faults> {
    Ok(When::Text(text.into())
        .resolve(flag, seed.plant.start, seed.plant.zone)
        .map_err(|complaint| format!("{flag} is wrong: {complaint}"))?)
}

fn position_of(log: &Reader, revision: u64) -> Result<u64> {
    Ok(log.position_of_revision(revision)?.ok_or_else(|| {
        Faults::from(format!("the log has no revision {revision}; `replan log --revisions` lists them"))
    })?)
}

impl Replay {
    pub fn run(self) -> Result<()> {
        let log = open(&self.place)?;
        let until = match self.until.as_deref().map(|text| text.parse().map_err(|_| text)) {
            None => u64::MAX,
            Some(Ok(revision)) => position_of(&log, revision)?,
            Some(Err(text)) => {
                let position = log.position_at(moment(&log.seed()?, "--until", text)?)?;
                position.ok_or_else(|| Faults::from(format!("the log begins after {text}; give a later time")))?
            }
        };
        let plan = log.replay(until)?.plan();
        if self.json { print::json(&plan) } else { print::plan(&plan) }
    }
}

#[derive(Args)]
pub struct Log {
    /// Only what concerns this order
    #[arg(long)]
    order: Option<String>,
    /// Only what concerns this machine
    #[arg(long)]
    machine: Option<String>,
    /// Only what this sender sent
    #[arg(long)]
    sender: Option<String>,
    #[arg(long, value_name = "TIME")]
    since: Option<String>,
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// Only revisions
    #[arg(long)]
    revisions: bool,
    /// Print one JSON list
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
}

impl Log {
    pub fn run(self) -> Result<()> {
        let log = open(&self.place)?;
        let mut state = log.seed()?;
        let bound = |flag, text: &Option<String>| text.as_deref().map(|text| moment(&state, flag, text)).transpose();
        let period = bound("--since", &self.since)?.unwrap_or_default()
            ..=bound("--until", &self.until)?.unwrap_or(Moment::NEVER);
        let (mut lines, mut printed) = (Vec::new(), Ok(()));
        // The state is folded along, since only it knows a reported work's order and machine.
        log.scan(2..=u64::MAX, |logged| {
            state.apply(&logged.0);
            let is_revision = matches!(logged.0.record, Record::Revised(_));
            let line = LogLine::of(&logged, &state)
                .filter(|line| period.contains(&line.at) && (is_revision || !self.revisions) && self.wants(line));
            match line {
                Some(line) if self.json => lines.push(line),
                Some(line) => {
                    printed = print::line(format_args!(
                        "{:>6}  {}  {}",
                        line.position,
                        line.at.shown(state.plant.zone),
                        line.text
                    ))
                }
                None => {}
            }
            if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        if self.json { print::json(&lines) } else { printed }
    }

    fn wants(&self, line: &LogLine) -> bool {
        fn among<T: AsRef<str>>(wanted: &Option<String>, ids: impl IntoIterator<Item = T>) -> bool {
            wanted.as_ref().is_none_or(|wanted| ids.into_iter().any(|id| id.as_ref() == wanted))
        }
        among(&self.order, &line.orders) && among(&self.machine, &line.machines) && among(&self.sender, &line.sender)
    }
}

#[derive(Args)]
pub struct DiffArgs {
    /// The earlier revision
    from: u64,
    /// The later one [default: the next]
    to: Option<u64>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
}

#[derive(Serialize)]
struct Explained {
    #[serde(flatten)]
    diff: Diff,
    /// Each revision in between, after the record that called for it.
    causes: Vec<LogLine>,
}

impl DiffArgs {
    pub fn run(self) -> Result<()> {
        let log = open(&self.place)?;
        let (from, to) =
            (position_of(&log, self.from)?, position_of(&log, self.to.unwrap_or(self.from.saturating_add(1)))?);
        let (earlier, later) = (log.state(from)?, log.state(to)?);
        let mut positions = Vec::new();
        log.scan(from.min(to) + 1..=to.max(from), |(entry, _)| {
            if let Record::Revised(revision) = &entry.record {
                positions.extend(revision.caused_by.into_iter().chain([entry.position]));
            }
            ControlFlow::Continue(())
        })?;
        let mut causes = Vec::new();
        for position in positions.into_iter().dedup() {
            log.scan(position..=position, |logged| {
                causes.extend(LogLine::of(&logged, &later));
                ControlFlow::Break(())
            })?;
        }
        let explained = Explained { diff: Diff::between(earlier.plan(), later.plan()), causes };
        if self.json { print::json(&explained) } else { explained.print() }
    }
}

impl Explained {
    fn print(&self) -> Result<()> {
        let Diff { from, to, works, orders } = &self.diff;
        let zone = to.timezone;
        print::line(format_args!(
            "From revision {} ({}) to {} ({}):",
            from.revision,
            print::summary(from),
            to.revision,
            print::summary(to)
        ))?;
        self.causes
            .iter()
            .try_for_each(|line| print::line(format_args!("  {}  {}", line.at.shown(zone), line.text)))?;
        let rows = |rows: &[Row]| {
            rows.iter()
                .map(|row| {
                    format!("{} to {} on {}", row.start.shown(zone), row.end.local(zone).format("%H:%M"), row.machine)
                })
                .join("\n")
        };
        print::table(
            ["work", "was", "is"],
            works.iter().map(|change| [change.work.to_string(), rows(&change.before), rows(&change.after)]),
        )?;
        let outlook = |side: &Option<OrderOutlook>| {
            side.iter()
                .filter_map(|outlook| {
                    Some(format!("{}, {} min late", outlook.completion?.shown(zone), outlook.late_minutes))
                })
                .join("")
        };
        let name = |sides: [&Option<OrderOutlook>; 2]| {
            sides.into_iter().flatten().take(1).map(|outlook| &outlook.order).join("")
        };
        print::table(
            ["order", "was", "is"],
            orders
                .iter()
                .map(|change| [name([&change.before, &change.after]), outlook(&change.before), outlook(&change.after)]),
        )
    }
}
