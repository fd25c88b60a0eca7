//! From a situation to a problem.

use super::lane::Setups;
use super::scope::{Choices, choices};
use super::{Goal, Lane, Link, Lot, Mode, Need, OpenTime, Problem, Scope, Started, Step, Task, span};
use crate::model::{
    CrewId, Criterion, Family, Finder, Hours, Map, Order, OrderId, Resource, Row, Run, Seconds, Set, Situation, Span,
    Unplanned, Work, in_sequence_with,
};
use crate::planner::index::{GoalIx, LaneIx, Lists, NEVER, TaskIx, Time};
use std::ops::Range;

impl Problem {
    pub fn new(situation: &Situation, scope: &Scope) -> Self {
        let plant = &*situation.plant;
        let setups = plant.resources.values().flat_map(|resource| &resource.setups);
        let families = Families(setups.flat_map(|(from, row)| row.keys().chain([from])).collect());
        let (hands, crews) = hands(situation);
        let costs = plant
            .orders
            .values()
            .map(|order| order.weight)
            .chain(plant.elements.values().map(|element| element.split_cost));
        let problem = Self {
            situation: situation.clone(),
            tasks: Vec::with_capacity(plant.works.len()),
            sorted: Vec::new(),
            lots: Vec::with_capacity(plant.works.len()),
            before: Lists::default(),
            after: Lists::default(),
            modes: Lists::default(),
            needs: Lists::default(),
            watchers: Lists::default(),
            lanes: lanes(situation, scope, &families),
            goals: Vec::new(),
            terms: Vec::new(),
            hands,
            previous: Vec::new(),
            leading: Vec::new(),
            move_cost: plant.move_cost,
            heavy: 1e6 * costs.fold(plant.move_cost.max(1.0), f64::max),
            rewards_idling: false,
            unplanned: Vec::new(),
        };
        let count = plant.works.len();
        let mut compiler = Compiler {
            situation,
            problem,
            families,
            orders: Finder::new(&plant.orders),
            crews,
            tasks_of: vec![0..0; count],
            endless: vec![false; count],
            links: Vec::new(),
            old: Vec::new(),
        };
        for number in situation.network.sorted().0 {
            compiler.add_work(number, scope);
        }
        compiler.finish()
    }
}

struct Compiler<'a> {
    situation: &'a Situation,
    problem: Problem,
    families: Families<'a>,
    orders: Finder<'a, OrderId, Order>,
    crews: Map<&'a CrewId, Range<usize>>,
    tasks_of: Vec<Range<u32>>,
    /// Works with no end in sight: unplanned, or stalled on a broken machine.
    endless: Vec<bool>,
    /// Each link with the task that waits.
    links: Vec<(TaskIx, Link)>,
    old: Vec<(&'a Row, TaskIx)>,
}

impl<'a> Compiler<'a> {
    fn add_work(&mut self, number: usize, scope: &Scope) {
        let situation = self.situation;
        let (plant, progress) = (&*situation.plant, &situation.progress[number]);
        self.endless[number] = progress.runs.iter().any(|run| run.stalled);
        let Some((id, work)) = plant.works.get_index(number).filter(|_| progress.owed > 0.0) else { return };
        let Some(goal) = self.orders.number(&work.order) else { return };
        let order = &plant.orders[goal];
        let ends = situation
            .network
            .before(number)
            .flat_map(|earlier| &situation.progress[earlier].runs)
            .map(|run| run.end + work.lag);
        let pinned_start = work.pin.as_ref().and_then(|pin| pin.start);
        let release = self
            .problem
            .time(ends.chain(work.release).chain(pinned_start).fold(order.release.max(situation.now), Ord::max));
        let awaited = situation
            .network
            .before(number)
            .find(|&earlier| self.endless[earlier])
            .and_then(|earlier| plant.works.get_index(earlier));
        let choices = match (awaited, scope.excluded.get(&number)) {
            (Some((other, _)), _) => Err(format!("it waits for work {other:?}, which has no end in sight")),
            (None, Some(reason)) => Err(reason.clone()),
            (None, None) => choices(situation, &self.problem.lanes, number, release),
        };
        match choices {
            Ok(choices) => self.add_tasks(number, work, goal.into(), release, choices),
            Err(reason) => {
                self.endless[number] = true;
                self.problem.unplanned.push(Unplanned { work: id.clone(), reason });
            }
        }
    }

