//! Threads beside the plant's own, so that taking events never waits for a search.

use super::handle::Command;
use crate::clock;
use crate::correction::{self, Verdict};
use crate::model::{Faults, Situation};
use crate::planner::{Budget, Method, Request};
use crate::settings::Settings;
use crate::state::{Basis, State};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

type Job = Box<dyn FnOnce(&Context) + Send>;

/// A thread that runs one job after another.
pub struct Helper {
    jobs: mpsc::Sender<(Job, Arc<AtomicBool>)>,
    cancel: Arc<AtomicBool>,
}

pub struct Context {
    pub settings: Arc<Settings>,
    results: mpsc::Sender<Command>,
    cancel: Arc<AtomicBool>,
}

pub struct Planned {
    pub planned_from: u64,
    pub situation: Situation,
    pub verdict: Result<Verdict, Faults>,
}

impl Helper {
    pub fn start(name: &str, settings: Arc<Settings>, results: mpsc::Sender<Command>) -> std::io::Result<Self> {
        let (jobs, queue) = mpsc::channel::<(Job, Arc<AtomicBool>)>();
        std::thread::Builder::new().name(name.into()).spawn(move || {
            queue.into_iter().for_each(|(job, cancel)| {
                job(&Context { settings: settings.clone(), results: results.clone(), cancel })
            });
        })?;
        Ok(Self { jobs, cancel: Arc::default() })
    }

    /// Cuts the job in hand short.
    pub fn run(&mut self, job: impl FnOnce(&Context) + Send + 'static) -> anyhow::Result<()> {
        self.cut_short();
        self.cancel = Arc::default();
        self.jobs.send((Box::new(job), self.cancel.clone())).map_err(|_| anyhow::anyhow!("a planning thread has died"))
    }

    pub fn cut_short(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

impl Context {
    pub fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    /// Nobody listens once the daemon is stopping, and then nothing needs to be said.
    pub(super) fn report(&self, command: Command) {
        let _ = self.results.send(command);
    }

    /// `salt` varies the search from one correction to the next.
    pub fn correct(&self, basis: Basis, deadline: Instant, salt: u64) {
        let (settings, situation, planned_from) = (&self.settings, basis.situation(), basis.facts_position);
        let like = Budget {
            threads: clock::threads(settings.threads),
            seed: settings.seed.wrapping_add(salt),
            ..Budget::iterations(0)
        };
        let verdict = clock::until(deadline, &self.cancel, like, |budget| {
            basis.correct(&situation, &Request::new(settings.method, budget))
        });
        drop(basis);
        self.report(Command::Planned(Box::new(Planned { planned_from, situation, verdict })));
    }

    pub fn advise(&self, state: &State) {
        let deadline = Instant::now() + Duration::from_secs_f64(self.settings.advice_seconds);
        for advice in
            state.advise(&|| Instant::now() < deadline, &|| self.is_cancelled()).take_while(|_| !self.is_cancelled())
        {
            self.report(Command::Advised(advice));
        }
        if !self.is_cancelled() {
            self.report(Command::AdviceEnded(state.revision()));
        }
    }

    /// Searches in ever longer spells, resting in between, until it has a plan whose cost plus
    /// penalty is below `to_beat` or has tried for long enough.
    pub fn search_at_leisure(&self, basis: &Basis, to_beat: f64) {
        const SPELL_SECONDS: [f64; 6] = [0.5, 1.0, 2.0, 4.0, 8.0, 16.0];
        let (settings, situation) = (&self.settings, basis.situation());
        let mut best: Option<Verdict> = None;
        for (seconds, seed) in SPELL_SECONDS.into_iter().zip(basis.facts_position..) {
            let (began, start_from) = (Instant::now(), best.as_ref().map(|best| &best.schedule.rows));
            let search = |budget: Budget| {
                correction::plan(&situation, &Request { start_from, ..Request::new(Method::Search, budget) })
            };
            let Ok(verdict) = clock::until(
                began + Duration::from_secs_f64(seconds),
                &self.cancel,
                Budget { seed, ..Budget::iterations(0) },
                search,
            ) else {
                return;
            };
            if verdict.measure.totals.objective() < to_beat && !self.is_cancelled() {
                return self.report(Command::Improved(Box::new(Planned {
                    planned_from: basis.facts_position,
                    situation,
                    verdict: Ok(verdict),
                })));
            }
            let has_nothing_to_try = verdict.moves_tried == 0;
            best = Some(verdict);
            if has_nothing_to_try
                || !self.rest(began.elapsed().mul_f64(settings.background_share.max(1e-3).recip() - 1.0))
            {
                return;
            }
        }
    }

    /// False if the job was cut short meanwhile.
    pub fn rest(&self, time: Duration) -> bool {
        let until = Instant::now() + time;
        while !self.is_cancelled() && Instant::now() < until {
            std::thread::sleep(Duration::from_millis(10));
        }
        !self.is_cancelled()
    }
}
