//! A draft, played out in one set of futures. It follows the draft's changes, and works out again
//! only what they reach.

use super::draws::Draws;
use super::prices::{IDLE_HORIZON, Prices};
use crate::planner::draft::{Draft, Slot};
use crate::planner::index::{MachineIx, OrderIx, TaskIx, Time};
use crate::planner::placement::{
    LANES, Lanes, Workload, hands_on_lots, later, least_gap, place_in_lanes, ready_in_lanes, started_lots_allow,
};
use crate::planner::problem::{Link, Problem, Supplied};
use std::array::from_fn;

/// Every task's end in each future, and the mean cost of that.
pub struct Playout<'a> {
    problem: &'a Problem,
    prices: &'a Prices,
    draws: Draws,
    /// For each task: its place when it was last played out, with what it was charged there,
    played: Vec<Played>,
    ends: Vec<Lanes>,
    /// and whether something that it waits for has changed since.
    is_stale: Vec<bool>,
    order_costs: Vec<f32>,
    total: f64,
    undo: Undo,
}

#[derive(Clone, Copy)]
struct Played {
    place: Place,
    charge: f32,
}

/// All that a draft decides about a task's times.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    machine: MachineIx,
    prev: TaskIx,
    duration: Time,
    not_before: Time,
    joins: bool,
    /// Tells one set of tasks behind it in its load from another.
    mates: u32,
    /// The task that brings the last of its materials, if one does.
    producer: TaskIx,
}

impl Place {
    /// Differs from every real one.
    const NOWHERE: Self = Self {
        machine: MachineIx::NONE,
        prev: TaskIx::NONE,
        duration: -1,
        not_before: 0,
        joins: false,
        mates: 0,
        producer: TaskIx::NONE,
    };

    #[inline(always)]
    fn of(draft: &Draft, task: TaskIx) -> Self {
        let slot = draft.slot(task);
        let mut not_before = slot.hold;
        // Crews are not played out. A task that waits for one waits as long in every future.
        if draft.problem.tasks[task].needs_crew && draft.waits_for_crew(task) {
            not_before = draft.times(task).start;
        }
        let Slot { machine, prev, duration, joins, .. } = *slot;
        let place = Self { machine, prev, duration, not_before, joins, mates: 0, producer: TaskIx::NONE };
        if draft.problem.tasks[task].is_special && draft.has_machine(task) {
            place.of_special(draft, task)
        } else {
            place
        }
    }

    #[inline(never)]
    fn of_special(mut self, draft: &Draft, task: TaskIx) -> Self {
        self.not_before = self.not_before.max(started_lots_allow(draft.problem, draft.spot(task)));
        if self.joins {
            return self;
        }
        let supplied =
            draft.members_from(task).map(|member| draft.supplied(member)).fold(Supplied::AT_ONCE, Supplied::and);
        self.producer = supplied.by;
        if supplied.by.is_none() {
            self.not_before = self.not_before.max(supplied.at);
        }
        for mate in draft.members_from(task).skip(1) {
            self.duration = self.duration.max(draft.slot(mate).duration);
            self.not_before = self.not_before.max(draft.slot(mate).hold);
            self.mates = self.mates.rotate_left(u32::BITS / 3) ^ (mate.0 + 1);
        }
        self
    }
}

/// What the last [`Playout::follow`] has replaced.
#[derive(Default)]
struct Undo {
    tasks: Vec<(TaskIx, Played, Lanes)>,
    orders: Vec<(OrderIx, f32)>,
    total: f64,
}

impl<'a> Playout<'a> {
    pub fn new(draft: &Draft<'a>, prices: &'a Prices, draws: Draws) -> Self {
        let problem = draft.problem;
        let tasks = problem.tasks.len();
        let mut playout = Self {
            problem,
            prices,
            draws,
            played: vec![Played { place: Place::NOWHERE, charge: 0.0 }; tasks],
            ends: vec![[0.0; LANES]; tasks],
            is_stale: vec![false; tasks],
            order_costs: vec![0.0; problem.orders.len()],
            total: 0.0,
            undo: Undo::default(),
        };
        playout.follow(draft);
        playout
    }

    /// The draft's cost plus penalty, with its lateness as the futures have it and with all [`Prices`].
    pub fn cost(&self, draft: &Draft) -> f64 {
        self.total + draft.cost_but_lateness()
    }

    /// Catches up with the draft, which has been retimed. Returns the number of tasks that this took.
    pub fn follow(&mut self, draft: &Draft) -> u64 {
        self.undo.tasks.clear();
        self.undo.orders.clear();
        self.undo.total = self.total;
        for &task in draft.list() {
            let place = Place::of(draft, task);
            if std::mem::take(&mut self.is_stale[task]) || place != self.played[task].place {
                self.play(draft, task, place);
            }
        }
        for number in 0..self.undo.orders.len() {
            let (order, _) = self.undo.orders[number];
            let cost = self.order_cost(order);
            self.total += f64::from(cost) - f64::from(std::mem::replace(&mut self.order_costs[order], cost));
        }
        self.undo.tasks.len() as u64
    }

