//! Simulated floors.

use crate::harness::*;
use serde_json::json;

const GEARBOX: &str = "config/examples/gearbox.json";

#[test]
fn the_example_plant_is_sound_and_can_be_made_on_time() {
    replan(&["check", GEARBOX]).ok();
    assert_eq!(replan(&["plan", GEARBOX, "--json", "--iterations", "5000"]).json()["cost"], 0);
}

#[test]
fn on_the_same_luck_best_costs_less_than_shift() {
    let run =
        || replan(&["simulate", "--works", "120", "--full", "--days", "5", "--iterations", "500", "--json"]).json();
    let outcome = run();
    let best = &outcome["best"];
    let shift = &outcome["shift"];
    assert!(best["cost"].as_f64().unwrap() < shift["cost"].as_f64().unwrap(), "{outcome}");
    assert_eq!(shift["works_moved"], 0);
    assert_eq!(shift["orders"], best["orders"]);
    assert_eq!(outcome, run());
}

#[tokio::test]
async fn a_simulated_floor_follows_a_daemon_whose_finished_orders_leave_the_plan() {
    let broker = Broker::start().await;
    let settings = "retention_days = 1\ntime_limit = 0.02\nfirst_plan_time_limit = 0.2";
    let daemon = Daemon::launch_on(&broker.url, &["--model", GEARBOX, "--clock", "events"], settings).ready().await;
    let outcome = replan(&["simulate", GEARBOX, "--days", "9", "--nats", &broker.url, "--json"]).json();

    let client = broker.client("gearbox").await;
    let status = client.settled().await;
    assert_eq!(status["accepted"], outcome["the daemon"]["events"]);
    assert_eq!(status["rejected"], 0);
    let revisions = client.published("plan").await;
    assert!(revisions.iter().any(|revision| list(&revision.body["removed"], "orders").contains(&json!("WO-1"))));
    let plan = client.plan().await;
    assert!(list(&plan, "works").iter().all(|row| row["order"] != "WO-1"));
    assert_eq!(replan(&["replay", "--db", &daemon.db, "--json"]).json(), unpaged(plan));
    assert!(!daemon.process.log().contains("ERROR"));
}

#[test]
fn on_a_rough_floor_learning_gives_a_steadier_plan_and_truer_dates() {
    let run = |more: &[&str]| {
        replan(
            &[&["simulate", "--live", "--days", "1", "--resources", "4", "--iterations", "300", "--json"], more]
                .concat(),
        )
        .json()
    };
    let learning = run(&[]);
    let plain = run(&["--no-learn"]);
    let figure = |outcome: &serde_json::Value, name: &str| outcome[name].as_f64().unwrap();
    for name in ["revisions", "disturbed"] {
        assert!(figure(&learning, name) < figure(&plain, name), "{name}: {learning} {plain}");
    }
    // So short a run has too few late orders to compare two risk errors by.
    assert!(figure(&learning, "risk_error") <= 0.15, "{learning}");
    let dates_kept = |outcome| figure(outcome, "dates_kept_percent");
    assert!(dates_kept(&learning) > dates_kept(&plain).max(70.0), "{learning} {plain}");
    assert_eq!(learning, run(&[]));
}
