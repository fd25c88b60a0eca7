//! One shop: its equipment, its orders and the rules that tie them together.

use super::{
    AccumulatorId, Approved, Calendar, CalendarId, CrewId, Criterion, ElementId, Family, Finder, Hours, MachineId, Map,
    Moment, NewOrder, Order, OrderId, PlantId, Process, ResourceId, RoutingId, Rows, Seconds, Set, Span, Work, WorkId,
};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

/// Every name in a plant refers to something in it: [`super::spec`] builds no other kind.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plant {
    pub name: PlantId,
    pub start: Moment,
    pub zone: Tz,
    pub min_profit: Option<f64>,
    pub move_cost: f64,
    pub tolerance: Seconds,
    pub frozen: Seconds,
    pub calendars: Map<CalendarId, Calendar>,
    pub crews: Map<CrewId, u32>,
    pub resources: Map<ResourceId, Resource>,
    pub machines: Map<MachineId, Machine>,
    pub routings: Map<RoutingId, Routing>,
    pub orders: Map<OrderId, Order>,
    pub works: Map<WorkId, Work>,
    pub elements: Map<ElementId, Element>,
    pub accumulators: Map<AccumulatorId, Accumulator>,
}

/// Works under their local names.
pub type Routing = Vec<(WorkId, Work)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Resource {
    /// Those in service.
    pub machines: Vec<MachineId>,
    pub calendar: Option<CalendarId>,
    pub setups: Map<Family, Map<Family, Seconds>>,
    pub remedies: Remedies,
}

/// What a supervisor may be advised to do on a resource, and at what price. `None` rules it out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remedies {
    /// For each batch beyond the first.
    pub batches: Option<f64>,
    /// For each hour.
    pub overtime: Option<f64>,
    pub machine: Option<f64>,
    pub speed: Option<f64>,
    /// How many times faster a machine can be made.
    pub max_speedup: f64,
}

