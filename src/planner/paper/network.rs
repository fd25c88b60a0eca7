//! The problem as the paper sees it: whole works, plain durations, elements.

use crate::model::{ElementKind, Map};
use crate::planner::draft::Draft;
use crate::planner::index::{MachineIx, OrderIx, PenaltyIx, TaskIx};
use crate::planner::placement;
use crate::planner::problem::{Mode, Placement, Problem};
use itertools::Itertools;
use std::collections::VecDeque;

/// Seconds after now. Planning backwards can go far before it.
pub type Clock = i64;

/// The paper knows no calendars, so durations are stretched by how much a machine is closed in this time,
const COMING_WEEKS: i32 = 4 * 7 * 86_400;
/// and at most by this factor.
const MOST_STRETCH: i32 = 100;

/// A work is named by its first task.
pub struct Network<'a> {
    pub problem: &'a Problem,
    /// Each after all that it waits for.
    pub works: Vec<TaskIx>,
    /// How much longer than its open time a machine takes, over the coming weeks.
    stretch: Vec<f64>,
}

/// A batch with a machine and times.
#[derive(Clone, Copy, Debug)]
pub struct Booking {
    pub placement: Placement,
    pub start: Clock,
    pub end: Clock,
}

impl Booking {
    pub fn in_draft(draft: &Draft, task: TaskIx) -> Self {
        let times = draft.times(task);
        Self { placement: draft.placement(task), start: times.start.into(), end: times.end.into() }
    }
}

pub fn shift(bookings: &mut [Booking], by: Clock) {
    for booking in bookings {
        booking.start += by;
        booking.end += by;
    }
}

