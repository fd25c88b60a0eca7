//! The thread that owns the plant: it takes commands, and decides when to plan and when to tick.

use super::handle::{Command, Handle, Shared, Vitals};
use super::metrics::Metrics;
use super::planning::{Helper, Planned};
use super::{Engine, views::Views};
use crate::clock;
use crate::model::Situation;
use crate::planner::Method;
use crate::settings::{Clock, Settings};
use anyhow::Result;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use tokio::sync::watch;

/// A burst is over once nothing has disturbed the plan for this long,
const QUIET: Duration = Duration::from_millis(30);
/// and a floor that is never quiet gets a plan all the same after this long.
const LONGEST_BURST: Duration = Duration::from_secs(1);
/// What checking and storing take beyond this comes out of the search's time.
const GRACE: Duration = Duration::from_millis(60);
const CHORES_EVERY: Duration = Duration::from_secs(1);
/// Published messages are kept for longer than a broker goes without syncing, to be sent again.
const OUTBOX_KEPT: Duration = Duration::from_secs(600);

pub fn start(engine: Engine, settings: Arc<Settings>) -> Result<(Handle, JoinHandle<Result<()>>)> {
    let (commands, queue) = mpsc::channel();
    let (vitals, watched) = watch::channel(Vitals::default());
    let published = Arc::new(AtomicU64::new(engine.ledger.published));
    let (followed, metrics) = (Arc::new(AtomicU64::new(engine.ledger.followed)), Metrics::new()?);
    let handle = Handle(Arc::new(Shared {
        plant: engine.state.plant.name.clone(),
        settings: settings.clone(),
        vitals: watched,
        published: published.clone(),
        followed: followed.clone(),
        metrics: metrics.clone(),
        broker_trouble: watch::Sender::new(Some("not yet connected to the broker".into())),
        commands: commands.clone(),
        views: Views::default(),
        questions: Default::default(),
    }));
    let now = Instant::now();
    let planner = Helper::start("planner", settings.clone(), commands.clone())?;
    let background = Helper::start("background", settings.clone(), commands)?;
    let mut worker = Worker {
        engine,
        settings,
        planner,
        background,
        has_corrected: false,
        at_leisure: false,
        advised: 0,
        vitals,
        published,
        followed,
        metrics,
        overhead: Duration::ZERO,
        burst: None,
        backlog: false,
        planning: None,
        next_tick: now,
        next_chores: now,
        not_before: now,
        published_marks: VecDeque::new(),
        store_trouble: None,
    };
    worker.announce();
    Ok((handle, std::thread::Builder::new().name("plant".into()).spawn(move || worker.run(&queue))?))
}

struct Worker {
    engine: Engine,
    settings: Arc<Settings>,
    planner: Helper,
    background: Helper,
    /// An approved plan is left alone until it has had to be corrected.
    has_corrected: bool,
    /// Whether the background has been given the present plan.
    at_leisure: bool,
    /// The last revision that has had its time for options.
    advised: u64,
    vitals: watch::Sender<Vitals>,
    published: Arc<AtomicU64>,
    followed: Arc<AtomicU64>,
    metrics: Metrics,
    /// How long the last correction took to check and store, after its search.
    overhead: Duration,
    burst: Option<Burst>,
    backlog: bool,
    /// When the correction in hand was called for, and when its search ends.
    planning: Option<(Instant, Instant)>,
    next_tick: Instant,
    next_chores: Instant,
    /// After a failure, planning pauses until then.
    not_before: Instant,
    published_marks: VecDeque<(Instant, u64)>,
    store_trouble: Option<String>,
}

/// The records that call for the next plan.
struct Burst {
    began: Instant,
    latest: Instant,
    last_position: u64,
}

impl Worker {
    fn run(&mut self, queue: &mpsc::Receiver<Command>) -> Result<()> {
        loop {
            self.keep_time()?;
            match queue.recv_timeout(self.next_wake().saturating_duration_since(Instant::now())) {
                Ok(Command::Stop) | Err(mpsc::RecvTimeoutError::Disconnected) => break,
                Ok(command) => self.obey(command),
                Err(mpsc::RecvTimeoutError::Timeout) => {}
            }
        }
        self.planner.cut_short();
        self.background.cut_short();
        // Failing to note what was published only means asking the broker at the next start.
        let marks = self.how_far_published();
        let _ = self.engine.note(|ledger| (ledger.followed, ledger.published) = marks);
        Ok(())
    }

