//! The planner's own thread, so that taking events never waits for a search.

use super::handle::Command;
use crate::clock;
use crate::correction::{self, Verdict};
use crate::model::{Faults, Situation};
use crate::planner::{Budget, Request};
use crate::settings::Settings;
use crate::state::Basis;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Instant;

pub struct Job {
    pub basis: Basis,
    pub deadline: Instant,
    /// Varies the search from one job to the next.
    pub salt: u64,
}

pub struct Planned {
    pub planned_from: u64,
    pub situation: Situation,
    pub verdict: Result<Verdict, Faults>,
}

pub struct Planner {
    jobs: mpsc::Sender<Job>,
    cancel: Arc<AtomicBool>,
}

impl Planner {
    pub fn start(settings: Arc<Settings>, results: mpsc::Sender<Command>) -> std::io::Result<Self> {
        let (jobs, queue) = mpsc::channel::<Job>();
        let cancel = Arc::new(AtomicBool::new(false));
        let cancelled = cancel.clone();
        std::thread::Builder::new().name("planner".into()).spawn(move || {
            for job in queue {
                if results.send(Command::Planned(Box::new(run(job, &settings, &cancelled)))).is_err() {
                    return;
                }
            }
        })?;
        Ok(Self { jobs, cancel })
    }

    pub fn submit(&self, job: Job) -> anyhow::Result<()> {
        self.cancel.store(false, Ordering::Relaxed);
        self.jobs.send(job).map_err(|_| anyhow::anyhow!("the planner's thread has died"))
    }

    /// The job in hand ends at once, with the best that it has.
    pub fn cut_short(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

fn run(job: Job, settings: &Settings, cancel: &AtomicBool) -> Planned {
    let situation = job.basis.situation();
    let like = Budget {
        threads: clock::threads(settings.threads),
        seed: settings.seed.wrapping_add(job.salt),
        ..Budget::iterations(0)
    };
    let verdict = clock::until(job.deadline, cancel, like, |budget| {
        correction::plan(&situation, &Request::new(settings.method, budget))
    });
    Planned { planned_from: job.basis.facts_position, situation, verdict }
}
