//! `replan serve`: opens the log, and wires it to the broker and the web.

use super::{Place, path_flag};
use crate::correction::{self, Verdict};
use crate::daemon::{self, Engine, Handle, Seed};
use crate::formats::{files, tables};
use crate::model::{Faults, Plant, Schedule};
use crate::nats::{self, PrivateBroker};
use crate::planner::{Budget, Method, Request};
use crate::settings::{Clock, Settings};
use crate::state::State;
use crate::store::{Reader, Store};
use crate::{check, client, clock, web};
use anyhow::{Result, anyhow, bail};
use clap::Args;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};
use tokio::task::JoinSet;

#[derive(Args)]
pub struct Serve {
    /// The plant file, which seeds an empty log
    #[arg(long, value_name = "PLANT")]
    model: Option<PathBuf>,
    /// Its approved plan [default: the daemon makes one]
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Where to serve HTTP [default: 127.0.0.1:8080, or any free port]
    #[arg(long, value_name = "ADDR")]
    http: Option<String>,
    /// With "events", now is the latest time that an event has named [default: wall]
    #[arg(long, value_parser = ["wall", "events"])]
    clock: Option<String>,
    /// How corrections are made [default: best]
    #[arg(long, value_parser = super::planning::one_of(Method::FOR_CORRECTING))]
    method: Option<Method>,
    /// Seconds for each correction [default: 0.2]
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<String>,
    /// This daemon's name, if the plant has standbys
    #[arg(long, value_name = "NAME")]
    node: Option<String>,
    /// [default: text]
    #[arg(long, value_parser = ["text", "json"])]
    log_format: Option<String>,
    #[command(flatten)]
    forms: super::inputs::Forms,
    #[command(flatten)]
    place: Place,
}

impl Serve {
    pub async fn run(self) -> Result<()> {
        let own = [
            path_flag("model", self.model.as_ref()),
            path_flag("plan", self.plan.as_ref()),
            ("http", self.http),
            ("clock", self.clock),
            ("method", self.method.map(|method| method.name().into())),
            ("time_limit", self.time_limit),
            ("log_format", self.log_format),
            ("node", self.node),
        ];
        let mut settings = self.place.settings(&[&own[..], &self.forms.flags()].concat())?;
        super::start_logging(&settings.log, settings.log_format)?;
        let interrupted = super::interrupted()?;
        if settings.start.is_none() && settings.model.as_deref().is_some_and(tables::is_table) {
            // Or a table with no start would be another plant tomorrow.
            settings.start =
                Reader::open(&settings.db).and_then(|log| log.seed()).ok().map(|first| first.plant.start.to_string());
        }
        let plant = settings.model.as_deref().map(|path| files::plant(path, reading(&settings))).transpose()?;
        let approved = |plant: &Plant| {
            settings.plan.as_deref().map(|path| Ok(files::plan(path, plant, reading(&settings))?.schedule)).transpose()
        };
        if settings.node.is_some() {
            return super::failover::serve(
                settings.clone(),
                plant.as_ref(),
                || open(&settings, plant.clone(), approved),
                interrupted,
            )
            .await;
        }
        let mut running = Running::start(open(&settings, plant, approved)?, settings, None).await?;
        let daemon = running.daemon.clone();
        let outcome = tokio::select! {
            () = interrupted => Ok(()),
            () = super::systemd::report(Some(&daemon)) => Ok(()),
            failure = running.failure() => Err(failure),
        };
        running.stop().await?;
        outcome
    }
}

fn reading(settings: &Settings) -> tables::Reading<'_> {
    tables::Reading { settings, note: &|note| tracing::info!("{note}") }
}

/// Resumes the log, or seeds an empty one.
pub fn open(
    settings: &Settings,
    plant: Option<Plant>,
    approved: impl FnOnce(&Plant) -> Result<Option<Schedule>, Faults>,
) -> Result<Engine> {
    let database = settings.db.display();
    let needs_model = || Faults::from(format!("{database} holds no log yet; give the plant file with --model"));
    if plant.is_none() && !settings.db.exists() {
        bail!(needs_model());
    }
    let (store, shared) = (Store::open(&settings.db)?, Arc::new(settings.clone()));
    if store.reader().ledger()?.is_none() {
        let plant = plant.ok_or_else(needs_model)?;
        let approved = approved(&plant)?;
        return Engine::seed(store, seed(plant, approved, settings)?, shared);
    }
    if let Some(difference) =
        plant.map(|plant| store.reader().seed().map(|first| difference(&first.plant, &plant))).transpose()?.flatten()
    {
        bail!(Faults::from(format!(
            "the --model differs from the plant that {database} was started with: {difference}. The log is the truth, so leave out --model and send the changes with `replan sync`, or start a new log with another --db"
        )));
    }
    Engine::resume(store, shared)
}

