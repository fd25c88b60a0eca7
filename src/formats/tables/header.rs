//! Finds a grid's header, and the column of each field that a table may have.

use super::columns;
use super::grid::{Cell, Grid, GridRow};
use crate::formats::reading::Reading;
use crate::model::{Faults, Map, did_you_mean};
use itertools::Itertools;
use std::cmp::Reverse;

/// How far down a header is looked for. Reports print a title and their filters above it.
pub const ROWS_SEARCHED: usize = 30;

/// Where a field stands, and how its header is written.
pub struct Column {
    pub index: usize,
    /// As the file has it, for messages.
    pub title: String,
    /// Minutes in a bare number.
    pub unit: f64,
}

/// The row that names a grid's columns.
pub struct Header {
    /// Its place among the grid's rows.
    pub row_index: usize,
    /// By field.
    pub columns: Map<&'static str, Column>,
}

impl Header {
    /// The header is the first row with the most known names. Columns that are not among `fields` are
    /// left out, with a note.
    pub fn find(grid: &Grid, fields: &[&str], reading: Reading, faults: &mut Faults) -> Self {
        let top = grid.rows.iter().take(ROWS_SEARCHED);
        let row_index = top.position_min_by_key(|row| Reverse(known_names(row, reading))).unwrap_or(0);
        let cells = grid.rows.get(row_index).map(|row| row.cells.as_slice()).unwrap_or_default();
        let mut columns = Map::default();
        let mut left_out = Vec::new();
        for (index, cell) in cells.iter().enumerate() {
            let Some(Cell::Text(title)) = cell else { continue };
            let meaning = columns::meaning(title, reading).filter(|meaning| fields.contains(&meaning.field));
            let Some(columns::Meaning { field, unit }) = meaning else {
                left_out.push(with_hint(title, fields));
                continue;
            };
            let column = Column { index, title: title.clone(), unit: unit.unwrap_or(1.0) };
            if let Some(other) = columns.insert(field, column) {
                faults.add(format!(
                    "{}: the columns {:?} and {title:?} both mean {field:?}; \
                     rename one, or leave it out with --columns '{title}=ignore' (the setting \"columns\")",
                    grid.source, other.title
                ));
            }
        }
        if !left_out.is_empty() {
            let source = &grid.source;
            let titles = left_out.join(", ");
            (reading.note)(format!("{source}: left out the column(s) {titles}; --columns 'THEIRS=OURS' maps one"));
        }
        Self { row_index, columns }
    }
}

/// An unknown title, with the field that it may be a misspelling of.
fn with_hint(title: &str, fields: &[&str]) -> String {
    match did_you_mean(title, fields) {
        Some(hint) => format!("{title:?} ({hint})"),
        None => format!("{title:?}"),
    }
}

/// How many of a row's cells name a field: the more, the likelier that it is the header.
pub fn known_names(row: &GridRow, reading: Reading) -> usize {
    let texts = row.cells.iter().flatten().filter_map(Cell::as_text);
    texts.filter(|text| columns::meaning(text, reading).is_some()).count()
}

/// How many fields the grid's header names.
pub fn most_known_names(grid: &Grid, reading: Reading) -> usize {
    grid.rows.iter().take(ROWS_SEARCHED).map(|row| known_names(row, reading)).max().unwrap_or(0)
}
