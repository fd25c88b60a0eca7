//! Commands that read a log.

use super::{Place, print};
use crate::store::Reader;
use anyhow::Result;
use clap::Args;

#[derive(Args)]
pub struct Replay {
    /// Print the plan as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
}

impl Replay {
    pub fn run(self) -> Result<()> {
        let plan = Reader::open(&self.place.settings(&[])?.db)?.replay(u64::MAX)?.plan();
        if self.json { print::json(&plan) } else { print::plan(&plan) }
    }
}
