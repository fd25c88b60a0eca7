//! From an event to a change, or to the reason why there can be none.

mod deciding;
mod decisions;
mod equipment;
mod floor;
mod orders;

use super::{Change, Channel, Event, EventType, Rejection, State};
use crate::facts::Source;
use crate::model::spec::Reader;
use crate::model::{Code, Fault, Moment, SenderId};
use deciding::Deciding;
use schemars::{Schema, SchemaGenerator};
use strum::VariantArray;

impl State {
    /// What `event` would change, and when it happened. One whose time is after `latest` is rejected.
    pub fn decide(
        &self,
        event: &Event,
        channel: Option<Channel>,
        sender: &SenderId,
        latest: Moment,
    ) -> Result<(Moment, Change), Rejection> {
        let event_type = event.event_type(channel).map_err(|fault| event.reject(fault))?;
        let at = event.at(self.plant.zone).map_err(|fault| event.reject(fault))?;
        if at > latest {
            let reason = format!(
                "the event's \"at\", {at}, lies too far ahead: nothing later than {latest} is taken now; \
                 check the sender's clock and time zone"
            );
            return Err(event.reject(Fault::new(Code::TooFarAhead, reason)));
        }
        let mut deciding = Deciding {
            state: self,
            plant: &self.plant,
            event,
            event_type,
            channel,
            source: Source { sender: sender.clone(), event: event.id.clone() },
            at,
            reader: Reader::new(self.plant.start, self.plant.zone),
        };
        match change(&mut deciding) {
            Some(change) if deciding.reader.faults.is_empty() => Ok((at, change)),
            Some(_) | None => Err(event.reject(deciding.reader.faults)),
        }
    }
}

fn change(deciding: &mut Deciding) -> Option<Change> {
    use EventType::*;
    let amendment = match deciding.event_type {
        WorkStarted | WorkProgress | WorkCompleted | WorkPaused | WorkResumed | ReworkNeeded => {
            return deciding.work_report();
        }
        MachineDown | MachineUp => return deciding.machine_report(),
        ReportRetracted => return deciding.retraction(),
        OrderAdded => return deciding.order_added(),
        Decision => return deciding.decision(),
        Tick => return Some(Change::Tick),
        OrderChanged => deciding.order_changed(),
        OrderCancelled => deciding.order_cancelled(),
        PlantChanged => deciding.rules(),
        CalendarAdded | CalendarChanged => deciding.calendar(),
        CalendarRetired => deciding.calendar_retired(),
        CrewAdded | CrewChanged => deciding.crew(),
        CrewRetired => deciding.crew_retired(),
        ResourceAdded | ResourceChanged => deciding.resource(),
        ResourceRetired => deciding.resource_retired(),
        MachineAdded | MachineChanged => deciding.machine(),
        MachineRetired => deciding.machine_retired(),
        RoutingAdded | RoutingChanged => deciding.routing(),
        RoutingRetired => deciding.routing_retired(),
    };
    Some(Change::Amended { at: deciding.at, amendment: Box::new(amendment?) })
}

/// The fields that events take besides `id`, `type` and `at`, each set with the types that take it.
pub fn event_schemas(generator: &mut SchemaGenerator) -> Vec<(Vec<&'static str>, Schema)> {
    let mut schemas: Vec<(Vec<&str>, Schema)> = Vec::new();
    for &event_type in EventType::VARIANTS {
        let fields = fields_of(event_type, generator);
        match schemas.iter_mut().find(|(_, other)| *other == fields) {
            Some((types, _)) => types.push(event_type.name()),
            None => schemas.push((vec![event_type.name()], fields)),
        }
    }
    schemas
}

fn fields_of(event_type: EventType, generator: &mut SchemaGenerator) -> Schema {
    use EventType::*;
    match event_type {
        WorkStarted | WorkProgress | WorkCompleted | WorkPaused | WorkResumed | ReworkNeeded => {
            generator.subschema_for::<floor::WorkEvent>()
        }
        MachineDown | MachineUp => generator.subschema_for::<floor::MachineEvent>(),
        ReportRetracted => generator.subschema_for::<floor::RetractionEvent>(),
        OrderAdded => generator.subschema_for::<orders::OrderAddedEvent>(),
        OrderChanged | OrderCancelled => generator.subschema_for::<orders::OrderEvent>(),
        Decision => generator.subschema_for::<decisions::DecisionEvent>(),
        Tick => true.into(),
        PlantChanged => generator.subschema_for::<equipment::RulesEvent>(),
        MachineAdded | MachineChanged => generator.subschema_for::<equipment::MachineChangeEvent>(),
        CalendarAdded | CalendarChanged | CrewAdded | CrewChanged | ResourceAdded | ResourceChanged | RoutingAdded
        | RoutingChanged => generator.subschema_for::<equipment::EquipmentEvent>(),
        CalendarRetired | CrewRetired | ResourceRetired | MachineRetired | RoutingRetired => {
            generator.subschema_for::<equipment::RetirementEvent>()
        }
    }
}
