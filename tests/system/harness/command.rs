//! Programs that are run to their end, and what they said.

use serde_json::Value;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::NamedTempFile;

/// Only a guard against hanging; no test is about speed.
const LONGEST_RUN: Duration = Duration::from_secs(600);
const PAUSE_BETWEEN_LOOKS: Duration = Duration::from_millis(2);

/// The system chooses a port.
pub const ANY_PORT: &str = "127.0.0.1:0";

/// All that a finished program left.
pub struct Output {
    /// -1 if a signal ended it.
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    /// Fails the test if the program does not end, so that it cannot hold up all the others.
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let [out, err] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let mut child = command.stdout(out.reopen().unwrap()).stderr(err.reopen().unwrap()).spawn().unwrap();
        let deadline = Instant::now() + LONGEST_RUN;
        let status = loop {
            if let Some(status) = child.try_wait().unwrap() {
                break status;
            }
            if Instant::now() > deadline {
                child.kill().unwrap();
                child.wait().unwrap();
                panic!("{command:?} did not end");
            }
            std::thread::sleep(PAUSE_BETWEEN_LOOKS);
        };
        let [out, err] = [out, err].map(|file| std::fs::read_to_string(file).unwrap());
        Self { code: status.code().unwrap_or(-1), out, err }
    }

    /// Asserts that it succeeded, and gives its standard output.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}{}", self.out, self.err);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Asserts that it succeeded, with all of `phrases` in its standard output.
    #[track_caller]
    pub fn says(self, phrases: &[&str]) {
        assert_contains_all(&self.ok(), phrases);
    }

    /// Asserts that it ended with `code`, and said all of `phrases` on either stream.
    #[track_caller]
    pub fn fails(self, code: i32, phrases: &[&str]) {
        let said = self.out + &self.err;
        assert_eq!(self.code, code, "{said}");
        assert_contains_all(&said, phrases);
    }
}

#[track_caller]
fn assert_contains_all(said: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(said.contains(phrase), "{phrase:?} is not in: {said}");
    }
}

/// The binary under test, not yet started. With no `--http`, it keeps off the default port, which a
/// developer's own daemon may want.
pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_replan"));
    command.args(args).stdin(Stdio::null()).env("REPLAN_HTTP", ANY_PORT);
    command
}

pub fn replan(args: &[&str]) -> Output {
    Output::of(&mut command(args))
}

/// The one that `make test` has installed the client libraries for.
pub fn python() -> Command {
    Command::new(std::env::var("PYTHON").unwrap_or_else(|_| "python3".into()))
}
