//! Processes that a test starts, on free loopback ports, and that end with it.

use async_nats::jetstream::consumer::pull::OrderedConfig;
use futures_util::StreamExt;
use serde_json::{Value, json};
use std::ffi::OsStr;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};
use tempfile::TempDir;

pub const PLANT: &str = "config/examples/paper/plant.json";
pub const PLAN: &str = "config/examples/paper/approved-plan.json";
pub const EVENTS: &str = "config/examples/paper/events.jsonl";
pub const PAPER: [&str; 6] = ["--model", PLANT, "--plan", PLAN, "--clock", "events"];

/// Only a guard against hanging; no test is about speed.
const PATIENCE: Duration = Duration::from_secs(90);

pub fn shift() -> Vec<Value> {
    std::fs::read_to_string(EVENTS).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub async fn eventually<T>(what: &str, mut attempt: impl AsyncFnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = attempt().await {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(15)).await;
    }
}

/// From below the range that the system hands out, so that a port stays free while its server restarts.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    loop {
        let port = 10_000 + (std::process::id() % 20) as u16 * 1000 + TAKEN.fetch_add(1, Ordering::Relaxed) % 1000;
        if TcpListener::bind(("127.0.0.1", port)).is_ok() {
            return port;
        }
    }
}

pub struct Output {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}{}", self.out, self.err);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    pub fn fails(self, code: i32, words: &[&str]) {
        let said = self.out + &self.err;
        assert_eq!(self.code, code, "{said}");
        words.iter().for_each(|word| assert!(said.contains(word), "{word:?} is not in: {said}"));
    }
}

pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_replan"));
    command.args(args).stdin(Stdio::null());
    command
}

pub fn replan(args: &[&str]) -> Output {
    Output::of(&mut command(args))
}

pub fn python() -> Command {
    Command::new(std::env::var("PYTHON").unwrap_or_else(|_| "python3".into()))
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, content: impl ToString) -> String {
        std::fs::create_dir_all(Path::new(&self.path(name)).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content.to_string()).unwrap();
        self.path(name)
    }
}

pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    pub fn spawn(command: &mut Command, log: impl Into<PathBuf>) -> Self {
        let log = log.into();
        let file = std::fs::File::options().create(true).append(true).open(&log).unwrap();
        let child = command.stdout(file.try_clone().unwrap()).stderr(file).spawn();
        Self {
            child: child
                .unwrap_or_else(|error| panic!("cannot start {command:?}: {error}; run the tests with `make test`")),
            log,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", "kill -s $0 $1", name, &self.child.id().to_string()])
                .status()
                .unwrap()
                .success()
        );
    }

    pub async fn exit_code(&mut self) -> Option<i32> {
        eventually("a process to end", async || self.child.try_wait().unwrap()).await.code()
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap_or_default()
    }

    pub async fn says(&self, words: &str) {
        eventually(words, async || self.log().contains(words).then_some(())).await;
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            eprintln!("--- {}\n{}", self.log.display(), &log[log.ceil_char_boundary(log.len().saturating_sub(2500))..]);
        }
    }
}

pub struct Broker {
    pub process: Process,
    pub url: String,
    port: u16,
    pub folder: Folder,
}

impl Broker {
    pub async fn start() -> Self {
        Self::configured(free_port(), "").await
    }

    pub async fn configured(port: u16, settings: &str) -> Self {
        let folder = Folder::new();
        folder.write(
            "nats.conf",
            format!("listen: 127.0.0.1:{port}\njetstream {{ store_dir: {:?} }}\n{settings}", folder.path("store")),
        );
        Self { process: Self::launch(&folder, port).await, url: format!("nats://127.0.0.1:{port}"), port, folder }
    }

    async fn launch(folder: &Folder, port: u16) -> Process {
        let process = Process::spawn(
            Command::new("nats-server").args(["--config", &folder.path("nats.conf")]),
            folder.path("log"),
        );
        eventually("the broker", async || TcpStream::connect(("127.0.0.1", port)).ok()).await;
        process
    }

    /// After its process was killed.
    pub async fn revive(&mut self) {
        self.process = Self::launch(&self.folder, self.port).await;
    }

    pub async fn client(&self, plant: &str) -> Client {
        Client { nats: async_nats::connect(&self.url).await.unwrap(), prefix: format!("replan.{plant}.") }
    }
}

pub struct Daemon {
    pub process: Process,
    pub http: String,
    pub db: String,
    args: Vec<String>,
    pub folder: Folder,
}

impl Daemon {
    pub async fn start(broker: &Broker, args: &[&str]) -> Self {
        Self::launch(&[args, &["--nats", &broker.url]].concat(), "").ready().await
    }

    /// `settings` are the lines of its settings file.
    pub fn launch(args: &[&str], settings: &str) -> Self {
        let (folder, http) = (Folder::new(), format!("127.0.0.1:{}", free_port()));
        let (db, config) = (folder.path("replan.db"), folder.write("replan.toml", settings));
        let args: Vec<String> = [&["serve", "--db", &db, "--http", &http, "--config", &config], args]
            .concat()
            .into_iter()
            .map(Into::into)
            .collect();
        Self { process: Self::spawn(&args, &folder), http, db, args, folder }
    }

