//! The remedies that might help along the chains of some late orders, and what each would cost.
//!
//! These are only guesses. A [`Trial`] finds out what each one does.

use super::chains::{ChainLink, Tracer};
use super::trial::Trial;
use crate::model::{
    Action, MachineId, Map, OrderId, OrderOutlook, Plant, Process, Remedies, ResourceId, Row, Seconds, Span, limits,
};
use itertools::Itertools;
use std::cmp::Reverse;

/// How many of each kind are tried, the most promising first. Each one costs a search.
const OF_EACH_KIND: usize = 3;
/// Batches on the machines that the plant already has are the mildest remedy, so more are tried.
const SPLITS_ALONE: usize = 2 * OF_EACH_KIND;
/// Of a large group of late orders, only this many of the costliest have their chains followed.
const CHAINS_LOOKED_AT: usize = 8;
/// People are asked to stay for whole quarters of an hour.
const OVERTIME_STEP: Seconds = Seconds(15 * 60);
/// Round factors, such as a supervisor would ask for.
const USUAL_SPEEDUPS: [f64; 5] = [1.1, 1.25, 1.5, 2.0, 3.0];
/// An advised speed is rounded down to thousandths.
const SPEED_STEPS_IN_ONE: f64 = 1000.0;

/// The further actions worth trying after those of `trial`. Each inner list is tried as a whole.
pub fn candidates(trial: &Trial, orders: &[OrderId]) -> Vec<Vec<Action>> {
    let chains = LateChains::new(trial, orders);
    let loads = chains.loads();
    let mut single_actions = chains.overtime();
    single_actions.extend(chains.more_machines(&loads));
    single_actions.extend(chains.more_speed(&loads));

    let mut candidates = chains.batches();
    candidates.extend(single_actions.into_iter().map(|action| vec![action]));
    candidates
}

/// For each machine, the time for which it will hold up the late orders; the longest first.
type Loads<'a> = Map<&'a MachineId, Seconds>;

/// The chains of the orders to be saved, in a trial's plan.
struct LateChains<'a> {
    trial: &'a Trial,
    plant: &'a Plant,
    orders: &'a [OrderId],
    /// Chain after chain, each from its end, without what is already over.
    links: Vec<ChainLink<'a>>,
    /// Of the latest of the orders whose chains these are.
    lateness: Seconds,
}

impl<'a> LateChains<'a> {
    fn new(trial: &'a Trial, orders: &'a [OrderId]) -> Self {
        let situation = &trial.situation;
        let plant = &*situation.plant;
        let is_late = |outlook: &&OrderOutlook| orders.contains(&outlook.order) && outlook.late_minutes.0 > 0.0;
        let late = trial.measure.orders.iter().filter(is_late);
        let costliest = late.sorted_by(|a, b| b.cost.0.total_cmp(&a.cost.0)).take(CHAINS_LOOKED_AT).collect_vec();
        let late_minutes = costliest.iter().map(|outlook| outlook.late_minutes.0).fold(0.0, f64::max);

        let mut tracer = Tracer::new(situation, &trial.schedule.rows);
        let mut links = Vec::new();
        for order in costliest.iter().filter_map(|outlook| plant.orders.get(&outlook.order)) {
            links.extend(tracer.chain(order));
        }
        links.retain(|link| link.row.end > situation.now);
        Self { trial, plant, orders, links, lateness: Seconds::from_minutes(late_minutes) }
    }

    /// The time to come in which a link's machine is what the chain waits for.
    fn time_ahead(&self, link: &ChainLink) -> Span {
        Span::new(link.since.max(self.trial.situation.now), link.row.end)
    }

