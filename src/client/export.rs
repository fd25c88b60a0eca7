//! Compares a fresh export of the plant with the one that a daemon runs.

use super::messages::Envelope;
use super::remote::Remote;
use crate::formats::files;
use crate::formats::sync::{self, Difference};
use crate::formats::tables::{self, Reading};
use crate::model::{Faults, Moment, Plant};
use crate::settings::Settings;
use anyhow::{Result, bail};
use serde_json::json;
use std::path::Path;

/// How an export differs from the running plant.
pub struct ExportComparison {
    pub differences: Vec<Difference>,
    /// The daemon's time when they were compared.
    now: Moment,
}

impl ExportComparison {
    /// With `cancel_missing`, an open order that the export lacks counts as cancelled.
    pub async fn of(export: &Path, remote: &Remote, reading: Reading<'_>, cancel_missing: bool) -> Result<Self> {
        let running = remote.running_plant().await?;
        let now = remote.status().await?.now;

        let settings = with_defaults_from(&running.plant, reading.settings);
        let mut spec = files::plant_spec(export, Reading { settings: &settings, ..reading })?;
        sync::fill_in(&mut spec, &running.plant);
        let stated_stocks = sync::fill_in_materials(&mut spec, &running.plant);
        let implied_resources = tables::implied_resources(&spec);
        let fresh = files::in_file(export, spec.build())?;
        // A table seldom names its plant.
        if !tables::is_table(export) && fresh.name != remote.plant {
            bail!(Faults::from(format!(
                "{} describes plant {:?}, and the daemon runs {:?}; check the file",
                export.display(),
                fresh.name,
                remote.plant
            )));
        }
        let export = sync::Export { plant: fresh, implied_resources, stated_stocks };
        let differences = sync::differences(&running, &export, now, cancel_missing);
        Ok(Self { differences, now })
    }

    /// The events that bring the daemon into line. Not every difference has one.
    pub async fn into_events(self, remote: &Remote) -> Vec<Envelope> {
        let mut events = Vec::new();
        for mut event in self.differences.into_iter().filter_map(|difference| difference.event) {
            if event["at"].is_null() {
                event["at"] = json!(self.now);
            }
            events.push(remote.compose(event).await);
        }
        events
    }
}

/// An export that names no start or zone means those of the running plant, and not today and UTC.
fn with_defaults_from(running: &Plant, settings: &Settings) -> Settings {
    let mut settings = settings.clone();
    settings.start.get_or_insert_with(|| running.start.to_string());
    settings.timezone.get_or_insert_with(|| running.zone.to_string());
    settings
}
