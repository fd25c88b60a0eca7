//! A plan with no search: whenever a machine is free, it takes the waiting task that is most costly
//! to keep waiting (Vepsalainen and Morton's apparent tardiness cost).

use super::index::{MachineIx, NEVER, TaskIx, Time};
use super::placement;
use super::problem::{Placement, Problem};
use super::timetable::Timetable;
use super::wishes::Wishes;
use itertools::Itertools;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many waiting tasks a machine weighs, which bounds the time for a choice. The rest stand
/// behind them by their latest starts.
const SHORTLIST: usize = 48;

/// A machine's standing idle counts against a task as this many times as much slack, since every
/// other task in the queue loses that time too.
const STANDING_WEIGHT: f32 = 6.0;

/// The proposal of the default rule.
pub fn by_urgency(problem: &Problem) -> Vec<Placement> {
    Dispatcher::new(problem).run(&Rule::new(problem, Tuning::default())).placements.clone()
}

/// The numbers from which a [`Rule`] is made. The search starts from the default, and varies them.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// How long later works are expected to take with their queueing, as a multiple of their durations.
    pub flow: f32,
    /// How far ahead a machine cares about due dates, in mean durations.
    pub look_ahead: f32,
    /// How much a task's own length counts against it.
    pub own_length: f32,
    /// How much its order's remaining work counts against it.
    pub remaining: f32,
    /// Among the branches of one order, how much each mean duration that is still to follow a task counts for it.
    pub tail: f32,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { flow: 1.4, look_ahead: 2.2, own_length: 0.85, remaining: 0.4, tail: 0.0 }
    }
}

/// What a dispatcher goes by.
#[derive(Clone, Debug)]
pub struct Rule {
    /// For each task: when it must start for its order to be on time.
    latest_starts: Vec<f32>,
    /// For each task: the logarithm of its urgency once that moment has come.
    urgencies: Vec<f32>,
    /// Over how many seconds of slack urgency falls by a factor of e.
    look_ahead: f32,
}

impl Rule {
    pub fn new(problem: &Problem, tuning: Tuning) -> Self {
        let durations: Vec<f32> = problem.task_ids().map(|task| problem.least_duration(task) as f32).collect();
        let mut latest_starts = vec![0.0; durations.len()];
        let mut urgencies = vec![0.0; durations.len()];
        let mut work_left = vec![0.0; problem.orders.len()];
        for &task in problem.sorted.iter().rev() {
            let order = problem.tasks[task].order;
            let duration = durations[task];
            let mut latest_end = match problem.batches[task].target {
                Some(target) => target as f32 + duration,
                None => problem.orders[order].due as f32,
            };
            for link in &problem.after[task] {
                let queueing = (tuning.flow - 1.0) * durations[link.task];
                let gap = placement::least_gap(link.kind) as f32;
                latest_end = latest_end.min(latest_starts[link.task] - gap - queueing);
            }
            latest_starts[task] = latest_end - duration;
            work_left[order] += duration;
            urgencies[task] = (problem.orders[order].urgency() as f32).ln()
                - tuning.own_length * (duration + 1.0).ln()
                - tuning.remaining * (work_left[order] + 1.0).ln();
        }
        let mean_duration = durations.iter().sum::<f32>() / durations.len().max(1) as f32;
        if tuning.tail > 0.0 {
            let tails = problem.tails();
            for order in problem.orders.iter().filter(|order| problem.has_branches(order)) {
                let longest = order.tasks.iter().map(|&task| tails[task]).fold(0.0, f32::max);
                for &task in &order.tasks {
                    urgencies[task] -= tuning.tail * (longest - tails[task]) / (1.0 + mean_duration);
                }
            }
        }
        Self { latest_starts, urgencies, look_ahead: tuning.look_ahead * (1.0 + mean_duration) }
    }

    /// Higher goes first.
    #[inline]
    fn priority(&self, task: TaskIx, now: Time) -> f32 {
        let slack = (self.latest_starts[task] - now as f32).max(0.0);
        self.urgencies[task] - slack / self.look_ahead
    }

    /// The priority as a time that need not be worked out again. Lower goes first.
    fn backlog_rank(&self, task: TaskIx, now: Time) -> Time {
        (self.latest_starts[task].max(now as f32) - self.urgencies[task] * self.look_ahead) as Time
    }
}

/// A task's arrival or a machine's turn to choose. One word, to keep the heap quick: the time in the
/// upper half, and the task or machine in the lower. At one time, arrivals come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event(u64);

impl Event {
    const TURN: u64 = 1 << 31;

    fn arrival(task: TaskIx, at: Time) -> Self {
        Self((at as u64) << 32 | u64::from(task.0))
    }

    fn turn(machine: MachineIx, at: Time) -> Self {
        Self((at as u64) << 32 | Self::TURN | u64::from(machine.0))
    }

    fn at(self) -> Time {
        (self.0 >> 32) as Time
    }

    fn is_turn(self) -> bool {
        self.0 & Self::TURN != 0
    }

