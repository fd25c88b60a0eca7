//! The tables of shifts and holidays.

use super::items::{Items, push};
use super::table_set::{Table, TableSet};
use crate::formats::tables::cells::Kind::{Days, Moment, TimeOfDay};
use crate::formats::tables::sheet::{Record, Sheet};
use chrono::NaiveDate;
use serde_json::{Value, json};

const CALENDAR_ID: &[&str] = &["calendar", "id"];
const SHIFT_START: &[&str] = &["from", "start"];
const SHIFT_END: &[&str] = &["to", "end"];

/// A calendar exists as soon as a shift or a holiday names it.
pub fn calendars(tables: &TableSet) -> Items {
    let mut calendars = Items::default();
    let shifts = tables.sheet(Table::Shifts, &[CALENDAR_ID, &["days"], SHIFT_START, SHIFT_END], &[]);
    add_rows(&mut calendars, shifts, "weekly", shift);
    let holidays = tables.sheet(Table::Holidays, &[CALENDAR_ID, &["from"]], &["to"]);
    add_rows(&mut calendars, holidays, "closed", holiday);
    calendars
}

/// Adds what `read` makes of each row to that `list` of the row's calendar.
fn add_rows(calendars: &mut Items, sheet: Option<Sheet>, list: &str, read: fn(Record) -> Value) {
    for record in sheet.iter().flat_map(Sheet::records) {
        let entry = read(record);
        if let Some(id) = record.required_text(CALENDAR_ID) {
            push(&mut calendars.item(&id)[list], entry);
        }
    }
}

fn shift(record: Record) -> Value {
    let time = |fields: &[&str]| fields.iter().find_map(|field| record.get(field, TimeOfDay));
    json!({"days": record.get("days", Days), "from": time(SHIFT_START), "to": time(SHIFT_END)})
}

/// People give the last day of a holiday, or only its one day. A plant file gives the moment after it.
fn holiday(record: Record) -> Value {
    let from = record.get("from", Moment);
    let last = record.get("to", Moment).or(from.clone());
    let to = last.as_ref().and_then(day_after).or(last);
    json!({"from": from, "to": to})
}

/// `None` unless `moment` is a date alone.
fn day_after(moment: &Value) -> Option<Value> {
    let day: NaiveDate = moment.as_str()?.parse().ok()?;
    Some(json!(day.succ_opt()?))
}
