//! `replan init`.

use super::print;
use crate::clock;
use crate::formats::files;
use crate::formats::starter::{SETTINGS_FILE, Starter};
use crate::model::Faults;
use crate::model::spec::Zone;
use anyhow::Result;
use clap::{Args, ValueEnum};
use std::path::PathBuf;

#[derive(Args)]
pub struct Init {
    /// Where to write the plant and replan.toml
    #[arg(default_value = ".")]
    folder: PathBuf,
    #[arg(long, value_enum, default_value_t = Form::Xlsx)]
    format: Form,
    /// The plant's name
    #[arg(long, default_value = "workshop")]
    name: String,
    #[arg(long, value_name = "ZONE", default_value = "UTC")]
    timezone: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Xlsx,
    Csv,
    Toml,
    Json,
}

impl Init {
    pub fn run(self) -> Result<()> {
        let Zone(zone) = Zone::try_from(self.timezone).map_err(Faults::from)?;
        let starter = Starter { name: &self.name, zone, now: clock::wall() };
        let made = match self.format {
            Form::Xlsx => starter.as_workbook()?,
            Form::Csv => starter.as_csv_folder()?,
            Form::Toml => starter.as_toml()?,
            Form::Json => starter.as_json()?,
        };
        files::create_all(&self.folder, &made.files)?;
        print::line(format_args!(
            "Wrote {plant} and {settings}. Next:\n  replan plan {plant}\n  replan serve --config {settings}",
            plant = self.folder.join(made.plant).display(),
            settings = self.folder.join(SETTINGS_FILE).display()
        ))
    }
}
