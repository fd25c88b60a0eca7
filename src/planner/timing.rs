//! The one step that turns any proposal into a valid plan. It knows calendars, changeovers, lags,
//! crews, pins and common starts, so that no method has to.

use super::draft::{Draft, Reach};
use super::index::{LaneIx, NEVER, TaskIx, Time};
use super::problem::{Group, Mode, Problem, Started, Step, Term, awaited_first};

/// Times tasks one after another, each at the end of its machine's queue.
#[derive(Clone)]
pub struct Builder<'a> {
    problem: &'a Problem,
    lanes: Vec<Started>,
    hands: Vec<Time>,
    pub starts: Vec<Time>,
    pub ends: Vec<Time>,
    pub steps: Vec<Step>,
}

/// Where and when a task would run.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub lane: LaneIx,
    pub start: Time,
    pub end: Time,
}

impl<'a> Builder<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let lanes = problem.lanes.iter().map(|lane| lane.last).collect();
        Self {
            problem,
            lanes,
            hands: problem.hands.clone(),
            starts: vec![0; problem.tasks.len()],
            ends: vec![0; problem.tasks.len()],
            steps: Vec::with_capacity(problem.tasks.len()),
        }
    }

    pub fn restart(&mut self) {
        self.lanes.iter_mut().zip(&self.problem.lanes).for_each(|(last, lane)| *last = lane.last);
        self.hands.copy_from_slice(&self.problem.hands);
        self.steps.clear();
    }

    /// With its present share of pieces, on the machine that ends it soonest.
    pub fn place_best(&mut self, task: TaskIx) {
        match self.problem.lots[task].pieces {
            0 => self.skip(task),
            pieces => self.place(task, pieces, self.best_fit(task, pieces, self.ready(task))),
        }
    }

    pub fn ready(&self, task: TaskIx) -> Time {
        self.problem.before[task]
            .iter()
            .fold(self.problem.tasks[task].release, |ready, link| ready.max(self.ends[link.task] + link.lag))
            .min(NEVER)
    }

    pub fn last_on(&self, lane: LaneIx) -> Started {
        self.lanes[lane]
    }

    pub fn fit(&self, task: TaskIx, mode: Mode, pieces: u32, mut ready: Time) -> Fit {
        let (info, lane) = (&self.problem.tasks[task], &self.problem.lanes[mode.lane]);
        let duration = self.problem.duration(task, mode, pieces);
        if info.crewed && duration > 0 {
            ready = self.problem.needs[task].iter().fold(ready, |ready, need| ready.max(need.ready(&self.hands)));
        }
        let (start, end) =
            lane.open.fit(ready.max(lane.free_after(self.lanes[mode.lane], info.family)), duration, info.pausable);
        Fit { lane: mode.lane, start, end }
    }

    /// On the machine that ends it soonest.
    pub fn best_fit(&self, task: TaskIx, pieces: u32, ready: Time) -> Fit {
        let fits = self.problem.modes[task].iter().map(|&mode| self.fit(task, mode, pieces, ready));
        fits.min_by_key(|fit| (fit.end, -fit.start)).unwrap_or(Fit { lane: LaneIx::NONE, start: NEVER, end: NEVER })
    }

    /// A task that fits nowhere takes up nothing, so that it strands only what waits for it.
    pub fn place(&mut self, task: TaskIx, pieces: u32, fit: Fit) {
        (self.starts[task], self.ends[task]) = (fit.start, fit.end);
        self.steps.push(Step { task, lane: fit.lane, pieces });
        if pieces > 0 && fit.end < NEVER {
            let info = &self.problem.tasks[task];
            self.lanes[fit.lane] = Started { end: fit.end, idle: 0, family: info.family };
            if info.crewed && fit.end > fit.start {
                self.problem.needs[task].iter().for_each(|need| need.take(&mut self.hands, fit.end));
            }
        }
    }

    pub fn skip(&mut self, task: TaskIx) {
        let ready = self.ready(task);
        self.place(task, 0, Fit { lane: LaneIx::NONE, start: ready, end: ready });
    }
}

/// Follows `proposal` as far as the rules allow. A task that it leaves out goes last, unless
/// another waits for it; a machine that cannot run its task is replaced by the one that ends it soonest.
pub fn follow<'a>(problem: &'a Problem, proposal: &[Step]) -> Builder<'a> {
    let mut wishes: Vec<Step> =
        problem.task_ids().map(|task| Step { task, lane: LaneIx::NONE, pieces: problem.lots[task].pieces }).collect();
    proposal.iter().for_each(|step| wishes[step.task] = *step);
    for task in problem.task_ids().filter(|&task| problem.lots[task].batches.start == task.0) {
        let shared: u64 = problem.batches(task).map(|batch| u64::from(wishes[batch].pieces)).sum();
        if !problem.lots[task].divisible || wishes[task].pieces == 0 || shared != u64::from(problem.lots[task].total) {
            problem.batches(task).for_each(|batch| wishes[batch].pieces = problem.lots[batch].pieces);
        }
    }
    let wanted = problem.leading.iter().copied().chain(proposal.iter().map(|step| step.task)).chain(problem.task_ids());
    let mut builder = Builder::new(problem);
    for task in awaited_first(&problem.before, problem.tasks.len(), wanted) {
        let Step { lane, pieces, .. } = wishes[task];
        if pieces == 0 {
            builder.skip(task);
            continue;
        }
        let ready = builder.ready(task);
        let wished = problem
            .mode_on(task, lane)
            .map(|mode| builder.fit(task, mode, pieces, ready))
            .filter(|fit| fit.end < NEVER);
        builder.place(task, pieces, wished.unwrap_or_else(|| builder.best_fit(task, pieces, ready)));
    }
    builder
}

