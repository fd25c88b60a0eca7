//! `replan sync`.

use super::{Place, inputs, print, send};
use crate::client::Remote;
use crate::formats::{files, sync, tables};
use crate::model::Faults;
use crate::settings::Settings;
use anyhow::{Result, ensure};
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
    forms: inputs::Forms,
    #[command(flatten)]
    place: Place,
}

impl Sync {
    pub async fn run(self) -> Result<()> {
        let settings = self.place.settings(&self.forms.flags())?;
        let remote = Remote::connect(&settings).await?;
        let (running, now) = (remote.running_plant().await?, remote.status().await?.now);
        let settings = Settings {
            start: settings.start.or(Some(running.plant.start.to_string())),
            timezone: settings.timezone.or(Some(running.plant.zone.to_string())),
            ..settings
        };
        let mut spec = files::plant_spec(&self.export, inputs::reading(&settings))?;
        sync::fill_in(&mut spec, &running.plant);
        let implied = tables::implied_resources(&spec);
        let fresh = files::in_file(&self.export, spec.build())?;
        ensure!(
            tables::is_table(&self.export) || fresh.name == remote.plant,
            Faults::from(format!(
                "{} describes plant {:?}, and the daemon runs {:?}; check the file",
                self.export.display(),
                fresh.name,
                remote.plant
            ))
        );
        let differences = sync::differences(&running, &fresh, &implied, now, self.cancel_missing);
        if self.json {
            print::json(&json!({ "differences": differences }))?;
        } else if differences.is_empty() {
            print::line("The running plant agrees with the export.")?;
        } else {
            differences.iter().try_for_each(|difference| print::line(&difference.text))?;
        }
        let mut events = Vec::new();
        for mut event in differences.into_iter().filter_map(|difference| difference.event).filter(|_| !self.dry_run) {
            event["at"] = json!(now);
            let kind = event["type"].as_str().unwrap_or_default().to_owned();
            events.push(send::composed(&remote, &kind, event).await);
        }
        if events.is_empty() {
            return Ok(());
        }
        send::deliver(&remote, &self.sender.as_str().into(), &events, self.json).await
    }
}
