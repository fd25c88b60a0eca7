//! An event as it arrives: JSON with an id, a type and a time.

use crate::model::spec::Field;
use crate::model::{EventId, Faults, Moment, did_you_mean, limits};
use chrono_tz::Tz;
use serde::Deserialize;
use serde_json::Value;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Floor,
    Office,
}

impl Channel {
    pub const ALL: [Self; 2] = [Self::Floor, Self::Office];

    pub fn name(self) -> &'static str {
        match self {
            Self::Floor => "floor",
            Self::Office => "office",
        }
    }

    pub fn types(self) -> &'static [&'static str] {
        match self {
            Self::Floor => &[
                "work_started",
                "work_progress",
                "work_completed",
                "work_paused",
                "work_resumed",
                "rework_needed",
                "machine_down",
                "machine_up",
                "report_retracted",
            ],
            Self::Office => &[
                "order_added",
                "order_changed",
                "order_cancelled",
                "decision",
                "report_retracted",
                "tick",
                "plant_changed",
                "calendar_added",
                "calendar_changed",
                "calendar_retired",
                "crew_added",
                "crew_changed",
                "crew_retired",
                "resource_added",
                "resource_changed",
                "resource_retired",
                "machine_added",
                "machine_changed",
                "machine_retired",
                "routing_added",
                "routing_changed",
                "routing_retired",
            ],
        }
    }

    /// Where an event belongs. A retraction that names a sender is the office's.
    pub fn of(event: &Value) -> Self {
        let event = &*Event::unwrapped(event);
        let kind = event["type"].as_str().unwrap_or_default();
        let either = Self::Floor.types().contains(&kind);
        if Self::Office.types().contains(&kind) && (!either || event.get("sender").is_some()) {
            Self::Office
        } else {
            Self::Floor
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    pub event: Option<EventId>,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub id: EventId,
    /// The whole event, unknown fields included.
    pub json: Value,
}

impl Event {
    pub fn parse(bytes: &[u8]) -> Result<Self, Refusal> {
        let nameless = |reason: String| Refusal { event: None, reason };
        if bytes.len() > limits::EVENT_BYTES {
            return Err(nameless(format!(
                "the event has {} bytes, and the limit is {}; send less at a time",
                bytes.len(),
                limits::EVENT_BYTES
            )));
        }
        let json = serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes));
        Self::from_json(json.map_err(|error| {
            nameless(format!("the event is not valid JSON: {error}; send one JSON object in UTF-8"))
        })?)
    }

    pub fn from_json(json: Value) -> Result<Self, Refusal> {
        let nameless = |reason: String| Refusal { event: None, reason };
        let json = if json.get("specversion").is_some() { Self::unwrapped(&json).into_owned() } else { json };
        let Some(fields) = json.as_object() else {
            return Err(nameless(
                "the event is not a JSON object; send one object with \"id\", \"type\" and \"at\"".into(),
            ));
        };
        let id = match fields.get("id").map(Field::<EventId>::deserialize) {
            Some(Ok(Field::Given(id))) => id,
            Some(Ok(Field::Invalid(complaint))) => {
                return Err(nameless(format!("the event's \"id\" is wrong: {complaint}")));
            }
            _ => return Err(nameless("the event lacks \"id\"; give it one that this sender has not used".into())),
        };
        if nesting(&json) > limits::EVENT_NESTING {
            let reason = format!("the event is nested more than {} levels deep; flatten it", limits::EVENT_NESTING);
            return Err(Refusal { event: Some(id), reason });
        }
        Ok(Self { id, json })
    }

    /// The event inside a CloudEvents envelope, which supplies whichever of id, type and time its
    /// data lacks. Any other event is left as it is.
    pub fn unwrapped(json: &Value) -> Cow<'_, Value> {
        let Some(data) = json["data"].as_object().filter(|_| json.get("specversion").is_some()) else {
            return Cow::Borrowed(json);
        };
        let is_ours = |part: &&str| Channel::ALL.iter().any(|channel| channel.types().contains(part));
        let kind = json["type"].as_str().map(|dotted| dotted.split('.').rfind(is_ours).unwrap_or(dotted));
        let mut event = data.clone();
        for (name, value) in [("id", json["id"].clone()), ("type", kind.into()), ("at", json["time"].clone())] {
            event.entry(name).or_insert(value);
        }
        Cow::Owned(event.into())
    }

    pub fn refuse(&self, faults: impl Into<Faults>) -> Refusal {
        const MOST_LISTED: usize = 20;
        const LONGEST: usize = 600;
        let faults = faults.into().0;
        let clip = |fault: &String| {
            if fault.len() > LONGEST {
                format!("{}…", &fault[..fault.floor_char_boundary(LONGEST)])
            } else {
                fault.clone()
            }
        };
        let mut listed: Vec<String> = faults.iter().take(MOST_LISTED).map(clip).collect();
        listed.extend((faults.len() > MOST_LISTED).then(|| format!("and {} more", faults.len() - MOST_LISTED)));
        Refusal { event: Some(self.id.clone()), reason: listed.join("\n") }
    }

    /// Its type, if that is one that `channel` carries.
    pub fn kind(&self, channel: Option<Channel>) -> Result<&str, String> {
        let Some(kind) = self.json["type"].as_str() else {
            return Err("the event lacks \"type\"; add one, such as \"work_started\"".into());
        };
        let home = Channel::ALL.into_iter().find(|home| home.types().contains(&kind));
        match (home, channel) {
            (None, _) => {
                let types = || {
                    Channel::ALL
                        .into_iter()
                        .filter(|other| channel.is_none_or(|own| own == *other))
                        .flat_map(Channel::types)
                };
                let remedy = did_you_mean(kind, types())
                    .unwrap_or_else(|| format!("use one of {}", itertools::join(types(), ", ")));
                Err(format!("{kind:?} is not a type of event; {remedy}"))
            }
            (Some(home), Some(channel)) if !channel.types().contains(&kind) => Err(format!(
                "{kind:?} is not taken from the {}; send it on in.{}.<sender>",
                channel.name(),
                home.name()
            )),
            (Some(_), _) => Ok(kind),
        }
    }

    pub fn at(&self, zone: Tz) -> Result<Moment, String> {
        match &self.json["at"] {
            Value::String(text) => {
                Moment::parse(text, zone).map_err(|complaint| format!("the event's \"at\" is wrong: {complaint}"))
            }
            Value::Null => Err("the event lacks \"at\"; add the time at which it happened".into()),
            other => Err(format!("the event's \"at\" is {other}; write a timestamp such as \"2026-03-02T08:00:00Z\"")),
        }
    }

    /// Whether `stored` is this event again. A number is its digits, as an id and as anything else.
    pub fn repeats(&self, stored: &Value) -> bool {
        same(&self.json, &Self::unwrapped(stored))
    }

    pub fn refuse_as_reused(&self) -> Refusal {
        self.refuse(format!(
            "id {:?} was accepted before with other content; give each event an id of its own",
            self.id
        ))
    }
}

fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same(a, b)))
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => a.as_f64() == b.as_f64(),
        (Value::Number(number), Value::String(text)) | (Value::String(text), Value::Number(number)) => {
            number.to_string() == *text
        }
        _ => a == b,
    }
}

fn nesting(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(nesting).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(nesting).max().unwrap_or(0),
        _ => 0,
    }
}
