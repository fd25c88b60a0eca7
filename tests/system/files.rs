//! Spreadsheets in and out, exports, envelopes and schemas.

use crate::harness::*;
use serde_json::{Value, json};

const FLAT: &str =
    "order,seq,machine,duration,due\nA,10,saw,60,2026-03-02\nA,20,mill,60,2026-03-02\n=B,10,saw,30,2026-03-03\n";
const START: [&str; 2] = ["--start", "2026-03-02 06:00"];

#[test]
fn every_form_of_the_starter_gives_the_same_plan() {
    let plan = |format: &str, file: &str| {
        let folder = Folder::new();
        replan(&["init", &folder.path(""), "--format", format, "--timezone", "Europe/Kyiv"]).ok();
        replan(&["init", &folder.path(""), "--format", format]).fails(2, &["exists already"]);
        replan(&["plan", &folder.path(file), "--config", &folder.path("replan.toml"), "--json", "--iterations", "200"])
            .json()
    };
    let clean = plan("json", "plant.json");
    assert_eq!((list(&clean, "works").len(), &clean["timezone"]), (8, &json!("Europe/Kyiv")));
    for (format, file) in [("xlsx", "plant.xlsx"), ("csv", "plant"), ("toml", "plant.toml")] {
        assert_eq!(plan(format, file), clean, "{format}");
    }
}

#[test]
fn a_plan_comes_out_as_tables_and_goes_back_in() {
    let folder = Folder::new();
    let plant = folder.write("shop.csv", FLAT);
    for name in ["plan.csv", "plan.xlsx"] {
        let (plan, lists) = (folder.path(name), folder.path("dispatch.csv"));
        replan(&[&["plan", &plant, "--iterations", "50", "--out", &plan, "--dispatch", &lists], &START[..]].concat())
            .ok();
        replan(&[&["check", &plant, "--plan", &plan], &START[..]].concat()).ok();
    }
    assert!(std::fs::read_to_string(folder.path("dispatch.csv")).unwrap().contains("saw,'=B/10,'=B,2026-03-02"));
    replan(&["plan", &plant, "--out", "plan.pdf"]).fails(2, &[".csv or .xlsx"]);
}

#[tokio::test]
async fn sync_sends_what_differs_and_then_finds_nothing() {
    let (broker, folder) = (Broker::configured(free_port(), "max_payload: 2048").await, Folder::new());
    let _daemon = Daemon::start(
        &broker,
        &[&["--model", &folder.write("shop.csv", FLAT), "--clock", "events"], &START[..]].concat(),
    )
    .await;
    let client = broker.client("shop").await;
    let sync = |file: &str, flags: &[&str]| replan(&[&["sync", file, "--nats", &broker.url], flags].concat()).ok();
    let fresh = folder.write(
        "fresh.csv",
        "order,seq,machine,duration,due\nA,10,saw,60,2026-03-04\nA,20,mill,90,2026-03-04\nC,10,drill,5,2026-03-05\n",
    );
    let shown = sync(&fresh, &["--dry-run"]);
    for words in [
        "resource drill is added",
        "order A changes due from",
        "work A/20",
        "order C is added",
        "=B is not in the export, and stays",
    ] {
        assert!(shown.contains(words), "{shown}");
    }
    assert_eq!(client.settled().await["accepted"], 0);
    assert!(sync(&fresh, &["--cancel-missing"]).contains("Sent 4 event(s) to plant shop; 0 rejected"));
    client.settled().await;
    replan(&["send", "order_changed", "--order", "A", "--set", "weight=5", "--nats", &broker.url]).ok();
    assert!(sync(&fresh, &[]).contains("agrees"));
    let plan = replan(&["show", "--json", "--nats", &broker.url]).json();
    assert_eq!((list(&plan, "works").len(), &row(&plan, "C/10")["machine"]), (3, &json!("drill")));
    let time =
        |field: &str| row(&plan, "A/20")[field].as_str().unwrap().parse::<chrono::DateTime<chrono::Utc>>().unwrap();
    assert_eq!((time("end") - time("start")).num_minutes(), 90);
}

