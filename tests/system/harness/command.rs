//! Programs that are run to their end, and what they said.

use serde_json::Value;
use std::process::{Command, Stdio};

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
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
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
