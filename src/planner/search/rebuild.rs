//! The search's large move: takes whole orders out of the plan and puts them back where the others
//! have slack. It is how one order gets ahead of another, or gives way to many.

use super::moves::gap_at;
use crate::planner::draft::{Draft, Reach};
use crate::planner::index::{GoalIx, NEVER, TaskIx, Time};
use crate::planner::problem::{Mode, Started};
use fastrand::Rng;

const LARGEST_ORDER: usize = 40;

#[derive(Default)]
pub struct Rebuilder {
    orders: Vec<GoalIx>,
    /// For each task: the latest start that makes no order cost more, and the weight of the order
    /// that would suffer first.
    latest: Vec<(Time, f32)>,
    ends: Vec<Time>,
}

struct Slot {
    score: f32,
    mode: Mode,
    prev: TaskIx,
    next: TaskIx,
    end: Time,
}

impl Rebuilder {
    /// Rebuilds the order of `task`, and up to `rivals` of those that it queues with.
    pub fn apply(&mut self, draft: &mut Draft, task: TaskIx, rivals: usize, rng: &mut Rng) -> bool {
        let problem = draft.problem;
        self.choose(draft, task, rivals, rng);
        let movable = |task: &TaskIx, draft: &Draft| draft.place(*task).pieces > 0 && !problem.tasks[*task].leading;
        for task in self.orders.iter().flat_map(|&goal| &problem.goals[goal].tasks) {
            if movable(task, draft) {
                draft.take_off(*task);
            }
        }
        self.latest.resize(problem.tasks.len(), (0, 0.0));
        self.ends.resize(problem.tasks.len(), 0);
        for index in 0..self.orders.len() {
            draft.retime(f64::INFINITY);
            self.find_slack(draft);
            let goal = &problem.goals[self.orders[index]];
            // How much more another order's delay counts than this one's.
            let regard = (rng.f32() * 4.0 - 1.0).exp() / goal.urgency() as f32;
            for &task in &goal.tasks {
                self.ends[task] = draft.times(task).end;
                if movable(&task, draft) && !self.put_back(draft, task, regard) {
                    return false;
                }
            }
        }
        !self.orders.is_empty()
    }

    fn choose(&mut self, draft: &Draft, mut task: TaskIx, rivals: usize, rng: &mut Rng) {
        let problem = draft.problem;
        self.orders.clear();
        for _ in 0..2 * rivals + 1 {
            let goal = problem.tasks[task].goal;
            let tasks = &problem.goals[goal].tasks;
            if tasks.len() > LARGEST_ORDER || self.orders.len() > rivals {
                break;
            }
            self.orders.extend((!self.orders.contains(&goal)).then_some(goal));
            let own = if rng.bool() { task } else { tasks[rng.usize(..tasks.len())] };
            let backwards = rng.u8(..3) > 0;
            let step = |&task: &TaskIx| if backwards { draft.place(task).prev } else { draft.place(task).next }.some();
            task = std::iter::successors(Some(own), step).take(rng.usize(2..=4)).last().unwrap_or(own);
        }
        rng.shuffle(&mut self.orders);
    }

    fn find_slack(&mut self, draft: &mut Draft) {
        let problem = draft.problem;
        for &task in draft.list().iter().rev() {
            let (info, place) = (&problem.tasks[task], draft.place(task));
            let mut latest = (NEVER, 0.0);
            if info.last && place.lane.some().is_some() {
                let goal = &problem.goals[info.goal];
                latest = (goal.due.max(draft.completion(info.goal)), goal.urgency() as f32);
            }
            for (later, gap) in problem.after[task]
                .iter()
                .map(|link| (link.task, link.lag))
                .chain(place.next.some().map(|next| (next, 0)))
            {
                let (start, weight) = self.latest[later];
                if start - gap < latest.0 {
                    latest = (start - gap, weight);
                }
            }
            if let Some(lane) = place.lane.some().filter(|_| latest.0 < NEVER) {
                latest.0 = problem.lanes[lane].open.latest_start(latest.0, place.duration, info.pausable).max(0);
            }
            self.latest[task] = latest;
        }
        draft.effort += self.latest.len() as u64 / 2;
    }

    fn put_back(&mut self, draft: &mut Draft, task: TaskIx, regard: f32) -> bool {
        let (problem, info) = (draft.problem, &draft.problem.tasks[task]);
        let end_of = |other: TaskIx| {
            if problem.tasks[other].goal == info.goal { self.ends[other] } else { draft.times(other).end }
        };
        let ready =
            problem.before[task].iter().fold(info.release, |ready, link| ready.max(end_of(link.task) + link.lag));
        let mut best: Option<Slot> = None;
        for &mode in &problem.modes[task] {
            let (lane, duration) = (&problem.lanes[mode.lane], problem.duration(task, mode, draft.place(task).pieces));
            let (mut prev, mut next) = gap_at(draft, task, mode.lane, ready);
            loop {
                let before = prev.some().map_or(lane.last, |prev| Started {
                    end: end_of(prev),
                    idle: 0,
                    family: problem.tasks[prev].family,
                });
                let (_, end) = lane.open.fit(ready.max(lane.free_after(before, info.family)), duration, info.pausable);
                let own = (end - ready) as f32;
                if best.as_ref().is_some_and(|best| own >= best.score) {
                    break;
                }
                let harm = next.some().map_or(0.0, |next| {
                    let (latest, weight) = self.latest[next];
                    let awaited = problem.tasks[next].leading || (problem.tasks[next].goal == info.goal && next < task);
                    if awaited {
                        f32::INFINITY
                    } else {
                        (end + lane.setup(info.family, problem.tasks[next].family) - latest).max(0) as f32 * weight
                    }
                });
                let score = own + harm * regard;
                if best.as_ref().is_none_or(|best| score < best.score) {
                    best = Some(Slot { score, mode, prev, next, end });
                }
                let Some(passed) = next.some().filter(|_| harm > 0.0) else { break };
                (prev, next) = (passed, draft.place(passed).next);
            }
        }
        let Some(slot) = best else { return false };
        self.ends[task] = slot.end;
        self.latest[task] = (
            slot.end - problem.duration(task, slot.mode, draft.place(task).pieces),
            problem.goals[info.goal].urgency() as f32,
        );
        draft.effort += 4;
        draft.put_between(task, slot.mode, slot.prev, slot.next, Reach::Alone)
    }
}
