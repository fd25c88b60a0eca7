//! Real processes, killed, frozen and starved.

use crate::harness::*;
use crate::serving::paper;
use serde_json::{Value, json};
use std::process::Command;

/// Every revision once, in order, whatever was sent twice.
pub async fn assert_no_gap(client: &Client) {
    let (mut ids, status) = (std::collections::BTreeSet::new(), client.settled().await);
    let revisions: Vec<Value> = client
        .published("plan")
        .await
        .into_iter()
        .filter(|message| ids.insert(message.id.clone()))
        .map(|message| message.body["revision"].clone())
        .collect();
    assert_eq!(json!(revisions), (1..=status["revision"].as_u64().unwrap()).collect::<Value>());
}

async fn assert_whole_shift(client: &Client, daemon: &Daemon) {
    assert_shift_corrected(&client.plan().await);
    assert_eq!(client.settled().await["accepted"], 76);
    assert_no_gap(client).await;
    replan(&["verify", "--db", &daemon.db]).ok();
}

#[tokio::test]
async fn killed_again_and_again_under_load_it_loses_and_repeats_nothing() {
    let (_broker, mut daemon, client) = paper().await;
    let rounds: u64 = std::env::var("REPLAN_TEST_CASES").map_or(8, |cases| cases.parse().unwrap());
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..rounds {
        let late = |n: u64| json!({"id": n, "type": "work_progress", "at": "2026-03-02T08:00:00Z", "work": "110", "quantity_done": 1, "expected_end": format!("2026-03-02T09:{:02}:00Z", n % 60)});
        let events: Vec<Value> = (round * 200..round * 200 + 200).map(late).collect();
        let killing = async {
            tokio::time::sleep(std::time::Duration::from_millis(rng.u64(20..400))).await;
            daemon.process.kill();
            daemon.revive();
        };
        tokio::join!(client.send_all(&events), killing);
    }
    let status = client.settled().await;
    assert_eq!(json!([status["accepted"], status["duplicates"], status["rejected"]]), json!([rounds * 200, 0, 0]));
    assert_no_gap(&client).await;
    assert_eq!(replan(&["replay", "--db", &daemon.db, "--json"]).json(), unpaged(client.plan().await));
}

#[tokio::test]
async fn a_broker_that_starts_late_is_killed_and_is_frozen_is_waited_for() {
    let (mut broker, events) = (Broker::start().await, shift());
    broker.process.kill();
    let daemon = Daemon::launch(&[&PAPER[..], &["--nats", &broker.url]].concat(), "");
    assert!(daemon.answers("/readyz", 503).await.contains("broker"));
    broker.revive().await;
    let client = broker.client("paper").await;
    client.send_all(&events[..66]).await;
    broker.process.kill();
    daemon.answers("/readyz", 503).await;
    broker.revive().await;
    client.send_all(&events[66..70]).await;
    daemon.answers("/readyz", 200).await;
    broker.process.signal("STOP");
    daemon.answers("/readyz", 503).await;
    broker.process.signal("CONT");
    client.send_all(&events[70..]).await;
    assert_whole_shift(&client, &daemon).await;
}

#[tokio::test]
async fn a_broker_that_comes_back_empty_is_read_from_its_start_and_refilled() {
    let (mut broker, daemon, client) = paper().await;
    client.send_all(&shift()[..70]).await;
    client.settled().await;
    broker.process.kill();
    std::fs::remove_dir_all(broker.folder.path("store")).unwrap();
    broker.revive().await;
    daemon.process.says("made anew").await;
    client.send_all(&shift()[70..]).await;
    assert_whole_shift(&client, &daemon).await;
}

#[tokio::test]
async fn a_broker_that_comes_back_behind_the_log_skips_nothing() {
    let ((mut broker, mut daemon, client), events) = (paper().await, shift());
    let (store, older) = (broker.folder.path("store"), broker.folder.path("older"));
    client.send_all(&events[..60]).await;
    client.settled().await;
    broker.process.signal("TERM");
    broker.process.exit_code().await;
    Output::of(Command::new("cp").args(["-r", &store, &older])).ok();
    broker.revive().await;
    client.send_all(&events[60..66]).await;
    client.settled().await;
    daemon.process.kill();
    broker.process.kill();
    std::fs::remove_dir_all(&store).unwrap();
    std::fs::rename(&older, &store).unwrap();
    broker.revive().await;
    // These take the stream past the cursor again, under numbers that the daemon has seen.
    client.send_all(&events[66..]).await;
    daemon.revive();
    daemon.process.says("behind the log").await;
    assert_whole_shift(&client, &daemon).await;
}

#[tokio::test]
async fn events_that_left_the_stream_unread_are_reported_loudly() {
    let (_broker, mut daemon, client) = paper().await;
    daemon.process.kill();
    client.send_all(&shift()[..5]).await;
    client.jetstream().get_stream("REPLAN_paper_IN").await.unwrap().purge().await.unwrap();
    daemon.revive();
    daemon.process.says("events were LOST").await;
    assert!(daemon.answers("/metrics", 200).await.contains("replan_events_lost_total 5"));
}

async fn while_it_cannot_store(daemon: &Daemon, client: &Client, why: &str) {
    client.send_all(&shift()).await;
    eventually("the reason", async || Some(daemon.answers("/readyz", 503).await).filter(|reason| reason.contains(why)))
        .await;
    let mut consumers = client.jetstream().get_stream("REPLAN_paper_IN").await.unwrap().consumers();
    while let Some(consumer) = futures_util::StreamExt::next(&mut consumers).await {
        assert_eq!(consumer.unwrap().ack_floor.stream_sequence, 0);
    }
}

