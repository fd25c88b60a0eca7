//! What is in `deploy/`, as far as it runs without Docker or systemd, and logging in to a broker.

use crate::harness::*;
use serde_json::json;
use std::process::Command;

#[tokio::test]
async fn with_the_shipped_broker_a_terminal_reports_only_as_itself_also_over_mqtt() {
    let (folder, [nats, mqtt, websocket]) = (Folder::new(), [(); 3].map(|()| format!("127.0.0.1:{}", free_port())));
    let mut server = Command::new("nats-server");
    server
        .args(["--config", "deploy/nats.conf"])
        .env("NODE", "test")
        .env("STORE", json!(folder.path("store")).to_string());
    server.envs(
        [("NATS_LISTEN", &nats), ("MQTT_LISTEN", &mqtt), ("WEBSOCKET_LISTEN", &websocket)]
            .map(|(name, address)| (name, json!(address).to_string())),
    );
    let broker = Process::spawn(
        server.envs(
            ["REPLAN", "OFFICE", "DASHBOARD", "SAW"]
                .map(|user| (format!("{user}_PASSWORD"), format!("secret-of-{user}"))),
        ),
        folder.path("log"),
    );
    broker.says("Listening for websocket clients").await;
    let daemon = Daemon::launch(
        &[&PAPER[..], &["--nats", &format!("nats://replan:secret-of-REPLAN@{nats}")]].concat(),
        "log = \"trace\"",
    )
    .ready()
    .await;

    let terminal = async_nats::ConnectOptions::with_user_and_password("saw".into(), "secret-of-SAW".into())
        .connect(&nats)
        .await
        .unwrap();
    let (events, decision) =
        (shift(), json!({"id": 1, "type": "order_cancelled", "at": "2026-03-02 08:00", "order": 5}));
    for (subject, event) in [("floor.lathe", &events[0]), ("office.saw", &decision), ("floor.saw", &events[1])] {
        terminal.publish(format!("replan.paper.in.{subject}"), event.to_string().into()).await.unwrap();
    }
    terminal.flush().await.unwrap();
    let publish = "import sys, paho.mqtt.publish as p; p.single('replan/paper/in/floor/saw', sys.argv[2], qos=1, hostname='127.0.0.1', port=int(sys.argv[1]), auth={'username': 'saw', 'password': 'secret-of-SAW'})";
    Output::of(python().args(["-c", publish, &mqtt["127.0.0.1:".len()..], &events[2].to_string()])).ok();

    let senders = async || Some(replan(&["log", "--db", &daemon.db]).ok()).filter(|log| log.contains("\"e3\""));
    let log = eventually("the report over MQTT", senders).await;
    assert_eq!((log.matches("(event").count(), log.matches("from saw").count()), (2, 2), "{log}");
    assert!(!daemon.process.log().contains("secret-of"));
}

#[tokio::test]
async fn it_logs_in_with_a_token_over_tls_and_says_when_it_is_turned_away() {
    let folder = Folder::new();
    let (certificate, key) = (folder.path("certificate.pem"), folder.path("key.pem"));
    let self_signed = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    Output::of(Command::new("openssl").args(self_signed.split(' ')).args(["-out", &certificate, "-keyout", &key])).ok();
    let secured =
        format!("authorization {{ token: right-secret }}\ntls {{ cert_file: {certificate:?}, key_file: {key:?} }}");
    let broker = Broker::configured(free_port(), &secured).await;
    let with = |token: &str| {
        Daemon::launch(
            &[&PAPER[..], &["--nats", &broker.url]].concat(),
            &format!("nats_token = {token:?}\nnats_ca = {certificate:?}"),
        )
    };
    let turned_away = with("wrong-secret");
    turned_away.process.says("authorization violation").await;
    assert!(!turned_away.process.log().contains("secret"));
    with("right-secret").ready().await;
}

#[tokio::test]
async fn systemd_hears_of_readiness_and_the_alerts_name_real_metrics() {
    let (broker, folder, http) = (Broker::start().await, Folder::new(), format!("127.0.0.1:{}", free_port()));
    let systemd = tokio::net::UnixDatagram::bind(folder.path("notify")).unwrap();
    let mut serve =
        command(&[&["serve", "--db", &folder.path("db"), "--nats", &broker.url, "--http", &http], &PAPER[..]].concat());
    let mut process = Process::spawn(serve.env("NOTIFY_SOCKET", folder.path("notify")), folder.path("log"));
    for _ in 0..2 {
        let mut heard = [0; 200];
        eventually("a notification", async || systemd.try_recv(&mut heard).ok()).await;
        assert!(heard.starts_with(b"READY=1\nWATCHDOG=1"));
    }
    process.kill();

    let metrics = Daemon::launch(&PAPER, "").answers("/metrics", 200).await;
    let (alerts, manual) = (
        std::fs::read_to_string("deploy/alerts.yaml").unwrap(),
        std::fs::read_to_string("docs/operations.md").unwrap(),
    );
    for word in alerts.split(|c: char| !c.is_alphanumeric() && c != '_') {
        assert!(!word.starts_with("replan_") || metrics.contains(word), "{word}");
        assert!(!word.starts_with("Replan") || manual.contains(word), "{word}");
    }
}
