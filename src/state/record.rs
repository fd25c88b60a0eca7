//! What the log holds. These forms are stored, so they only ever grow.

use super::Revision;
use crate::model::spec::NewResource;
use crate::model::{
    Action, Calendar, CalendarId, CrewId, Escalation, EventId, Machine, MachineId, MachineReport, Moment, NewOrder,
    OrderId, Plant, ResourceId, Routing, RoutingId, Seconds, SenderId, Source, Subject, WorkId, WorkReport,
};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub position: u64,
    /// The plant's clock once it is applied.
    pub now: Moment,
    pub record: Record,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    Seeded(Arc<Plant>),
    Accepted(Change),
    Rejected {
        sender: SenderId,
        event: Option<EventId>,
        reason: String,
    },
    /// The daemon noticed that the floor is silent about something.
    Tick,
    Retired(Vec<OrderId>),
    Revised(Box<Revision>),
    /// The news up to this position was looked at, and no better plan came of it.
    Kept(u64),
    Escalated(Box<Escalation>),
}

/// An accepted event, with every name checked and every default filled in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Work(WorkId, WorkReport),
    Machine(MachineId, MachineReport),
    Retracted(Subject, Source),
    OrderAdded(Box<NewOrder>),
    OrderChanged {
        order: OrderId,
        due: Option<Moment>,
        weight: Option<f64>,
        quantity: Option<f64>,
        release: Option<Moment>,
    },
    Actions {
        at: Moment,
        by: SenderId,
        actions: Vec<Action>,
    },
    Equipment(Box<Equipment>),
    Tick,
}

/// A change to the plant itself. `None` retires the item.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Equipment {
    Calendar(CalendarId, Option<Calendar>),
    Crew(CrewId, Option<u32>),
    Resource(ResourceId, Option<NewResource>),
    Machine(MachineId, Option<Machine>),
    Routing(RoutingId, Option<Routing>),
    Rules { min_profit: Option<f64>, move_cost: f64, tolerance: Seconds, frozen: Seconds },
}
