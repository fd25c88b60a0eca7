//! Compiles machines, changeovers and crews, as they stand now.

use super::machine::{Changeovers, LastWork, Machine};
use super::open_time::{OpenTime, Times};
use super::scope::Scope;
use super::task::Need;
use crate::facts::{Run, Situation};
use crate::model::{CrewId, Family, Hours, MachineId, Map, Plant, Resource, Seconds, Set, Span, Work};
use crate::planner::index::{MachineIx, NEVER, Time, to_time};
use std::iter::{once, repeat_n};
use std::ops::Range;

/// The families that some changeover names, numbered from 1. Every other family, or none, is 0.
pub(super) struct Families<'a> {
    named: Set<&'a Family>,
}

impl<'a> Families<'a> {
    pub fn of(plant: &'a Plant) -> Self {
        let rows = plant.resources.values().flat_map(|resource| &resource.setups);
        Self { named: rows.flat_map(|(from, row)| row.keys().chain([from])).collect() }
    }

    pub fn number(&self, work: &Work) -> u32 {
        work.family.as_ref().and_then(|family| self.named.get_index_of(family)).map_or(0, |index| index as u32 + 1)
    }

    /// Row and column 0 are for the families that have no number, and take no time.
    fn changeovers(&self, resource: &Resource) -> Option<Changeovers> {
        if resource.setups.is_empty() {
            return None;
        }
        let row = |from: &Family| -> Box<[Time]> {
            let Some(row) = resource.setups.get(from) else { return Box::default() };
            once(0).chain(self.named.iter().map(|to| row.get(*to).map_or(0, |time| to_time(*time)))).collect()
        };
        Some(once(Box::default()).chain(self.named.iter().map(|from| row(from))).collect())
    }
}

/// Numbered as in the plant.
pub(super) fn machines(situation: &Situation, scope: &Scope, families: &Families) -> Vec<Machine> {
    let plant = &*situation.plant;
    let by_resource: Vec<_> = plant.resources.values().map(|resource| families.changeovers(resource)).collect();
    // Laying a calendar out is slow, and most machines share their hours with others.
    let mut laid_out: Vec<(Hours, OpenTime)> = Vec::new();
    let mut machines = Vec::new();
    for (id, machine) in &plant.machines {
        let mut hours = situation.hours(id);
        hours.stops.retain(|outage| outage.to > situation.now);
        hours.earlier = &hours.earlier[hours.earlier.partition_point(|old| old.until <= situation.now)..];
        let open = match laid_out.iter().find(|(other, _)| *other == hours) {
            Some((_, open)) => open.clone(),
            None => {
                let open = open_time(situation, scope, &hours);
                laid_out.push((hours, open.clone()));
                open
            }
        };
        let resource = plant.resources.get_index_of(&machine.resource);
        let changeovers = resource.and_then(|resource| by_resource[resource].clone());
        machines.push(Machine { open, changeovers, last_started: LastWork::default(), expects: None });
    }
    for (work, run) in last_runs(situation) {
        if let Some((machine, last)) = last_work(situation, families, work, run) {
            machines[machine].last_started = last;
        }
    }
    machines
}

fn open_time(situation: &Situation, scope: &Scope, hours: &Hours) -> OpenTime {
    let now = situation.now;
    // Hours that do not repeat make a short table however far it reaches.
    let repeats = hours.calendar.is_some_and(|calendar| calendar.weekly.is_some());
    let until = if repeats { scope.horizon(situation) } else { now + Seconds(NEVER.into()) };
    let from_now = |open: Span| Times { start: to_time(open.from - now), end: to_time(open.to - now) };
    OpenTime::new(hours.spans(Span::new(now, until)).into_iter().map(from_now).collect())
}

/// The run that ends last on each machine, with its work's number.
fn last_runs(situation: &Situation) -> impl Iterator<Item = (usize, &Run)> {
    let id = |work: usize| situation.plant.works.get_index(work).map(|(id, _)| id);
    let sequence = |(work, run): (usize, &Run)| (run.end, run.start, id(work), run.batch);
    let mut latest: Map<&MachineId, (usize, &Run)> = Map::default();
    for (work, progress) in situation.progress.iter().enumerate() {
        for run in &progress.runs {
            let last = latest.entry(&run.machine).or_insert((work, run));
            if sequence((work, run)) > sequence(*last) {
                *last = (work, run);
            }
        }
    }
    latest.into_values()
}

/// A run's machine, and the run as the next work there sees it.
pub(super) fn last_work(
    situation: &Situation,
    families: &Families,
    work: usize,
    run: &Run,
) -> Option<(MachineIx, LastWork)> {
    let machine = situation.plant.machines.get_index_of(&run.machine)?;
    let last = LastWork {
        end: to_time(run.end - situation.now).max(0),
        idle: to_time(situation.hours(&run.machine).open_between(run.end, situation.now)),
        family: families.number(&situation.plant.works[work]),
    };
    Some((machine.into(), last))
}

/// The crews that can keep a work waiting. One that is large enough for everyone at once is left out.
#[derive(Default)]
pub(super) struct Crews<'a> {
    /// When each member is next free. A crew's members stand together, soonest first.
    pub free_at: Vec<Time>,
    members: Map<&'a CrewId, Range<usize>>,
}

/// What is asked of one crew.
#[derive(Default)]
struct Demand {
    /// The members that works would need if every batch that is still to start ran at once.
    at_most: u64,
    /// One entry for each member who is at work now.
    busy_until: Vec<Time>,
}

impl<'a> Crews<'a> {
    pub fn of(situation: &'a Situation) -> Self {
        let mut crews = Self::default();
        for (crew, Demand { at_most, mut busy_until }) in demands(situation) {
            let size = situation.plant.crews.get(crew).map_or(0, |size| *size as usize);
            if at_most + busy_until.len() as u64 <= size as u64 {
                continue;
            }
            // Where the floor has more at work than the crew holds, those who end last count.
            busy_until.sort_unstable_by(|a, b| b.cmp(a));
            busy_until.resize(size, 0);
            let first = crews.free_at.len();
            crews.members.insert(crew, first..first + size);
            crews.free_at.extend(busy_until.into_iter().rev());
        }
        crews
    }

    pub fn needs(&self, work: &Work) -> impl Iterator<Item = Need> {
        work.needs
            .iter()
            .filter_map(|(crew, count)| Some(Need { members: self.members.get(crew)?.clone(), count: *count as usize }))
    }
}

fn demands(situation: &Situation) -> Map<&CrewId, Demand> {
    let mut demands: Map<&CrewId, Demand> = Map::default();
    for (work, progress) in situation.plant.works.values().zip(situation.progress.iter()) {
        for (crew, count) in &work.needs {
            let demand = demands.entry(crew).or_default();
            for run in progress.runs.iter().filter(|run| run.end > situation.now) {
                demand.busy_until.extend(repeat_n(to_time(run.end - situation.now), *count as usize));
            }
            if progress.owed > 0.0 {
                demand.at_most += u64::from(*count) * u64::from(work.max_batches);
            }
        }
    }
    demands
}
