//! The daemon's main job.

use crate::harness::*;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;

pub async fn paper() -> (Broker, Daemon, Client) {
    let broker = Broker::start().await;
    let daemon = Daemon::start(&broker, &PAPER).await;
    let client = broker.client("paper").await;
    (broker, daemon, client)
}

#[tokio::test]
async fn the_papers_shift_survives_a_repeat_a_kill_and_a_replay() {
    let (_broker, mut daemon, client) = paper().await;
    client.send_all(&shift()).await;
    let plan = client.plan().await;
    assert_shift_corrected(&plan);
    let published = client.published(">").await.len();

    client.send_all(&shift()).await;
    assert_eq!(client.plan().await, plan);

    daemon.process.kill();
    daemon.revive();
    assert_eq!(client.plan().await, plan);
    let status = client.settled().await;
    assert_eq!(json!([status["accepted"], status["duplicates"], status["rejected"]]), json!([76, 76, 0]));
    assert_eq!(client.published(">").await.len(), published);
    assert_eq!(replan(&["replay", "--db", &daemon.db, "--json"]).json(), unpaged(plan));
}

#[tokio::test]
async fn a_reader_keeps_a_true_copy_from_one_query_and_the_messages() {
    let (_broker, _daemon, client) = paper().await;
    let first = client.plan().await;
    for event in shift() {
        client.send("floor.t1", event).await;
        client.settled().await;
    }
    let by_work = |plan: &Value| {
        list(plan, "works").iter().map(|row| (row["work"].to_string(), row.clone())).collect::<BTreeMap<_, _>>()
    };
    let mut copy = by_work(&first);
    let messages = client.published(">").await;
    for message in messages.iter().filter(|message| message.body["position"].as_u64() > first["position"].as_u64()) {
        copy.extend(by_work(&message.body));
    }
    let last = client.plan().await;
    assert_shift_corrected(&last);
    assert_eq!(copy, by_work(&last));
    let ids: std::collections::BTreeSet<&String> = messages.iter().map(|message| &message.id).collect();
    assert_eq!(ids.len(), messages.len());
    let dispatch = messages.iter().rfind(|message| message.subject == "dispatch.24").unwrap();
    assert_eq!(dispatch.body["works"], json!([row(&last, "51"), row(&last, "52")]));
    assert_eq!(client.ask("plan", json!({"revision": 1})).await["works"], first["works"]);
}

#[tokio::test]
async fn reports_on_plan_make_no_revision_and_a_burst_makes_one() {
    let (_broker, mut daemon, client) = paper().await;
    let events = shift();
    client.send_all(&events[..64]).await;
    assert_eq!(client.settled().await["revision"], 1);
    assert!(!client.published("facts").await.is_empty());

    // Stored while the daemon is away, so that they arrive as one burst however slow the machine is.
    daemon.process.signal("TERM");
    assert_eq!(daemon.process.exit_code().await, Some(0));
    client.send_all(&events[64..]).await;
    daemon.revive();
    let plan = client.plan().await;
    assert_shift_corrected(&plan);
    assert_eq!(plan["revision"], 2);
}

#[tokio::test]
async fn bad_events_are_answered_and_never_in_the_way() {
    let (_broker, _daemon, client) = paper().await;
    let start = |id: &str, work: &str, at: &str| json!({"id": id, "type": "work_started", "at": at, "work": work});
    let now = "2026-03-02T08:00:00Z";
    let cases = [
        ("floor", "{not json".into(), "not valid JSON"),
        ("floor", start("a", "1100", now).to_string(), "did you mean \"110\""),
        (
            "floor",
            json!({"id": "a", "type": "work_started", "at": now, "work": "110", "machine": "lathe"}).to_string(),
            "machine \"lathe\"",
        ),
        ("office", start("a", "110", now).to_string(), "in.floor"),
        ("floor", json!({"id": "a", "type": "tick", "at": now}).to_string(), "in.office"),
        ("floor", start("a", "110", "2026-04-02T08:00:01Z").to_string(), "too far ahead"),
    ];
    for (channel, body, _) in &cases {
        client.send(&format!("{channel}.line%201"), body).await;
    }
    client.send("floor.line%201", start("a", "110", now)).await;
    client.send("floor.line%201", start("a", "13", now)).await;
    let answers = client.published("rejected.line%201").await;
    let expected = cases.iter().map(|case| case.2).chain(["other content"]);
    assert_eq!(answers.len(), 7);
    answers.iter().zip(expected).for_each(|(answer, words)| {
        assert!(answer.body["reason"].as_str().unwrap().contains(words), "{}", answer.body)
    });
    assert_eq!(json!([answers[0].body["event"], answers[1].body["event"]]), json!([null, "a"]));
    assert_eq!(row(&client.plan().await, "110")["state"], "running");
}

#[tokio::test]
async fn under_the_wall_clock_a_silent_floor_is_corrected() {
    let (broker, folder) = (Broker::start().await, Folder::new());
    let orders = json!([{"id": "A", "due": 10, "works": [{"id": "a", "resource": "m", "time": 10}]}]);
    let plant = folder.write(
        "plant.json",
        json!({"plant": "quiet", "start": chrono::Utc::now(), "resources": [{"id": "m"}], "orders": orders}),
    );
    let _daemon = Daemon::launch(&["--model", &plant, "--nats", &broker.url], "tick_seconds = 0.2").ready().await;
    let client = broker.client("quiet").await;
    let plan = eventually("a revision", async || {
        client.try_ask("plan", &json!({})).await.filter(|plan| plan["revision"] != 1)
    })
    .await;
    assert_eq!(row(&plan, "a")["start"], plan["now"]);
    assert_eq!(plan["escalations"][0]["order"], "A");
    assert_eq!(client.settled().await["accepted"], 0);

    let tomorrow = chrono::Utc::now() + chrono::Days::new(1);
    client.send("floor.t1", json!({"id": 1, "type": "work_started", "at": tomorrow, "work": "a"})).await;
    assert_eq!(client.settled().await["rejected"], 1);
}

