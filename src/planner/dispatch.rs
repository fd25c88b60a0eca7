//! A plan with no search: whenever a machine is free, it takes the waiting task that is most costly
//! to keep waiting (Vepsalainen and Morton's apparent tardiness cost).

use super::index::{LaneIx, NEVER, TaskIx, Time};
use super::problem::{Problem, Step};
use super::timing::{Builder, Fit};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many waiting tasks a machine weighs; the rest stand behind them by their latest starts.
const SHORTLIST: usize = 48;

/// A machine's standing idle counts against a task as this many times as much slack.
const STANDING_WEIGHT: f32 = 6.0;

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

/// The numbers from which a [`Rule`] is made.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// How long later works are expected to take, as a multiple of their own durations.
    pub flow: f32,
    /// In mean durations.
    pub look_ahead: f32,
    /// How much a task's own length, and its order's remaining work, count against it.
    pub own_length: f32,
    pub remaining: f32,
}

impl Default for Style {
    fn default() -> Self {
        Self { flow: 1.4, look_ahead: 2.2, own_length: 0.85, remaining: 0.4 }
    }
}

impl Rule {
    pub fn new(problem: &Problem, style: Style) -> Self {
        let durations: Vec<f32> = problem.task_ids().map(|task| problem.least_duration(task) as f32).collect();
        let (mut latest_starts, mut left) = (vec![0.0; durations.len()], vec![0.0; problem.goals.len()]);
        let mut urgencies = latest_starts.clone();
        for &task in problem.sorted.iter().rev() {
            let (index, duration) = (problem.tasks[task].goal, durations[task]);
            let later = problem.after[task]
                .iter()
                .map(|link| latest_starts[link.task] - link.lag as f32 - (style.flow - 1.0) * durations[link.task]);
            let due =
                problem.lots[task].target.map_or(problem.goals[index].due as f32, |target| target as f32 + duration);
            latest_starts[task] = later.fold(due, f32::min) - duration;
            left[index] += duration;
            urgencies[task] = (problem.goals[index].urgency() as f32).ln()
                - style.own_length * (duration + 1.0).ln()
                - style.remaining * (left[index] + 1.0).ln();
        }
        Self {
            latest_starts,
            urgencies,
            look_ahead: style.look_ahead * (1.0 + durations.iter().sum::<f32>() / durations.len().max(1) as f32),
        }
    }

    #[inline]
    fn priority(&self, task: TaskIx, now: Time) -> f32 {
        self.urgencies[task] - (self.latest_starts[task] - now as f32).max(0.0) / self.look_ahead
    }
}

pub fn by_urgency(problem: &Problem) -> Vec<Step> {
    Dispatcher::new(problem).run(&Rule::new(problem, Style::default())).steps.clone()
}

/// Keeps its memory from run to run.
pub struct Dispatcher<'a> {
    problem: &'a Problem,
    builder: Builder<'a>,
    waits_for: Vec<u32>,
    /// A time in the upper half, and a task or a machine in the lower; tasks come first.
    events: BinaryHeap<Reverse<u64>>,
    queues: Vec<Vec<TaskIx>>,
    backlogs: Vec<BinaryHeap<Reverse<(Time, TaskIx)>>>,
    /// Whether an event for the machine is on its way.
    called: Vec<bool>,
}

const LANE_EVENT: u64 = 1 << 31;
/// In `waits_for`.
const PLACED: u32 = u32::MAX;

