//! The paper's shift: a real case, with elements, accumulators and options.
//!
//! Merely shifting its works already gives the least cost, so its figures show nothing about the
//! search. A test that a correction is good uses [`super::overrun`].

use super::broker::Broker;
use super::client::Client;
use super::command::{Output, replan};
use super::daemon::Daemon;
use super::json::{assert_escalated_as_late, read_json_lines};
use serde_json::{Value, json};

pub const PLANT: &str = "config/examples/paper/plant.json";
pub const PLAN: &str = "config/examples/paper/approved-plan.json";
pub const EVENTS: &str = "config/examples/paper/events.jsonl";
/// What `serve` needs for it.
pub const SERVE: [&str; 6] = ["--model", PLANT, "--plan", PLAN, "--clock", "events"];

pub fn events() -> Vec<Value> {
    read_json_lines(EVENTS)
}

/// A daemon that has the approved plan and no events yet.
pub async fn start() -> (Broker, Daemon, Client) {
    let broker = Broker::start().await;
    let daemon = Daemon::start(&broker, &SERVE).await;
    let client = broker.client("paper").await;
    (broker, daemon, client)
}

/// `replan correct` after all the events, with further `flags`.
pub fn correct(flags: &[&str]) -> Output {
    replan(&[&["correct", PLANT, "--plan", PLAN, "--events", EVENTS, "--iterations", "2000"], flags].concat())
}

/// Asserts the figures that the shift ends with.
#[track_caller]
pub fn assert_figures(plan: &Value) {
    assert_eq!(plan["cost"], 104);
    assert_eq!(plan["profit"], 16793);
    assert_eq!(plan["splits"], json!([{"element": "24", "machine": "24", "before": "52"}]));
    assert_escalated_as_late(plan, &[("1", 4), ("5", 20)]);
}
