//! Several daemons for one plant, and several plants on one broker.

use crate::faults::assert_no_gap;
use crate::harness::*;
use serde_json::json;

fn node(name: &str, nats: &str, settings: &str, seeded: bool) -> Daemon {
    let start: &[&str] = if seeded { &PAPER } else { &["--plant", "paper", "--clock", "events"] };
    Daemon::launch(&[start, &["--node", name, "--nats", nats]].concat(), settings)
}

#[tokio::test]
async fn a_standby_goes_on_when_the_active_daemon_and_a_broker_node_are_killed() {
    let routes = [(); 3].map(|()| format!("127.0.0.1:{}", free_port()));
    let mut brokers = Vec::new();
    for (number, own) in routes.iter().enumerate() {
        let others = routes.clone().map(|route| format!("nats://{route}"));
        brokers.push(
            Broker::configured(
                free_port(),
                &format!("server_name: n{number}\ncluster {{ name: test, listen: {own}, routes: {others:?} }}"),
            )
            .await,
        );
    }
    let (nats, settings) = (
        brokers.iter().map(|broker| broker.url.as_str()).collect::<Vec<_>>().join(","),
        "replicas = 3\nlease_seconds = 8",
    );
    let mut active = node("a", &nats, settings, true).ready().await;
    let (client, events) = (brokers[0].client("paper").await, shift());
    client.send_all(&events[..60]).await;
    let standby = node("b", &nats, settings, false);
    standby.process.says("standing by").await;
    assert!(standby.answers("/metrics", 200).await.contains("replan_active 0"));
    client.send_all(&events[60..70]).await;
    let before = client.plan().await;

    client.send_all(&events[70..73]).await;
    active.process.kill();
    brokers[2].process.kill();
    client.send_all(&events[73..]).await;
    standby.answers("/readyz", 200).await;
    let plan = client.plan().await;
    assert_shift_corrected(&plan);
    assert_eq!(plan["escalations"][0]["escalation"], before["escalations"][0]["escalation"]);
    assert_eq!(client.settled().await["accepted"], 76);
    assert_no_gap(&client).await;
}

#[tokio::test]
async fn a_paused_daemon_that_wakes_publishes_nothing_and_becomes_the_standby() {
    let broker = Broker::start().await;
    let first = node("a", &broker.url, "lease_seconds = 4", true).ready().await;
    let mut second = node("b", &broker.url, "lease_seconds = 4", true);
    second.process.says("standing by").await;
    let (client, events) = (broker.client("paper").await, shift());
    client.send_all(&events[..66]).await;
    first.process.signal("STOP");
    client.send_all(&events[66..]).await;
    second.answers("/readyz", 200).await;
    let (plan, published) = (client.plan().await, client.published(">").await.len());
    let mut heard = client.nats.subscribe("replan.paper.out.>").await.unwrap();
    client.nats.flush().await.unwrap();

    first.process.signal("CONT");
    first.process.says("standing by").await;
    assert_eq!((client.plan().await, client.published(">").await.len()), (plan.clone(), published));
    assert!(futures_util::FutureExt::now_or_never(futures_util::StreamExt::next(&mut heard)).is_none());

    second.process.signal("TERM");
    assert_eq!(second.process.exit_code().await, Some(0));
    first.answers("/readyz", 200).await;
    assert_eq!(client.plan().await, plan);
    assert_shift_corrected(&plan);
    assert_no_gap(&client).await;
}

#[tokio::test]
async fn plants_with_awkward_names_share_a_broker_and_keep_apart() {
    let (broker, folder, mut daemons) = (Broker::start().await, Folder::new(), Vec::new());
    for name in ["цех 1", "цех.1"] {
        let plant =
            folder.write(name, std::fs::read_to_string(PLANT).unwrap().replace("\"paper\"", &json!(name).to_string()));
        daemons.push(Daemon::start(&broker, &["--model", &plant, "--plan", PLAN, "--clock", "events"]).await);
    }
    replan(&["send", EVENTS, "--nats", &broker.url]).fails(2, &["several plants", "--plant"]);
    replan(&["send", EVENTS, "--nats", &broker.url, "--plant", "цех.1"]).ok();
    let accepted =
        |name| replan(&["show", "status", "--json", "--nats", &broker.url, "--plant", name]).json()["accepted"].clone();
    assert_eq!(["цех 1", "цех.1"].map(accepted), [0, 76]);
}