    fn add_tasks(&mut self, number: usize, work: &'a Work, goal: GoalIx, release: Time, mut choices: Choices<'a>) {
        let (situation, problem) = (self.situation, &mut self.problem);
        let keeps_times =
            situation.plant.orders[usize::from(goal)].criterion == Criterion::JustInTime && !work.approved.is_empty();
        let fixed = keeps_times || work.pin.is_some() || choices.old.iter().any(|row| situation.is_frozen(row));
        if fixed {
            choices.shares.retain(|share| *share > 0);
        }
        let first = problem.tasks.len() as u32;
        let batches = first..first + choices.shares.len() as u32;
        for ((task, &pieces), batch) in
            batches.clone().map(TaskIx).zip(&choices.shares).zip(situation.progress[number].free_batches())
        {
            let old = choices.old.iter().copied().find(|row| row.batch_number() == batch && pieces > 0);
            let mode_of = |row: &Row| {
                choices
                    .modes
                    .iter()
                    .copied()
                    .find(|mode| Some(mode.lane.into()) == situation.plant.machines.get_index_of(&row.machine))
            };
            let frozen_mode = old.filter(|row| situation.is_frozen(row)).and_then(mode_of);
            let approved =
                work.approved.iter().find(|row| keeps_times && row.batch_number() == batch && work.pin.is_none());
            let kept =
                approved.and_then(|row| Some((row, modes_that_keep(situation, row, mode_of(row)?, &choices.modes)?)));
            let pinned_start = work.pin.as_ref().and_then(|pin| pin.start).filter(|_| task.0 == first);
            let target = pinned_start.or(kept.as_ref().map(|(row, _)| row.start)).map(|start| problem.time(start));
            let modes = kept.as_ref().map_or(&choices.modes, |(_, modes)| modes);
            problem.modes.push(frozen_mode.as_ref().map_or(&modes[..], std::slice::from_ref).iter().copied());
            let needs = work.needs.iter().filter_map(|(crew, count)| {
                Some(Need { hands: self.crews.get(crew)?.clone(), count: *count as usize })
            });
            problem.needs.push(needs);
            problem.tasks.push(Task {
                goal,
                release: release.max(target.unwrap_or(0)),
                family: self.families.number(work),
                home: (LaneIx::NONE, TaskIx::NONE),
                pausable: work.pausable,
                last: true,
                crewed: !problem.needs[task].is_empty(),
                watched: false,
                frozen: frozen_mode.is_some(),
                leading: frozen_mode.is_some(),
            });
            let divisible = !fixed && batches.len() > 1;
            problem.lots.push(Lot {
                work: number,
                batches: batches.clone(),
                batch,
                total: choices.total,
                pieces,
                divisible,
                target,
                group: None,
            });
            let earlier = situation.network.before(number).flat_map(|earlier| self.tasks_of[earlier].clone());
            self.links.extend(earlier.map(|earlier| (task, Link { task: TaskIx(earlier), lag: span(work.lag) })));
            self.old.extend(old.map(|row| (row, task)));
        }
        self.tasks_of[number] = batches;
    }

    fn finish(mut self) -> Problem {
        let plant = &*self.situation.plant;
        for &(later, link) in &self.links {
            let same_order = self.problem.tasks[later].goal == self.problem.tasks[link.task].goal;
            self.problem.tasks[link.task].last &= !same_order;
        }
        self.add_previous_plan();
        let count = self.problem.tasks.len();
        self.problem.after =
            Lists::grouped(count, self.links.iter().map(|&(task, link)| (link.task, Link { task, ..link })).collect());
        self.problem.before = Lists::grouped(count, std::mem::take(&mut self.links));
        self.problem.sorted = super::awaited_first(&self.problem.before, count, self.problem.task_ids());
        self.problem.mark_leading();
        let mut counted: Vec<bool> = plant.orders.values().map(|order| order.cancelled.is_none()).collect();
        for (work, _) in plant.works.values().zip(&self.endless).filter(|(_, endless)| **endless) {
            plant.orders.get_index_of(&work.order).into_iter().for_each(|order| counted[order] = false);
        }
        self.problem.goals = plant
            .orders
            .values()
            .zip(counted)
            .map(|(order, counted)| Goal::new(self.situation, order, counted))
            .collect();
        for (task, index) in self.problem.tasks.iter().zip((0..).map(TaskIx)) {
            let goal = &mut self.problem.goals[task.goal];
            goal.tasks.push(index);
            goal.lasts.extend(task.last.then_some(index));
        }
        self.problem.add_terms(&self.tasks_of, |work, run| started(self.situation, &self.families, work, run));
        self.problem
    }

