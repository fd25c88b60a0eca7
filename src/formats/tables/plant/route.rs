//! The works of one order or routing: their order, their ids, and what each waits for.

use crate::formats::tables::cells::Kind::{Duration, Moment, Number, Text, YesOrNo};
use crate::formats::tables::sheet::{Record, Sheet, TypedField, names};
use serde_json::{Value, json};

pub const WORK_ID: &[&str] = &["work", "id"];
/// The columns that go into a work as they are.
const COPIED: [TypedField; 8] = [
    ("time", Duration),
    ("unit_time", Duration),
    ("lag", Duration),
    ("family", Text),
    ("pausable", YesOrNo),
    ("max_batches", Number),
    ("transfer", Number),
    ("unit_size", Number),
];
/// The columns from which a work's other fields are worked out.
const INTERPRETED: [&str; 11] =
    ["id", "work", "operation", "sequence", "resource", "machine", "setup", "after", "material", "crew", "size"];

/// The columns that list materials.
pub const AMOUNTS: [&str; 2] = ["consumes", "produces"];

/// Every column that says something of a work.
pub fn columns() -> Vec<&'static str> {
    [&INTERPRETED[..], &AMOUNTS, &names(&COPIED)].concat()
}

/// The works on `records`, each with `prefix` before its id. Each follows the one before it in
/// sequence, unless the table has an `after` column.
pub fn works(sheet: &Sheet, records: Vec<Record>, prefix: &str) -> Vec<Value> {
    let route = Route { operations: in_sequence(sheet, records), prefix, has_after_column: sheet.has("after") };
    (0..route.operations.len()).map(|index| route.work(index)).collect()
}

/// One row of a route.
struct Operation<'a> {
    record: Record<'a>,
    /// Its sequence number, if the table gives one.
    number: Option<f64>,
    /// Its id within the route.
    name: String,
}

/// By their sequence numbers if all have one, and else as the table lists them.
fn in_sequence<'a>(sheet: &Sheet, records: Vec<Record<'a>>) -> Vec<Operation<'a>> {
    let mut numbered: Vec<_> = records.into_iter().map(|record| (sequence_number(sheet, record), record)).collect();
    if numbered.iter().all(|(number, _)| number.is_some()) {
        numbered.sort_by(|(a, _), (b, _)| a.unwrap_or_default().total_cmp(&b.unwrap_or_default()));
    }
    let mut operations = Vec::new();
    for (index, (number, record)) in numbered.into_iter().enumerate() {
        let id = record.text(WORK_ID);
        let title = record.text(&["operation"]);
        let name = id.or(number.map(|number| number.to_string())).or(title).unwrap_or_else(|| (index + 1).to_string());
        operations.push(Operation { record, number, name });
    }
    operations
}

/// With no column of its own for it, an `operation` that is a number serves.
fn sequence_number(sheet: &Sheet, record: Record) -> Option<f64> {
    if !sheet.has("sequence") {
        return record.text(&["operation"])?.parse().ok();
    }
    let text = record.required_text(&["sequence"]);
    let number = record.get("sequence", Number);
    text.and(number)?.as_f64()
}

/// The rows of one order or routing, in sequence.
struct Route<'a> {
    operations: Vec<Operation<'a>>,
    prefix: &'a str,
    has_after_column: bool,
}

impl Route<'_> {
    fn work(&self, index: usize) -> Value {
        let operation = &self.operations[index];
        let previous = self.operations[..index].last();
        let record = operation.record;
        let mut work = record.object(&COPIED);
        record.require(&["time", "unit_time"]);
        if let Some(previous) = previous {
            self.check_follows(operation, previous);
        }
        // Both are paid once for each batch, so the model has one field for them.
        if let Some(setup) = record.get("setup", Duration).and_then(|setup| setup.as_f64()) {
            work["time"] = (setup + work["time"].as_f64().unwrap_or(0.0)).into();
        }
        if let Some(crew) = record.text(&["crew"]) {
            work["needs"][crew] = record.get("size", Number).unwrap_or(json!(1));
        }
        for field in AMOUNTS {
            if let Some(amounts) = record.amounts(field) {
                work[field] = amounts;
            }
        }
        work["after"] = self.predecessors(operation, previous).into();
        work["id"] = self.id(operation).into();
        work["resource"] = record.required_text(&["resource", "machine"]).into();
        work["release"] = record.get("material", Moment).into();
        work
    }

    fn id(&self, operation: &Operation) -> String {
        format!("{}{}", self.prefix, operation.name)
    }

    /// Where only sequence numbers give the order, two equal ones leave it open.
    fn check_follows(&self, operation: &Operation, previous: &Operation) {
        if self.has_after_column || operation.number.is_none() || operation.number != previous.number {
            return;
        }
        let complaint = format!(
            "row {} has the same sequence number in this order; \
             give each operation its own, or add an \"after\" column",
            previous.record.number()
        );
        operation.record.fault("sequence", complaint);
    }

    fn predecessors(&self, operation: &Operation, previous: Option<&Operation>) -> Vec<String> {
        if !self.has_after_column {
            return Vec::from_iter(previous.map(|previous| self.id(previous)));
        }
        let list = operation.record.text(&["after"]).unwrap_or_default();
        let names = list.split([',', ';', '|']).map(str::trim).filter(|name| !name.is_empty());
        names.map(|name| self.id_meant_by(name)).collect()
    }

    /// `after` may give an operation of this route by its name or its number. Anything else is taken
    /// for the whole id of another order's work.
    fn id_meant_by(&self, name: &str) -> String {
        let number: Option<f64> = name.parse().ok();
        let is_meant =
            |operation: &&Operation| operation.name == name || (number.is_some() && operation.number == number);
        match self.operations.iter().find(is_meant) {
            Some(operation) => self.id(operation),
            None => name.to_owned(),
        }
    }
}