impl<'a> Network<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let works = problem.sorted.iter().copied().filter(|&task| problem.is_first_batch(task)).collect();
        let open_time = problem.machines.iter().map(|machine| machine.open.between(0, COMING_WEEKS));
        let least_open = COMING_WEEKS / MOST_STRETCH;
        let stretch = open_time.map(|open| f64::from(COMING_WEEKS) / f64::from(open.max(least_open))).collect();
        Self { problem, works, stretch }
    }

    /// The works that wait for `work`, with their lags.
    pub fn after(&self, work: TaskIx) -> impl Iterator<Item = (TaskIx, Clock)> + '_ {
        self.problem.after[work]
            .iter()
            .filter(|link| self.is_work(link.task))
            .map(|link| (link.task, placement::least_gap(link.kind).into()))
    }

    pub fn before(&self, work: TaskIx) -> impl Iterator<Item = (TaskIx, Clock)> + '_ {
        self.problem.before[work]
            .iter()
            .filter(|link| self.is_work(link.task))
            .map(|link| (link.task, placement::least_gap(link.kind).into()))
    }

    fn is_work(&self, task: TaskIx) -> bool {
        self.work_of(task) == task
    }

    pub fn work_of(&self, task: TaskIx) -> TaskIx {
        TaskIx(self.problem.batches[task].siblings.start)
    }

    pub fn order(&self, work: TaskIx) -> OrderIx {
        self.problem.tasks[work].order
    }

    /// Its element, if that is of type 2 to 5.
    pub fn element(&self, work: TaskIx) -> Option<(PenaltyIx, ElementKind)> {
        let penalty = self.problem.batches[work].element?;
        let kind = self.problem.penalties[penalty].as_element()?.kind;
        (kind != ElementKind::Loose).then_some((penalty, kind))
    }

    pub fn duration(&self, task: TaskIx, mode: Mode, pieces: u32) -> Clock {
        (f64::from(self.problem.duration(task, mode, pieces)) * self.stretch[mode.machine]).round() as Clock
    }

    /// What `pieces` of a task take on each of `machines` that may run it.
    pub fn lengths(&self, task: TaskIx, pieces: u32, machines: &[MachineIx]) -> Vec<Option<Clock>> {
        let length_on = |&machine: &MachineIx| Some(self.duration(task, self.problem.mode_on(task, machine)?, pieces));
        machines.iter().map(length_on).collect()
    }

    pub fn whole_duration(&self, work: TaskIx, mode: Mode) -> Clock {
        self.duration(work, mode, self.problem.batches[work].total)
    }

    /// When the machine has finished what it has started, and is open.
    pub fn free_from(&self, machine: MachineIx) -> Clock {
        placement::next_open(self.problem, machine, self.problem.machines[machine].last_started.end).into()
    }

    pub fn machines_of(&self, works: &[TaskIx]) -> Vec<MachineIx> {
        works
            .iter()
            .flat_map(|&work| &self.problem.modes[work])
            .map(|mode| mode.machine)
            .sorted_unstable()
            .dedup()
            .collect()
    }

    /// Joins the works that share a `key` into parts, each after all that it waits for. Where
    /// something else must run between two of them, they cannot be kept whole and are split.
    pub fn parts<K: Copy + Eq + std::hash::Hash>(
        &self,
        works: &[TaskIx],
        key: impl Fn(TaskIx) -> Option<K>,
    ) -> Vec<Vec<TaskIx>> {
        let count = self.problem.tasks.len();
        let mut wanted = vec![false; count];
        for &work in works {
            wanted[work] = true;
        }
        let mut waits_for = vec![0; count];
        let mut gatherings: Map<K, Gathering> = Map::default();
        for &work in works {
            waits_for[work] = self.before(work).filter(|(earlier, _)| wanted[*earlier]).count();
            if let Some(key) = key(work) {
                gatherings.entry(key).or_default().missing += 1;
            }
        }
        let mut ready: VecDeque<TaskIx> = works.iter().copied().filter(|&work| waits_for[work] == 0).collect();
        // A work's mates may follow it as soon as it has come up, and the others once its part is closed.
        let mut release = |work: TaskIx, mates: bool, ready: &mut VecDeque<TaskIx>| {
            let is_mate = |later: TaskIx| key(work).is_some() && key(later) == key(work);
            for (later, _) in self.after(work).filter(|(later, _)| wanted[*later] && is_mate(*later) == mates) {
                waits_for[later] -= 1;
                if waits_for[later] == 0 {
                    ready.push_back(later);
                }
            }
        };
        let mut parts = Vec::new();
        let mut begun = VecDeque::new();
        loop {
            let part = match ready.pop_front().map(|work| (work, key(work))) {
                Some((work, None)) => vec![work],
                Some((work, Some(key))) => {
                    release(work, true, &mut ready);
                    let gathering = gatherings.entry(key).or_default();
                    gathering.members.push(work);
                    gathering.missing -= 1;
                    if gathering.missing > 0 {
                        begun.push_back(key);
                        continue;
                    }
                    std::mem::take(&mut gathering.members)
                }
                // Nothing can go on until a part is closed without its missing works.
                None => match begun.pop_front() {
                    Some(key) => std::mem::take(&mut gatherings.entry(key).or_default().members),
                    None => return parts,
                },
            };
            for &work in &part {
                release(work, false, &mut ready);
            }
            if !part.is_empty() {
                parts.push(part);
            }
        }
    }
}

/// The works of one key that have come up, and how many have not yet.
#[derive(Default)]
struct Gathering {
    members: Vec<TaskIx>,
    missing: usize,
}

/// Bookings in the order of their starts, followed by the batches that they leave empty.
pub fn proposal(problem: &Problem, mut bookings: Vec<Booking>) -> Vec<Placement> {
    bookings.sort_by_key(|booking| (booking.start, booking.end));
    let mut is_booked = vec![false; problem.tasks.len()];
    for booking in &bookings {
        is_booked[booking.placement.task] = true;
    }
    let empty = problem.task_ids().filter(|&task| !is_booked[task]).map(Placement::empty);
    bookings.iter().map(|booking| booking.placement).chain(empty).collect()
}
