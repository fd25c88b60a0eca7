//! Changes to the plant itself. In a `_changed` event, a field that is left out stays as it was.

use super::{Case, THE_EVENT};
use crate::model::spec::{
    Amount, CalendarSpec, CrewSpec, Field, Item, MachineSpec, Machines, Minutes, ResourceSpec, RoutingSpec,
    SignedAmount, Speed, spec,
};
use crate::model::{CalendarId, CrewId, MachineId, Map, Process, Progress, ResourceId, RoutingId, Work};
use crate::state::{Change, Equipment};

spec! {
    /// Adds or changes one item, written as in the plant file.
    EquipmentEvent { calendar: CalendarSpec, crew: CrewSpec, resource: ResourceSpec, routing: RoutingSpec }
}

spec! {
    /// Adds or changes one machine.
    MachineChangeEvent { resource: ResourceId, machine: MachineSpec }
}

spec! {
    /// Retires one item, named by its id.
    RetirementEvent { calendar: CalendarId, crew: CrewId, resource: ResourceId, machine: MachineId, routing: RoutingId }
}

spec! {
    /// Changes the plant's rules.
    RulesEvent { min_profit: SignedAmount, move_cost: Amount, tolerance: Minutes, frozen: Minutes }
}

impl Case<'_> {
    pub(super) fn equipment(&mut self) -> Option<Change> {
        let change = match self.kind.split_once('_').unwrap_or_default() {
            ("plant", _) => self.rules(),
            (noun, "retired") => self.retirement(noun),
            ("machine", _) => self.machine(),
            (noun, _) => self.item(noun),
        };
        change.map(|change| Change::Equipment(Box::new(change)))
    }

    /// What a `_changed` event changes. It must exist, and what an `_added` event adds must not.
    fn existing<'m, K, V>(&mut self, noun: &str, id: &K, map: &'m Map<K, V>) -> Option<&'m V>
    where
        K: AsRef<str> + std::fmt::Debug + std::hash::Hash + Eq + Clone,
    {
        if self.kind.ends_with("_changed") {
            self.reader.reference(THE_EVENT, noun, id, map);
        } else if map.contains_key(id) {
            self.reader.faults.add(format!("{noun} {id:?} exists already; send \"{noun}_changed\" to change it"));
        }
        map.get(id)
    }

    fn item(&mut self, noun: &str) -> Option<Equipment> {
        let (plant, event) = (&*self.state.plant, self.read::<EquipmentEvent>()?);
        match noun {
            "calendar" => {
                let spec = self.reader.required(THE_EVENT, noun, &event.calendar)?;
                let (id, mut new) = self.reader.calendar(spec, 0)?;
                if let Some(old) = self.existing(noun, &id, &plant.calendars).cloned() {
                    new.weekly = new.weekly.or(old.weekly);
                    new.closed = if spec.closed.is_some() { new.closed } else { old.closed };
                    new.extra = if spec.extra.is_some() { new.extra } else { old.extra };
                }
                Some(Equipment::Calendar(id, Some(new)))
            }
            "crew" => {
                let spec = self.reader.required(THE_EVENT, noun, &event.crew)?;
                let (id, size) = self.reader.crew(spec, 0)?;
                self.existing(noun, &id, &plant.crews);
                Some(Equipment::Crew(id, Some(size)))
            }
            "routing" => {
                let spec = self.reader.required(THE_EVENT, noun, &event.routing)?;
                let (id, works) = self.reader.routing(spec, 0, plant)?;
                self.existing(noun, &id, &plant.routings);
                Some(Equipment::Routing(id, Some(works)))
            }
            _ => {
                let spec = self.reader.required(THE_EVENT, noun, &event.resource)?;
                self.resource(spec.clone())
            }
        }
    }

    fn resource(&mut self, mut spec: ResourceSpec) -> Option<Equipment> {
        let plant = &*self.state.plant;
        let old = spec.id.get().and_then(|id| self.existing("resource", id, &plant.resources));
        if let Some(old) = old.filter(|_| spec.machines.is_absent()) {
            let as_it_is = |id: &MachineId| self.as_it_is(MachineSpec::named(id.clone()));
            spec.machines = Field::Given(Machines::Listed(old.machines.iter().map(as_it_is).collect()));
        }
        let mut new = self.reader.resource(&spec, 0, plant)?;
        if let Some(old) = old.cloned() {
            let resource = &mut new.resource;
            resource.calendar = resource.calendar.take().or(old.calendar);
            resource.setups = if spec.setups.is_absent() { old.setups } else { std::mem::take(&mut resource.setups) };
            resource.remedies = if spec.remedies.is_absent() { old.remedies } else { resource.remedies.clone() };
        }
        Some(Equipment::Resource(new.id.clone(), Some(new)))
    }

    /// Fills what `spec` leaves out from the machine of that id, if there is one.
    fn as_it_is(&self, mut spec: MachineSpec) -> MachineSpec {
        if let Some(old) = spec.id.get().and_then(|id| self.state.plant.machines.get(id)) {
            if spec.speed.is_absent() {
                spec.speed = Field::Given(Speed(old.speed));
            }
            if spec.calendar.is_absent() {
                spec.calendar = old
                    .calendar
                    .clone()
                    .filter(|id| self.state.plant.calendars.contains_key(id))
                    .map_or(Field::Absent, Field::Given);
            }
        }
        spec
    }

    fn machine(&mut self) -> Option<Equipment> {
        let (plant, event) = (&*self.state.plant, self.read::<MachineChangeEvent>()?);
        let spec = self.reader.required(THE_EVENT, "machine", &event.machine)?;
        let spec = self.as_it_is(spec.clone());
        let returning =
            |id: &&MachineId| self.kind == "machine_added" && plant.machines.get(*id).is_some_and(|old| old.retired);
        let old =
            spec.id.get().filter(|id| !returning(id)).and_then(|id| self.existing("machine", id, &plant.machines));
        let resource = match old.filter(|old| event.resource.is_absent() && !old.retired) {
            Some(old) => &old.resource,
            None => self.named("resource", &event.resource, &plant.resources)?.0,
        };
        let (id, machine) = self.reader.machine(&spec, Item::new("machine", &spec.id, 0), resource, plant)?;
        Some(Equipment::Machine(id, Some(machine)))
    }

    fn retirement(&mut self, noun: &str) -> Option<Equipment> {
        let (plant, event) = (&*self.state.plant, self.read::<RetirementEvent>()?);
        let (user, change) = match noun {
            "calendar" => {
                let (id, _) = self.named(noun, &event.calendar, &plant.calendars)?;
                let resources = plant.resources.iter().filter(|(_, resource)| resource.calendar.as_ref() == Some(id));
                let machines = plant
                    .machines
                    .iter()
                    .filter(|(_, machine)| !machine.retired && machine.calendar.as_ref() == Some(id));
                let mut users = resources
                    .map(|(id, _)| format!("resource {id:?}"))
                    .chain(machines.map(|(id, _)| format!("machine {id:?}")));
                (users.next(), Equipment::Calendar(id.clone(), None))
            }
            "crew" => {
                let (id, _) = self.named(noun, &event.crew, &plant.crews)?;
                (
                    self.first_user(|work| work.needs.iter().any(|(crew, _)| crew == id)),
                    Equipment::Crew(id.clone(), None),
                )
            }
            "resource" => {
                let (id, _) = self.named(noun, &event.resource, &plant.resources)?;
                let runs_there =
                    |work: &Work| matches!(&work.process, Process::Rated { resource, .. } if resource == id);
                (self.first_user(runs_there), Equipment::Resource(id.clone(), None))
            }
            "machine" => (None, Equipment::Machine(self.named(noun, &event.machine, &plant.machines)?.0.clone(), None)),
            _ => (None, Equipment::Routing(self.named(noun, &event.routing, &plant.routings)?.0.clone(), None)),
        };
        match user {
            Some(user) => self.refuse(format!(
                "{noun} {} is still needed by {user}; change, finish or retire that first",
                self.event.json[noun]
            )),
            None => Some(change),
        }
    }

    fn first_user(&self, uses: impl Fn(&Work) -> bool) -> Option<String> {
        let (state, plant) = (self.state, &*self.state.plant);
        let mut works = plant
            .works
            .iter()
            .filter(|(id, work)| uses(work) && !Progress::of(plant, &state.floor, id, state.now).is_finished());
        let mut routings = plant.routings.iter().filter(|(_, works)| works.iter().any(|(_, work)| uses(work)));
        works
            .next()
            .map(|(id, _)| format!("work {id:?}"))
            .or_else(|| routings.next().map(|(id, _)| format!("routing {id:?}")))
    }

    fn rules(&mut self) -> Option<Equipment> {
        let (plant, event) = (&*self.state.plant, self.read::<RulesEvent>()?);
        Some(Equipment::Rules {
            min_profit: event.min_profit.number().or(plant.min_profit),
            move_cost: event.move_cost.number_or(plant.move_cost),
            tolerance: event.tolerance.get().map_or(plant.tolerance, Minutes::seconds),
            frozen: event.frozen.get().map_or(plant.frozen, Minutes::seconds),
        })
    }
}
