//! The flags that say how files are read.

use super::print;
use crate::formats::tables::Reading;
use crate::model::Faults;
use crate::settings::{Flag, Settings};
use clap::Args;
use std::path::PathBuf;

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
    /// To lay over the settings.
    pub fn flags(&self) -> Vec<Flag<'static>> {
        let columns = if self.columns.is_empty() { None } else { Some(self.columns.join(",")) };
        vec![
            ("start", self.start.clone()),
            ("timezone", self.timezone.clone()),
            ("columns", columns),
            ("date_order", self.date_order.clone()),
            ("decimal", self.decimal.clone()),
            ("encoding", self.encoding.clone()),
        ]
    }
}

/// The settings of a command that needs no daemon.
#[derive(Args)]
pub struct OfflineSettings {
    #[command(flatten)]
    forms: Forms,
    /// A settings file, which may hold the above
    #[arg(long, value_name = "FILE", env = "REPLAN_CONFIG")]
    config: Option<PathBuf>,
}

impl OfflineSettings {
    pub fn load(&self) -> Result<Settings, Faults> {
        Settings::load(self.config.as_deref(), &self.forms.flags())
    }
}

/// Reads files by these settings, with notes about them going to standard error.
pub fn reading(settings: &Settings) -> Reading<'_> {
    Reading { settings, note: &|note| print::remark(format_args!("note: {note}")) }
}
