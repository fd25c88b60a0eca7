//! How long each work takes in some futures, and when those that run now end.

use crate::facts::{Run, Spread};
use crate::model::Seconds;
use crate::planner::index::{MachineIx, NEVER, OrderIx, TaskIx, Time, to_time};
use crate::planner::placement::{LANES, Lanes, later, plus};
use crate::planner::problem::{Problem, StartedMaker};
use fastrand::Rng;
use std::array::from_fn;

/// Shuffling paces for each task would take longer than playing the futures out, so tasks take them
/// from a stock of this many, each turned by chance.
const STOCK: usize = 128;

/// All that is not known of a problem's times. Futures are drawn from it.
pub struct Uncertainty<'a> {
    pub problem: &'a Problem,
    pub spread: Spread,
    /// For each task: its mean real time over its planned time. That is 1 where the plant learns.
    biases: Vec<f32>,
    running: Vec<Running>,
    /// For each task that waits for a running batch: its release apart from that.
    own_releases: Vec<(TaskIx, Time)>,
}

/// A batch that runs now.
struct Running {
    machine: MachineIx,
    order: OrderIx,
    /// Rising, and equally likely. There is at least one.
    ends: Vec<Time>,
    /// The tasks that wait for it, each with the least time from its end to their start.
    followers: Vec<(TaskIx, Time)>,
}

/// One set of futures.
pub struct Draws {
    /// For each task, its real time over its planned time.
    pub paces: Vec<Lanes>,
    pub releases: Vec<Lanes>,
    /// When the started works of each machine have ended,
    pub machines_free: Vec<Lanes>,
    /// and those of each order.
    pub orders_started_until: Vec<Lanes>,
}

impl<'a> Uncertainty<'a> {
    pub fn new(problem: &'a Problem, spread: Spread) -> Self {
        let situation = &problem.situation;
        let first_machine = |task: TaskIx| problem.modes[task].first().map(|mode| mode.machine);
        let bias_of =
            |task: TaskIx| first_machine(task).map_or(1.0, |on| bias(problem, problem.batches[task].work, on));
        let mut uncertainty = Self {
            problem,
            spread,
            biases: problem.task_ids().map(bias_of).collect(),
            running: Vec::new(),
            own_releases: Vec::new(),
        };

        let mut running_of_work = Vec::with_capacity(situation.progress.len());
        for (work, progress) in situation.progress.iter().enumerate() {
            let first = uncertainty.running.len();
            for run in progress.runs.iter().filter(|run| !run.done) {
                uncertainty.running.extend(uncertainty.running_batch(work, run));
            }
            running_of_work.push(first..uncertainty.running.len());
        }
        for task in problem.task_ids() {
            let earlier = situation.network.before(problem.batches[task].work);
            uncertainty.link(task, earlier.flat_map(|earlier| running_of_work[earlier].clone()));
        }
        uncertainty
    }

    fn running_batch(&self, work: usize, run: &Run) -> Option<Running> {
        let situation = &self.problem.situation;
        let machine = situation.plant.machines.get_index_of(&run.machine)?.into();
        let order = situation.plant.orders.get_index_of(&situation.plant.works[work].order)?.into();
        let waits =
            situation.network.before(work).any(|earlier| situation.progress[earlier].runs.iter().any(|run| !run.done));
        let is_by_standard = !(run.estimated || run.paused || run.stalled || waits);
        let mut ends = if is_by_standard { self.possible_ends(work, machine, run) } else { Vec::new() };
        if ends.is_empty() {
            ends.push(self.problem.time(run.end));
        }
        Some(Running { machine, order, ends, followers: Vec::new() })
    }

    /// By the paces that it can still have, after the time that it has taken so far.
    fn possible_ends(&self, work: usize, machine: MachineIx, run: &Run) -> Vec<Time> {
        let problem = self.problem;
        let mut hours = problem.situation.hours_for(work, &run.machine);
        let ahead = hours.clone();
        hours.stops.extend(&run.pauses);
        let worked = hours.open_between(run.start, problem.situation.now);
        let mean = run.allowed.times(bias(problem, work, machine).into());
        let rests = self.spread.quantiles.iter().map(|&pace| mean.times(pace.into()) - worked);
        let end_after = |rest: Seconds| {
            // The machine's table is much quicker, and knows of no crews.
            if ahead.crews.is_empty() {
                return problem.machines[machine].open.fit(0, to_time(rest), true).end;
            }
            ahead.end_after(problem.situation.now, rest).map_or(NEVER, |end| problem.time(end))
        };
        rests.filter(|rest| *rest > Seconds::ZERO).map(end_after).filter(|end| *end < NEVER).collect()
    }

