//! A program that runs beside a test.

use super::waiting::eventually;
use std::path::PathBuf;
use std::process::{Child, Command};

/// How much of the end of each process's log a failing test prints.
const LOG_BYTES_SHOWN: usize = 2_500;

/// Killed when it is dropped, so that it cannot outlive its test.
pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    /// Both its streams are appended to `log`, which so keeps what was said before a restart.
    pub fn spawn(command: &mut Command, log: impl Into<PathBuf>) -> Self {
        let log = log.into();
        let file = std::fs::File::options().create(true).append(true).open(&log).unwrap();
        match command.stdout(file.try_clone().unwrap()).stderr(file).spawn() {
            Ok(child) => Self { child, log },
            Err(error) => panic!("cannot start {command:?}: {error}; run the tests with `make test`"),
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// `name` is such as `TERM`. It goes through the shell, whose `kill` is always there.
    pub fn signal(&self, name: &str) {
        let status = Command::new("sh").args(["-c", "kill -s $0 $1", name, &self.id().to_string()]).status();
        assert!(status.unwrap().success());
    }

    /// Waits for its end. `None` if a signal caused that.
    pub async fn exit_code(&mut self) -> Option<i32> {
        eventually("a process to end", async || self.child.try_wait().unwrap()).await.code()
    }

    /// As a crash would: it gets no chance to tidy up.
    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap_or_default()
    }

    /// Waits until `words` are in its log.
    pub async fn says(&self, words: &str) {
        eventually(words, async || self.log().contains(words).then_some(())).await;
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            let shown_from = log.ceil_char_boundary(log.len().saturating_sub(LOG_BYTES_SHOWN));
            eprintln!("--- {}\n{}", self.log.display(), &log[shown_from..]);
        }
    }
}
