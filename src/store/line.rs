//! A record of the log, told in words and tagged with what it concerns.

use super::Logged;
use crate::model::{Action, MachineId, Moment, OrderId, SenderId, Subject, WorkId};
use crate::state::{Change, Equipment, Record, State};
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

#[derive(Serialize, JsonSchema)]
pub struct LogLine {
    pub position: u64,
    /// An event's own time; else the plant's clock.
    pub at: Moment,
    pub kind: String,
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sender: Option<SenderId>,
    /// As it was sent.
    #[serde(skip_serializing_if = "Value::is_null")]
    pub event: Value,
    #[serde(skip)]
    pub orders: Vec<OrderId>,
    #[serde(skip)]
    pub machines: Vec<MachineId>,
}

impl LogLine {
    /// `state` is the one just after the record. `None` for records that are mere bookkeeping.
    pub fn of((entry, origin): &Logged, state: &State) -> Option<Self> {
        let sender = origin.as_ref().map(|origin| origin.sender.clone());
        let event: Value = origin.as_ref().map_or(Value::Null, |origin| {
            serde_json::from_str(&origin.body)
                .map_or_else(|_| origin.body.clone().into(), |json| crate::state::Event::unwrapped(&json).into_owned())
        });
        let mut line = Self {
            position: entry.position,
            at: entry.now,
            kind: String::new(),
            text: String::new(),
            sender,
            event,
            orders: Vec::new(),
            machines: Vec::new(),
        };
        let (kind, text) = match &entry.record {
            Record::Accepted(change) => {
                line.tag(change, state);
                line.at = line.event["at"]
                    .as_str()
                    .and_then(|at| Moment::parse(at, state.plant.zone).ok())
                    .unwrap_or(entry.now);
                let fields = line
                    .event
                    .as_object()
                    .into_iter()
                    .flatten()
                    .filter(|(name, value)| !["id", "type", "at"].contains(&name.as_str()) && !value.is_null());
                let brief =
                    fields.map(|(name, value)| format!("{name}={}", value.get("id").unwrap_or(value))).join(" ");
                let kind = line.event["type"].as_str().unwrap_or_default().to_owned();
                let text = format!("{kind} {brief} (event {} from {})", line.event["id"], line.sender.as_ref()?);
                (kind, text)
            }
            Record::Rejected { sender, reason, .. } => ("rejected".into(), format!("rejected from {sender}: {reason}")),
            Record::Tick => ("silence".into(), "the floor was silent past a planned start or end".into()),
            Record::Retired(orders) => {
                line.orders.clone_from(orders);
                ("retired".into(), format!("finished orders left the plan: {}", orders.iter().join(", ")))
            }
            Record::Revised(revision) => {
                line.orders = revision
                    .works
                    .iter()
                    .map(|row| &row.order)
                    .chain(revision.orders.iter().map(|outlook| &outlook.order))
                    .unique()
                    .cloned()
                    .collect();
                line.machines = revision.works.iter().map(|row| &row.machine).unique().cloned().collect();
                let heading = &revision.heading;
                (
                    "revision".into(),
                    format!(
                        "revision {}: {}; cost {}, {} moved",
                        heading.revision, heading.reason, heading.totals.cost, heading.totals.moved
                    ),
                )
            }
            Record::Proposed(proposal, _) => {
                ("proposal".into(), format!("a plan with cost {} waits for approval", proposal.totals.cost))
            }
            Record::Seeded(_) | Record::Kept(_) | Record::Escalated(_) | Record::Advised(_) => return None,
        };
        Some(Self { kind, text, ..line })
    }

    fn tag(&mut self, change: &Change, state: &State) {
        match change {
            Change::Work(work, _) | Change::Retracted(Subject::Work(work), _) => self.tag_work(work, state),
            Change::Machine(machine, _) | Change::Retracted(Subject::Machine(machine), _) => {
                self.machines.push(machine.clone())
            }
            Change::OrderAdded(new) => self.orders.push(new.id.clone()),
            Change::OrderChanged { order, .. } => self.orders.push(order.clone()),
            Change::Actions { actions, .. } | Change::Chosen { actions, .. } => {
                actions.iter().for_each(|action| self.tag_action(action, state))
            }
            Change::Acknowledged(matter, _) => {
                self.orders.extend(state.escalations.of(matter).0.iter().filter_map(|open| open.concern.order.clone()))
            }
            Change::Equipment(equipment) => self
                .machines
                .extend(if let Equipment::Machine(machine, _) = &**equipment { Some(machine.clone()) } else { None }),
            Change::Approved(..) | Change::Tick => {}
        }
    }

    fn tag_action(&mut self, action: &Action, state: &State) {
        match action {
            Action::SplitWork { work, .. } | Action::PinWork { work, .. } | Action::UnpinWork { work } => {
                self.tag_work(work, state)
            }
            Action::AddMachine { machine, .. }
            | Action::SetSpeed { machine, .. }
            | Action::AddShift { machine, .. } => self.machines.push(machine.clone()),
            Action::SetDue { order, .. } | Action::CancelOrder { order } => self.orders.push(order.clone()),
        }
    }

    fn tag_work(&mut self, work: &WorkId, state: &State) {
        self.orders.extend(state.plant.works.get(work).map(|work| work.order.clone()));
        self.machines.extend(state.live.rows_of(work).iter().map(|row| row.machine.clone()));
    }
}
