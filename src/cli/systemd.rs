//! Readiness and the watchdog. Outside systemd these do nothing.

use crate::daemon::Handle;
use sd_notify::NotifyState;
use std::time::Duration;

/// Never returns. A daemon that waits for its broker counts as started, since a restart would not
/// help it; one whose own thread hangs stops feeding the watchdog. `None` is a standby.
pub async fn report(daemon: Option<&Handle>) {
    loop {
        let status =
            daemon.map_or(Some("standing by".into()), Handle::trouble).unwrap_or_else(|| "taking events".into());
        // With nobody to tell, there is nothing to do about it.
        let _ = sd_notify::notify(&[NotifyState::Ready, NotifyState::Watchdog, NotifyState::Status(&status)]);
        tokio::time::sleep(Duration::from_secs(2)).await;
        if let Some(daemon) = daemon {
            daemon.ping().await;
        }
    }
}