pub fn lay_out<'a>(problem: &'a Problem, proposal: &[Step]) -> Draft<'a> {
    let mut draft = Draft::new(problem, follow(problem, proposal).steps.into_iter().map(|step| (step, 0)));
    finish(&mut draft);
    draft
}

/// Meets the rules that starting everything early does not, and adds the idle time that pays.
pub fn finish(draft: &mut Draft) {
    let problem = draft.problem;
    let mut targets: Vec<(Time, TaskIx)> =
        problem.task_ids().filter_map(|task| Some((problem.lots[task].target?, task))).collect();
    targets.sort_unstable();
    for (target, task) in targets {
        clear_the_way(draft, task, target);
    }
    if !problem.rewards_idling {
        return;
    }
    idle_afresh(draft);
    for remedy in [gather, put_on_one_machine] {
        let apart: Vec<&Group> = groups(problem).filter(|group| draft.starts_apart(group)).collect();
        for group in &apart {
            remedy(draft, group);
        }
        if !apart.is_empty() {
            idle_afresh(draft);
        }
    }
}

pub fn groups(problem: &Problem) -> impl Iterator<Item = &Group> {
    problem.terms.iter().filter_map(|term| if let Term::Group(group) = term { Some(group) } else { None })
}

pub fn idle_afresh(draft: &mut Draft) {
    let everything = 0..draft.list().len();
    draft.clear_holds(everything.clone());
    draft.retime(f64::INFINITY);
    draft.insert_idle(everything);
    draft.commit();
}

/// Moves a task that misses its target, or what it waits for, ahead of the tasks that delay it.
fn clear_the_way(draft: &mut Draft, task: TaskIx, target: Time) {
    let problem = draft.problem;
    let (mut best, mut best_cost) = (draft.savepoint(), draft.cost());
    for _ in 0..256 {
        let mut current = Some(task).filter(|&task| draft.times(task).start > target);
        let mut jumped = false;
        while let Some(late) = current.filter(|_| !jumped) {
            let (place, ready) = (*draft.place(late), draft.ready(late));
            let on_lane = place.prev.some().filter(|_| draft.lane_free(late) > ready);
            let in_crew = || draft.crewed_before(draft.position(late)).find(|&other| draft.times(other).end > ready);
            let blocker =
                on_lane.or_else(|| in_crew().filter(|_| problem.tasks[late].crewed && draft.times(late).start > ready));
            if let Some((blocker, mode)) = blocker
                .filter(|&other| problem.lots[other].target.is_none_or(|other| other > target))
                .zip(problem.mode_on(late, place.lane))
            {
                let savepoint = draft.savepoint();
                jumped = [Reach::Alone, Reach::Along].into_iter().any(|reach| {
                    draft.roll_back(savepoint);
                    draft.put_before(late, mode, blocker, reach)
                });
                if !jumped {
                    draft.roll_back(savepoint);
                }
            }
            current = problem.before[late]
                .iter()
                .find(|link| draft.times(link.task).end + link.lag == ready)
                .map(|link| link.task);
        }
        if !jumped {
            break;
        }
        draft.retime(f64::INFINITY);
        if draft.cost() < best_cost {
            (best, best_cost) = (draft.savepoint(), draft.cost());
        }
    }
    draft.roll_back(best);
    draft.commit();
}

/// With the group's tasks side by side in the list, nothing can stand between two of its machines.
fn gather(draft: &mut Draft, group: &Group) {
    let mut members = group.members.clone();
    members.sort_unstable_by_key(|&task| std::cmp::Reverse(draft.position(task)));
    for pair in members.windows(2) {
        let savepoint = draft.savepoint();
        if draft
            .problem
            .mode_on(pair[1], draft.place(pair[1]).lane)
            .is_some_and(|mode| !draft.put_before(pair[1], mode, pair[0], Reach::Along))
        {
            draft.roll_back(savepoint);
        }
        draft.retime(f64::INFINITY);
    }
}

fn put_on_one_machine(draft: &mut Draft, group: &Group) {
    let problem = draft.problem;
    let members: Vec<TaskIx> = group.members.iter().copied().filter(|&task| draft.place(task).pieces > 0).collect();
    for lane in members.first().into_iter().flat_map(|&task| &problem.modes[task]).map(|mode| mode.lane) {
        let Some(modes) = members.iter().map(|&task| problem.mode_on(task, lane)).collect::<Option<Vec<Mode>>>() else {
            continue;
        };
        let savepoint = draft.savepoint();
        members.iter().zip(modes).for_each(|(&task, mode)| draft.put_on(task, mode));
        draft.retime(f64::INFINITY);
        if members.iter().all(|&task| !draft.is_stranded(task)) {
            return;
        }
        draft.roll_back(savepoint);
    }
}
