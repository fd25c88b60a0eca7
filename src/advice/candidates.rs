//! The remedies that might help along the chains of some late orders.

use super::chains::{Step, Tracer};
use super::trial::Trial;
use crate::model::{Action, MachineId, Map, OrderId, Plant, Process, Remedies, ResourceId, Seconds, Span};
use itertools::Itertools;

/// How many of each kind are tried, the most promising first.
const OF_EACH_KIND: usize = 3;
const CHAINS_LOOKED_AT: usize = 8;
const QUARTER_HOUR: i64 = 900;

/// The further actions worth trying after those of `trial`.
pub fn candidates(trial: &Trial, orders: &[OrderId]) -> Vec<Vec<Action>> {
    let (situation, plant) = (&trial.situation, &*trial.situation.plant);
    let mut tracer = Tracer::new(situation, &trial.schedule.rows);
    let late =
        trial.measure.orders.iter().filter(|outlook| orders.contains(&outlook.order) && outlook.late_minutes.0 > 0.0);
    let worst = late.sorted_by(|a, b| b.cost.0.total_cmp(&a.cost.0)).take(CHAINS_LOOKED_AT).collect_vec();
    let lateness = Seconds::from_minutes(worst.iter().map(|outlook| outlook.late_minutes.0).fold(0.0, f64::max));
    let chains =
        worst.iter().filter_map(|outlook| plant.orders.get(&outlook.order)).flat_map(|order| tracer.chain(order));
    let steps: Vec<Step> = chains.filter(|step| step.row.end > situation.now).collect();
    let mut loads: Map<&MachineId, Seconds> = Map::default();
    for step in steps.iter().filter(|step| step.row.is_planned()) {
        let load = loads.entry(&step.row.machine).or_default();
        *load = *load + (step.row.end - step.since.max(situation.now));
    }
    loads.sort_by(|_, a, _, b| b.cmp(a));
    let stranded = trial
        .schedule
        .unplanned
        .iter()
        .filter_map(|entry| plant.works.get(&entry.work))
        .filter(|work| orders.contains(&work.order));
    let crowded = stranded.take(1).flat_map(|work| plant.machines_for(work)).chain(loads.keys().copied());
    let machines = crowded
        .filter_map(|machine| add_machine(plant, &plant.machines.get(machine)?.resource))
        .unique_by(|action| action.subject().to_owned());
    let speeds = loads.iter().filter_map(|(machine, load)| speed_up(trial, machine, *load, lateness));
    let singles = [overtime(trial, &steps), machines.take(OF_EACH_KIND).collect(), speeds.take(OF_EACH_KIND).collect()];
    batches(trial, &steps).into_iter().chain(singles.into_iter().flatten().map(|action| vec![action])).collect()
}

fn remedies<'a>(plant: &'a Plant, machine: &MachineId) -> Option<&'a Remedies> {
    plant.resource_of(machine).map(|resource| &resource.remedies)
}

/// Batches alone where there is a second machine for them, and else together with one.
fn batches(trial: &Trial, steps: &[Step]) -> Vec<Vec<Action>> {
    let plant = &*trial.situation.plant;
    let longest = steps
        .iter()
        .map(|step| step.row)
        .filter(|row| row.is_planned())
        .sorted_by_key(|row| row.start - row.end)
        .unique_by(|row| &row.work);
    let split = longest.filter_map(|row| {
        let (work, progress) = (plant.works.get(&row.work)?, trial.situation.progress_of(&row.work)?);
        let batches = work.max_batches.max(progress.runs.len() as u32 + 1) + 1;
        let shrinks = !matches!(work.process, Process::Rated { unit_time: 0.0, .. });
        remedies(plant, &row.machine)?
            .batches
            .filter(|_| shrinks && progress.owed >= f64::from(batches - progress.runs.len() as u32))?;
        let split = Action::SplitWork { work: row.work.clone(), batches };
        if plant.machines_for(work).count() >= batches as usize
            || !work.pausable && plant.hours(&row.machine, Vec::new()).calendar.is_some()
        {
            return Some(vec![split]);
        }
        Some(vec![split, add_machine(plant, &plant.machines.get(&row.machine)?.resource)?])
    });
    let (alone, with_machine): (Vec<_>, Vec<_>) = split.partition(|actions| actions.len() == 1);
    alone.into_iter().take(2 * OF_EACH_KIND).chain(with_machine.into_iter().take(OF_EACH_KIND)).collect()
}

