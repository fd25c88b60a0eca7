//! `replan serve` as one of several daemons for a plant: standby and active by turns.

use super::serve::Running;
use super::systemd;
use crate::daemon::Engine;
use crate::model::{Faults, Plant, PlantId};
use crate::settings::Settings;
use crate::store::Reader;
use crate::{nats, web};
use anyhow::Result;
use std::sync::Arc;

pub async fn serve(
    settings: Settings,
    model: Option<&Plant>,
    open: impl Fn() -> Result<Engine>,
    interrupted: impl Future<Output = ()>,
) -> Result<()> {
    let address = settings.nats.clone().ok_or_else(|| {
        Faults::from("the setting \"node\" needs a broker that the daemons share; set \"nats\"".to_owned())
    })?;
    let (plant, shared) = (plant_name(&settings, model)?, Arc::new(settings.clone()));
    let mut interrupted = std::pin::pin!(interrupted);
    loop {
        let listener = web::listen(&settings).await?;
        let lease = tokio::select! {
            () = &mut interrupted => return Ok(()),
            () = systemd::report(None) => continue,
            ended = web::serve_standby(listener, shared.clone()) => return ended,
            lease = nats::wait_for_turn(&shared, &plant, &address) => lease?,
        };
        tracing::info!("this daemon is now the active one");
        // On a task of its own, since opening a log can take longer than a lease lasts.
        let mut keeping = tokio::spawn({
            let lease = lease.clone();
            async move { lease.keep().await }
        });
        let ended = match async { Running::start(open()?, settings.clone(), Some(lease.clone())).await }.await {
            Err(error) => Some(Err(error)),
            Ok(mut running) => {
                let daemon = running.daemon.clone();
                let ended = tokio::select! {
                    () = &mut interrupted => Some(Ok(())),
                    failure = running.failure() => Some(Err(failure)),
                    () = systemd::report(Some(&daemon)) => None,
                    () = daemon.cannot_store_for(std::time::Duration::from_secs_f64(settings.lease_seconds)) => Some(Err(anyhow::anyhow!("this daemon cannot store, so it makes way for a standby"))),
                    _ = &mut keeping => None,
                };
                running.stop().await?;
                ended
            }
        };
        keeping.abort();
        lease.release().await;
        match ended {
            Some(outcome) => return outcome,
            None => tracing::warn!("the lease was lost; this daemon is a standby again"),
        }
    }
}

fn plant_name(settings: &Settings, model: Option<&Plant>) -> Result<PlantId, Faults> {
    let logged = || Some(Reader::open(&settings.db).ok()?.seed().ok()?.plant.name.clone());
    let named = || model.map(|plant| plant.name.clone()).or(settings.plant.as_deref().map(PlantId::from));
    logged()
        .or_else(named)
        .ok_or_else(|| "a new standby must know its plant; give --plant or --model".to_owned().into())
}
