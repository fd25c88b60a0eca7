//! Settings: defaults, then a file, then `REPLAN_*` variables, then flags.

use crate::model::{Faults, Seconds, did_you_mean};
use crate::planner::Method;
use crate::state::Patience;
use config::{Config, Environment, File, FileFormat};
use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The commented example is also the source of the defaults, so the two cannot differ.
pub const EXAMPLE: &str = include_str!("../config/replan.toml");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Clock {
    Wall,
    Events,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    pub fn sign(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }
}

/// Each is described in `config/replan.toml`. Not `Debug`, since it holds secrets.
#[derive(Clone, Deserialize)]
pub struct Settings {
    pub model: Option<PathBuf>,
    pub plan: Option<PathBuf>,
    pub db: PathBuf,
    pub plant: Option<String>,
    pub start: Option<String>,
    pub timezone: Option<String>,
    pub encoding: Option<String>,
    pub columns: String,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    pub nats: Option<String>,
    pub nats_credentials: Option<PathBuf>,
    pub nats_token: Option<String>,
    pub nats_user: Option<String>,
    pub nats_password: Option<String>,
    pub nats_ca: Option<PathBuf>,
    pub nats_certificate: Option<PathBuf>,
    pub nats_key: Option<PathBuf>,
    pub replicas: usize,
    pub node: Option<String>,
    pub lease_seconds: f64,
    pub nats_server: Option<PathBuf>,
    pub http: Option<SocketAddr>,
    pub view_token: Option<String>,
    pub floor_token: Option<String>,
    pub office_token: Option<String>,
    pub http_hosts: String,
    pub clock: Clock,
    pub tick_seconds: f64,
    pub max_skew_minutes: f64,
    pub max_jump_days: f64,
    pub retention_days: f64,
    pub stream_days: f64,
    pub method: Method,
    pub time_limit: f64,
    pub first_plan_time_limit: f64,
    pub background_after_seconds: f64,
    pub background_share: f64,
    pub background_gain_percent: f64,
    pub threads: usize,
    pub seed: u64,
    pub advice_seconds: f64,
    pub remind_minutes: f64,
    pub approval_moves: Option<usize>,
    pub log: String,
    pub log_format: LogFormat,
}

/// A setting's name, and its value if a flag gave one.
pub type Flag<'a> = (&'a str, Option<String>);

impl Settings {
    pub fn load(file: Option<&Path>, flags: &[Flag]) -> Result<Self, Faults> {
        Self::from_sources(
            file,
            std::env::vars_os().filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok())),
            flags,
        )
    }

    fn from_sources(
        file: Option<&Path>,
        variables: impl Iterator<Item = (String, String)>,
        flags: &[Flag],
    ) -> Result<Self, Faults> {
        let wrong = |error: config::ConfigError| Faults::from(format!("the settings are wrong: {error}"));
        let mut builder = Config::builder().add_source(File::from_str(EXAMPLE, FileFormat::Toml));
        if let Some(path) = file {
            builder = builder.add_source(read_file(path)?);
        }
        let variables = variables.filter(|(_, value)| !value.is_empty()).collect();
        builder = builder.add_source(Environment::with_prefix("REPLAN").source(Some(variables)));
        for (name, value) in flags {
            builder = builder.set_override_option(*name, value.clone()).map_err(wrong)?;
        }
        let settings: Self = builder.build().and_then(Config::try_deserialize).map_err(wrong)?;
        settings.check()?;
        Ok(settings)
    }

    fn check(&self) -> Result<(), Faults> {
        let mut faults = Faults::default();
        for (name, value, range) in [
            ("tick_seconds", self.tick_seconds, 0.05..=86_400.0),
            ("max_skew_minutes", self.max_skew_minutes, 0.0..=1e6),
            ("max_jump_days", self.max_jump_days, 0.0..=1e4),
            ("retention_days", self.retention_days, 0.0..=1e4),
            ("stream_days", self.stream_days, 0.01..=1e4),
            ("time_limit", self.time_limit, 0.0..=3600.0),
            ("first_plan_time_limit", self.first_plan_time_limit, 0.0..=3600.0),
            ("background_after_seconds", self.background_after_seconds, 0.0..=86_400.0),
            ("background_share", self.background_share, 0.0..=1.0),
            ("background_gain_percent", self.background_gain_percent, 0.0..=100.0),
            ("advice_seconds", self.advice_seconds, 0.0..=3600.0),
            ("remind_minutes", self.remind_minutes, 0.0..=1e6),
            ("replicas", self.replicas as f64, 1.0..=5.0),
            ("lease_seconds", self.lease_seconds, 1.0..=600.0),
            ("threads", self.threads as f64, 0.0..=256.0),
        ] {
            if !range.contains(&value) {
                faults.add(format!(
                    "the setting {name:?} is {value}; give a number from {} to {}",
                    range.start(),
                    range.end()
                ));
            }
        }
        if self.tokens().any(|token| token.len() < 12 || !token.bytes().all(|byte| byte.is_ascii_graphic()))
            || !self.tokens().all_unique()
        {
            faults.add("each token needs 12 or more ASCII letters, digits or signs, and must differ from the others; `openssl rand -hex 16` makes one");
        }
        if !Method::FOR_CORRECTING.contains(&self.method) {
            let names = itertools::join(Method::FOR_CORRECTING.iter().map(|method| method.name()), ", ");
            faults.add(format!(
                "the setting \"method\" is {:?}, which does not correct plans; use one of {names}",
                self.method.name()
            ));
        }
        faults.or(())
    }

    fn tokens(&self) -> impl Iterator<Item = &String> {
        [&self.view_token, &self.floor_token, &self.office_token].into_iter().flatten()
    }

    pub fn has_tokens(&self) -> bool {
        self.tokens().next().is_some()
    }

    pub fn tick(&self) -> Duration {
        Duration::from_secs_f64(self.tick_seconds)
    }

    pub fn patience(&self) -> Patience {
        Patience {
            with_finished_orders: Seconds::from_minutes(self.retention_days * 1440.0),
            with_ignored_escalations: Seconds::from_minutes(self.remind_minutes),
        }
    }

    /// How far ahead of the clock an event's time may lie.
    pub fn lead(&self) -> Seconds {
        Seconds::from_minutes(match self.clock {
            Clock::Wall => self.max_skew_minutes,
            Clock::Events => self.max_jump_days * 1440.0,
        })
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::from_sources(None, std::iter::empty(), &[]).expect("the built-in settings are tested")
    }
}