    /// A caller that has stopped waiting needs no reply, so sending one may fail.
    fn obey(&mut self, command: Command) {
        match command {
            Command::Take { arrivals, cursor, backlog, reply } => {
                self.backlog = backlog;
                let _ = reply.send(self.storing(|engine| engine.take(&arrivals, cursor, backlog, clock::wall())));
            }
            Command::Resume { cursor, lost, reply } => {
                let _ = reply.send(self.storing(|engine| {
                    engine.note(|ledger| {
                        ledger.breaks += u64::from(cursor.sequence < ledger.cursor.sequence);
                        (ledger.cursor, ledger.lost) = (cursor, ledger.lost + lost);
                    })
                }));
            }
            Command::State(reply) => drop(reply.send(self.engine.recover().map(|()| self.engine.state.clone()))),
            Command::Planned(planned) => {
                (self.burst, self.at_leisure) = (None, false);
                self.adopt(*planned, 0.0);
                if let Some((called_for, deadline)) = self.planning.take() {
                    self.metrics.correction_seconds.observe(called_for.elapsed().as_secs_f64());
                    self.overhead = deadline.elapsed();
                }
            }
            Command::Improved(planned)
                if self.engine.state.pending.is_none() && self.is_about_the_live_plan(&planned.situation) =>
            {
                self.at_leisure = false;
                self.adopt(*planned, self.least_background_gain());
            }
            Command::Improved(_) => {}
            Command::Advised(advice) => drop(self.storing(|engine| engine.advise(advice))),
            Command::AdviceEnded(revision) => {
                self.advised = revision;
                self.announce();
            }
            Command::Ping(reply) => drop(reply.send(Ok(()))),
            Command::Stop => {}
        }
    }

    /// Runs something that writes, and tells everyone how things stand afterwards.
    fn storing<T>(&mut self, write: impl FnOnce(&mut Engine) -> Result<T>) -> Result<T> {
        let result = write(&mut self.engine);
        if let Err(error) = &result {
            if self.store_trouble.is_none() {
                tracing::error!(error = format!("{error:#}"), "cannot store; taking no events until that is mended");
            }
            self.store_trouble = Some(format!("cannot store in {}: {error:#}", self.settings.db.display()));
            self.not_before = Instant::now() + CHORES_EVERY;
        }
        self.announce();
        result
    }

    fn announce(&mut self) {
        if self.engine.recover().is_err() {
            self.vitals.send_modify(|vitals| vitals.store_trouble.clone_from(&self.store_trouble));
            return;
        }

        let state = &self.engine.state;
        match (&state.pending, &mut self.burst) {
            (None, burst) => *burst = None,
            (Some(pending), Some(burst)) if pending.last > burst.last_position => {
                (burst.latest, burst.last_position) = (Instant::now(), pending.last)
            }
            (Some(_), Some(_)) => {}
            (Some(pending), burst) => {
                *burst = Some(Burst { began: Instant::now(), latest: Instant::now(), last_position: pending.last })
            }
        }
        let (revision, mut late_orders) = {
            let old = self.vitals.borrow();
            (old.revision, old.late_orders)
        };
        if revision != state.revision() {
            late_orders = state
                .live
                .orders
                .values()
                .filter(|order| order.late_minutes.0 > 0.0 || order.completion.is_none())
                .count();
        }
        self.vitals.send_replace(Vitals {
            late_orders,
            cost: state.live.heading.totals.cost.0,
            ledger: self.engine.ledger.clone(),
            revision: state.revision(),
            position: state.position,
            now: state.now,
            correcting: state.pending.is_some(),
            advising: self.owes_advice(),
            store_trouble: self.store_trouble.clone(),
        });
    }

    fn plan_at(&self) -> Option<Instant> {
        let burst = self.burst.as_ref().filter(|_| self.planning.is_none())?;
        let latest = burst.began + LONGEST_BURST;
        Some(if self.backlog { latest } else { latest.min(burst.latest + QUIET) }.max(self.not_before))
    }

    fn next_wake(&self) -> Instant {
        let tick = (self.settings.clock == Clock::Wall).then_some(self.next_tick);
        self.plan_at().into_iter().chain(tick).fold(self.next_chores, Instant::min)
    }

    fn keep_time(&mut self) -> Result<()> {
        let now = Instant::now();
        if self.settings.clock == Clock::Wall && now >= self.next_tick {
            self.next_tick = now + self.settings.tick();
            // Reports that wait in the stream are not silence. A failure is logged, and the next tick tries again.
            if !self.backlog {
                let _ = self.storing(|engine| engine.tick(clock::wall()));
            }
        }
        if let Some(burst) = self.burst.as_ref().filter(|_| self.plan_at().is_some_and(|at| at <= now)) {
            let limit = Duration::from_secs_f64(self.settings.time_limit);
            let deadline =
                (burst.latest + limit.saturating_sub(self.overhead.saturating_sub(GRACE))).max(now + limit / 3);
            let (basis, salt) = (self.engine.state.basis(), self.engine.state.revision());
            self.planner.run(move |context| context.correct(basis, deadline, salt))?;
            self.planning = Some((burst.latest, deadline));
        }
        self.use_the_quiet()?;
        if now >= self.next_chores {
            self.next_chores = now + CHORES_EVERY;
            self.do_chores(now);
        }
        Ok(())
    }

