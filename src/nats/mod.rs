//! The broker's side of the daemon, and the client that commands use to reach it.

mod connect;
mod copy;
mod feed;
mod intake;
mod lease;
mod private;
mod publisher;
mod queries;
mod standby;
mod streams;

pub use connect::connect;
pub use lease::Lease;
pub use private::{HOW_TO_GET_ONE, PrivateBroker};
pub use standby::wait_for_turn;

use crate::daemon::Handle;
use anyhow::Result;
use std::time::Duration;

/// Room for headers within the server's `max_payload`.
const HEADER_BYTES: usize = 512;
const RETRY_AFTER: Duration = Duration::from_millis(250);

/// Serves `daemon` over the broker at `address` for as long as it is polled. Waits for a broker that
/// is away, and fails only on one that can never do.
pub async fn serve(daemon: Handle, address: String, lease: Option<Lease>) -> Result<()> {
    let client = connect::connect_patiently(&address, &daemon).await?;
    let broker = streams::Broker::new(client, &daemon.plant, &daemon.settings);
    let mut tasks = tokio::task::JoinSet::new();
    let queries = queries::subscribe(&broker).await?;
    tasks.spawn(queries::answer(broker.clone(), daemon.clone(), queries));
    if lease.is_some() {
        tasks.spawn(copy::serve(broker.clone(), daemon.clone()));
    }
    tasks.spawn(publisher::run(broker.clone(), daemon.clone(), lease));
    tasks.spawn(intake::run(broker, daemon));
    tasks.join_next().await.transpose()?.unwrap_or(Ok(()))
}

fn room(client: &async_nats::Client) -> usize {
    client.max_payload().saturating_sub(HEADER_BYTES)
}
