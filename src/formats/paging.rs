//! Fits plans and messages into the broker's limit on size.

use super::wire::encode;
use crate::model::Plan;
use crate::state::Removed;
use bytes::Bytes;
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// A plan's lists, in the order in which a page has them.
const LISTS: [&str; 7] = ["works", "orders", "splits", "unplanned", "escalations", "groups", "anomalies"];
/// Follows them where the plant has materials.
const PURCHASES: &str = "purchases";
/// The bytes that a page needs for its numbers and for the names of its lists.
const PAGE_FRAME: usize = 200;
/// In a trimmed message, no field may take more than one part in this many.
const PARTS_FOR_A_FIELD: usize = 4;

/// A message that is too large loses its lists and is marked `partial`, so that its reader asks for the plan.
pub fn trimmed(payload: Bytes, limit: usize) -> Bytes {
    if payload.len() <= limit {
        return payload;
    }
    let fields: BTreeMap<&str, &RawValue> = serde_json::from_slice(&payload).unwrap_or_default();
    let mut short = serde_json::Map::new();
    for (name, value) in fields {
        let value: Value = match value.get() {
            list if list.starts_with('[') => json!([]),
            _ if name == "removed" => json!(Removed::default()),
            long if long.len() > limit / PARTS_FOR_A_FIELD => "too long for one message".into(),
            other => serde_json::from_str(other).unwrap_or_default(),
        };
        short.insert(name.to_owned(), value);
    }
    short.insert("partial".into(), true.into());
    encode(&short)
}

/// Each page is in the plan's form and at most `limit` bytes. Joining each list over the pages
/// gives the plan; the short lists come first, so they are nearly always whole on page 1.
pub fn pages(plan: &Plan, limit: usize) -> Vec<Bytes> {
    let opening = opening(plan);
    let mut pager = Pager { room: limit.saturating_sub(opening.len() + PAGE_FRAME), ..Pager::default() };
    pager.add("orders", &plan.orders);
    pager.add("splits", &plan.splits);
    pager.add("unplanned", &plan.unplanned);
    pager.add("escalations", &plan.escalations);
    pager.add("groups", &plan.groups);
    pager.add(PURCHASES, plan.purchases.as_deref().unwrap_or_default());
    pager.add("works", &plan.works);
    pager.add("anomalies", &plan.anomalies);
    pager.turn_page();

    let position = plan.position.unwrap_or(0);
    let count = pager.full.len();
    let assemble = |(mut lists, number): (Lists, usize)| {
        let mut page = opening.clone();
        page.extend(format!(r#","position":{position},"page":{number},"pages":{count}"#).bytes());
        for name in LISTS.into_iter().chain(plan.purchases.as_ref().map(|_| PURCHASES)) {
            page.extend(format!(r#","{name}":["#).bytes());
            page.extend(lists.remove(name).unwrap_or_default());
            page.push(b']');
        }
        page.push(b'}');
        Bytes::from(page)
    };
    pager.full.into_iter().zip(1..).map(assemble).collect()
}

/// What every page begins with: a JSON object that is not yet closed.
fn opening(plan: &Plan) -> Vec<u8> {
    let mut opening = encode(&plan.heading).to_vec();
    opening.pop();
    if let Some(proposal) = &plan.proposal {
        opening.extend(br#","proposal":"#);
        opening.extend(encode(proposal));
    }
    opening
}

/// One page's items, as JSON with commas between, by the name of their list.
type Lists = BTreeMap<&'static str, Vec<u8>>;

/// Deals items onto pages, encoding each once.
#[derive(Default)]
struct Pager {
    /// For the items of one page, in bytes.
    room: usize,
    full: Vec<Lists>,
    page: Lists,
    used: usize,
}

impl Pager {
    fn add(&mut self, name: &'static str, items: &[impl Serialize]) {
        for item in items {
            let item = trimmed(encode(item), self.room);
            if self.used > 0 && self.used + item.len() >= self.room {
                self.turn_page();
            }
            let list = self.page.entry(name).or_default();
            if !list.is_empty() {
                list.push(b',');
            }
            list.extend_from_slice(&item);
            self.used += item.len() + 1;
        }
    }

    fn turn_page(&mut self) {
        self.full.push(std::mem::take(&mut self.page));
        self.used = 0;
    }
}
