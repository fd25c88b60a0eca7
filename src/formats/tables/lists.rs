//! Events and plans from a table. Both are plain lists, with one row for each entry.

use super::cells::Kind::{Keyword, Moment, Number, Text};
use super::grid::Grid;
use super::sheet::{Sheet, TypedField, names};
use crate::formats::reading::Reading;
use crate::model::Faults;
use itertools::Itertools;
use serde_json::{Value, json};
use std::cell::RefCell;

/// The columns of one kind of list.
struct ListFields {
    /// Each must have its column, and be filled in on every row.
    needed: &'static [TypedField],
    optional: &'static [TypedField],
}

const EVENT: ListFields = ListFields {
    needed: &[("type", Keyword), ("at", Moment)],
    optional: &[
        ("id", Text),
        ("work", Text),
        ("machine", Text),
        ("order", Text),
        ("event", Text),
        ("load", Text),
        ("material", Text),
        ("receipt", Text),
        ("arrival", Moment),
        ("crew", Text),
        ("by", Number),
        ("from", Moment),
        ("batch", Number),
        ("quantity", Number),
        ("quantity_done", Number),
        ("scrap", Number),
        ("weight", Number),
        ("expected_end", Moment),
        ("until", Moment),
        ("due", Moment),
        ("release", Moment),
    ],
};

const PLAN_ROW: ListFields = ListFields {
    needed: &[("work", Text), ("machine", Text), ("start", Moment), ("end", Moment)],
    optional: &[("order", Text), ("state", Keyword), ("batch", Number), ("quantity", Number), ("load", Text)],
};

/// One row of a list, as a JSON object.
pub struct Entry {
    /// Its row's, in the file.
    pub number: usize,
    pub fields: Value,
}

/// An event for each row, each with an id.
pub fn events(grids: &[Grid], reading: Reading) -> Result<Vec<Entry>, Faults> {
    let mut entries = entries(grids, &EVENT, reading)?;
    for Entry { fields: event, .. } in &mut entries {
        // An event needs a time, and a workbook shows midnight as a date alone.
        if let Some(day) = event["at"].as_str().filter(|at| at.len() == "2026-03-02".len()) {
            event["at"] = format!("{day} 00:00").into();
        }
        if event["type"] == "receipt_changed" {
            event["receipt"] = json!({"id": event["receipt"], "at": event["arrival"], "quantity": event["quantity"]});
        }
        if event.get("id").is_none() {
            event["id"] = id_from_content(event).into();
        }
    }
    Ok(entries)
}

/// The same row always gets the same id, so that sending a file again changes nothing.
fn id_from_content(event: &Value) -> String {
    let at = event["at"].as_str().unwrap_or_default();
    let checksum = crc32fast::hash(event.to_string().as_bytes());
    format!("{at}-{checksum:08x}")
}

/// The plan file that the table stands for.
pub fn plan(grids: &[Grid], reading: Reading) -> Result<Value, Faults> {
    let rows: Value = entries(grids, &PLAN_ROW, reading)?.into_iter().map(|entry| entry.fields).collect();
    Ok(json!({"works": rows}))
}

/// Reads the first grid only.
fn entries(grids: &[Grid], list: &ListFields, reading: Reading) -> Result<Vec<Entry>, Faults> {
    let grid = grids.first().ok_or_else(|| "there is no table in it".to_owned())?;
    let needed = names(list.needed);
    let without_alternatives = needed.iter().map(std::slice::from_ref).collect_vec();
    let all_fields = [list.needed, list.optional].concat();
    let faults = RefCell::default();
    let sheet = Sheet::open(grid, &without_alternatives, &names(list.optional), reading, &faults);
    let mut entries = Vec::new();
    for record in sheet.iter().flat_map(Sheet::records) {
        for field in &without_alternatives {
            record.require(field);
        }
        entries.push(Entry { number: record.number(), fields: record.object(&all_fields) });
    }
    faults.take().or(entries)
}