fn add_machine(plant: &Plant, id: &ResourceId) -> Option<Action> {
    let resource = plant.resources.get(id).filter(|resource| resource.remedies.machine.is_some())?;
    let machine = (resource.machines.len() + 1..)
        .map(|number| MachineId::from(format!("{id}-{number}")))
        .find(|name| !plant.machines.contains_key(name))?;
    Some(Action::AddMachine { resource: id.clone(), machine, speed: None })
}

/// By the smallest usual step that would win `lateness` out of `load`, or by as much as is allowed.
fn speed_up(trial: &Trial, machine: &MachineId, load: Seconds, lateness: Seconds) -> Option<Action> {
    let plant = &*trial.situation.plant;
    let is_new = |action: &Action| matches!(action, Action::SetSpeed { machine: other, .. } | Action::AddMachine { machine: other, .. } if other == machine);
    let most = remedies(plant, machine)
        .filter(|remedies| remedies.speed.is_some() && !trial.actions.iter().any(is_new))?
        .max_speedup;
    let enough = [1.1, 1.25, 1.5, 2.0, 3.0]
        .into_iter()
        .find(|factor| load.minutes() * (1.0 - 1.0 / factor) >= lateness.minutes());
    let speed = (plant.speed(machine) * enough.unwrap_or(most).min(most) * 1000.0).floor() / 1000.0;
    (speed > plant.speed(machine) && crate::model::limits::SPEEDS.contains(&speed))
        .then(|| Action::SetSpeed { machine: machine.clone(), speed })
}

/// Opens a machine where the chain waits for it to open, for as long as the chain then needs it.
fn overtime(trial: &Trial, steps: &[Step]) -> Vec<Action> {
    let (situation, plant) = (&trial.situation, &*trial.situation.plant);
    let closures = steps.iter().enumerate().filter_map(|(index, step)| {
        let machine = &step.row.machine;
        remedies(plant, machine)?.overtime?;
        let (hours, window) =
            (plant.hours(machine, Vec::new()), Span::new(step.since.max(situation.now), step.row.end));
        let closed = hours.closed(window).into_iter().max_by_key(|gap| gap.length())?;
        let following = steps[..=index]
            .iter()
            .rev()
            .take_while(|later| later.row.machine == *machine && later.row.end > closed.from);
        let needed = hours.open_between(closed.to, following.last()?.row.end);
        let to = closed.to.min(closed.from + Seconds((needed.0 + QUARTER_HOUR - 1) / QUARTER_HOUR * QUARTER_HOUR));
        (closed.from < to)
            .then(|| (closed.length(), Action::AddShift { machine: machine.clone(), from: closed.from, to }))
    });
    closures
        .sorted_by_key(|(length, _)| std::cmp::Reverse(*length))
        .map(|(_, action)| action)
        .dedup()
        .take(OF_EACH_KIND)
        .collect()
}

/// What the plant says that the actions cost.
pub fn price(plant: &Plant, actions: &[Action]) -> f64 {
    let of = |action: &Action| match action {
        Action::SplitWork { work, batches } => {
            Some(remedies(plant, plant.machines_for(plant.works.get(work)?).next()?)?.batches? * f64::from(batches - 1))
        }
        Action::AddShift { machine, from, to } => {
            Some(remedies(plant, machine)?.overtime? * (*to - *from).minutes() / 60.0)
        }
        Action::AddMachine { resource, .. } => plant.resources.get(resource)?.remedies.machine,
        Action::SetSpeed { machine, .. } => remedies(plant, machine)?.speed,
        Action::PinWork { .. } | Action::UnpinWork { .. } | Action::SetDue { .. } | Action::CancelOrder { .. } => None,
    };
    actions.iter().filter_map(of).sum()
}
