//! What a supervisor can do to the plant.

use super::{Faults, Machine, MachineId, Moment, OrderId, Pin, Plant, ResourceId, Span, WorkId, is_default, known};
use chrono_tz::Tz;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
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

impl Action {
    /// Whether it makes sense in `plant`.
    pub fn check(&self, plant: &Plant) -> Result<(), Faults> {
        let item = "the action";
        let refuse = |reason: String| Err(Faults::from(reason));
        match self {
            Self::SplitWork { work, .. } | Self::UnpinWork { work } => {
                known(&plant.works, work, "work", item).map(drop)
            }
            Self::AddMachine { resource, machine, .. } => match plant.machines.get(machine) {
                Some(existing) if !existing.retired => {
                    refuse(format!("machine {machine:?} exists already; give the new one another id"))
                }
                _ => known(&plant.resources, resource, "resource", item).map(drop),
            },
            Self::AddShift { from, to, .. } if to <= from => {
                refuse(format!("the shift ends at {to}, not after its start at {from}; swap them"))
            }
            Self::SetSpeed { machine, .. } | Self::AddShift { machine, .. } => {
                known(&plant.machines, machine, "machine", item).map(drop)
            }
            Self::PinWork { work: id, machine, .. } => {
                let work = known(&plant.works, id, "work", item)?;
                known(&plant.machines, machine, "machine", item)?;
                if plant.may_run(work, machine) {
                    return Ok(());
                }
                let able: Vec<&MachineId> = plant.machines_for(work).collect();
                refuse(format!("machine {machine:?} may not run work {id:?}; pin it to one of {able:?}"))
            }
            Self::SetDue { order, .. } | Self::CancelOrder { order } => {
                match known(&plant.orders, order, "order", item)?.cancelled {
                    Some(at) => refuse(format!("order {order:?} was cancelled at {at}; add it again under a new id")),
                    None => Ok(()),
                }
            }
        }
    }

    pub fn apply(&self, plant: &mut Plant, at: Moment) {
        // `check` has seen to the names; one that is missing all the same changes nothing.
        let _: Option<()> = match self.clone() {
            Self::SplitWork { work, batches } => plant.works.get_mut(&work).map(|work| work.max_batches = batches),
            Self::AddMachine { resource, machine, speed } => {
                let speed = speed.unwrap_or(1.0);
                plant.put_machine(
                    machine,
                    Machine { resource, speed, calendar: None, overtime: Vec::new(), retired: false },
                );
                Some(())
            }
            Self::SetSpeed { machine, speed } => plant.machines.get_mut(&machine).map(|machine| machine.speed = speed),
            Self::AddShift { machine, from, to } => {
                plant.machines.get_mut(&machine).map(|m| m.overtime.push(Span::new(from, to)))
            }
            Self::PinWork { work, machine, start } => {
                plant.works.get_mut(&work).map(|work| work.pin = Some(Pin { machine, start }))
            }
            Self::UnpinWork { work } => plant.works.get_mut(&work).map(|work| work.pin = None),
            Self::SetDue { order, due } => plant.change_order(&order, |order| order.due = Some(due)),
            Self::CancelOrder { order } => plant.orders.get_mut(&order).map(|order| order.cancelled = Some(at)),
        };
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
