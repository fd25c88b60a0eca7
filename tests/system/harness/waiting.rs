//! Waiting for another process to get somewhere, however slow the machine is.

use std::time::{Duration, Instant};

/// Only a guard against hanging; no test is about speed.
const PATIENCE: Duration = Duration::from_secs(90);
const PAUSE_BETWEEN_ATTEMPTS: Duration = Duration::from_millis(15);

/// What `attempt` gives, once it gives anything. `what` names that in the failure.
pub async fn eventually<T>(what: &str, mut attempt: impl AsyncFnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = attempt().await {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        tokio::time::sleep(PAUSE_BETWEEN_ATTEMPTS).await;
    }
}
