//! Several daemons for one plant, and several plants on one broker.

use crate::harness::overrun::{ALL, BETWEEN_WARNINGS, FIRST_WARNING, MORNING, SECOND_WARNING};
use crate::harness::*;
use futures_util::{FutureExt, StreamExt};
use serde_json::json;

/// One of a plant's daemons.
fn node(name: &str, nats: &str, args: &[&str], settings: &str) -> Daemon {
    Daemon::launch_on(nats, &[args, &["--node", name]].concat(), settings)
}

/// Three, which is the fewest that can lose one.
async fn cluster() -> Vec<Broker> {
    let addresses = [free_address(), free_address(), free_address()];
    let routes = addresses.each_ref().map(|address| format!("nats://{address}"));
    let mut brokers = Vec::new();
    for (number, own) in addresses.iter().enumerate() {
        let settings = format!("server_name: n{number}\ncluster {{ name: test, listen: {own}, routes: {routes:?} }}");
        brokers.push(Broker::configured(&settings).await);
    }
    brokers
}

#[tokio::test]
async fn a_standby_goes_on_when_the_active_daemon_and_a_broker_node_are_killed() {
    let mut brokers = cluster().await;
    let nats = brokers.iter().map(|broker| broker.url.as_str()).collect::<Vec<_>>().join(",");
    let settings = "replicas = 3\nlease_seconds = 8";
    let mut active = node("a", &nats, &overrun::SERVE, settings).ready().await;
    let client = brokers[0].client(overrun::NAME).await;
    let events = overrun::events();
    client.send_all(&events[..MORNING]).await;

    // The standby joins late and with no files, so all that it knows has come through the broker.
    let standby = node("b", &nats, &overrun::SERVE_UNSEEDED, settings);
    standby.process.says("standing by").await;
    assert!(standby.answers("/metrics", 200).await.contains("replan_active 0"));
    client.send_all(&events[MORNING..BETWEEN_WARNINGS]).await;
    let before = client.plan().await;

    client.send_all(&events[BETWEEN_WARNINGS..SECOND_WARNING]).await;
    active.process.kill();
    brokers[2].process.kill();
    client.send_all(&events[SECOND_WARNING..]).await;
    standby.answers("/readyz", 200).await;
    let plan = client.plan().await;
    overrun::assert_optimal(&plan);
    assert_eq!(plan["escalations"][0]["escalation"], before["escalations"][0]["escalation"]);
    assert_eq!(client.settled().await["accepted"], ALL);
    client.assert_no_revision_is_missing().await;
}

#[tokio::test]
async fn a_paused_daemon_that_wakes_publishes_nothing_and_becomes_the_standby() {
    let broker = Broker::start().await;
    let settings = "lease_seconds = 4";
    let first = node("a", &broker.url, &overrun::SERVE, settings).ready().await;
    let mut second = node("b", &broker.url, &overrun::SERVE, settings);
    second.process.says("standing by").await;
    let client = broker.client(overrun::NAME).await;
    let events = overrun::events();

    // It is paused with a correction to make, which it must not publish when it wakes.
    client.send_all(&events[..=FIRST_WARNING]).await;
    first.process.signal("STOP");
    client.send_all(&events[FIRST_WARNING + 1..]).await;
    second.answers("/readyz", 200).await;
    let plan = client.plan().await;
    overrun::assert_optimal(&plan);
    let published = client.published(">").await.len();
    // The stream drops a message whose id it has seen, but a plain subscriber would hear it.
    let mut heard = client.nats.subscribe("replan.overrun.out.>").await.unwrap();
    client.nats.flush().await.unwrap();

    first.process.signal("CONT");
    first.process.says("standing by").await;
    assert_eq!(client.plan().await, plan);
    assert_eq!(client.published(">").await.len(), published);
    assert!(heard.next().now_or_never().is_none());

    second.process.signal("TERM");
    assert_eq!(second.process.exit_code().await, Some(0));
    first.answers("/readyz", 200).await;
    assert_eq!(client.plan().await, plan);
    client.assert_no_revision_is_missing().await;
}

#[tokio::test]
async fn plants_with_awkward_names_share_a_broker_and_keep_apart() {
    // They would be one plant if what a subject cannot hold were dropped or replaced.
    let names = ["цех 1", "цех.1"];
    let broker = Broker::start().await;
    let folder = Folder::new();
    let mut daemons = Vec::new();
    for name in names {
        let mut plant = read_json(paper::PLANT);
        plant["plant"] = json!(name);
        let args = ["--model", &folder.write(name, plant), "--plan", paper::PLAN, "--clock", "events"];
        daemons.push(Daemon::start(&broker, &args).await);
    }
    replan(&["send", paper::EVENTS, "--nats", &broker.url]).fails(2, &["several plants", "--plant"]);
    replan(&["send", paper::EVENTS, "--nats", &broker.url, "--plant", names[1]]).ok();
    let status = |name| replan(&["show", "status", "--json", "--nats", &broker.url, "--plant", name]).json();
    assert_eq!(status(names[0])["accepted"], 0);
    assert_eq!(status(names[1])["accepted"], 76);
}
