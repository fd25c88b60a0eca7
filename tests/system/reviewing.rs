//! Looking back: `replan report` and `replan learn`.

use crate::harness::*;
use serde_json::{Value, json};

/// Of thirteen works of an hour, twelve have taken 90 minutes each, in turn. Each order is due at minute 700.
fn slow_floor() -> (Value, Vec<Value>) {
    let order = |number: i64| json!({"id": format!("WO-{number}"), "due": 700, "works": [{"id": format!("WO-{number}/10"), "resource": "saw", "time": 60}]});
    let orders: Vec<Value> = (0..13).map(order).collect();
    let plant = json!({"plant": "slow", "start": "2026-03-02T00:00:00Z", "learn": true, "resources": [{"id": "saw"}], "orders": orders});
    let report = |kind: &str, number: i64, minute: i64| {
        let at = format!("2026-03-02T{:02}:{:02}:00Z", minute / 60, minute % 60);
        json!({"id": format!("{kind}-{number}"), "type": kind, "at": at, "work": format!("WO-{number}/10")})
    };
    let reports = (0..12).flat_map(|number| {
        [report("work_started", number, 90 * number), report("work_completed", number, 90 * number + 90)]
    });
    (plant, reports.collect())
}

#[tokio::test]
async fn a_daemon_learns_from_its_floor_and_its_log_says_how_the_day_went() {
    let folder = Folder::new();
    let (plant, events) = slow_floor();
    let broker = Broker::start().await;
    let daemon = Daemon::start(&broker, &["--model", &folder.write("plant.json", plant), "--clock", "events"]).await;
    let client = broker.client("slow").await;
    client.send_all(&events).await;

    let plan = client.plan().await;
    let last = list(&plan, "works").iter().find(|row| row["state"] == "planned").unwrap();
    assert_eq!([&last["start"], &last["end"]], ["2026-03-02T18:00:00Z", "2026-03-02T19:30:00Z"]);
    assert_eq!(client.published("dispatch.saw").await.last().unwrap().body["works"][0]["ready"], true);
    assert_eq!(replan(&["replay", "--db", &daemon.db, "--json"]).json(), unpaged(plan));

    let report = |more: &[&str]| replan(&[&["report", "--db", &daemon.db], more].concat());
    let day = report(&["--json"]).json();
    assert_eq!(day["deliveries"]["on_time"], json!({"count": 7, "of": 12}));
    assert_eq!(day["time_lost"][0]["overran"], 360);
    assert_eq!(
        report(&["--json", "--since", "2026-03-02 12:00"]).json()["deliveries"]["on_time"],
        json!({"count": 0, "of": 5})
    );
    report(&["--out", &folder.path("day.csv")]).says(&["58% (7 of 12)", "WO-11"]);
    assert!(std::fs::read_to_string(folder.path("day.csv")).unwrap().contains("\"on time, %\",58,7,12"));
    report(&["--since", "2026-03-03", "--until", "2026-03-02"]).fails(2, &["--until is not after --since"]);
    report(&["--since", "2027-01-01"]).fails(2, &["nothing of that period"]);

    replan(&["learn", "--db", &daemon.db]).says(&["12 completed batches", "step 10", "1.50"]);
}

#[test]
fn a_file_of_reports_teaches_as_a_log_does() {
    let folder = Folder::new();
    let (plant, events) = slow_floor();
    let plant = folder.write("plant.json", plant);
    let lines: String = events.iter().map(|event| format!("{event}\n")).collect();
    let learn = |events: &str, flag: &[&str]| {
        replan(&[&["learn", &plant, "--events", &folder.write("events.jsonl", events)], flag].concat())
    };

    let saw = &learn(&lines, &["--json"]).json()["standards"][1];
    assert_eq!(
        [&saw["resource"], &saw["works"], &saw["standard"], &saw["learned"]],
        [&json!("saw"), &json!(12), &json!(60), &json!(90)]
    );
    learn(&lines, &["--out", &folder.path("times.csv")]).ok();
    assert!(std::fs::read_to_string(folder.path("times.csv")).unwrap().contains("saw,,10,,,12,60,90,90,1.5,90"));
    learn("", &[]).says(&["nothing to learn from yet"]);
}
