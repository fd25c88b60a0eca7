//! `replan backup` and `replan verify`.

use super::{Place, print};
use crate::service::upkeep::{self, Verified};
use anyhow::Result;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Backup {
    /// The new file. To restore it, give it to `replan serve --db`
    to: PathBuf,
    #[command(flatten)]
    place: Place,
}

impl Backup {
    pub fn run(self) -> Result<()> {
        let settings = self.place.settings(&[])?;
        let revision = upkeep::back_up(&settings.db, &self.to)?;
        print::line(format_args!("Copied the log to {}, up to revision {revision}.", self.to.display()))
    }
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    place: Place,
}

impl Verify {
    pub fn run(self) -> Result<()> {
        let settings = self.place.settings(&[])?;
        let Verified { records, revisions } = upkeep::verify(&settings.db)?;
        print::line(format_args!("The log is sound: {records} records, and {revisions} valid revision(s)."))
    }
}
