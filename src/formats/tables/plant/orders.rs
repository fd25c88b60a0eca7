//! Orders and routings: the table of orders, and the rows of works gathered under their owners.

use super::items::Items;
use super::route::{self, WORK_ID};
use super::table_set::{Table, TableSet};
use crate::formats::tables::cells::Kind::{Keyword, Moment, Number, Text};
use crate::formats::tables::sheet::{Record, Sheet, TypedField, names};
use crate::model::Map;
use itertools::Itertools;
use serde_json::Value;

const ORDER_ID: &[&str] = &["order", "id"];
/// These may stand in the table of orders, or on any row of an order's works.
const ORDER_FIELDS: [TypedField; 7] = [
    ("quantity", Number),
    ("weight", Number),
    ("early_weight", Number),
    ("revenue", Number),
    ("release", Moment),
    ("due", Moment),
    ("criterion", Keyword),
];

/// The orders that the table of orders lists, with no works yet.
pub fn orders(tables: &TableSet) -> Items {
    let fields = [&ORDER_FIELDS[..], &[("routing", Text)]].concat();
    let mut orders = Items::default();
    let sheet = tables.sheet(Table::Orders, &[ORDER_ID], &names(&fields));
    for record in sheet.iter().flat_map(Sheet::records) {
        let Some(id) = record.required_text(ORDER_ID) else { continue };
        if orders.contains(&id) {
            record.fault("order", format!("order {id:?} is listed twice; keep one row"));
        }
        merge(orders.item(&id), record, &fields);
    }
    orders
}

pub fn routings(tables: &TableSet) -> Items {
    let mut routings = Items::default();
    let Some(sheet) = sheet_of_works(tables, Table::Routings, "routing", &[]) else { return routings };
    let mut rows_of: Map<String, Vec<Record>> = Map::default();
    for record in sheet.records() {
        if let Some(id) = record.required_text(&["routing"]) {
            rows_of.entry(id).or_default().push(record);
        }
    }
    for (id, records) in rows_of {
        // Each order that takes the routing puts its own id before these.
        routings.item(&id)["works"] = route::works(&sheet, records, "").into();
    }
    routings
}

/// Gives orders their works, and adds the orders that only the table of works names.
pub fn add_works(tables: &TableSet, orders: &mut Items) {
    let Some(sheet) = sheet_of_works(tables, Table::Works, "order", &ORDER_FIELDS) else { return };
    let mut rows_of: Map<String, Vec<Record>> = Map::default();
    for record in sheet.records() {
        let Some(id) = record.required_text(&["order"]) else { continue };
        merge(orders.item(&id), record, &ORDER_FIELDS);
        rows_of.entry(id).or_default().push(record);
    }
    let has_own_ids = every_work_has_its_own_id(&sheet);
    for (id, records) in rows_of {
        let prefix = if has_own_ids { String::new() } else { format!("{id}/") };
        orders.item(&id)["works"] = route::works(&sheet, records, &prefix).into();
    }
}

/// A table with a row for each work. `owner` is the column that says whose work it is.
fn sheet_of_works<'t>(
    tables: &'t TableSet,
    table: Table,
    owner: &str,
    owner_fields: &[TypedField],
) -> Option<Sheet<'t>> {
    let needed: [&[&str]; 3] = [&[owner], &["machine", "resource"], &["time", "unit_time"]];
    tables.sheet(table, &needed, &[route::columns(), names(owner_fields)].concat())
}

/// Ids that repeat from order to order are only names within the order.
fn every_work_has_its_own_id(sheet: &Sheet) -> bool {
    let ids = || sheet.records().map(|record| record.text(WORK_ID));
    ids().all(|id| id.is_some()) && ids().all_unique()
}

/// Copies `fields` from a row to its order. Rows may repeat a value or leave it out, but not disagree.
fn merge(order: &mut Value, record: Record, fields: &[TypedField]) {
    for &(field, kind) in fields {
        let Some(value) = record.get(field, kind) else { continue };
        match order.get(field) {
            Some(earlier) if *earlier != value => {
                let id = &order["id"];
                let conflict = format!("{value} differs from the {earlier} that an earlier row gives order {id}");
                record.fault(field, format!("{conflict}; make them agree"));
            }
            _ => order[field] = value,
        }
    }
}
