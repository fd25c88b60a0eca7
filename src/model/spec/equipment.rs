//! Calendars, crews, resources and machines.

use super::{Amount, Day, Field, Headcount, Item, Minutes, Reader, Speed, TimeOfDay, When, Whole, spec};
use crate::model::{
    Calendar, CalendarId, CrewId, Family, Machine, MachineId, Map, Plant, Remedies, Resource, ResourceId, Shift, Span,
    limits,
};
use serde::Deserialize;
use serde_json::Value;
use std::fmt::Display;

spec! {
    /// When machines are open.
    CalendarSpec { id: CalendarId }
    lists {
        /// Always open if left out.
        weekly: ShiftSpec,
        closed: SpanSpec,
        /// Wins over `closed`.
        extra: SpanSpec,
    }
}

spec! {
    /// In local time. A shift belongs to the day it starts on.
    ShiftSpec { days: Vec<Day>, from: TimeOfDay, to: TimeOfDay }
}

spec! { SpanSpec { from: When, to: When } }

spec! {
    /// Operators, tools or fixtures.
    CrewSpec { id: CrewId, size: Headcount }
}

spec! {
    /// A group of machines.
    ResourceSpec {
        id: ResourceId,
        machines: Machines,
        /// For its machines that name none.
        calendar: CalendarId,
        /// Minutes of changeover, from one family to another.
        setups: Map<Family, Map<Family, Minutes>>,
        remedies: RemediesSpec,
    }
}

spec! {
    MachineSpec {
        id: MachineId,
        speed: Speed,
        calendar: CalendarId,
    }
}

spec! {
    /// The remedies that exist on a resource, with their prices. One that is left out is never advised.
    RemediesSpec {
        /// For each batch beyond the first.
        batches: Amount,
        /// For each hour.
        overtime: Amount,
        machine: Amount,
        speed: Amount,
        max_speedup: Speed,
    }
}

impl MachineSpec {
    pub fn named(id: MachineId) -> Self {
        Self { id: Field::Given(id), ..Self::default() }
    }
}

#[derive(Clone, Debug, Deserialize, schemars::JsonSchema)]
#[serde(try_from = "Value", untagged)]
#[schemars(!try_from)]
pub enum Machines {
    Count(u32),
    Listed(Vec<MachineSpec>),
}

impl TryFrom<Value> for Machines {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        match value {
            Value::Array(list) if list.is_empty() => {
                Err("the list is empty; give a count or at least one machine".into())
            }
            Value::Array(_) => Vec::deserialize(value)
                .map(Self::Listed)
                .map_err(|error| format!("{error}; write each like {{\"id\": \"mill-1\"}}")),
            count => Whole::<1, { limits::MACHINES_IN_RESOURCE }>::try_from(count).map(|count| Self::Count(count.0)),
        }
    }
}

/// A resource with its machines, ready to join a plant.
#[derive(Clone, Debug, PartialEq, serde::Serialize, Deserialize)]
pub struct NewResource {
    pub id: ResourceId,
    pub resource: Resource,
    pub machines: Vec<(MachineId, Machine)>,
}

impl NewResource {
    /// Replaces a resource of the same id, retiring the machines that it no longer lists.
    pub fn put_into(self, plant: &mut Plant) {
        for old in plant.resources.get(&self.id).map(|old| old.machines.clone()).unwrap_or_default() {
            plant.retire_machine(&old);
        }
        plant.resources.insert(self.id, self.resource);
        self.machines.into_iter().for_each(|(id, machine)| plant.put_machine(id, machine));
    }
}

impl Reader {
    pub fn calendar(&mut self, spec: &CalendarSpec, index: usize) -> Option<(CalendarId, Calendar)> {
        let item = Item::new("calendar", &spec.id, index);
        self.fields(item, spec);
        let weekly =
            spec.weekly.as_ref().map(|shifts| shifts.iter().filter_map(|shift| self.shift(item, shift)).collect());
        let [closed, extra] = [&spec.closed, &spec.extra]
            .map(|spans| spans.iter().flatten().filter_map(|span| self.span(item, span)).collect());
        Some((self.required(item, "id", &spec.id)?.clone(), Calendar { weekly, closed, extra }))
    }