impl Default for Remedies {
    fn default() -> Self {
        Self { batches: Some(0.0), overtime: Some(0.0), machine: Some(0.0), speed: Some(0.0), max_speedup: 2.0 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub resource: ResourceId,
    pub speed: f64,
    pub calendar: Option<CalendarId>,
    pub overtime: Vec<Span>,
    /// Takes no more works, and stays because reports name it.
    pub retired: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Element {
    pub kind: ElementKind,
    pub works: Vec<WorkId>,
    pub split_cost: f64,
}

/// The paper's types 1 to 5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ElementKind {
    Loose,
    OneMachine,
    CommonStart,
    IdenticalMachines,
    DifferentMachines,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Accumulator {
    pub inputs: Vec<WorkId>,
    pub outputs: Vec<WorkId>,
}

impl Plant {
    /// The machines in service that may run `work`, whatever it is pinned to.
    pub fn machines_for<'a>(&'a self, work: &'a Work) -> impl Iterator<Item = &'a MachineId> {
        let (rated, timed): (&[MachineId], &[(MachineId, f64)]) = match &work.process {
            Process::Rated { resource, .. } => (self.resources.get(resource).map_or(&[], |r| &r.machines), &[]),
            Process::Timed { minutes, .. } => (&[], minutes),
        };
        let in_service = |id: &&MachineId| self.machines.get(*id).is_some_and(|machine| !machine.retired);
        rated.iter().chain(timed.iter().map(|(id, _)| id).filter(in_service))
    }

    pub fn may_run(&self, work: &Work, machine: &MachineId) -> bool {
        self.machines_for(work).any(|id| id == machine)
    }

    pub fn speed(&self, machine: &MachineId) -> f64 {
        self.machines.get(machine).map_or(1.0, |machine| machine.speed)
    }

    /// The open time that `quantity` pieces take at `speed`. On a machine that `times` does not
    /// list, which only the floor can choose, the longest listed time stands in.
    pub fn duration_at(work: &Work, machine: &MachineId, speed: f64, quantity: f64) -> Seconds {
        Seconds::from_minutes(match &work.process {
            Process::Rated { time, unit_time, .. } => (time + unit_time * quantity) / speed,
            Process::Timed { minutes, quantity: whole } => {
                let listed = minutes.iter().find(|(id, _)| id == machine).map(|(_, minutes)| *minutes);
                listed.unwrap_or_else(|| minutes.iter().map(|(_, m)| *m).fold(0.0, f64::max)) * quantity / whole
            }
        })
    }

    pub fn duration(&self, work: &Work, machine: &MachineId, quantity: f64) -> Seconds {
        Self::duration_at(work, machine, self.speed(machine), quantity)
    }

    pub fn resource_of(&self, machine: &MachineId) -> Option<&Resource> {
        self.resources.get(&self.machines.get(machine)?.resource)
    }

    pub fn changeover(&self, machine: &MachineId, from: &WorkId, to: &WorkId) -> Seconds {
        let family = |work: &WorkId| self.works.get(work)?.family.as_ref();
        let setups = self.resource_of(machine).map(|resource| &resource.setups).filter(|setups| !setups.is_empty());
        setups.and_then(|setups| setups.get(family(from)?)?.get(family(to)?).copied()).unwrap_or_default()
    }

    pub fn hours(&self, machine: &MachineId, stops: Vec<Span>) -> Hours<'_> {
        let machine = self.machines.get(machine);
        let calendar = machine.and_then(|m| m.calendar.as_ref().or(self.resources.get(&m.resource)?.calendar.as_ref()));
        Hours {
            calendar: calendar.and_then(|id| self.calendars.get(id)),
            zone: self.zone,
            overtime: machine.map_or(&[], |machine| &machine.overtime),
            stops,
        }
    }

    /// The numbers of an order's works, which stand together.
    pub fn works_of<'a>(&'a self, order: &'a Order) -> impl Iterator<Item = usize> + 'a {
        let mut works = Finder::new(&self.works);
        order.works.iter().filter_map(move |work| works.number(work))
    }

    pub fn add_order(&mut self, new: NewOrder) {
        self.orders.insert(new.id, new.order);
        self.works.extend(new.works);
    }

    /// A just-in-time order gives up its approved times when its terms change, and gets new ones
    /// from the next plan.
    pub fn change_order(&mut self, id: &OrderId, change: impl FnOnce(&mut Order)) -> Option<()> {
        let order = self.orders.get_mut(id)?;
        let terms = (order.due, order.quantity, order.release);
        change(order);
        if order.criterion == Criterion::JustInTime && terms != (order.due, order.quantity, order.release) {
            return self.give_up_approval(id);
        }
        Some(())
    }

    fn give_up_approval(&mut self, id: &OrderId) -> Option<()> {
        let order = self.orders.get_mut(id)?;
        order.approved = None;
        for work in &order.works {
            self.works.get_mut(work)?.approved.clear();
        }
        Some(())
    }

    /// The work keeps its links, and its pin where that is still possible.
    pub fn change_work(&mut self, id: &WorkId, mut new: Work) -> Option<()> {
        let old = self.works.get(id)?;
        let order = self.orders.get(&old.order)?;
        if let Process::Timed { quantity, .. } = &mut new.process {
            *quantity = order.quantity;
        }
        let is_held = order.criterion == Criterion::JustInTime;
        (new.after, new.pin) = (old.after.clone(), old.pin.clone().filter(|pin| self.may_run(&new, &pin.machine)));
        new.approved.clone_from(&old.approved);
        let order = new.order.clone();
        self.works.insert(id.clone(), new);
        if is_held { self.give_up_approval(&order) } else { Some(()) }
    }

    /// Holds an order to the plan that first completes it.
    pub fn approve(&mut self, id: &OrderId, rows: &Rows, correcting: bool) -> Option<()> {
        let order = self.orders.get_mut(id).filter(|order| order.approved.is_none())?;
        let (mut rows, mut works) = (Finder::new(rows), Finder::new(&self.works));
        let own: Vec<_> =
            order.works.iter().map(|work| works.number(work).zip(rows.get(work))).collect::<Option<_>>()?;
        let completion = own.iter().flat_map(|(_, rows)| *rows).map(|row| row.end).max()?;
        let by_completion = order.terms(correcting).criterion == Criterion::Completion;
        let sunk_cost = if by_completion { order.weight * (completion - self.start).minutes() } else { 0.0 };
        order.approved = Some(Approved { completion, sunk_cost });
        own.into_iter().for_each(|(work, rows)| self.works[work].approved.clone_from(rows));
        Some(())
    }

    /// Adds or replaces a machine, moving it between resources if need be.
    pub fn put_machine(&mut self, id: MachineId, mut machine: Machine) {
        if let Some(old) = self.machines.get(&id) {
            machine.overtime.clone_from(&old.overtime);
            if old.resource != machine.resource {
                self.retire_machine(&id);
            }
        }
        if let Some(resource) = self.resources.get_mut(&machine.resource).filter(|r| !r.machines.contains(&id)) {
            resource.machines.push(id.clone());
        }
        self.machines.insert(id, machine);
    }

    pub fn retire_machine(&mut self, id: &MachineId) {
        if let Some(machine) = self.machines.get_mut(id) {
            machine.retired = true;
            if let Some(resource) = self.resources.get_mut(&machine.resource) {
                resource.machines.retain(|other| other != id);
            }
        }
    }

    /// Forgets orders, and every mention of their works.
    pub fn remove_orders(&mut self, orders: &Set<OrderId>) {
        self.orders.retain(|id, _| !orders.contains(id));
        let gone: Set<WorkId> =
            self.works.iter().filter(|(_, work)| orders.contains(&work.order)).map(|(id, _)| id.clone()).collect();
        let forget = |works: &mut Vec<WorkId>| {
            works.retain(|id| !gone.contains(id));
            !works.is_empty()
        };
        self.works.retain(|id, work| {
            work.after.retain(|id| !gone.contains(id));
            !gone.contains(id)
        });
        self.elements.retain(|_, element| forget(&mut element.works));
        self.accumulators.retain(|_, barrier| forget(&mut barrier.inputs) && forget(&mut barrier.outputs));
    }
}