    fn spawn(args: &[impl AsRef<OsStr>], folder: &Folder) -> Process {
        Process::spawn(command(&[]).args(args), folder.path("log"))
    }

    pub async fn ready(self) -> Self {
        self.answers("/readyz", 200).await;
        self
    }

    pub async fn answers(&self, path: &str, status: u16) -> String {
        eventually(&format!("{status} from {path}"), async || {
            self.request(&format!("GET {path}"), &[], "").filter(|reply| reply.0 == status)
        })
        .await
        .1
    }

    /// After its process has ended.
    pub fn revive(&mut self) {
        self.process = Self::spawn(&self.args, &self.folder);
    }

    /// Plain HTTP/1.0, so that any header can be sent.
    pub fn request(&self, line: &str, headers: &[&str], body: &str) -> Option<(u16, String)> {
        let mut stream = TcpStream::connect(&self.http).ok()?;
        let host = (!headers.iter().any(|header| header.starts_with("Host:"))).then(|| format!("Host: {}", self.http));
        let headers: String =
            headers.iter().copied().chain(host.as_deref()).map(|header| format!("{header}\r\n")).collect();
        write!(stream, "{line} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len()).ok()?;
        let mut reply = String::new();
        stream.read_to_string(&mut reply).ok()?;
        Some((reply.get(9..12)?.parse().ok()?, reply.split_once("\r\n\r\n")?.1.to_owned()))
    }
}

#[derive(Clone)]
pub struct Client {
    pub nats: async_nats::Client,
    pub prefix: String,
}

pub struct Published {
    /// Under `out.`
    pub subject: String,
    pub id: String,
    pub body: Value,
}

impl Client {
    pub fn jetstream(&self) -> async_nats::jetstream::Context {
        async_nats::jetstream::new(self.nats.clone())
    }

    /// To `in.<to>`, trying until the broker has stored it.
    pub async fn send(&self, to: &str, event: impl ToString) {
        let subject = format!("{}in.{to}", self.prefix);
        eventually("an event to be stored", async || {
            self.jetstream().publish(subject.clone(), event.to_string().into()).await.ok()?.await.ok()
        })
        .await;
    }

    pub async fn send_all(&self, events: &[Value]) {
        for event in events {
            self.send("floor.t1", event).await;
        }
    }

    pub async fn try_ask(&self, query: &str, request: &Value) -> Option<Value> {
        let reply =
            self.nats.request(format!("{}query.{query}", self.prefix), request.to_string().into()).await.ok()?;
        Some(serde_json::from_slice(&reply.payload).unwrap())
    }

    pub async fn ask(&self, query: &str, request: Value) -> Value {
        eventually(query, async || self.try_ask(query, &request).await).await
    }

    pub async fn settled(&self) -> Value {
        eventually("the daemon to settle", async || {
            self.try_ask("status", &json!({}))
                .await
                .filter(|status| status["settled"] == true && status["advising"] == false)
        })
        .await
    }

    /// Once the daemon has settled.
    pub async fn plan(&self) -> Value {
        self.settled().await;
        self.ask("plan", json!({})).await
    }

    /// All that the stream holds under `out.<topic>`, once the daemon has settled.
    pub async fn published(&self, topic: &str) -> Vec<Published> {
        self.settled().await;
        let (jetstream, under) = (self.jetstream(), format!("{}out.", self.prefix));
        let stream =
            jetstream.get_stream(jetstream.stream_by_subject(format!("{under}plan")).await.unwrap()).await.unwrap();
        let consumer = stream
            .create_consumer(OrderedConfig { filter_subject: format!("{under}{topic}"), ..Default::default() })
            .await
            .unwrap();
        let count = consumer.cached_info().num_pending as usize;
        let messages = consumer.messages().await.unwrap().take(count).map(Result::unwrap).map(|message| Published {
            subject: message.subject[under.len()..].to_owned(),
            id: message.headers.as_ref().unwrap().get("Nats-Msg-Id").unwrap().to_string(),
            body: serde_json::from_slice(&message.payload).unwrap(),
        });
        messages.collect().await
    }
}

pub fn list<'a>(value: &'a Value, name: &str) -> &'a [Value] {
    value[name].as_array().unwrap_or_else(|| panic!("no list {name:?} in {value}"))
}

pub fn row<'a>(plan: &'a Value, work: &str) -> &'a Value {
    list(plan, "works").iter().find(|row| row["work"] == work).unwrap()
}

/// What the paper's shift must end in.
#[track_caller]
pub fn assert_shift_corrected(plan: &Value) {
    assert_eq!((&plan["cost"], &plan["profit"]), (&json!(104), &json!(16793)));
    assert_eq!(plan["splits"], json!([{"element": "24", "machine": "24", "before": "52"}]));
    let mut late: Vec<_> = list(plan, "escalations")
        .iter()
        .map(|open| json!([open["order"], open["late_minutes"], open["kind"], open["state"]]))
        .collect();
    late.sort_by_key(Value::to_string);
    assert_eq!(late, [json!(["1", 4, "due_date_missed", "open"]), json!(["5", 20, "due_date_missed", "open"])]);
}

/// A paged reply without its paging.
pub fn unpaged(mut plan: Value) -> Value {
    plan.as_object_mut().unwrap().retain(|name, _| !name.starts_with("page"));
    plan
}
