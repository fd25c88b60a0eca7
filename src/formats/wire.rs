//! The messages that the daemon publishes, and plans cut into pages.

use crate::model::{
    Anomaly, Code, Escalation, EventId, Faults, Group, Heading, MachineId, Moment, OrderOutlook, Plan, Row, Split,
    Unplanned,
};
use crate::settings::Clock;
use crate::state::Removed;
use bytes::Bytes;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use std::collections::BTreeMap;

/// `out.plan`
#[derive(Serialize, JsonSchema)]
pub struct RevisionMessage<'a> {
    #[serde(flatten)]
    pub heading: &'a Heading,
    pub position: u64,
    pub works: &'a [Row],
    pub orders: &'a [OrderOutlook],
    pub removed: &'a Removed,
    pub splits: &'a [Split],
    pub unplanned: &'a [Unplanned],
    pub escalations: Vec<&'a Escalation>,
    pub groups: &'a [Group],
    pub anomalies: &'a [Anomaly],
}

/// `out.facts`
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct FactsMessage {
    pub position: u64,
    pub works: Vec<Row>,
}

/// `out.dispatch.<machine>`
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct DispatchMessage {
    pub machine: MachineId,
    pub revision: u64,
    pub works: Vec<Row>,
}

/// `out.rejected.<sender>`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RejectedMessage {
    pub event: Option<EventId>,
    // A daemon of the first release sends none.
    #[serde(default)]
    pub code: Code,
    pub reason: String,
}

/// The reply to `query.status`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Status {
    pub revision: u64,
    pub accepted: u64,
    pub rejected: u64,
    pub duplicates: u64,
    /// No event, correction or publication is waiting.
    pub settled: bool,
    /// Options are being worked out.
    pub advising: bool,
    pub position: u64,
    pub now: Moment,
    pub clock: Clock,
    /// The stream sequence of the last event taken.
    pub cursor: u64,
    /// Events that left the stream before they were read.
    pub lost: u64,
    /// Messages that wait to be published.
    pub outbox: u64,
    /// Messages published over the log's life.
    pub published: u64,
    /// Why no events are being taken, if none are.
    pub trouble: Option<String>,
}

/// Any published message, with its subject under `replan.<plant>.`
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Message {
    /// Its place in the outbox; 0 where that is not known.
    pub number: u64,
    pub subject: String,
    #[schemars(with = "serde_json::Value")]
    pub message: Box<RawValue>,
}

impl Message {
    /// What follows `out.`, up to any id.
    pub fn topic(&self) -> &str {
        self.subject.split('.').nth(1).unwrap_or_default()
    }

    pub fn body<T: serde::de::DeserializeOwned>(&self) -> serde_json::Result<T> {
        serde_json::from_str(self.message.get())
    }
}

pub fn encode(message: &impl Serialize) -> Bytes {
    // Our messages have only text for keys, so this cannot fail.
    serde_json::to_vec(message).unwrap_or_default().into()
}

/// Reads the body of a query.
pub fn request<T: serde::de::DeserializeOwned>(body: &[u8]) -> Result<T, Faults> {
    serde_json::from_slice(body)
        .map_err(|error| Faults::one(Code::Malformed, format!("the request is not valid: {error}")))
}

/// The reply to a request that cannot be answered.
#[derive(Serialize, JsonSchema)]
pub struct ErrorReply {
    pub error: String,
    pub code: Code,
}

impl ErrorReply {
    pub fn new(code: Code, error: impl Into<String>) -> Self {
        Self { error: error.into(), code }
    }
}

/// An error that is no fault of the request is the daemon's own.
impl From<anyhow::Error> for ErrorReply {
    fn from(error: anyhow::Error) -> Self {
        let code = error.downcast_ref::<Faults>().map_or(Code::Unavailable, Faults::code);
        Self::new(code, format!("{error:#}"))
    }
}

/// A message that is too large loses its lists and is marked `partial`, so that its reader asks for the plan.
pub fn trimmed(payload: Bytes, limit: usize) -> Bytes {
    if payload.len() <= limit {
        return payload;
    }
    let fields: BTreeMap<&str, &RawValue> = serde_json::from_slice(&payload).unwrap_or_default();
    let short = |(name, value): (&str, &RawValue)| match value.get() {
        list if list.starts_with('[') => (name.to_owned(), serde_json::json!([])),
        _ if name == "removed" => (name.to_owned(), serde_json::json!(Removed::default())),
        long if long.len() > limit / 4 => (name.to_owned(), "too long for one message".into()),
        other => (name.to_owned(), serde_json::from_str(other).unwrap_or_default()),
    };
    encode(&fields.into_iter().map(short).chain([("partial".into(), true.into())]).collect::<serde_json::Map<_, _>>())
}

/// Each page is in the plan's form and at most `limit` bytes. Joining each list over the pages
/// gives the plan; the short lists come first, so they are nearly always whole on page 1.
pub fn pages(plan: &Plan, limit: usize) -> Vec<Bytes> {
    fn items<'a>(name: &'static str, list: &'a [impl Serialize]) -> impl Iterator<Item = (&'static str, Bytes)> + 'a {
        list.iter().map(move |item| (name, encode(item)))
    }
    const LISTS: [&str; 7] = ["works", "orders", "splits", "unplanned", "escalations", "groups", "anomalies"];
    let mut heading = encode(&plan.heading).to_vec();
    heading.pop();
    heading.extend(plan.proposal.iter().flat_map(|proposal| [b",\"proposal\":", &encode(proposal)[..]].concat()));
    let room = limit.saturating_sub(heading.len() + 200);
    let all = items("orders", &plan.orders)
        .chain(items("splits", &plan.splits))
        .chain(items("unplanned", &plan.unplanned))
        .chain(items("escalations", &plan.escalations))
        .chain(items("groups", &plan.groups))
        .chain(items("works", &plan.works))
        .chain(items("anomalies", &plan.anomalies));
    let (mut full, mut page, mut used) = (Vec::new(), BTreeMap::<&str, Vec<u8>>::new(), 0);
    for (name, item) in all {
        let item = trimmed(item, room);
        if used > 0 && used + item.len() >= room {
            full.push(std::mem::take(&mut page));
            used = 0;
        }
        let list = page.entry(name).or_default();
        list.extend((!list.is_empty()).then_some(b','));
        list.extend_from_slice(&item);
        used += item.len() + 1;
    }
    full.push(page);
    let count = full.len();
    let assemble = |(mut lists, number): (BTreeMap<&str, Vec<u8>>, usize)| {
        let mut page = heading.clone();
        page.extend(
            format!(",\"position\":{},\"page\":{number},\"pages\":{count}", plan.position.unwrap_or(0)).bytes(),
        );
        for name in LISTS {
            page.extend(
                [format!(",\"{name}\":[").into_bytes(), lists.remove(name).unwrap_or_default(), b"]".to_vec()].concat(),
            );
        }
        page.push(b'}');
        Bytes::from(page)
    };
    full.into_iter().zip(1..).map(assemble).collect()
}