    fn use_the_quiet(&mut self) -> Result<()> {
        let state = &self.engine.state;
        if state.pending.is_some() {
            self.background.cut_short();
            self.at_leisure = false;
        } else if !std::mem::replace(&mut self.at_leisure, true) {
            let to_advise = self.owes_advice().then(|| state.clone());
            let searches = self.has_corrected
                && state.proposal.is_none()
                && self.settings.background_share > 0.0
                && matches!(self.settings.method, Method::Best | Method::Search);
            let (basis, to_beat) = (state.basis(), self.standing_objective() - self.least_background_gain());
            self.background.run(move |context| {
                to_advise.into_iter().for_each(|state| context.advise(&state));
                if searches
                    && to_beat > 0.0
                    && context.rest(Duration::from_secs_f64(context.settings.background_after_seconds))
                {
                    context.search_at_leisure(&basis, to_beat);
                }
            })?;
        }
        Ok(())
    }

    fn owes_advice(&self) -> bool {
        let state = &self.engine.state;
        self.settings.advice_seconds > 0.0 && self.advised < state.revision() && !state.escalations.is_empty()
    }

    /// The moves that led to the live plan are behind it.
    fn standing_objective(&self) -> f64 {
        let totals = self.engine.state.live.heading.totals;
        totals.objective() - totals.moved as f64 * self.engine.state.plant.move_cost
    }

    fn least_background_gain(&self) -> f64 {
        (self.standing_objective() * self.settings.background_gain_percent / 100.0).max(0.01)
    }

    fn is_about_the_live_plan(&self, situation: &Situation) -> bool {
        situation.previous.as_ref().is_some_and(|rows| Arc::ptr_eq(rows, self.engine.state.live.revised_rows()))
    }

    fn adopt(&mut self, Planned { planned_from, situation, verdict }: Planned, least_gain: f64) {
        let verdict = match verdict {
            Ok(verdict) => verdict,
            Err(faults) => {
                self.metrics.fallbacks.inc();
                tracing::error!(
                    fault = faults.0.first(),
                    "not even a shift gives a valid plan; the last revision stays"
                );
                self.not_before = Instant::now() + 10 * CHORES_EVERY;
                return self.announce();
            }
        };
        if let Some(reason) = &verdict.fell_back {
            self.metrics.fallbacks.inc();
            tracing::error!(reason, "the method gave no valid plan; falling back to a shift");
        }
        if self.storing(|engine| engine.adopt(planned_from, situation, verdict, least_gain)).unwrap_or(false) {
            self.has_corrected = true;
            let heading = &self.engine.state.live.heading;
            let totals = heading.totals;
            tracing::info!(
                revision = heading.revision,
                cost = totals.cost.0,
                moved = totals.moved,
                reason = heading.reason,
                "revised"
            );
        }
    }

    /// The sequence is read first, so that it never runs ahead of the number.
    fn how_far_published(&self) -> (u64, u64) {
        (self.followed.load(Ordering::Relaxed), self.published.load(Ordering::Relaxed))
    }

    fn do_chores(&mut self, now: Instant) {
        let (followed, published) = self.how_far_published();

        if published != self.engine.ledger.published {
            self.published_marks.push_back((now, published));
        }
        let old = self.published_marks.partition_point(|(at, _)| now.duration_since(*at) > OUTBOX_KEPT);
        let forgettable = self.published_marks.drain(..old).next_back().map(|(_, number)| number.min(published));
        let (probing, idle) = (
            self.store_trouble.is_some(),
            (self.burst.is_none() && !self.backlog) || self.engine.is_snapshot_overdue(),
        );
        let done = self.storing(|engine| {
            if probing || engine.ledger.owes_dispatch || published != engine.ledger.published {
                engine.note(|ledger| (ledger.followed, ledger.published) = (followed, published))?;
            }
            forgettable.map_or(Ok(()), |number| engine.store.forget_outgoing(number))?;
            if idle { engine.snapshot_if_due() } else { Ok(()) }
        });
        if done.is_ok() && self.store_trouble.take().is_some() {
            tracing::info!("storing works again");
            self.announce();
        }
    }
}