    fn loads(&self) -> Loads<'a> {
        let mut loads = Loads::default();
        for link in self.links.iter().filter(|link| link.row.is_planned()) {
            let load = loads.entry(&link.row.machine).or_default();
            *load = *load + self.time_ahead(link).length();
        }
        loads.sort_by(|_, a, _, b| b.cmp(a));
        loads
    }

    /// One more batch for each of the longest works, first where that needs no new machine.
    fn batches(&self) -> Vec<Vec<Action>> {
        let planned = self.links.iter().map(|link| link.row).filter(|row| row.is_planned());
        let longest = planned.sorted_by_key(|row| Reverse(row.span().length())).unique_by(|row| &row.work);
        let splits = longest.filter_map(|row| self.one_more_batch(row));
        let (alone, with_machine): (Vec<_>, Vec<_>) = splits.partition(|actions| actions.len() == 1);
        alone.into_iter().take(SPLITS_ALONE).chain(with_machine.into_iter().take(OF_EACH_KIND)).collect()
    }

    /// The split alone where it can help, and else together with a machine for the new batch.
    fn one_more_batch(&self, row: &Row) -> Option<Vec<Action>> {
        let plant = self.plant;
        let work = plant.works.get(&row.work)?;
        let progress = self.trial.situation.progress_of(&row.work)?;
        let started = progress.runs.len() as u32;
        // What has not started is already one batch, whatever `max_batches` says.
        let batches = work.max_batches.max(started + 1) + 1;

        let is_allowed = remedies(plant, &row.machine)?.batches.is_some();
        let has_fixed_time = matches!(work.process, Process::Rated { unit_time: 0.0, .. });
        let has_a_piece_for_each = progress.owed >= f64::from(batches - started);
        if !is_allowed || has_fixed_time || !has_a_piece_for_each {
            return None;
        }

        let split = Action::SplitWork { work: row.work.clone(), batches };
        let has_a_machine_for_each = plant.machines_for(work).count() >= batches as usize;
        // A work that may not pause gains on one machine too, since a part may fit what is left of a shift.
        let must_fit_a_shift = !work.pausable && plant.hours(&row.machine, Vec::new()).calendar.is_some();
        if has_a_machine_for_each || must_fit_a_shift {
            return Some(vec![split]);
        }
        let resource = &plant.machines.get(&row.machine)?.resource;
        Some(vec![split, add_machine(plant, resource)?])
    }

    /// Another machine: first for a work that has none to run on, then where the load is greatest.
    fn more_machines(&self, loads: &Loads) -> Vec<Action> {
        let plant = self.plant;
        let unplanned = self.trial.schedule.unplanned.iter().filter_map(|entry| plant.works.get(&entry.work));
        let first_unplanned = unplanned.filter(|work| self.orders.contains(&work.order)).take(1);
        let wanted = first_unplanned.flat_map(|work| plant.machines_for(work)).chain(loads.keys().copied());
        let additions = wanted.filter_map(|machine| add_machine(plant, &plant.machines.get(machine)?.resource));
        additions.unique_by(|action| action.subject().to_owned()).take(OF_EACH_KIND).collect()
    }

    fn more_speed(&self, loads: &Loads) -> Vec<Action> {
        loads.iter().filter_map(|(machine, load)| self.speed_up(machine, *load)).take(OF_EACH_KIND).collect()
    }

    /// By the smallest usual step that would win the lateness out of `load`, or by as much as is allowed.
    fn speed_up(&self, machine: &MachineId, load: Seconds) -> Option<Action> {
        let remedies = remedies(self.plant, machine)?;
        // A second step on top of the trial's own could pass `max_speedup`.
        let is_already_set = self.trial.actions.iter().any(|action| sets_speed_of(action, machine));
        if remedies.speed.is_none() || is_already_set {
            return None;
        }
        let is_enough = |factor: &f64| load.minutes() * (1.0 - 1.0 / factor) >= self.lateness.minutes();
        let most = remedies.max_speedup;
        let factor = USUAL_SPEEDUPS.into_iter().find(is_enough).unwrap_or(most).min(most);
        let present = self.plant.speed(machine);
        let speed = (present * factor * SPEED_STEPS_IN_ONE).floor() / SPEED_STEPS_IN_ONE;
        if speed <= present || !limits::SPEEDS.contains(&speed) {
            return None;
        }
        Some(Action::SetSpeed { machine: machine.clone(), speed })
    }

    /// Opens machines where the chains wait for them to open, the longest wait first.
    fn overtime(&self) -> Vec<Action> {
        let openings = (0..self.links.len()).filter_map(|index| self.opening(index));
        let longest_first = openings.sorted_by_key(|opening| Reverse(opening.closed_for));
        longest_first.map(|opening| opening.action).dedup().take(OF_EACH_KIND).collect()
    }

    /// Overtime in the longest closure that the link at `index` meets, for as long as the chain then
    /// needs that machine.
    fn opening(&self, index: usize) -> Option<Opening> {
        let link = &self.links[index];
        let machine = &link.row.machine;
        remedies(self.plant, machine)?.overtime?;
        let hours = self.plant.hours(machine, Vec::new());
        let closed = hours.closed(self.time_ahead(link)).into_iter().max_by_key(|gap| gap.length())?;

        // A chain is listed from its end, so what follows a link in time stands before it.
        let onwards = self.links[..=index].iter().rev().map(|later| later.row);
        let last_on_machine = onwards.take_while(|row| row.machine == *machine && row.end > closed.from).last()?;
        let needed = hours.open_between(closed.to, last_on_machine.end);
        let to = closed.to.min(closed.from + in_whole_steps(needed));
        if to <= closed.from {
            return None;
        }
        let action = Action::AddShift { machine: machine.clone(), from: closed.from, to };
        Some(Opening { action, closed_for: closed.length() })
    }
}

