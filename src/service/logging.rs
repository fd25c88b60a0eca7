//! Sends logs to standard error, as text or JSON.

use crate::model::Faults;
use crate::settings::LogFormat;
use std::io::IsTerminal;
use tracing_subscriber::EnvFilter;

/// `filter` is the setting `log`. A process calls this once.
pub fn start_logging(filter: &str, format: LogFormat) -> Result<(), Faults> {
    let logs = tracing_subscriber::fmt()
        .with_env_filter(without_secrets(filter)?)
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    match format {
        LogFormat::Text => logs.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => logs.json().init(),
    }
    Ok(())
}

/// Holds the NATS client to warnings: below that level it logs what it sends, passwords included.
fn without_secrets(filter: &str) -> Result<EnvFilter, Faults> {
    let filter = EnvFilter::try_new(filter)
        .map_err(|error| format!("the setting \"log\" is wrong: {error}; give a level such as \"info\""))?;
    if filter.to_string().contains("async_nats=off") {
        return Ok(filter);
    }
    let only_warnings = "async_nats=warn".parse().map_err(|_| "a bad log filter".to_owned())?;
    Ok(filter.add_directive(only_warnings))
}