fn difference(stored: &Plant, given: &Plant) -> Option<String> {
    fn first<K: std::fmt::Debug + std::hash::Hash + Eq, V: PartialEq>(
        kind: &str,
        a: &crate::model::Map<K, V>,
        b: &crate::model::Map<K, V>,
    ) -> Option<String> {
        a.keys().chain(b.keys()).find(|id| a.get(*id) != b.get(*id)).map(|id| format!("{kind} {id:?} is not the same"))
    }
    (stored != given).then(|| {
        let renamed = (stored.name != given.name).then(|| format!("that plant is named {:?}", stored.name));
        renamed
            .or_else(|| first("machine", &stored.machines, &given.machines))
            .or_else(|| first("resource", &stored.resources, &given.resources))
            .or_else(|| first("calendar", &stored.calendars, &given.calendars))
            .or_else(|| first("work", &stored.works, &given.works))
            .or_else(|| first("order", &stored.orders, &given.orders))
            .unwrap_or_else(|| "its rules, crews, routings, elements or accumulators are not the same".into())
    })
}

fn seed(plant: Plant, approved: Option<Schedule>, settings: &Settings) -> Result<Seed> {
    let now = if approved.is_none() && settings.clock == Clock::Wall { clock::wall() } else { plant.start };
    let plant = Arc::new(plant);
    let situation = State::new(plant.clone(), now).basis().situation();
    let first_plan = match approved {
        Some(schedule) => {
            let faults = check::violations(&situation, &schedule)
                .into_iter()
                .map(|fault| format!("the --plan is not valid: {fault}"));
            Faults(faults.collect()).or(Verdict::on(&situation, schedule, "approved"))?
        }
        None => {
            let deadline = Instant::now() + Duration::from_secs_f64(settings.first_plan_time_limit);
            let like =
                Budget { threads: clock::threads(settings.threads), seed: settings.seed, ..Budget::iterations(0) };
            clock::until(deadline, &AtomicBool::new(false), like, |budget| {
                correction::plan(&situation, &Request::new(Method::Best, budget))
            })?
        }
    };
    Ok(Seed { plant, now, first_plan, log_id: format!("{:016x}", fastrand::u64(..)) })
}

/// A daemon at work, with its broker if that is a private one.
pub struct Running {
    pub daemon: Handle,
    pub http: SocketAddr,
    /// `None` with no broker.
    pub nats: Option<String>,
    tasks: JoinSet<Result<()>>,
    worker: tokio::task::JoinHandle<Result<()>>,
    _broker: Option<PrivateBroker>,
}

impl Running {
    pub async fn start(engine: Engine, settings: Settings, lease: Option<nats::Lease>) -> Result<Self> {
        let listener = web::listen(&settings).await?;
        let http = listener.local_addr()?;
        let program = if settings.nats.is_none() { PrivateBroker::find(&settings)? } else { None };
        let broker = program.map(|program| PrivateBroker::start(&program, &settings.db)).transpose()?;
        let nats = settings.nats.clone().or(broker.as_ref().map(|broker| broker.address.clone()));
        let address_file = client::http_address_file(&settings.db);
        match (&broker, &nats) {
            (Some(broker), _) => tracing::info!(nats = broker.address, "started a private broker"),
            (None, None) => tracing::warn!(
                "no nats-server was found, so events are taken over HTTP alone; to use NATS, {}",
                nats::HOW_TO_GET_ONE
            ),
            (None, Some(_)) => {}
        }
        if nats.is_none() {
            std::fs::write(address_file, format!("http://{http}"))?;
        } else if address_file.exists() {
            std::fs::remove_file(address_file)?;
        }
        let (daemon, thread) = daemon::start(engine, Arc::new(settings))?;
        tracing::info!(plant = %daemon.plant, revision = daemon.status().revision, console = format!("http://{http}"), "serving");
        let mut tasks = JoinSet::new();
        tasks.spawn(web::serve(listener, daemon.clone()));
        match nats.clone() {
            Some(address) => tasks.spawn(nats::serve(daemon.clone(), address, lease)),
            None => tasks.spawn(daemon.clone().do_without_broker()),
        };
        let worker =
            tokio::task::spawn_blocking(move || thread.join().map_err(|_| anyhow!("the plant's thread panicked"))?);
        Ok(Self { daemon, http, nats, tasks, worker, _broker: broker })
    }

    pub async fn ready(&mut self) -> Result<()> {
        let mut trouble = self.daemon.broker_trouble.subscribe();
        tokio::select! {
            _ = trouble.wait_for(Option::is_none) => Ok(()),
            failure = self.failure() => Err(failure),
        }
    }

    /// Resolves only if a part of the daemon ends, which none should.
    pub async fn failure(&mut self) -> anyhow::Error {
        let mut vitals = self.daemon.vitals.clone();
        tokio::select! {
            Some(ended) = self.tasks.join_next() => ended.unwrap_or_else(|panic| Err(panic.into())).err().unwrap_or_else(|| anyhow!("a task ended")),
            _ = vitals.wait_for(|_| false) => anyhow!("the plant's thread ended"),
        }
    }

    /// Finishes the transaction in hand, and gives the outbox a moment to empty.
    pub async fn stop(mut self) -> Result<()> {
        let deadline = Instant::now() + Duration::from_millis(500);
        while self.daemon.status().outbox > 0 && self.daemon.trouble().is_none() && Instant::now() < deadline {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        self.tasks.shutdown().await;
        self.daemon.stop();
        self.worker.await??;
        tracing::info!("stopped");
        Ok(())
    }
}