/// Overtime, with the length of the closure that it falls in.
struct Opening {
    action: Action,
    closed_for: Seconds,
}

/// Rounds overtime up.
fn in_whole_steps(time: Seconds) -> Seconds {
    let step = OVERTIME_STEP.0;
    Seconds((time.0 + step - 1) / step * step)
}

fn sets_speed_of(action: &Action, machine: &MachineId) -> bool {
    match action {
        Action::SetSpeed { machine: subject, .. } | Action::AddMachine { machine: subject, .. } => subject == machine,
        _ => false,
    }
}

/// One more machine under the next free number, if the resource allows that remedy.
fn add_machine(plant: &Plant, id: &ResourceId) -> Option<Action> {
    let resource = plant.resources.get(id)?;
    resource.remedies.machine?;
    let mut names = (resource.machines.len() + 1..).map(|number| MachineId::from(format!("{id}-{number}")));
    let machine = names.find(|name| !plant.machines.contains_key(name))?;
    Some(Action::AddMachine { resource: id.clone(), machine, speed: None })
}

fn remedies<'a>(plant: &'a Plant, machine: &MachineId) -> Option<&'a Remedies> {
    plant.resource_of(machine).map(|resource| &resource.remedies)
}

/// What the plant says that the actions cost.
pub fn price(plant: &Plant, actions: &[Action]) -> f64 {
    actions.iter().filter_map(|action| price_of(plant, action)).sum()
}

fn price_of(plant: &Plant, action: &Action) -> Option<f64> {
    match action {
        Action::SplitWork { work, batches } => {
            let machine = plant.machines_for(plant.works.get(work)?).next()?;
            let for_each_further_batch = remedies(plant, machine)?.batches?;
            Some(for_each_further_batch * f64::from(batches - 1))
        }
        Action::AddShift { machine, from, to } => {
            let for_each_hour = remedies(plant, machine)?.overtime?;
            Some(for_each_hour * (*to - *from).minutes() / 60.0)
        }
        Action::AddMachine { resource, .. } => plant.resources.get(resource)?.remedies.machine,
        Action::SetSpeed { machine, .. } => remedies(plant, machine)?.speed,
        Action::PinWork { .. } | Action::UnpinWork { .. } | Action::SetDue { .. } | Action::CancelOrder { .. } => None,
    }
}