#[tokio::test]
async fn a_small_payload_limit_gives_pages_and_partial_revisions() {
    let broker = Broker::configured(free_port(), "max_payload: 4096").await;
    let daemon = Daemon::start(&broker, &PAPER).await;
    let client = broker.client("paper").await;
    assert_eq!(client.published("plan").await[0].body["partial"], true);
    let first = client.ask("plan", json!({})).await;
    client.send_all(&shift()).await;
    client.settled().await;
    let mut rows = Vec::new();
    for page in 1..=first["pages"].as_u64().unwrap() {
        rows.extend_from_slice(list(
            &client.ask("plan", json!({"page": page, "position": first["position"]})).await,
            "works",
        ));
    }
    assert!(first["pages"].as_u64() > Some(1) && rows.len() == 54 && rows.iter().all(|row| row["state"] == "planned"));
    assert!(client.ask("plan", json!({"page": 99})).await["error"].as_str().unwrap().contains("no page 99"));
    assert_eq!(
        replan(&["show", "--nats", &broker.url, "--json"]).json()["works"],
        replan(&["replay", "--db", &daemon.db, "--json"]).json()["works"]
    );
}

#[tokio::test]
async fn the_manuals_python_terminal_sends_the_shift() {
    let (broker, _daemon, client) = paper().await;
    let said = Output::of(python().args(["docs/examples/terminal.py", &broker.url, "paper", EVENTS])).ok();
    assert!(said.contains("cost 104") && said.contains("Order 5 will be 20 min late"), "{said}");
    assert_shift_corrected(&client.plan().await);
}

#[tokio::test]
async fn a_private_broker_serves_send_and_show_and_ends_with_its_daemon() {
    let mut daemon = Daemon::launch(&PAPER, "").ready().await;
    let db = daemon.db.clone();
    let run = |args: &[&str]| replan(&[args, &["--db", &db]].concat());
    let follower =
        Process::spawn(&mut command(&["show", "escalations", "--follow", "--db", &db]), daemon.folder.path("follow"));
    follower.says("No escalation is open").await;
    assert!(run(&["send", EVENTS]).ok().contains("76 event(s)"));
    follower.says("Order 5 will be 20 min late").await;
    run(&["send", "work_completed", "--work", "nothing"]).fails(2, &["\"nothing\""]);
    assert!(run(&["show", "orders"]).ok().contains("LATE by 20 min"));

    let address = std::fs::read_to_string(format!("{db}.nats/address")).unwrap();
    daemon.process.kill();
    eventually("the broker to end", async || std::net::TcpStream::connect(&address["nats://".len()..]).err()).await;
}

#[tokio::test]
async fn a_model_that_differs_from_the_log_is_refused() {
    let (broker, mut daemon, _client) = paper().await;
    daemon.process.kill();
    let changed = daemon
        .folder
        .write("plant.json", std::fs::read_to_string(PLANT).unwrap().replace("\"unit_time\": 24", "\"unit_time\": 25"));
    replan(&["serve", "--db", &daemon.db, "--nats", &broker.url, "--model", &changed])
        .fails(2, &["differs", "work \"71\"", "another --db"]);
}

#[tokio::test]
async fn a_server_older_than_2_10_is_refused() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut daemon =
        Daemon::launch(&[&PAPER[..], &["--nats", &listener.local_addr().unwrap().to_string()]].concat(), "");
    let (mut socket, _) = listener.accept().await.unwrap();
    socket.write_all(b"INFO {\"version\":\"2.9.10\",\"max_payload\":1048576,\"headers\":true}\r\n").await.unwrap();
    assert!(socket.read(&mut [0; 4096]).await.unwrap() > 0);
    socket.write_all(b"PONG\r\n").await.unwrap();
    assert_eq!(daemon.process.exit_code().await, Some(2));
    daemon.process.says("2.9.10 is too old").await;

    let old = daemon.folder.write("nats-server", "#!/bin/sh\necho nats-server: v2.9.10");
    std::fs::set_permissions(&old, std::fs::Permissions::from_mode(0o755)).unwrap();
    Output::of(command(&["serve", "--db", &daemon.db]).env("REPLAN_NATS_SERVER", &old))
        .fails(2, &["2.9.10 is too old"]);
}

#[tokio::test]
async fn on_a_quiet_floor_the_search_goes_on_and_publishes_its_gain() {
    let (broker, shop) = (Broker::start().await, Folder::new());
    replan(&["generate", &shop.path(""), "--works", "150"]).ok();
    let args = [
        "--model",
        &shop.path("plant.json"),
        "--plan",
        &shop.path("plan.json"),
        "--clock",
        "events",
        "--nats",
        &broker.url,
    ];
    // With no time for the correction itself, the gain is left for the background to find.
    let _daemon = Daemon::launch(&args, "time_limit = 0\nbackground_after_seconds = 0.1").ready().await;
    replan(&["send", &shop.path("events.jsonl"), "--nats", &broker.url]).ok();
    let client = broker.client("shop").await;
    let better = eventually("a gain", async || {
        Some(client.plan().await).filter(|plan| plan["reason"] == "the search found a better plan")
    })
    .await;
    let before = client.ask("plan", json!({"revision": better["revision"].as_u64().unwrap() - 1})).await;
    assert!(better["cost"].as_f64().unwrap() < 0.98 * before["cost"].as_f64().unwrap());
}
