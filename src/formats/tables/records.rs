//! Events and plans from a table.

use super::Reading;
use super::grid::Grid;
use super::sheet::Kind::{self, Keyword, Moment, Number, Text};
use super::sheet::{Record, Sheet};
use crate::model::Faults;
use serde_json::{Value, json};
use std::cell::RefCell;

/// Reads the first grid, whose first `needed` fields must all be there.
fn records(
    grids: &[Grid],
    fields: &[(&str, Kind)],
    needed: usize,
    reading: Reading,
) -> Result<Vec<(usize, Value)>, Faults> {
    let (faults, names) = (RefCell::default(), fields.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    let sheet =
        Sheet::new(grids.first().ok_or_else(|| "there is no table in it".to_owned())?, &names, reading, &faults);
    sheet.check_widths();
    let read = |record: Record| {
        names[..needed].iter().for_each(|name| record.insist(&[name]));
        (record.number, record.object(fields))
    };
    let is_whole = names[..needed].iter().filter(|name| !sheet.needs(&[name])).count() == 0;
    let all = sheet.records().filter(|_| is_whole).map(read).collect();
    faults.take().or(all)
}

/// With the numbers of their rows. One with no id gets one from its content, so that sending the
/// file again changes nothing.
pub fn events(grids: &[Grid], reading: Reading) -> Result<Vec<(usize, Value)>, Faults> {
    let fields = [
        ("type", Keyword),
        ("at", Moment),
        ("id", Text),
        ("work", Text),
        ("machine", Text),
        ("order", Text),
        ("event", Text),
        ("batch", Number),
        ("quantity", Number),
        ("quantity_done", Number),
        ("scrap", Number),
        ("weight", Number),
        ("expected_end", Moment),
        ("until", Moment),
        ("due", Moment),
        ("release", Moment),
    ];
    let mut events = records(grids, &fields, 2, reading)?;
    for (_, event) in &mut events {
        // In a workbook this is midnight.
        if let Some(day) = event["at"].as_str().filter(|at| at.len() == 10) {
            event["at"] = format!("{day} 00:00").into();
        }
        if event.get("id").is_none() {
            event["id"] = format!(
                "{}-{:08x}",
                event["at"].as_str().unwrap_or_default(),
                crc32fast::hash(event.to_string().as_bytes())
            )
            .into();
        }
    }
    Ok(events)
}

pub fn plan(grids: &[Grid], reading: Reading) -> Result<Value, Faults> {
    let fields = [
        ("work", Text),
        ("machine", Text),
        ("start", Moment),
        ("end", Moment),
        ("order", Text),
        ("state", Keyword),
        ("batch", Number),
        ("quantity", Number),
    ];
    Ok(json!({"works": records(grids, &fields, 4, reading)?.into_iter().map(|(_, row)| row).collect::<Value>()}))
}