    fn add_previous_plan(&mut self) {
        let problem = &mut self.problem;

        let mut last_home = vec![TaskIx::NONE; problem.lanes.len()];
        let mut last_frozen = last_home.clone();
        let mut frozen_links = Vec::new();
        for (row, task) in in_sequence_with(std::mem::take(&mut self.old)) {
            let Some(lane) = self.situation.plant.machines.get_index_of(&row.machine).map(LaneIx::from) else {
                continue;
            };
            let lot = &problem.lots[task];
            problem.previous.push(Step { task, lane, pieces: lot.pieces });
            if lot.batch == 1 && self.situation.progress[lot.work].runs.is_empty() {
                problem.tasks[task].home = (lane, std::mem::replace(&mut last_home[lane], task));
            }
            if problem.tasks[task].frozen {
                frozen_links.extend(
                    std::mem::replace(&mut last_frozen[lane], task)
                        .some()
                        .map(|earlier| (task, Link { task: earlier, lag: 0 })),
                );
            }
        }
        self.add_frozen_links(frozen_links);
    }

    /// A frozen queue is kept as links, except where rework has made its order impossible.
    fn add_frozen_links(&mut self, frozen: Vec<(TaskIx, Link)>) {
        if frozen.is_empty() {
            return;
        }
        let count = self.problem.tasks.len();
        let wanted = || self.problem.previous.iter().map(|step| step.task).chain(self.problem.task_ids());
        let with_frozen = Lists::grouped(count, [&self.links[..], &frozen[..]].concat());
        let ranks = |links: &Lists<Link>| {
            let mut ranks = vec![0; count];
            super::awaited_first(links, count, wanted())
                .into_iter()
                .enumerate()
                .for_each(|(rank, task)| ranks[task] = rank);
            ranks
        };
        let agrees = |ranks: &Vec<usize>, (later, link): &(TaskIx, Link)| ranks[link.task] < ranks[*later];
        let mut order = ranks(&with_frozen);
        if !self.links.iter().chain(&frozen).all(|link| agrees(&order, link)) {
            order = ranks(&Lists::grouped(count, self.links.clone()));
        }
        self.links.extend(frozen.into_iter().filter(|link| agrees(&order, link)));
    }
}

impl Problem {
    fn mark_leading(&mut self) {
        let frozen = self.previous.iter().map(|step| step.task).filter(|&task| self.tasks[task].frozen);
        self.leading = super::awaited_first(&self.before, self.tasks.len(), frozen);
        self.leading.iter().for_each(|&task| self.tasks[task].leading = true);
    }
}

/// The machines on which a just-in-time work can keep its approved times, if there are any.
fn modes_that_keep(situation: &Situation, row: &Row, approved: Mode, modes: &[Mode]) -> Option<Vec<Mode>> {
    let is_up = |mode: &Mode| {
        let machine = situation.plant.machines.get_index(mode.lane.into());
        machine.is_some_and(|(id, _)| {
            situation.floor.outages(id).iter().all(|outage| outage.overlap(row.span()).is_none())
        })
    };
    let alike: Vec<Mode> = modes.iter().copied().filter(|mode| mode.duration == approved.duration).collect();
    (alike.iter().any(is_up) || alike.len() == modes.len()).then_some(alike)
}

/// The families that some changeover names, numbered from 1.
struct Families<'a>(Set<&'a Family>);

