//! The HTTP API, who may use it, and the console in a browser.

use crate::harness::*;
use crate::serving::paper;
use serde_json::{Value, json};
use std::process::Command;

const TOKENS: &str =
    "view_token = \"the-view-token\"\nfloor_token = \"the-floor-token\"\noffice_token = \"the-office-token\"";

fn browser(scenario: &str, daemon: &Daemon) -> Command {
    let mut command = python();
    command.args(["tests/browser/console.py", scenario, &format!("http://{}", daemon.http)]);
    command
}

macro_rules! in_a_browser {
    ($($scenario:ident),*) => {$(
        #[tokio::test]
        async fn $scenario() {
            let (_broker, daemon, _client) = paper().await;
            Output::of(&mut browser(stringify!($scenario), &daemon)).ok();
        }
    )*};
}

in_a_browser!(
    a_late_report_moves_bars_and_an_option_resolves_its_escalation,
    a_work_is_pinned_by_dragging_and_found_by_keyboard,
    the_terminal_page_completes_a_work,
    markup_in_an_id_is_text
);

#[tokio::test]
async fn the_console_asks_for_a_token_and_catches_up_after_a_break() {
    let broker = Broker::start().await;
    let mut daemon = Daemon::launch(&[&PAPER[..], &["--nats", &broker.url]].concat(), TOKENS).ready().await;
    let mut page = Process::spawn(
        &mut browser("it_asks_for_a_token_and_catches_up_after_a_break", &daemon),
        daemon.folder.path("browser"),
    );
    page.says("connected").await;
    daemon.process.kill();
    page.says("noticed").await;
    broker.client("paper").await.send_all(&shift()).await;
    daemon.revive();
    assert_eq!(page.exit_code().await, Some(0));
}

#[tokio::test]
async fn with_no_broker_the_daemon_and_the_demo_run_over_http() {
    let folder = Folder::new();
    // Away from `target/tools`, where the program would find the broker that the tests use.
    let (program, db) = (folder.path("bin/replan"), folder.path("replan.db"));
    std::fs::create_dir(folder.path("bin")).unwrap();
    Output::of(Command::new("cp").args([env!("CARGO_BIN_EXE_replan"), &program])).ok();
    let alone = |args: &[&str]| {
        let mut command = Command::new(&program);
        command.args(args).env("PATH", "");
        command
    };
    let daemon = Process::spawn(
        &mut alone(&[&["serve", "--db", &db, "--http", "127.0.0.1:0"], &PAPER[..]].concat()),
        folder.path("log"),
    );
    daemon.says("serving").await;
    daemon.says("install nats-server").await;
    replan(&["send", EVENTS, "--db", &db]).ok();
    let plan = eventually("the correction", async || {
        Some(replan(&["show", "--json", "--db", &db]).json()).filter(|plan| plan["cost"] == 104)
    })
    .await;
    assert_shift_corrected(&plan);
    let demo = Output::of(&mut alone(&["demo", "--pause", "0", "--http", "127.0.0.1:0"]));
    assert!(demo.err.contains("install nats-server") && demo.ok().contains("on time again: cost 0"));
}

#[tokio::test]
async fn events_over_http_and_nats_share_one_log() {
    let (_broker, daemon, client) = paper().await;
    let events = shift();
    client.send("floor.t1", &events[0]).await;
    client.settled().await;
    let (status, body) = daemon
        .request("POST /api/events/floor/t1", &[], &json!([events[0], events[1], {"id": "x"}]).to_string())
        .unwrap();
    let results: Vec<Value> =
        list(&serde_json::from_str(&body).unwrap(), "results").iter().map(|each| each["result"].clone()).collect();
    assert_eq!((status, json!(results)), (422, json!(["duplicate", "accepted", "rejected"])));
    assert_eq!(client.published("rejected.t1").await.len(), 1);
}

#[tokio::test]
async fn every_route_that_openapi_describes_answers() {
    let (_broker, daemon, _client) = paper().await;
    let document: Value = serde_json::from_str(&daemon.answers("/api/openapi.json", 200).await).unwrap();
    for (path, operations) in document["paths"].as_object().unwrap().iter().filter(|(path, _)| *path != "/api/stream") {
        let path = path.replace("{machine}", "24").replace("{order}", "5").replace("{channel}/{sender}", "floor/t");
        let body = match path.as_str() {
            "/api/promise" => json!({"order": {"works": [{"id": "w", "resource": "24"}]}}),
            "/api/what-if" => json!({}),
            _ => json!([]),
        };
        let method = if operations.get("post").is_some() { "POST" } else { "GET" };
        assert_eq!(daemon.request(&format!("{method} {path}"), &[], &body.to_string()).unwrap().0, 200, "{path}");
    }
}

#[tokio::test]
async fn other_sites_and_forged_hosts_can_neither_read_nor_decide() {
    let (_broker, daemon, client) = paper().await;
    let decision = json!({"id": 1, "type": "order_cancelled", "at": "2026-03-02 08:00", "order": 5}).to_string();
    for header in [
        "Origin: http://elsewhere.example",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        "Host: elsewhere.example",
        "Host: localhost.elsewhere.example",
    ] {
        for line in ["GET /api/plan", "GET /api/stream", "GET /metrics", "POST /api/events/office/x"] {
            assert_eq!(daemon.request(line, &[header], &decision).unwrap().0, 403, "{line} with {header}");
        }
    }
    assert_eq!(client.settled().await["accepted"], 0);
}

#[tokio::test]
async fn each_token_allows_its_role_and_an_open_address_needs_them() {
    let broker = Broker::start().await;
    let daemon = Daemon::launch(&[&PAPER[..], &["--nats", &broker.url]].concat(), TOKENS).ready().await;
    let statuses = |token: &str| {
        let header = format!("Authorization: Bearer {token}");
        ["GET /api/plan", "POST /api/events/floor/x", "POST /api/events/office/x"]
            .map(|line| daemon.request(line, &[&header], "[]").unwrap().0)
    };
    assert_eq!(
        ["", "wrong", "the-view-token", "the-floor-token", "the-office-token"].map(statuses),
        [[401; 3], [401; 3], [200, 403, 403], [200, 200, 403], [200; 3]]
    );
    let db = daemon.folder.path("other.db");
    replan(&[&["serve", "--db", &db, "--nats", &broker.url, "--http", "0.0.0.0:0"], &PAPER[..]].concat())
        .fails(2, &["needs tokens"]);
}

#[test]
fn the_gantt_chart_keeps_ids_as_text() {
    let (folder, id) = (Folder::new(), "<script>&\u{1}");
    let plant = json!({"plant": id, "start": "2026-03-02", "resources": [{"id": id}], "orders": [{"id": id, "works": [{"id": id, "resource": id, "time": 9}]}]});
    replan(&["plan", &folder.write("plant.json", plant), "--gantt", &folder.path("plan.svg")]).ok();
    let read = "import sys, xml.etree.ElementTree as t; root = t.parse(sys.argv[1]); print({e.tag.split('}')[1] for e in root.iter()} & {'script'}, sum('<script>&' in (e.text or '') for e in root.iter()))";
    assert_eq!(Output::of(python().args(["-c", read, &folder.path("plan.svg")])).ok().trim(), "set() 4");
}
