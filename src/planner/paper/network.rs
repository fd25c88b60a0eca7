//! The problem as the paper sees it: whole works, plain durations, elements.

use crate::model::{ElementKind, Map};
use crate::planner::index::{GoalIx, LaneIx, TaskIx, TermIx};
use crate::planner::problem::{Mode, Problem, Step, Term};
use itertools::Itertools;
use std::collections::VecDeque;

/// Seconds after now. Planning backwards can go far before it.
pub type Clock = i64;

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
    pub step: Step,
    pub start: Clock,
    pub end: Clock,
}

impl<'a> Network<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        const WEEKS: i32 = 4 * 7 * 86_400;
        let works = problem.sorted.iter().copied().filter(|&task| problem.lots[task].batches.start == task.0).collect();
        let stretch = problem
            .lanes
            .iter()
            .map(|lane| f64::from(WEEKS) / f64::from(lane.open.between(0, WEEKS).max(WEEKS / 100)))
            .collect();
        Self { problem, works, stretch }
    }

    /// The works that wait for `work`, with their lags.
    pub fn after(&self, work: TaskIx) -> impl Iterator<Item = (TaskIx, Clock)> + '_ {
        self.problem.after[work].iter().filter(|link| self.is_work(link.task)).map(|link| (link.task, link.lag.into()))
    }

    pub fn before(&self, work: TaskIx) -> impl Iterator<Item = (TaskIx, Clock)> + '_ {
        self.problem.before[work].iter().filter(|link| self.is_work(link.task)).map(|link| (link.task, link.lag.into()))
    }

    fn is_work(&self, task: TaskIx) -> bool {
        self.work_of(task) == task
    }

    pub fn work_of(&self, task: TaskIx) -> TaskIx {
        TaskIx(self.problem.lots[task].batches.start)
    }

    pub fn order(&self, work: TaskIx) -> GoalIx {
        self.problem.tasks[work].goal
    }

    /// Its element, if that is of type 2 to 5.
    pub fn element(&self, work: TaskIx) -> Option<(TermIx, ElementKind)> {
        let term = self.problem.lots[work].group?;
        let Term::Group(group) = &self.problem.terms[term] else { return None };
        (group.kind != ElementKind::Loose).then_some((term, group.kind))
    }

    pub fn duration(&self, task: TaskIx, mode: Mode, pieces: u32) -> Clock {
        (f64::from(self.problem.duration(task, mode, pieces)) * self.stretch[mode.lane]).round() as Clock
    }

    pub fn whole_duration(&self, work: TaskIx, mode: Mode) -> Clock {
        self.duration(work, mode, self.problem.lots[work].total)
    }

    /// When the machine has finished what it has started, and is open.
    pub fn free_from(&self, lane: LaneIx) -> Clock {
        let lane = &self.problem.lanes[lane];
        lane.open.fit(lane.last.end, 1, true).0.into()
    }

    pub fn lanes_of(&self, works: &[TaskIx]) -> Vec<LaneIx> {
        works
            .iter()
            .flat_map(|&work| &self.problem.modes[work])
            .map(|mode| mode.lane)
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
        let (mut wanted, mut waits_for) = (vec![false; count], vec![0; count]);
        works.iter().for_each(|&work| wanted[work] = true);
        // For each key: how many of its works have not yet come up, and those that have.
        let mut gathering: Map<K, (usize, Vec<TaskIx>)> = Default::default();
        for &work in works {
            waits_for[work] = self.before(work).filter(|(earlier, _)| wanted[*earlier]).count();
            key(work).into_iter().for_each(|key| gathering.entry(key).or_default().0 += 1);
        }
        let mut ready: VecDeque<TaskIx> = works.iter().copied().filter(|&work| waits_for[work] == 0).collect();
        let (mut parts, mut begun) = (Vec::new(), VecDeque::new());
        let mut release = |work: TaskIx, within: bool, ready: &mut VecDeque<TaskIx>| {
            let is_mate = |later: TaskIx| key(work).is_some() && key(later) == key(work);
            for (later, _) in self.after(work).filter(|(later, _)| wanted[*later] && is_mate(*later) == within) {
                waits_for[later] -= 1;
                ready.extend((waits_for[later] == 0).then_some(later));
            }
        };
        loop {
            let part = match ready.pop_front().map(|work| (work, key(work))) {
                Some((work, None)) => vec![work],
                Some((work, Some(key))) => {
                    release(work, true, &mut ready);
                    let (missing, members) = gathering.entry(key).or_default();
                    members.push(work);
                    *missing -= 1;
                    if *missing > 0 {
                        begun.push_back(key);
                        continue;
                    }
                    std::mem::take(members)
                }
                None => match begun.pop_front() {
                    Some(key) => std::mem::take(&mut gathering.entry(key).or_default().1),
                    None => return parts,
                },
            };
            part.iter().for_each(|&work| release(work, false, &mut ready));
            parts.extend((!part.is_empty()).then_some(part));
        }
    }
}

/// Bookings in the order of their starts, followed by the batches that they leave empty.
pub fn proposal(problem: &Problem, mut bookings: Vec<Booking>) -> Vec<Step> {
    bookings.sort_by_key(|booking| (booking.start, booking.end));
    let mut booked = vec![false; problem.tasks.len()];
    bookings.iter().for_each(|booking| booked[booking.step.task] = true);
    let empty =
        problem.task_ids().filter(|&task| !booked[task]).map(|task| Step { task, lane: LaneIx::NONE, pieces: 0 });
    bookings.iter().map(|booking| booking.step).chain(empty).collect()
}
