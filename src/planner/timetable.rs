//! Times tasks one after another, each at the end of its machine's queue. This is how a proposal
//! first gets times, and how its mistakes are mended.

use super::index::{MachineIx, NEVER, TaskIx, Time};
use super::placement::{self, Placer};
use super::problem::{Mode, Placement, Problem, Spot, Times, awaited_first};

/// The tasks placed so far. Each must be placed after all that it waits for, and is never moved.
#[derive(Clone)]
pub struct Timetable<'a> {
    problem: &'a Problem,
    /// For each machine, the task at the end of its queue.
    last_on: Vec<TaskIx>,
    crews_free_at: Vec<Time>,
    /// For each task; meaningless until it is placed.
    pub times: Vec<Times>,
    /// For each task, where it stands once it has a machine.
    spots: Vec<Option<Spot>>,
    /// In the order in which they were made.
    pub placements: Vec<Placement>,
}

/// Where and when a task would run.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub spot: Spot,
    pub times: Times,
}

impl<'a> Timetable<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            last_on: vec![TaskIx::NONE; problem.machines.len()],
            crews_free_at: problem.crews_free_at.clone(),
            times: vec![Times::default(); problem.tasks.len()],
            spots: vec![None; problem.tasks.len()],
            placements: Vec::with_capacity(problem.tasks.len()),
        }
    }

    /// Follows `proposal` as far as the rules allow. A task that it leaves out goes last, unless
    /// another waits for it; a machine that cannot run its task is replaced by the one that ends it soonest.
    pub fn following(problem: &'a Problem, proposal: &[Placement]) -> Self {
        let wishes = wishes(problem, proposal);
        let proposed = proposal.iter().map(|placement| placement.task);
        let wanted = problem.leading.iter().copied().chain(proposed).chain(problem.task_ids());
        let mut timetable = Self::new(problem);
        for task in awaited_first(&problem.before, problem.tasks.len(), wanted) {
            timetable.place(wishes[task]);
        }
        timetable
    }

    /// Takes every task out again, and keeps the memory.
    pub fn clear(&mut self) {
        self.last_on.fill(TaskIx::NONE);
        self.crews_free_at.copy_from_slice(&self.problem.crews_free_at);
        self.placements.clear();
    }

    #[inline]
    fn placer(&self) -> Placer<'_, impl Fn(TaskIx) -> Times> {
        Placer::new(self.problem, |task| self.times[task])
    }

    pub fn ready(&self, task: TaskIx) -> Time {
        self.placer().ready(task).min(NEVER)
    }

    /// When the last work in the machine's queue ends.
    pub fn busy_until(&self, machine: MachineIx) -> Time {
        match self.last_on[machine].some() {
            Some(last) => self.times[last].end,
            None => self.problem.machines[machine].last_started.end,
        }
    }

    /// At the end of the queue of the mode's machine, from `ready` on.
    #[inline]
    pub fn fit(&self, task: TaskIx, mode: Mode, pieces: u32, ready: Time) -> Fit {
        let spot = self.problem.spot(task, mode, pieces).behind(self.last_on[mode.machine]);
        let ready = if self.problem.tasks[task].is_special { ready.max(self.lots_allow(spot)) } else { ready };
        Fit { spot, times: self.placer().earliest_with_crews(spot, ready, &self.crews_free_at) }
    }

    fn lots_allow(&self, spot: Spot) -> Time {
        placement::lots_allow(self.problem, spot, |task| Some((self.spots[task]?, self.times[task])))
    }

    /// With its present share of pieces, on the machine that ends it soonest.
    pub fn place_best(&mut self, task: TaskIx) {
        self.place(Placement { task, machine: MachineIx::NONE, pieces: self.problem.batches[task].pieces });
    }

    fn place(&mut self, wish: Placement) {
        let task = wish.task;
        self.spots[task] = None;
        if wish.pieces == 0 {
            let times = self.placer().without_machine(task);
            self.times[task] = times;
            self.placements.push(Placement::empty(task));
            return;
        }
        let Some(Fit { spot, times }) = self.choose(wish) else {
            self.times[task] = Times::NEVER;
            self.placements.push(Placement { machine: MachineIx::NONE, ..wish });
            return;
        };
        self.times[task] = times;
        self.spots[task] = Some(spot);
        self.placements.push(Placement { machine: spot.machine, ..wish });
        // A task that fits nowhere takes up nothing, so that it strands only what waits for it.
        if times.end < NEVER {
            self.last_on[spot.machine] = task;
            placement::occupy_crews(self.problem, spot, times.end, &mut self.crews_free_at);
        }
    }

    /// The machine wished for, if it can run the task; or else the one that ends it soonest.
    fn choose(&self, wish: Placement) -> Option<Fit> {
        let ready = self.ready(wish.task);
        let fit_on = |mode: Mode| self.fit(wish.task, mode, wish.pieces, ready);
        if let Some(fit) = self.problem.mode_on(wish.task, wish.machine).map(fit_on)
            && fit.times.end < NEVER
        {
            return Some(fit);
        }
        // Of two that end together, the later start takes up less of its machine.
        self.problem.modes[wish.task].iter().copied().map(fit_on).min_by_key(|fit| (fit.times.end, -fit.times.start))
    }
}

/// For each task, what `proposal` wants for it. Shares that a work cannot have give way to its present ones.
fn wishes(problem: &Problem, proposal: &[Placement]) -> Vec<Placement> {
    let left_open = |task| Placement { task, machine: MachineIx::NONE, pieces: problem.batches[task].pieces };
    let mut wishes: Vec<Placement> = problem.task_ids().map(left_open).collect();
    for placement in proposal {
        wishes[placement.task] = *placement;
    }
    for first in problem.task_ids().filter(|&task| problem.is_first_batch(task)) {
        let batch = &problem.batches[first];
        let shared: u64 = problem.batches_of(first).map(|task| u64::from(wishes[task].pieces)).sum();
        if batch.divisible && wishes[first].pieces > 0 && shared == u64::from(batch.total) {
            continue;
        }
        for task in problem.batches_of(first) {
            wishes[task].pieces = problem.batches[task].pieces;
        }
    }
    wishes
}
