//! From an event to a change, or to the reason why there can be none.

mod equipment;
mod floor;
mod office;

use super::{Change, Channel, Event, EventType, Rejection, State};
use crate::model::spec::{Field, Reader, Spec};
use crate::model::{Code, Faults, Map, Moment, SenderId, Source};
use itertools::Itertools;
use serde::de::DeserializeOwned;
use serde::de::value::MapDeserializer;

/// One event in the course of being decided.
struct Case<'a> {
    state: &'a State,
    event: &'a Event,
    kind: &'a str,
    /// `None` for an event from a file, which has no subject.
    channel: Option<Channel>,
    source: Source,
    at: Moment,
    reader: Reader,
}

const THE_EVENT: &str = "the event";

impl State {
    /// An event whose time is after `latest` is refused.
    pub fn decide(
        &self,
        event: &Event,
        channel: Option<Channel>,
        sender: &SenderId,
        latest: Moment,
    ) -> Result<(Moment, Change), Rejection> {
        let kind = event.event_type(channel).map_err(|reason| event.reject(reason))?.name();
        let at = event.at(self.plant.zone).map_err(|reason| event.reject(reason))?;
        if at > latest {
            return Err(event.reject(Faults::one(Code::TooFarAhead, format!("the event's \"at\", {at}, lies too far ahead: nothing later than {latest} is taken now; check the sender's clock and time zone"))));
        }
        let source = Source { sender: sender.clone(), event: event.id.clone() };
        let mut case = Case {
            state: self,
            event,
            kind,
            channel,
            source,
            at,
            reader: Reader::new(self.plant.start, self.plant.zone),
        };
        let change = match kind {
            "tick" => Some(Change::Tick),
            "work_started" | "work_progress" | "work_completed" | "work_paused" | "work_resumed" | "rework_needed" => {
                case.work_report()
            }
            "machine_down" | "machine_up" => case.machine_report(),
            "report_retracted" => case.retraction(),
            "order_added" => case.order_added(),
            "order_changed" | "order_cancelled" => case.order_changed(),
            "decision" => case.decision(),
            _ => case.equipment(),
        };
        match change {
            Some(change) if case.reader.faults.is_empty() => Ok((at, change)),
            _ => Err(event.reject(case.reader.faults)),
        }
    }
}

/// Each type of event with the fields that it takes besides `id`, `type` and `at`.
pub fn event_schemas(generator: &mut schemars::SchemaGenerator) -> Vec<(Vec<&'static str>, schemars::Schema)> {
    let mut fields_of = |kind: &str| match kind.split_once('_').unwrap_or((kind, "")) {
        ("work" | "rework", _) => generator.subschema_for::<floor::WorkEvent>(),
        ("machine", "down" | "up") => generator.subschema_for::<floor::MachineEvent>(),
        ("report", _) => generator.subschema_for::<floor::RetractionEvent>(),
        ("order", "added") => generator.subschema_for::<office::OrderAddedEvent>(),
        ("order", _) => generator.subschema_for::<office::OrderEvent>(),
        ("decision", _) => generator.subschema_for::<office::DecisionEvent>(),
        ("tick", _) => true.into(),
        ("plant", _) => generator.subschema_for::<equipment::RulesEvent>(),
        (_, "retired") => generator.subschema_for::<equipment::RetirementEvent>(),
        ("machine", _) => generator.subschema_for::<equipment::MachineChangeEvent>(),
        _ => generator.subschema_for::<equipment::EquipmentEvent>(),
    };
    let mut schemas: Vec<(Vec<&str>, schemars::Schema)> = Vec::new();
    for kind in Channel::ALL.into_iter().flat_map(Channel::types).map(EventType::name).unique() {
        let fields = fields_of(kind);
        match schemas.iter_mut().find(|(_, other)| *other == fields) {
            Some((kinds, _)) => kinds.push(kind),
            None => schemas.push((vec![kind], fields)),
        }
    }
    schemas
}

/// Each step returns `None` only after it has noted a fault.
impl Case<'_> {
    fn read<S: Spec + DeserializeOwned>(&mut self) -> Option<S> {
        let fields = self.event.json.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value));
        let known = fields.filter(|(name, _)| S::FIELDS.contains(name));
        let spec = self.checked(
            S::deserialize(MapDeserializer::new(known))
                .map_err(|error| Faults::from(format!("{THE_EVENT} is malformed: {error}"))),
        )?;
        self.reader.values(THE_EVENT, &spec);
        self.reader.faults.is_empty().then_some(spec)
    }

    fn checked<T>(&mut self, result: Result<T, Faults>) -> Option<T> {
        result.map_err(|faults| self.reader.faults.append(faults)).ok()
    }

    fn refuse<T>(&mut self, reason: String) -> Option<T> {
        self.reader.faults.add(reason);
        None
    }

    fn shown(&self, moment: Moment) -> String {
        moment.shown(self.state.plant.zone)
    }

    /// The map's own key and value for a name that the event must give.
    fn named<'m, K, V>(&mut self, kind: &str, field: &Field<K>, map: &'m Map<K, V>) -> Option<(&'m K, &'m V)>
    where
        K: AsRef<str> + std::hash::Hash + Eq + Clone,
    {
        let id = self.reader.required(THE_EVENT, kind, field)?;
        self.reader.entry(THE_EVENT, kind, id, map).map(|(_, key, value)| (key, value))
    }
}
