//! What the log holds. These forms are stored, so they only ever grow.

use super::{Advice, Aim, Matter, Revision, Update};
use crate::model::spec::NewResource;
use crate::model::{
    Action, Calendar, CalendarId, Code, CrewId, EventId, Machine, MachineId, MachineReport, Moment, NewOrder, OrderId,
    Plant, Proposal, ResourceId, Routing, RoutingId, Rows, Seconds, SenderId, Source, Subject, WorkId, WorkReport,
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
        /// Logs of format 1 have none.
        #[serde(default)]
        code: Code,
        reason: String,
    },
    /// The daemon noticed that the floor is silent about something.
    Tick,
    Retired(Vec<OrderId>),
    Revised(Box<Revision>),
    /// The news up to this position was looked at, and no better plan came of it.
    Kept(u64),
    Escalated(Vec<Update>),
    Advised(Advice),
    /// With its planned rows.
    Proposed(Proposal, Arc<Rows>),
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
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        works: Vec<(crate::model::WorkId, crate::model::Work)>,
    },
    Actions {
        at: Moment,
        by: SenderId,
        actions: Vec<Action>,
    },
    /// An option was taken.
    Chosen {
        at: Moment,
        by: SenderId,
        actions: Vec<Action>,
        matter: Matter,
        aim: Aim,
    },
    Acknowledged(Matter, SenderId),
    /// The answer to the standing proposal.
    Approved(bool, SenderId),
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
