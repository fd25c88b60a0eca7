//! Reaching a broker, and refusing one that is too old.

use crate::daemon::Handle;
use crate::formats::{files, subjects};
use crate::model::Faults;
use crate::settings::Settings;
use anyhow::{Result, anyhow};
use async_nats::{Client, ConnectOptions, Event, ServerAddr};
use itertools::Itertools;
use std::time::Duration;

/// With the default, a frozen server would stall the client for three minutes.
const PING_EVERY: Duration = Duration::from_secs(2);

pub async fn connect(address: &str, settings: &Settings) -> Result<Client> {
    let servers = address.split(',').map(|server| server.trim().parse::<ServerAddr>()).collect::<Result<Vec<_>, _>>();
    let servers = servers
        .map_err(|_| Faults::from("the NATS address is not valid; write it like nats://127.0.0.1:4222".to_owned()))?;
    let options = credentials(settings, &servers)?
        .name("replan")
        .ping_interval(PING_EVERY)
        .connection_timeout(Duration::from_secs(3))
        .reconnect_delay_callback(|attempts| Duration::from_millis(100 * attempts.min(10) as u64))
        .event_callback(|event| async move { log(&event) });
    // Only hosts and ports are shown: an address may hold a password.
    let shown = servers.iter().map(|server| format!("{}:{}", server.host(), server.port())).join(", ");
    let client =
        options.connect(servers).await.map_err(|error| anyhow!("cannot reach the broker at {shown}: {error}"))?;
    refuse_if_old(&client.server_info().version)?;
    Ok(client)
}

fn credentials(settings: &Settings, servers: &[ServerAddr]) -> Result<ConnectOptions, Faults> {
    let mut options = ConnectOptions::new();
    let in_address = |part: fn(&ServerAddr) -> Option<&str>| servers.iter().find_map(part).map(subjects::decode);
    let user = settings.nats_user.clone().or_else(|| in_address(ServerAddr::username));
    options =
        match (user, settings.nats_password.clone().or_else(|| in_address(ServerAddr::password)), &settings.nats_token)
        {
            (Some(user), Some(password), _) => options.user_and_password(user, password),
            (_, _, Some(token)) => options.token(token.clone()),
            (Some(token), None, None) if settings.nats_user.is_none() => options.token(token),
            (None, None, None) => options,
            _ => return Err("\"nats_user\" and \"nats_password\" go together; set both".to_owned().into()),
        };
    if let Some(path) = &settings.nats_credentials {
        options = options
            .credentials(&String::from_utf8_lossy(&files::bytes(path)?))
            .map_err(|_| format!("{} is not a NATS credentials file", path.display()))?;
    }
    for path in [&settings.nats_ca, &settings.nats_certificate, &settings.nats_key].into_iter().flatten() {
        files::bytes(path)?;
    }
    if let Some(authority) = &settings.nats_ca {
        options = options.add_root_certificates(authority.clone()).require_tls(true);
    }
    match (&settings.nats_certificate, &settings.nats_key) {
        (Some(certificate), Some(key)) => {
            Ok(options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true))
        }
        (None, None) => Ok(options),
        _ => Err("\"nats_certificate\" and \"nats_key\" go together; set both".to_owned().into()),
    }
}

pub async fn connect_patiently(address: &str, daemon: &Handle) -> Result<Client> {
    loop {
        match connect(address, &daemon.settings).await {
            Err(error) if !error.is::<Faults>() => super::intake::report(daemon, &error),
            result => return result,
        }
        tokio::time::sleep(super::RETRY_AFTER).await;
    }
}

/// A denied publish or subscription shows nowhere else.
fn log(event: &Event) {
    match event {
        Event::Connected | Event::Draining | Event::Closed | Event::ClientError(_) => tracing::debug!(%event, "broker"),
        Event::ServerError(_) => tracing::error!(%event, "the broker refuses something"),
        Event::Disconnected | Event::LameDuckMode | Event::SlowConsumer(_) => tracing::warn!(%event, "broker"),
    }
}

pub fn refuse_if_old(version: &str) -> Result<(), Faults> {
    let numbers = version
        .trim_start_matches('v')
        .split('.')
        .map_while(|number| number.parse::<u32>().ok())
        .next_tuple::<(u32, u32)>();
    if numbers.is_some_and(|numbers| numbers < (2, 10)) {
        return Err(format!(
            "nats-server {version} is too old: replan needs 2.10 or later, for key-value leases, consumer filters and \"sync_interval\"; upgrade it"
        )
        .into());
    }
    Ok(())
}
