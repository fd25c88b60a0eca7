//! `replan sync`.

use super::inputs::{self, Forms};
use super::{Place, print, send};
use crate::client::{ExportComparison, Remote};
use crate::formats::sync::Difference;
use anyhow::Result;
use clap::Args;
use serde_json::json;
use std::path::PathBuf;

#[derive(Args)]
pub struct Sync {
    /// The fresh export, in any form of a plant file
    export: PathBuf,
    /// Show the differences, and send nothing
    #[arg(long, short = 'n')]
    dry_run: bool,
    /// Cancel open orders that the export no longer lists
    #[arg(long)]
    cancel_missing: bool,
    /// The name to send under
    #[arg(long, default_value = "sync")]
    sender: String,
    /// Print the differences as one line of JSON, and the outcome as another
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    forms: Forms,
    #[command(flatten)]
    place: Place,
}

impl Sync {
    pub async fn run(self) -> Result<()> {
        let settings = self.place.settings(&self.forms.flags())?;
        let reading = inputs::reading(&settings);
        let remote = Remote::connect(&settings).await?;
        let comparison = ExportComparison::of(&self.export, &remote, reading, self.cancel_missing).await?;
        self.print(&comparison.differences)?;
        if self.dry_run {
            return Ok(());
        }
        let events = comparison.into_events(&remote).await;
        if events.is_empty() {
            return Ok(());
        }
        send::deliver(&remote, &self.sender, &events, self.json).await
    }

    fn print(&self, differences: &[Difference]) -> Result<()> {
        if self.json {
            return print::json(&json!({ "differences": differences }));
        }
        if differences.is_empty() {
            return print::line("The running plant agrees with the export.");
        }
        print::lines(differences.iter().map(|difference| &difference.text))
    }
}