/// Every setting has a line in the example, in force or commented out.
fn names() -> Vec<&'static str> {
    EXAMPLE
        .lines()
        .filter_map(|line| Some(line.trim_start_matches("# ").split_once(" = ")?.0))
        .filter(|name| !name.contains(' '))
        .collect()
}

/// Paths in the file count from its own folder.
fn read_file(path: &Path) -> Result<Config, Faults> {
    const PATHS: [&str; 7] = ["model", "plan", "db", "nats_credentials", "nats_ca", "nats_certificate", "nats_key"];
    let wrong = |error: config::ConfigError| {
        // The lines that a parser quotes may hold a secret.
        let unquoted = error.to_string().lines().filter(|line| !line.contains(" |")).join(": ");
        Faults::from(format!("cannot read the settings in {}: {unquoted}", path.display()))
    };
    let format =
        if path.extension().is_some_and(|extension| extension == "json") { FileFormat::Json } else { FileFormat::Toml };
    let file = Config::builder().add_source(File::from(path).format(format)).build().map_err(wrong)?;
    let mut faults = Faults::default();
    let given: std::collections::BTreeMap<String, config::Value> = file.clone().try_deserialize().map_err(wrong)?;
    for name in given.keys().filter(|name| !names().contains(&name.as_str())) {
        let remedy = did_you_mean(name, &names()).unwrap_or_else(|| "remove it".into());
        faults.add(format!("{} has an unknown setting {name:?}; {remedy}", path.display()));
    }
    let mut builder = Config::builder().add_source(faults.or(file.clone())?);
    for (name, value) in PATHS.into_iter().filter_map(|name| Some((name, file.get_string(name).ok()?))) {
        let full = path.parent().unwrap_or(path).join(value);
        builder = builder.set_override(name, full.to_string_lossy().into_owned()).map_err(wrong)?;
    }
    builder.build().map_err(wrong)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(file: &str, variables: &[(&str, &str)], flags: &[Flag]) -> Result<Settings, Faults> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("replan.toml");
        std::fs::write(&path, file).unwrap();
        Settings::from_sources(
            Some(&path),
            variables.iter().map(|(name, value)| (name.to_string(), value.to_string())),
            flags,
        )
    }

    #[test]
    fn flags_win_over_variables_and_variables_over_the_file() {
        let variables = [("REPLAN_TIME_LIMIT", "2"), ("REPLAN_SEED", "2")];
        let settings =
            load("threads = 1\ntime_limit = 1\nseed = 1", &variables, &[("seed", Some("3".into())), ("threads", None)])
                .unwrap();
        assert_eq!((settings.threads, settings.time_limit, settings.seed), (1, 2.0, 3));
        assert_eq!(settings.retention_days, Settings::default().retention_days);
    }

    #[test]
    fn a_misspelt_or_impossible_setting_is_named() {
        let fault = |file| load(file, &[], &[]).err().unwrap().to_string();
        assert!(fault("time_limt = 1").contains("did you mean \"time_limit\""));
        assert!(fault("tick_seconds = -1").contains("\"tick_seconds\" is -1"));
        assert!(fault("clock = \"sun\"").contains("clock"));
    }
}