    /// Has the task wait for those running batches in each future, in place of their planned ends.
    fn link(&mut self, task: TaskIx, running: impl Iterator<Item = usize>) {
        let problem = self.problem;
        let plant = &*problem.situation.plant;
        let work = &plant.works[problem.batches[task].work];
        let mut waits = false;
        for number in running {
            let running = &mut self.running[number];
            let is_its_maker = |maker: &StartedMaker| maker.machine == running.machine;
            let mut gap = to_time(work.lag);
            if problem.started_makers[task].iter().any(is_its_maker) {
                // It can still end with the batch, less the time that it takes itself.
                gap -= problem.modes[task].iter().map(|mode| mode.duration).max().unwrap_or(0);
            }
            running.followers.push((task, gap));
            waits = true;
        }
        if waits {
            let order = &plant.orders[usize::from(problem.tasks[task].order)];
            let release = problem.time(work.release.unwrap_or(order.release).max(order.release));
            self.own_releases.push((task, release.max(problem.batches[task].target.unwrap_or(0))));
        }
    }

    pub fn draw(&self, rng: &mut Rng) -> Draws {
        let problem = self.problem;
        let stock: Vec<Lanes> = (0..STOCK.min(problem.tasks.len())).map(|_| self.paces(rng)).collect();
        let pace_of = |bias: &f32| {
            let paces = &stock[rng.usize(..stock.len())];
            let turn = rng.usize(..LANES);
            from_fn(|lane| bias * paces[(lane + turn) % LANES])
        };
        let everywhere = |time: Time| [time as f32; LANES];
        let mut draws = Draws {
            paces: self.biases.iter().map(pace_of).collect(),
            releases: problem.tasks.iter().map(|task| everywhere(task.release)).collect(),
            machines_free: problem.machines.iter().map(|machine| everywhere(machine.last_started.end)).collect(),
            orders_started_until: problem.orders.iter().map(|order| everywhere(order.started_until)).collect(),
        };
        self.draw_running(&mut draws, rng);
        draws
    }

    /// With a mean of exactly 1, so that no task is lucky or unlucky over all futures.
    fn paces(&self, rng: &mut Rng) -> Lanes {
        let paces = from_every_part(&self.spread.quantiles, rng);
        let mean = paces.iter().sum::<f32>() / LANES as f32;
        paces.map(|pace| pace / mean)
    }

    fn draw_running(&self, draws: &mut Draws, rng: &mut Rng) {
        const NOW: Lanes = [0.0; LANES];
        for &(task, release) in &self.own_releases {
            draws.releases[task] = plus(&NOW, release);
        }
        for running in &self.running {
            draws.machines_free[running.machine] = NOW;
            draws.orders_started_until[running.order] = NOW;
        }
        for running in &self.running {
            let ends = from_every_part(&running.ends, rng).map(|end| end as f32);
            let wait_for = |times: &mut Lanes, lag: Time| *times = later(times, &plus(&ends, lag));
            wait_for(&mut draws.machines_free[running.machine], 0);
            wait_for(&mut draws.orders_started_until[running.order], 0);
            for &(task, lag) in &running.followers {
                wait_for(&mut draws.releases[task], lag);
            }
        }
    }
}

/// What the log has taught of a work and the plan does not use.
fn bias(problem: &Problem, work: usize, machine: MachineIx) -> f32 {
    let plant = &*problem.situation.plant;
    match plant.works.get_index(work).zip(plant.machines.get_index(machine.into())) {
        Some(((id, work), (machine, _))) if !plant.learn => {
            problem.situation.floor.learned_pace(plant, id, work, machine) as f32
        }
        Some(_) | None => 1.0,
    }
}

/// One of `rising` from each of as many equal parts as there are lanes, shuffled. So few futures
/// then stand for many more that were drawn freely.
fn from_every_part<T: Copy>(rising: &[T], rng: &mut Rng) -> [T; LANES] {
    let mut drawn = from_fn(|lane| rising[(lane * rising.len() + rng.usize(..rising.len())) / LANES]);
    rng.shuffle(&mut drawn);
    drawn
}
