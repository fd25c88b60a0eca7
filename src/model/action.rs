//! What a supervisor can do to the plant.

use super::{
    Code, Faults, Machine, MachineId, Map, Moment, OrderId, Pin, Plant, ResourceId, Span, WorkId, is_default, known,
};
use chrono_tz::Tz;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::VariantNames;

/// One step of a decision. It lies over the master data, and does not change it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema, VariantNames)]
#[serde(tag = "type", rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Action {
    SplitWork {
        work: WorkId,
        batches: u32,
    },
    AddMachine {
        resource: ResourceId,
        machine: MachineId,
        #[serde(skip_serializing_if = "is_default")]
        speed: Option<f64>,
    },
    SetSpeed {
        machine: MachineId,
        speed: f64,
    },
    AddShift {
        machine: MachineId,
        from: Moment,
        to: Moment,
    },
    PinWork {
        work: WorkId,
        machine: MachineId,
        #[serde(skip_serializing_if = "is_default")]
        start: Option<Moment>,
    },
    UnpinWork {
        work: WorkId,
    },
    SetDue {
        order: OrderId,
        due: Moment,
    },
    CancelOrder {
        order: OrderId,
    },
}

/// How a fault names the action that has it.
const THE_ACTION: &str = "the action";

impl Action {
    /// Whether it makes sense in `plant` at some moment.
    pub fn check(&self, plant: &Plant, at: Moment) -> Result<(), Faults> {
        match self {
            Self::SplitWork { work, .. } | Self::UnpinWork { work } => {
                known(&plant.works, work, "work", THE_ACTION).map(drop)
            }
            Self::AddMachine { machine, .. } if plant.is_in_service(machine) => {
                let reason = format!("machine {machine:?} exists already; give the new one another id");
                Err(Faults::one(Code::AlreadyExists, reason))
            }
            Self::AddMachine { resource, .. } => known(&plant.resources, resource, "resource", THE_ACTION).map(drop),
            Self::AddShift { from, to, .. } if to <= from => {
                Err(format!("the shift ends at {to}, not after its start at {from}; swap them").into())
            }
            Self::SetSpeed { machine, .. } | Self::AddShift { machine, .. } => {
                known(&plant.machines, machine, "machine", THE_ACTION).map(drop)
            }
            Self::PinWork { work, machine, .. } => check_pin(plant, work, machine),
            Self::SetDue { order, .. } | Self::CancelOrder { order } => check_not_cancelled(plant, order, at),
        }
    }

    /// [`Self::check`] has seen to the names; one that is missing all the same changes nothing.
    pub fn apply(&self, plant: &mut Plant, at: Moment) {
        match self.clone() {
            Self::SplitWork { work, batches } => change(&mut plant.works, &work, |work| work.max_batches = batches),
            Self::AddMachine { resource, machine, speed } => {
                plant.put_machine(machine, Machine { speed: speed.unwrap_or(1.0), ..Machine::of(resource) }, at);
            }
            Self::SetSpeed { machine, speed } => {
                change(&mut plant.machines, &machine, |machine| machine.change_speed(speed, at, true))
            }
            Self::AddShift { machine, from, to } => {
                change(&mut plant.machines, &machine, |machine| machine.overtime.push(Span::new(from, to)));
            }
            Self::PinWork { work, machine, start } => {
                change(&mut plant.works, &work, |work| work.pin = Some(Pin { machine, start }));
            }
            Self::UnpinWork { work } => change(&mut plant.works, &work, |work| work.pin = None),
            Self::SetDue { order, due } => plant.change_order(&order, |order| order.due = Some(due)),
            Self::CancelOrder { order } => plant.cancel_order(&order, at),
        }
    }

    /// The id of what it acts on.
    pub fn subject(&self) -> &str {
        match self {
            Self::SplitWork { work, .. } | Self::PinWork { work, .. } | Self::UnpinWork { work } => work.as_ref(),
            Self::AddMachine { resource, .. } => resource.as_ref(),
            Self::SetSpeed { machine, .. } | Self::AddShift { machine, .. } => machine.as_ref(),
            Self::SetDue { order, .. } | Self::CancelOrder { order } => order.as_ref(),
        }
    }

    /// In words that can follow "decided to".
    pub fn describe(&self, zone: Tz) -> String {
        match self {
            Self::SplitWork { work, batches } => format!("run work {work} in {batches} batches"),
            Self::AddMachine { resource, machine, .. } => format!("add machine {machine} to {resource}"),
            Self::SetSpeed { machine, speed } => format!("run machine {machine} at speed {speed}"),
            Self::AddShift { machine, from, to } => {
                format!("open machine {machine} from {} to {}", from.shown(zone), to.shown(zone))
            }
            Self::PinWork { work, machine, start: None } => format!("pin work {work} to machine {machine}"),
            Self::PinWork { work, machine, start: Some(start) } => {
                format!("pin work {work} to machine {machine} at {}", start.shown(zone))
            }
            Self::UnpinWork { work } => format!("lift the pin of work {work}"),
            Self::SetDue { order, due } => format!("move order {order}'s due date to {}", due.shown(zone)),
            Self::CancelOrder { order } => format!("drop order {order}"),
        }
    }
}

fn check_pin(plant: &Plant, id: &WorkId, machine: &MachineId) -> Result<(), Faults> {
    let work = known(&plant.works, id, "work", THE_ACTION)?;
    known(&plant.machines, machine, "machine", THE_ACTION)?;
    if plant.may_run(work, machine) {
        return Ok(());
    }
    let able: Vec<&MachineId> = plant.machines_for(work).collect();
    Err(format!("machine {machine:?} may not run work {id:?}; pin it to one of {able:?}").into())
}

/// What was done before a cancellation was sound, whenever word of it comes.
fn check_not_cancelled(plant: &Plant, id: &OrderId, at: Moment) -> Result<(), Faults> {
    let cancelled = known(&plant.orders, id, "order", THE_ACTION)?.cancelled;
    let Some(since) = cancelled.filter(|since| *since <= at) else { return Ok(()) };
    Err(Faults::one(
        Code::Conflict,
        format!("order {id:?} was cancelled at {since}; \"order_added\" would bring it back"),
    ))
}

fn change<K: std::hash::Hash + Eq, V>(items: &mut Map<K, V>, id: &K, change: impl FnOnce(&mut V)) {
    if let Some(item) = items.get_mut(id) {
        change(item);
    }
}