    /// Goes back to before the last [`Self::follow`].
    pub fn roll_back(&mut self) {
        for &(task, played, ends) in &self.undo.tasks {
            self.played[task] = played;
            self.ends[task] = ends;
        }
        for &(order, cost) in &self.undo.orders {
            self.order_costs[order] = cost;
        }
        self.total = self.undo.total;
    }

    #[inline(always)]
    fn play(&mut self, draft: &Draft, task: TaskIx, place: Place) {
        let problem = self.problem;
        let mut ends = self.ready(draft, task, place.not_before);
        let mut charge = self.prices.of_place(task, place.machine, place.prev);
        if let Some(producer) = place.producer.some() {
            ends = later(&ends, &self.ends[producer]);
        }
        if place.joins {
            ends = self.ends[place.prev];
        } else if place.machine.is_some() {
            let spot = draft.spot(task);
            let mut workload = Workload::of_task(problem, spot);
            if place.mates != 0 {
                workload = Workload::of_load(&draft.load_led_by(task));
                ends = draft
                    .members_from(task)
                    .skip(1)
                    .fold(ends, |ready, mate| later(&ready, &self.ready(draft, mate, 0)));
            }
            let free = place.prev.some().map_or(&self.draws.machines_free[place.machine], |prev| &self.ends[prev]);
            let times = place_in_lanes(problem, spot, workload, &ends, free, &self.draws.paces[task]);
            charge += self.prices.idle_rate * idle_time(free, &times.start);
            ends = times.end;
        }
        let played = std::mem::replace(&mut self.played[task], Played { place, charge });
        let old_ends = std::mem::replace(&mut self.ends[task], ends);
        self.undo.tasks.push((task, played, old_ends));
        self.total += f64::from(charge) - f64::from(played.charge);

        // With no early exit, the lanes are compared side by side.
        let has_changed = (0..LANES).fold(false, |changed, lane| changed | (ends[lane] != old_ends[lane]));
        if !has_changed && played.place != Place::NOWHERE {
            return;
        }
        for follower in problem.after[task].iter().map(|link| link.task).chain(draft.slot(task).next.some()) {
            self.is_stale[follower] = true;
        }
        let info = &problem.tasks[task];
        if info.is_special {
            for link in &problem.after[task] {
                self.is_stale[draft.leader(link.task)] = true;
            }
            for used in problem.produces[task].iter().flat_map(|made| &problem.materials[made.material].consumers) {
                if draft.supplied_with(used).by == task {
                    self.is_stale[draft.leader(used.task)] = true;
                }
            }
        }
        if info.is_last {
            self.undo.orders.push((info.order, self.order_costs[info.order]));
        }
    }

    #[inline(always)]
    fn ready(&self, draft: &Draft, task: TaskIx, not_before: Time) -> Lanes {
        let release = later(&self.draws.releases[task], &[not_before as f32; LANES]);
        // Two tasks that overlap do so by as much in every future.
        let overlap = |link: &Link| draft.allowed_by(task, link) - draft.times(link.task).end;
        let gap_of = |link: &Link| if hands_on_lots(link) { overlap(link) } else { least_gap(link.kind) };
        ready_in_lanes(self.problem, task, release, &self.ends, gap_of)
    }

    pub fn completion(&self, order: OrderIx) -> Lanes {
        let last_ends = self.problem.orders[order].last_tasks.iter().map(|&task| &self.ends[task]);
        last_ends.fold(self.draws.orders_started_until[order], |latest, ends| later(&latest, ends))
    }

    fn order_cost(&self, index: OrderIx) -> f32 {
        let order = &self.problem.orders[index];
        let completion = self.completion(index);
        let cost = |end: f32| order.late_cost_at(end) + self.prices.flow_rate * end;
        mean(&completion.map(cost))
    }
}

/// The mean time, within the horizon, for which a machine stands from `free` to `start`.
#[inline(always)]
fn idle_time(free: &Lanes, start: &Lanes) -> f32 {
    const HORIZON: f32 = IDLE_HORIZON as f32;
    let idle = from_fn(|lane| if start[lane] < HORIZON { start[lane] } else { HORIZON } - free[lane]);
    mean(&later(&idle, &[0.0; LANES]))
}

#[inline(always)]
fn mean(lanes: &Lanes) -> f32 {
    // Four sums side by side, since the compiler may not reorder one long sum of floats.
    let (quarters, _) = lanes.as_chunks::<4>();
    let sums = quarters.iter().fold([0.0; 4], |sums: [f32; 4], quarter| from_fn(|lane| sums[lane] + quarter[lane]));
    sums.iter().sum::<f32>() / LANES as f32
}
