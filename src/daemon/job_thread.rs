//! A thread for long jobs that can be cut short.

use anyhow::{Result, anyhow};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::Thread;
use std::time::{Duration, Instant};

/// Runs one job after another, and ends some time after it is dropped.
pub struct JobThread {
    jobs: mpsc::Sender<Box<dyn FnOnce() + Send>>,
    thread: Thread,
    /// That of the latest job. Each job has its own, so that none misses a signal or gets another's.
    cancel: Cancel,
}

/// Tells a job that its result is no longer wanted.
#[derive(Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl JobThread {
    pub fn start(name: &str) -> std::io::Result<Self> {
        let (jobs, queue) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
        let running = std::thread::Builder::new().name(name.into()).spawn(move || {
            for job in queue {
                job();
            }
        })?;
        Ok(Self { jobs, thread: running.thread().clone(), cancel: Cancel::default() })
    }

    /// Cuts the job in hand short, and runs this one next.
    pub fn run(&mut self, job: impl FnOnce(&Cancel) + Send + 'static) -> Result<()> {
        self.cut_short();
        let cancel = Cancel::default();
        self.cancel = cancel.clone();
        self.jobs.send(Box::new(move || job(&cancel))).map_err(|_| anyhow!("a planning thread has died"))
    }

    /// Does not wait for the job to notice.
    pub fn cut_short(&self) {
        self.cancel.0.store(true, Ordering::Relaxed);
        self.thread.unpark();
    }
}

impl Cancel {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// For a search to watch.
    pub fn flag(&self) -> &AtomicBool {
        &self.0
    }

    /// Sleeps for `time`, or until the job is cut short. Only the job's own thread is woken for that.
    pub fn rest(&self, time: Duration) {
        let until = Instant::now() + time;
        while !self.is_set() && Instant::now() < until {
            std::thread::park_timeout(until.saturating_duration_since(Instant::now()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_job_wakes_and_cancels_the_one_before_but_not_itself() {
        let mut thread = JobThread::start("test").unwrap();
        let (report, reports) = mpsc::channel();
        let next_report = || reports.recv_timeout(Duration::from_secs(30)).unwrap();

        let first = report.clone();
        let rest_for_long = move |cancel: &Cancel| {
            first.send(cancel.is_set()).unwrap();
            cancel.rest(Duration::from_secs(3600));
            first.send(cancel.is_set()).unwrap();
        };
        thread.run(rest_for_long).unwrap();
        assert!(!next_report());

        thread.run(move |cancel| report.send(cancel.is_set()).unwrap()).unwrap();
        assert!(next_report(), "the first job is cancelled");
        assert!(!next_report(), "the second is not");
    }
}