#[tokio::test]
async fn sync_carries_calendars_crews_and_changeovers() {
    let (broker, folder) = (Broker::start().await, Folder::new());
    let _daemon = Daemon::start(
        &broker,
        &[&["--model", &folder.write("gearbox.csv", FLAT), "--clock", "events"], &START[..]].concat(),
    )
    .await;
    let sync = || replan(&["sync", "config/examples/gearbox.json", "--cancel-missing", "--nats", &broker.url]).ok();
    assert!(sync().contains("; 0 rejected"));
    let again = sync();
    assert!(!again.contains("Sent"), "{again}");
}

#[tokio::test]
async fn events_come_in_cloudevents_envelopes() {
    let broker = Broker::start().await;
    let _daemon = Daemon::start(&broker, &PAPER).await;
    let client = broker.client("paper").await;
    let wrapped = |mut event: Value| {
        let [id, kind, at] = ["id", "type", "at"].map(|name| event.as_object_mut().unwrap().remove(name).unwrap());
        json!({"specversion": "1.0", "source": "/mes", "id": id, "type": format!("com.example.{}.v1", kind.as_str().unwrap()), "time": at, "data": event})
    };
    let events: Vec<Value> = shift().into_iter().map(wrapped).collect();
    client.send_all(&events).await;
    client.send_all(&events[..1]).await;
    assert_shift_corrected(&client.plan().await);
    let status = client.settled().await;
    assert_eq!((&status["rejected"], &status["duplicates"]), (&json!(0), &json!(1)));
}

#[test]
fn the_schemas_fit_the_examples_and_refuse_nonsense() {
    let folder = Folder::new();
    let plan = replan(&["correct", PLANT, "--plan", PLAN, "--events", EVENTS, "--json", "--iterations", "100"]).json();
    let file = |path: &str| serde_json::from_str::<Value>(&std::fs::read_to_string(path).unwrap()).unwrap();
    let script = "import json, sys, jsonschema\nschema, good, bad = json.load(open(sys.argv[1]))\n\
        for case in good: jsonschema.validate(case, schema)\nassert not jsonschema.Draft202012Validator(schema).is_valid(bad)";
    for (name, good, bad) in [
        ("plant", json!([file(PLANT), file("config/examples/gearbox.json")]), json!({"orders": 1})),
        ("event", json!(shift()), json!({"id": 1, "type": "lunch", "at": ""})),
        ("plan", json!([plan]), json!({})),
        ("escalation", plan["escalations"].clone(), json!({})),
    ] {
        let cases = folder.write("cases.json", json!([replan(&["schema", name]).json(), good, bad]));
        Output::of(python().args(["-c", script, &cases])).ok();
    }
    let subjects = replan(&["schema", "asyncapi"]).json();
    assert_eq!(subjects["channels"]["out_dispatch"]["address"], "replan.{plant}.out.dispatch.{machine}");
    for link in subjects.to_string().split("\"$ref\":\"#").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(subjects.pointer(link).is_some(), "{link}");
    }
}

/// The paper's shift, as the first release stored it.
#[tokio::test]
async fn a_log_in_format_1_opens_whole() {
    let (broker, folder) = (Broker::start().await, Folder::new());
    let db = folder.path("old.db");
    std::fs::copy("tests/fixtures/format-1.db", &db).unwrap();
    replan(&["verify", "--db", &db]).ok();
    assert_shift_corrected(&replan(&["replay", "--db", &db, "--json"]).json());
    let http = format!("127.0.0.1:{}", free_port());
    let _daemon = Process::spawn(
        &mut command(&["serve", "--db", &db, "--nats", &broker.url, "--http", &http, "--clock", "events"]),
        folder.path("log"),
    );
    assert_shift_corrected(&broker.client("paper").await.plan().await);
}
