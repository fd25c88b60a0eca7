//! `replan backup` and `replan verify`.

use super::{Place, print};
use crate::store::Reader;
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
        Reader::open(&self.place.settings(&[])?.db)?.back_up(&self.to)?;
        print::line(format_args!(
            "Copied the log to {}, up to revision {}.",
            self.to.display(),
            Reader::open(&self.to)?.state(u64::MAX)?.revision()
        ))
    }
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    place: Place,
}

impl Verify {
    pub fn run(self) -> Result<()> {
        let (records, revisions) = Reader::open(&self.place.settings(&[])?.db)?.verify()?;
        print::line(format_args!("The log is sound: {records} records, and {revisions} valid revision(s)."))
    }
}
