//! The signals that a daemon answers to.

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};

/// Resolves at SIGTERM or Ctrl-C. The handlers are in place once this returns, before it is polled.
pub fn interrupted() -> Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    // Past a limit on file size, a write should fail as on a full disk, and not end the process.
    // The handler stays in place after its listener is dropped.
    drop(signal(SignalKind::from_raw(libc::SIGXFSZ))?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}
