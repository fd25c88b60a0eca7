//! Supervisors at a terminal.

use crate::harness::*;
use crate::serving::paper;
use serde_json::{Value, json};

fn escalation<'a>(plan: &'a Value, order: &str) -> &'a Value {
    list(plan, "escalations").iter().find(|open| open["order"] == order).unwrap()
}

#[test]
fn correct_includes_options_unless_told_not_to() {
    let plan = crate::commands::correct(&["--json"]).json();
    let five = escalation(&plan, "5");
    assert_eq!(
        json!([five["cause"][0]["work"], five["cause"][0]["why"], five["cause"][0]["minutes"]]),
        json!(["28", "overran", 20])
    );
    assert_eq!(five["options"][0]["actions"], json!([{"type": "split_work", "work": "410", "batches": 2}]));
    assert_eq!(escalation(&crate::commands::correct(&["--json", "--no-advice"]).json(), "5")["options"], json!([]));
}

#[tokio::test]
async fn options_follow_the_revision_and_decisions_end_the_shift_at_no_cost() {
    let (broker, mut daemon, client) = paper().await;
    let db = daemon.db.clone();
    let run = |args: &[&str]| replan(&[args, &["--nats", &broker.url, "--db", &db]].concat());
    client.send_all(&shift()).await;
    let plan = client.plan().await;
    let [five, one] = ["5", "1"].map(|order| escalation(&plan, order)["escalation"].as_str().unwrap());
    let published = client.published(&format!("escalation.{five}")).await;
    assert_eq!(
        published.iter().map(|message| list(&message.body, "options").is_empty()).collect::<Vec<_>>(),
        [true, false]
    );

    assert!(run(&["what-if", "--action", "split_work work=410 batches=2"]).ok().contains("from 104 to 4"));
    let order = daemon.folder.write("order.json", json!({"works": [{"id": "new", "resource": "11", "time": 30}]}));
    assert!(run(&["promise", &order]).ok().contains("2026-03-02 11:30, and no other order"));
    assert_eq!(client.plan().await, plan);

    // An option needs nothing that is not in the log.
    daemon.process.kill();
    daemon.revive();
    client.settled().await;
    for sender in ["anna", "boris"] {
        client
            .send(
                &format!("office.{sender}"),
                json!({"id": 1, "type": "decision", "at": plan["now"], "escalation": five, "option": "1"}),
            )
            .await;
    }
    assert_eq!((client.plan().await["cost"].as_u64(), client.published("rejected.boris").await.len()), (Some(4), 1));
    run(&["decide", one, "--acknowledge", "--sender", "anna"]).ok();
    assert_eq!(client.published(&format!("escalation.{one}")).await.pop().unwrap().body["state"], "acknowledged");
    let option = escalation(&client.plan().await, "1")["options"][0]["option"].as_str().unwrap().to_owned();
    assert!(run(&["decide", one, &option, "--sender", "anna"]).ok().contains("cost 0"));
    assert_eq!(client.published(&format!("escalation.{one}")).await.pop().unwrap().body["state"], "resolved");

    assert_eq!(run(&["log", "--sender", "anna"]).ok().lines().count(), 3);
    let of_machine =
        run(&["log", "--machine", "31", "--order", "1", "--since", "2026-03-02 10:40", "--sender", "t1", "--json"])
            .json();
    assert_eq!(
        of_machine.as_array().unwrap().iter().map(|line| &line["event"]["id"]).collect::<Vec<_>>(),
        ["e66", "e68"]
    );
    let revision = plan["revision"].to_string();
    assert_shift_corrected(&run(&["replay", "--until", &revision, "--json"]).json());
    assert_eq!(row(&run(&["replay", "--until", "2026-03-02 08:05", "--json"]).json(), "110")["state"], "running");
    let diff = run(&["diff", &revision]).ok();
    assert!(diff.contains("from anna") && diff.contains("510"), "{diff}");
}

#[tokio::test]
async fn a_revision_that_moves_many_works_waits_for_approval() {
    let (broker, folder) = (Broker::start().await, Folder::new());
    let order = |id: &str, due: i32, weight: i32| json!({"id": id, "due": due, "weight": weight, "works": [{"id": id, "resource": "m", "time": 10}]});
    let plant = json!({"plant": "p", "start": "2026-03-02 08:00", "resources": [{"id": "m"}], "orders": [order("A", 10, 1), order("B", 20, 9)]});
    let _daemon = Daemon::launch(
        &["--model", &folder.write("plant.json", plant), "--clock", "events", "--nats", &broker.url],
        "approval_moves = 1",
    )
    .ready()
    .await;
    let client = broker.client("p").await;
    replan(&["send", "tick", "--at", "2026-03-02 08:10", "--nats", &broker.url]).ok();
    let plan = client.plan().await;
    assert_eq!(json!([plan["method"], plan["cost"], plan["proposal"]["cost"]]), json!(["shift", 100, 20]));
    assert!(replan(&["decide", "--approve", "--nats", &broker.url]).ok().contains("cost 20"));
    replan(&["decide", "--approve", "--nats", &broker.url]).fails(2, &["no plan is waiting"]);
}