    fn shift(&mut self, calendar: Item, spec: &ShiftSpec) -> Option<Shift> {
        let item = format!("a shift of {calendar}");
        self.fields(&item, spec);
        let days = self.required(&item, "days", &spec.days);
        let (from, to) = (self.required(&item, "from", &spec.from), self.required(&item, "to", &spec.to));
        Some(Shift { days: days?.iter().map(|day| day.0).collect(), from: from?.0, to: to?.0 })
    }

    fn span(&mut self, calendar: Item, spec: &SpanSpec) -> Option<Span> {
        let item = format!("a closed or extra time of {calendar}");
        self.fields(&item, spec);
        let (from, to) = (self.required_moment(&item, "from", &spec.from), self.required_moment(&item, "to", &spec.to));
        let span = Span::new(from?, to?);
        if span.to <= span.from {
            self.faults.add(format!(
                "{item} ends at {}, not after its start at {}; \"to\" is the first moment after it",
                span.to, span.from
            ));
        }
        Some(span)
    }

    pub fn crew(&mut self, spec: &CrewSpec, index: usize) -> Option<(CrewId, u32)> {
        let item = Item::new("crew", &spec.id, index);
        self.fields(item, spec);
        let size = self.required(item, "size", &spec.size).map_or(limits::CREW_SIZE, |size| size.0);
        Some((self.required(item, "id", &spec.id)?.clone(), size))
    }

    pub fn resource(&mut self, spec: &ResourceSpec, index: usize, plant: &Plant) -> Option<NewResource> {
        let item = Item::new("resource", &spec.id, index);
        self.fields(item, spec);
        let calendar = self.calendar_name(item, &spec.calendar, plant);
        let id = self.required(item, "id", &spec.id)?;
        let plain = |name: String| MachineSpec::named(name.into());
        let listed = match spec.machines.get() {
            None | Some(Machines::Count(1)) => vec![plain(id.to_string())],
            Some(Machines::Count(count)) => (1..=*count).map(|number| plain(format!("{id}-{number}"))).collect(),
            Some(Machines::Listed(machines)) => machines.clone(),
        };
        let mut machines = Map::default();
        for (index, machine) in listed.iter().enumerate() {
            let Some((name, machine)) =
                self.machine(machine, Item::new("machine", &machine.id, index).within(&item), id, plant)
            else {
                continue;
            };
            let elsewhere = plant.machines.get(&name).is_some_and(|other| other.resource != *id && !other.retired);
            if self.unique("machine", &name, if elsewhere { &plant.machines } else { &machines }) {
                machines.insert(name, machine);
            }
        }
        let setups = spec.setups.get().into_iter().flatten();
        let setups = setups
            .map(|(from, row)| (from.clone(), row.iter().map(|(to, time)| (to.clone(), time.seconds())).collect()));
        let remedies = spec.remedies.get().map(|remedies| self.remedies(item, remedies)).unwrap_or_default();
        let resource = Resource { machines: Vec::new(), calendar, setups: setups.collect(), remedies };
        Some(NewResource { id: id.clone(), resource, machines: machines.into_iter().collect() })
    }

    fn remedies(&mut self, resource: Item, spec: &RemediesSpec) -> Remedies {
        self.fields(format_args!("\"remedies\" of {resource}"), spec);
        Remedies {
            batches: spec.batches.number(),
            overtime: spec.overtime.number(),
            machine: spec.machine.number(),
            speed: spec.speed.number(),
            max_speedup: spec.max_speedup.number_or(Remedies::default().max_speedup),
        }
    }

    pub fn machine(
        &mut self,
        spec: &MachineSpec,
        item: Item,
        resource: &ResourceId,
        plant: &Plant,
    ) -> Option<(MachineId, Machine)> {
        self.fields(item, spec);
        let calendar = self.calendar_name(item, &spec.calendar, plant);
        let machine = Machine {
            resource: resource.clone(),
            speed: spec.speed.number_or(1.0),
            calendar,
            overtime: Vec::new(),
            retired: false,
        };
        Some((self.required(item, "id", &spec.id)?.clone(), machine))
    }

    fn calendar_name(&mut self, item: impl Display, name: &Field<CalendarId>, plant: &Plant) -> Option<CalendarId> {
        name.get().map(|name| self.reference(item, "calendar", name, &plant.calendars))
    }
}