impl Families<'_> {
    fn number(&self, work: &Work) -> u32 {
        work.family.as_ref().and_then(|family| self.0.get_index_of(family)).map_or(0, |index| index as u32 + 1)
    }

    fn setups(&self, resource: &Resource) -> Option<Setups> {
        let row = |from: &Family| -> Box<[Time]> {
            let Some(row) = resource.setups.get(from) else { return Box::default() };
            std::iter::once(0).chain(self.0.iter().map(|to| row.get(*to).map_or(0, |time| span(*time)))).collect()
        };
        (!resource.setups.is_empty())
            .then(|| std::iter::once(Box::default()).chain(self.0.iter().map(|from| row(from))).collect())
    }
}

fn lanes(situation: &Situation, scope: &Scope, families: &Families) -> Vec<Lane> {
    let plant = &*situation.plant;
    let setups: Vec<Option<Setups>> = plant.resources.values().map(|resource| families.setups(resource)).collect();
    let mut tables: Vec<(Hours, OpenTime)> = Vec::new();
    let mut lanes = Vec::new();
    for (id, machine) in &plant.machines {
        let mut hours = situation.hours(id);
        hours.stops.retain(|outage| outage.to > situation.now);
        let open =
            tables.iter().find(|(other, _)| *other == hours).map(|(_, open)| open.clone()).unwrap_or_else(|| {
                let weekly = hours.calendar.is_some_and(|calendar| calendar.weekly.is_some());
                let end = if weekly { scope.horizon(situation) } else { situation.now + Seconds(NEVER.into()) };
                let spans = hours.spans(Span::new(situation.now, end));
                let open = OpenTime::new(
                    spans.iter().map(|open| (span(open.from - situation.now), span(open.to - situation.now))).collect(),
                );
                tables.push((hours, open.clone()));
                open
            });
        let setups = plant.resources.get_index_of(&machine.resource).and_then(|resource| setups[resource].clone());
        lanes.push(Lane { open, setups, last: Started::default() });
    }
    let mut latest: Map<_, (usize, &Run)> = Map::default();
    let key = |work: usize, run: &Run| (run.end, run.start, plant.works.get_index(work).map(|(id, _)| id), run.batch);
    for (work, run) in situation
        .progress
        .iter()
        .enumerate()
        .flat_map(|(work, progress)| progress.runs.iter().map(move |run| (work, run)))
    {
        let last = latest.entry(&run.machine).or_insert((work, run));
        if key(work, run) > key(last.0, last.1) {
            *last = (work, run);
        }
    }
    for (lane, last) in latest.into_values().filter_map(|(work, run)| started(situation, families, work, run)) {
        lanes[lane].last = last;
    }
    lanes
}

fn started(situation: &Situation, families: &Families, work: usize, run: &Run) -> Option<(LaneIx, Started)> {
    let lane = situation.plant.machines.get_index_of(&run.machine)?;
    let idle = span(situation.hours(&run.machine).open_between(run.end, situation.now));
    Some((
        lane.into(),
        Started {
            end: span(run.end - situation.now).max(0),
            idle,
            family: families.number(&situation.plant.works[work]),
        },
    ))
}

/// Crews that are large enough for everyone at once are left out.
fn hands(situation: &Situation) -> (Vec<Time>, Map<&CrewId, Range<usize>>) {
    let plant = &*situation.plant;
    let mut uses: Map<&CrewId, (u64, Vec<Time>)> = Map::default();
    for (work, progress) in plant.works.values().zip(situation.progress.iter()) {
        for (crew, count) in &work.needs {
            let (demand, busy) = uses.entry(crew).or_default();
            let ends =
                progress.runs.iter().filter(|run| run.end > situation.now).map(|run| span(run.end - situation.now));
            busy.extend(ends.flat_map(|end| std::iter::repeat_n(end, *count as usize)));
            *demand += u64::from(*count) * u64::from(work.max_batches) * u64::from(progress.owed > 0.0);
        }
    }
    let (mut hands, mut crews) = (Vec::new(), Map::default());
    for (crew, (demand, mut busy)) in uses {
        let size = plant.crews.get(crew).map_or(0, |size| *size as usize);
        if demand + busy.len() as u64 > size as u64 {
            busy.sort_unstable_by(|a, b| b.cmp(a));
            busy.resize(size, 0);
            crews.insert(crew, hands.len()..hands.len() + size);
            hands.extend(busy.into_iter().rev());
        }
    }
    (hands, crews)
}
