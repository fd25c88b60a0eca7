//! From the files on a command line to a state.

use crate::correction;
use crate::formats::files;
use crate::formats::tables::Reading;
use crate::model::{Faults, Moment, Plant, Schedule};
use crate::settings::{Flag, Settings};
use crate::state::{Event, Record, Rejection, State};
use clap::Args;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What a file may leave open.
#[derive(Args, Default)]
#[command(next_help_heading = "Reading files")]
pub struct Forms {
    /// When the plan begins, if the plant does not say [default for tables: today]
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// The plant's time zone, if it names none [default: UTC]
    #[arg(long, value_name = "ZONE")]
    timezone: Option<String>,
    /// Your names for columns; may be repeated
    #[arg(long, value_name = "YOURS=OURS,...")]
    columns: Vec<String>,
    /// Whether 03/04/2026 has the day or the month first
    #[arg(long, value_parser = ["dmy", "mdy"])]
    date_order: Option<String>,
    /// The decimal sign in numbers such as 1,500
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// The code page, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl Forms {
    pub fn flags(&self) -> Vec<Flag<'static>> {
        vec![
            ("start", self.start.clone()),
            ("timezone", self.timezone.clone()),
            ("columns", (!self.columns.is_empty()).then(|| self.columns.join(","))),
            ("date_order", self.date_order.clone()),
            ("decimal", self.decimal.clone()),
            ("encoding", self.encoding.clone()),
        ]
    }
}

/// For commands that need no daemon.
#[derive(Args)]
pub struct Offline {
    #[command(flatten)]
    forms: Forms,
    /// A settings file, which may hold the above
    #[arg(long, value_name = "FILE", env = "REPLAN_CONFIG")]
    config: Option<PathBuf>,
}

impl Offline {
    pub fn settings(&self) -> Result<Settings, Faults> {
        Settings::load(self.config.as_deref(), &self.forms.flags())
    }
}

pub fn reading(settings: &Settings) -> Reading<'_> {
    Reading { settings, note: &|note| super::print::remark(format_args!("note: {note}")) }
}

pub fn fresh(plant: Plant) -> State {
    let start = plant.start;
    State::new(Arc::new(plant), start)
}

/// Makes `schedule` the state's first revision, as it is.
pub fn approve(state: &mut State, schedule: Schedule) {
    let verdict = correction::judge(&state.basis().situation(), schedule, "approved");
    state.append_revision(&verdict);
}

/// Applies a file of events, leaving out any after `now`, and lists those that are refused.
pub fn apply_events(state: &mut State, path: &Path, now: Option<Moment>, reading: Reading) -> Result<Faults, Faults> {
    let (mut events, mut lines, mut rejections) = (Vec::new(), Vec::new(), Vec::<(usize, Rejection)>::new());
    let mut later = 0;
    for line in files::events(path, reading)? {
        match Event::parse(line.text.as_bytes()) {
            Ok(event) if event.at(state.plant.zone).is_ok_and(|at| now.is_some_and(|now| at > now)) => later += 1,
            Ok(event) => {
                events.push(event);
                lines.push(line.number);
            }
            Err(rejection) => rejections.push((line.number, rejection)),
        }
    }
    if let Some(now) = now {
        state.now = state.now.max(now);
        if later > 0 {
            super::print::remark(format_args!(
                "note: {later} event(s) in {} come after {now}, and are left out",
                path.display()
            ));
        }
    }
    rejections.extend(
        state.take_all(&events, &"file".into()).into_iter().map(|(index, rejection)| (lines[index], rejection)),
    );
    state.append(state.now, Record::Tick);
    rejections.sort_by_key(|(line, _)| *line);
    let fault = |(line, rejection): &(usize, Rejection)| {
        let event = rejection.event.as_ref().map_or(String::new(), |id| format!(", event {id:?}"));
        format!("{}, line {line}{event}: {}", path.display(), rejection.reason)
    };
    Ok(rejections.iter().map(fault).collect())
}
