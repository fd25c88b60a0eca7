//! A small shift whose best correction only a search finds. Every start and completion is reported.
//!
//! In minutes after the start: the lathe is to turn C until 140, D (60 minutes, due at 230) and then
//! E (20 minutes, due at 220). C, due at 150, is reported to run until 160, and later until 170.
//!
//! | plan | C late | D late | E late | cost |
//! | --- | --- | --- | --- | --- |
//! | shifted | 20 | 0 | 30 | 50 |
//! | E before D | 20 | 20 | 0 | 40 |
//! | E on the mill, which is free at 165 and takes 40 minutes for it | 20 | 0 | 0 | 20 |
//!
//! Nothing can end C sooner, so 20 is the optimum. The paper's methods get no further than 40.
//!
//! Moves cost nothing here, so 20 is also the bound at which the search stops. That lets a daemon
//! have a time limit that no load on the machine uses up, and still answer at once.

use super::broker::Broker;
use super::client::Client;
use super::daemon::Daemon;
use super::json::{assert_escalated_as_late, list, read_json_lines, row};
use serde_json::Value;

pub const NAME: &str = "overrun";
pub const PLANT: &str = "tests/fixtures/overrun/plant.json";
pub const PLAN: &str = "tests/fixtures/overrun/plan.json";
pub const EVENTS: &str = "tests/fixtures/overrun/events.jsonl";
/// What `serve` needs for it.
pub const SERVE: [&str; 8] = ["--model", PLANT, "--plan", PLAN, "--clock", "events", "--time-limit", "30"];
/// The same for a standby that gets its log from the active daemon.
pub const SERVE_UNSEEDED: [&str; 6] = ["--plant", NAME, "--clock", "events", "--time-limit", "30"];

// Places at which to cut the events.
/// Some way into those that keep to the plan.
pub const MORNING: usize = 8;
/// The events before this all keep to the plan. It is the first word of C's overrun.
pub const FIRST_WARNING: usize = 16;
/// Well after the first warning, and before the second.
pub const BETWEEN_WARNINGS: usize = 20;
/// It says that C runs until 170.
pub const SECOND_WARNING: usize = 23;
pub const ALL: usize = 25;

pub fn events() -> Vec<Value> {
    read_json_lines(EVENTS)
}

/// A daemon that has the approved plan and no events yet.
pub async fn start() -> (Broker, Daemon, Client) {
    let broker = Broker::start().await;
    let daemon = Daemon::start(&broker, &SERVE).await;
    let client = broker.client(NAME).await;
    (broker, daemon, client)
}

/// Asserts that the plan has taken in all the events, and is the best that there is.
#[track_caller]
pub fn assert_optimal(plan: &Value) {
    assert_eq!(plan["cost"], 20);
    assert_eq!(row(plan, "E/turn")["machine"], "mill");
    assert_escalated_as_late(plan, &[("C", 20)]);
    assert_eq!(list(plan, "works").iter().filter(|row| row["state"] == "done").count(), 11);
    assert!(list(plan, "anomalies").is_empty(), "{plan}");
}