#[tokio::test]
async fn while_the_database_is_locked_nothing_is_acknowledged() {
    let (_broker, daemon, client) = paper().await;
    let intruder = rusqlite::Connection::open(&daemon.db).unwrap();
    intruder.execute_batch("BEGIN IMMEDIATE").unwrap();
    while_it_cannot_store(&daemon, &client, "locked").await;
    drop(intruder);
    assert_whole_shift(&client, &daemon).await;
}

/// A limit on file size fails writes as a full disk does, and needs no privileges.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn while_the_disk_is_full_nothing_is_acknowledged() {
    let (_broker, daemon, client) = paper().await;
    client.settled().await;
    let limit = |bytes: &str| {
        Output::of(python().args([
            "-c",
            &format!("import resource as r; r.prlimit({}, r.RLIMIT_FSIZE, ({bytes}, -1))", daemon.process.id()),
        ]))
        .ok()
    };
    limit("30000");
    while_it_cannot_store(&daemon, &client, "cannot store").await;
    limit("-1");
    assert_whole_shift(&client, &daemon).await;
}

#[tokio::test]
async fn a_busy_newer_foreign_or_damaged_database_is_refused() {
    let (broker, daemon, client) = paper().await;
    client.send_all(&shift()).await;
    client.settled().await;
    let serve = |db: &str| replan(&["serve", "--db", db, "--nats", &broker.url]);
    serve(&daemon.db).fails(2, &["in use by another replan daemon"]);
    let spoilt = |name: &str, sql: &str| {
        replan(&["backup", &daemon.folder.path(name), "--db", &daemon.db]).ok();
        rusqlite::Connection::open(daemon.folder.path(name)).unwrap().execute_batch(sql).unwrap();
        daemon.folder.path(name)
    };
    serve(&spoilt("newer", "PRAGMA user_version = 99")).fails(2, &["version 99", "newer replan"]);
    serve(&spoilt("foreign", "PRAGMA application_id = 1")).fails(2, &["not a replan log"]);
    serve(&spoilt("gap", "DELETE FROM log WHERE position = 9")).fails(2, &["record 9 is missing"]);
    let torn = spoilt("torn", "");
    let mut bytes = std::fs::read(&torn).unwrap();
    bytes[8192..20_000].fill(0xAA);
    std::fs::write(&torn, bytes).unwrap();
    serve(&torn).fails(2, &["damaged", "backup"]);
    replan(&["verify", "--db", &torn]).fails(2, &["damaged"]);
}

#[tokio::test]
async fn a_backup_is_restored_past_a_damaged_snapshot_and_catches_up() {
    let (_broker, mut daemon, client) = paper().await;
    let backup = daemon.folder.path("backup.db");
    client.send_all(&shift()[..40]).await;
    client.settled().await;
    replan(&["backup", &backup, "--db", &daemon.db]).ok();
    client.send_all(&shift()[40..64]).await;
    client.settled().await;
    daemon.process.kill();
    rusqlite::Connection::open(&backup)
        .unwrap()
        .execute_batch("INSERT INTO snapshots (position, state) VALUES (30, x'00ff')")
        .unwrap();
    ["-wal", "-shm"].iter().for_each(|suffix| std::fs::remove_file(format!("{}{suffix}", daemon.db)).unwrap());
    std::fs::rename(backup, &daemon.db).unwrap();
    daemon.revive();
    daemon.process.says("a snapshot is damaged").await;
    client.send_all(&shift()[64..]).await;
    assert_whole_shift(&client, &daemon).await;
}

#[tokio::test]
async fn a_backlog_of_several_batches_is_taken_whole_across_a_kill() {
    let (broker, folder) = (Broker::start().await, Folder::new());
    replan(&["generate", &folder.path("shop"), "--works", "5000"]).ok();
    let (plant, plan) = (folder.path("shop/plant.json"), folder.path("shop/plan.json"));
    let mut daemon = Daemon::start(&broker, &["--model", &plant, "--plan", &plan, "--clock", "events"]).await;
    let client = broker.client("shop").await;
    client.settled().await;
    daemon.process.kill();

    let approved: Value = serde_json::from_slice(&std::fs::read(plan).unwrap()).unwrap();
    let steps = |row: &Value| {
        [("work_started", "start"), ("work_completed", "end")].map(|(kind, at)| {
        json!({"id": format!("{at} {}", row["work"]), "type": kind, "at": row[at], "work": row["work"]})
    })
    };
    let mut events: Vec<Value> = list(&approved, "works").iter().flat_map(steps).collect();
    events.sort_by_key(|event| event["at"].to_string());
    client.send_all(&events).await;
    daemon.revive();
    eventually("a first batch", async || {
        client.try_ask("status", &json!({})).await.filter(|status| status["accepted"] != 0)
    })
    .await;
    daemon.process.kill();
    daemon.revive();

    let status = client.settled().await;
    assert_eq!(json!([status["accepted"], status["duplicates"], status["rejected"]]), json!([events.len(), 0, 0]));
    let lists = client.published("dispatch.*").await;
    let latest: std::collections::BTreeMap<_, _> = lists.iter().map(|list| (&list.subject, &list.body)).collect();
    assert!(!latest.is_empty() && latest.values().all(|body| list(body, "works").is_empty()));
    replan(&["verify", "--db", &daemon.db]).ok();
}