    /// The task's or the machine's.
    fn number(self) -> u32 {
        (self.0 % Self::TURN) as u32
    }
}

/// Plays the plant forwards under a rule. Keeps its memory from run to run.
pub struct Dispatcher<'a> {
    problem: &'a Problem,
    timetable: Timetable<'a>,
    /// The tasks that go first, and what is wanted for them.
    leading: Vec<TaskIx>,
    leading_wishes: Wishes,
    /// For each task: how many that it waits for are not placed yet, or [`PLACED`].
    waits_for: Vec<u32>,
    events: BinaryHeap<Reverse<Event>>,
    /// For each machine. A task waits at every machine that may run it, until one has taken it.
    shortlists: Vec<Vec<TaskIx>>,
    backlogs: Vec<BinaryHeap<Reverse<(Time, TaskIx)>>>,
    /// For each machine, whether its turn is among the events.
    has_turn: Vec<bool>,
    /// For each task that has lacked material, when it was last to arrive again,
    put_off_until: Vec<Time>,
    /// and for each material, those that a task which produces it may bring back sooner.
    awaiting: Vec<Vec<TaskIx>>,
}

const PLACED: u32 = u32::MAX;

impl<'a> Dispatcher<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let machines = problem.machines.len();
        let is_in_a_load = |placement: &&Placement| problem.machines[placement.machine].capacity.is_some();
        let loads =
            problem.previous.iter().filter(|placement| problem.tasks[placement.task].leading).filter(is_in_a_load);
        let leading_wishes = Wishes::new(problem, &loads.copied().collect::<Vec<_>>());
        Self {
            problem,
            leading: leading_wishes.in_order(problem, problem.leading.iter().copied()),
            leading_wishes,
            timetable: Timetable::new(problem),
            waits_for: Vec::new(),
            events: BinaryHeap::new(),
            shortlists: vec![Vec::new(); machines],
            backlogs: vec![BinaryHeap::new(); machines],
            has_turn: vec![false; machines],
            put_off_until: vec![0; problem.tasks.len()],
            awaiting: vec![Vec::new(); problem.materials.len()],
        }
    }

    pub fn run(&mut self, rule: &Rule) -> &Timetable<'a> {
        self.begin();
        while let Some(Reverse(event)) = self.events.pop() {
            if event.is_turn() {
                self.take_turn(MachineIx(event.number()), event.at(), rule);
            } else {
                self.arrive(TaskIx(event.number()), event.at(), rule);
            }
        }
        // Any that are left wait for each other's products, and never end.
        for &task in self.problem.sorted.iter().filter(|_| self.problem.has_production) {
            if self.waits_for[task] != PLACED && !self.problem.tasks[task].leading {
                self.timetable.place_best(task);
            }
        }
        &self.timetable
    }

    /// Frozen tasks, and those that they wait for, go first and as the previous plan had them.
    fn begin(&mut self) {
        let problem = self.problem;
        let is_leading = |task: TaskIx| problem.tasks[task].leading;
        self.timetable.clear();
        self.timetable.place_in_order(&self.leading, &self.leading_wishes);
        self.put_off_until.fill(0);
        self.awaiting.iter_mut().for_each(Vec::clear);
        self.waits_for.clear();
        for task in problem.task_ids() {
            let awaited = problem.before[task].iter().filter(|link| !is_leading(link.task)).count();
            self.waits_for.push(awaited as u32);
            if awaited == 0 && !is_leading(task) {
                self.expect(task);
            }
        }
    }

    /// For a task that waits for nothing unplaced.
    fn expect(&mut self, task: TaskIx) {
        self.events.push(Reverse(Event::arrival(task, self.timetable.ready(task))));
    }

    fn arrive(&mut self, task: TaskIx, now: Time, rule: &Rule) {
        if self.waits_for[task] == PLACED {
            return;
        }
        if self.problem.batches[task].pieces == 0 {
            self.place(task, now);
            return;
        }
        for mode in &self.problem.modes[task] {
            if self.shortlists[mode.machine].len() < SHORTLIST {
                self.shortlists[mode.machine].push(task);
            } else {
                self.backlogs[mode.machine].push(Reverse((rule.backlog_rank(task, now), task)));
            }
            self.give_turn(mode.machine, now);
        }
    }

    /// The machine chooses when it is next free and open.
    fn give_turn(&mut self, machine: MachineIx, now: Time) {
        if self.has_turn[machine] {
            return;
        }
        self.has_turn[machine] = true;
        let at = placement::next_open(self.problem, machine, now.max(self.timetable.busy_until(machine)));
        self.events.push(Reverse(Event::turn(machine, at)));
    }

    fn take_turn(&mut self, machine: MachineIx, now: Time, rule: &Rule) {
        self.has_turn[machine] = false;
        self.refill_shortlist(machine);
        // Another machine's choice may have been placed here since this turn was given.
        if self.timetable.busy_until(machine) <= now && !self.shortlists[machine].is_empty() {
            let index = self.most_urgent(machine, now, rule);
            let task = self.shortlists[machine].swap_remove(index);
            if self.supplied(task) > now {
                self.put_off(task, now);
            } else if !self.place_in_load(task, machine, now, rule) {
                self.place(task, now);
            }
        }
        if !self.shortlists[machine].is_empty() || !self.backlogs[machine].is_empty() {
            self.give_turn(machine, now);
        }
    }

    fn supplied(&self, task: TaskIx) -> Time {
        self.timetable.supplied([(task, self.problem.batches[task].pieces)])
    }

    /// It arrives again when its material does, so that no machine stands waiting for that.
    fn put_off(&mut self, task: TaskIx, now: Time) {
        let until = self.supplied(task).max(now);
        let is_news = std::mem::replace(&mut self.put_off_until[task], until) != until;
        if is_news && until < NEVER {
            self.events.push(Reverse(Event::arrival(task, until)));
        }
        for used in self.problem.consumes[task].iter().filter(|_| until > now) {
            self.awaiting[used.material].push(task);
        }
    }

    fn refill_shortlist(&mut self, machine: MachineIx) {
        let shortlist = &mut self.shortlists[machine];
        shortlist.retain(|&task| self.waits_for[task] != PLACED);
        while shortlist.len() < SHORTLIST
            && let Some(Reverse((_, task))) = self.backlogs[machine].pop()
        {
            if self.waits_for[task] != PLACED {
                shortlist.push(task);
            }
        }
    }

    /// Its index in the machine's shortlist, which is not empty.
    fn most_urgent(&self, machine: MachineIx, now: Time, rule: &Rule) -> usize {
        let shortlist = &self.shortlists[machine];
        if shortlist.len() == 1 {
            return 0;
        }
        let mut best = 0;
        let mut best_score = f32::NEG_INFINITY;
        for (index, &task) in shortlist.iter().enumerate() {
            let mut score = rule.priority(task, now);
            if let Some(standing) = self.standing(machine, task, now) {
                score -= standing as f32 * STANDING_WEIGHT / rule.look_ahead;
            }
            if score > best_score {
                best = index;
                best_score = score;
            }
        }
        best
    }

    /// The open time for which the machine would stand before `task`: for a changeover, a crew, lots or a
    /// long enough stretch. `None` where none of these can arise.
    #[inline]
    fn standing(&self, machine: MachineIx, task: TaskIx, now: Time) -> Option<Time> {
        let problem = self.problem;
        let info = &problem.tasks[task];
        if !problem.machines[machine].has_changeovers()
            && !info.needs_crew
            && !info.is_special
            && info.attendance == 0
            && info.pausable
        {
            return None;
        }
        let fit = self.timetable.fit(task, problem.mode_on(task, machine)?, problem.batches[task].pieces, now);
        Some(problem.machines[machine].open.between(now, fit.times.start.min(NEVER - 1)))
    }

    /// On the machine that ends it soonest, which need not be the one that chose it.
    fn place(&mut self, task: TaskIx, now: Time) {
        self.timetable.place_best(task);
        self.note_placed(task, now);
    }

    /// Fills a load for the task with the most urgent that wait. False if none of them can share it.
    fn place_in_load(&mut self, task: TaskIx, machine: MachineIx, now: Time, rule: &Rule) -> bool {
        let problem = self.problem;
        if problem.machines[machine].capacity.is_none() {
            return false;
        }
        let spot_of =
            |task: TaskIx| Some(problem.spot(task, problem.mode_on(task, machine)?, problem.batches[task].pieces));
        let waiting = &mut self.shortlists[machine];
        waiting.sort_by(|&a, &b| rule.priority(b, now).total_cmp(&rule.priority(a, now)));
        let mut members = Vec::from_iter(spot_of(task));
        for spot in waiting.iter().filter_map(|&other| spot_of(other)) {
            let is_new = members.iter().all(|member| member.task != spot.task);
            if is_new
                && self.timetable.ready(spot.task) <= now
                && placement::may_share(problem, members.iter().copied(), spot)
                && self.timetable.supplied(members.iter().chain([&spot]).map(|spot| (spot.task, spot.pieces))) <= now
            {
                members.push(spot);
            }
        }
        if members.len() < 2 {
            return false;
        }
        let placed =
            self.timetable.place_load(members.iter().map(|spot| Placement::new(spot.task, machine, spot.pieces)));
        for member in &members[..placed] {
            self.note_placed(member.task, now);
        }
        placed > 0
    }

    fn note_placed(&mut self, task: TaskIx, now: Time) {
        self.waits_for[task] = PLACED;
        for used in &self.problem.produces[task] {
            for other in std::mem::take(&mut self.awaiting[used.material]).into_iter().sorted_unstable().dedup() {
                if self.waits_for[other] != PLACED {
                    self.put_off(other, now);
                }
            }
        }
        for link in &self.problem.after[task] {
            self.waits_for[link.task] -= 1;
            if self.waits_for[link.task] == 0 {
                self.expect(link.task);
            }
        }
    }
}