impl<'a> Dispatcher<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let lanes = problem.lanes.len();
        Self {
            problem,
            builder: Builder::new(problem),
            waits_for: Vec::new(),
            events: BinaryHeap::new(),
            queues: vec![Vec::new(); lanes],
            backlogs: vec![BinaryHeap::new(); lanes],
            called: vec![false; lanes],
        }
    }

    /// Frozen tasks, and those that they wait for, go first and as the previous plan had them.
    pub fn run(&mut self, rule: &Rule) -> &Builder<'a> {
        let problem = self.problem;
        self.builder.restart();
        self.waits_for.clear();
        self.waits_for.extend(
            problem.task_ids().map(|task| {
                problem.before[task].iter().filter(|link| !problem.tasks[link.task].leading).count() as u32
            }),
        );
        for &task in &problem.leading {
            self.builder.place_best(task);
        }
        for task in problem.task_ids().filter(|&task| self.waits_for[task] == 0 && !problem.tasks[task].leading) {
            self.events.push(Reverse((self.builder.ready(task) as u64) << 32 | u64::from(task.0)));
        }
        while let Some(Reverse(event)) = self.events.pop() {
            let (now, number) = ((event >> 32) as Time, (event % LANE_EVENT) as u32);
            if event & LANE_EVENT == 0 {
                self.arrive(TaskIx(number), now, rule)
            } else {
                self.serve(LaneIx(number), now, rule)
            }
        }
        &self.builder
    }

    fn arrive(&mut self, task: TaskIx, now: Time, rule: &Rule) {
        if self.problem.lots[task].pieces == 0 {
            self.builder.skip(task);
            return self.release(task);
        }
        for mode in &self.problem.modes[task] {
            if self.queues[mode.lane].len() < SHORTLIST {
                self.queues[mode.lane].push(task);
            } else {
                self.backlogs[mode.lane].push(Reverse((
                    (rule.latest_starts[task].max(now as f32) - rule.urgencies[task] * rule.look_ahead) as Time,
                    task,
                )));
            }
            self.call(mode.lane, now);
        }
    }

    /// The machine chooses when it is next free and open.
    fn call(&mut self, lane: LaneIx, now: Time) {
        if !std::mem::replace(&mut self.called[lane], true) {
            let at = self.problem.lanes[lane].open.fit(now.max(self.builder.last_on(lane).end), 1, true).0;
            self.events.push(Reverse((at as u64) << 32 | LANE_EVENT | u64::from(lane.0)));
        }
    }

    fn serve(&mut self, lane: LaneIx, now: Time, rule: &Rule) {
        self.called[lane] = false;
        let queue = &mut self.queues[lane];
        queue.retain(|&task| self.waits_for[task] != PLACED);
        while queue.len() < SHORTLIST
            && let Some(Reverse((_, task))) = self.backlogs[lane].pop()
        {
            queue.extend((self.waits_for[task] != PLACED).then_some(task));
        }
        if self.builder.last_on(lane).end <= now
            && let Some(place) = self.most_urgent(lane, now, rule)
        {
            let task = self.queues[lane].swap_remove(place);
            self.builder.place_best(task);
            self.release(task);
        }
        if !self.queues[lane].is_empty() || !self.backlogs[lane].is_empty() {
            self.call(lane, now);
        }
    }

    /// Time that the machine would stand, for a changeover or a crew, counts against a task.
    fn most_urgent(&self, lane: LaneIx, now: Time, rule: &Rule) -> Option<usize> {
        let (problem, queue) = (self.problem, &self.queues[lane]);
        let score = |task: TaskIx| {
            let info = &problem.tasks[task];
            let may_stand = problem.lanes[lane].setups.is_some() || info.crewed || !info.pausable;
            let standing = problem.mode_on(task, lane).filter(|_| may_stand).map_or(0.0, |mode| {
                let Fit { start, .. } = self.builder.fit(task, mode, problem.lots[task].pieces, now);
                problem.lanes[lane].open.between(now, start.min(NEVER - 1)) as f32 * STANDING_WEIGHT / rule.look_ahead
            });
            rule.priority(task, now) - standing
        };
        let (mut best, mut best_score) = (queue.first().map(|_| 0), f32::NEG_INFINITY);
        for (place, &task) in queue.iter().enumerate().filter(|_| queue.len() > 1) {
            let score = score(task);
            if score > best_score {
                (best, best_score) = (Some(place), score);
            }
        }
        best
    }

    fn release(&mut self, task: TaskIx) {
        self.waits_for[task] = PLACED;
        for link in &self.problem.after[task] {
            self.waits_for[link.task] -= 1;
            if self.waits_for[link.task] == 0 {
                self.events.push(Reverse((self.builder.ready(link.task) as u64) << 32 | u64::from(link.task.0)));
            }
        }
    }
}
