//! From the sheets of a workbook to grids.

use super::grid::{Cell, Grid, GridRow};
use crate::model::{Faults, Seconds};
use calamine::{Data, Range, Reader};
use std::path::Path;

/// A workbook keeps dates and times alike as a number of days. Less than a year's worth would be a
/// date in 1900, which no plant means, so it is a time.
const LONGEST_TIME_IN_DAYS: f64 = 366.0;

pub fn grids(path: &Path) -> Result<Vec<Grid>, Faults> {
    let unreadable = |error: calamine::Error| {
        format!("cannot read {} as a workbook: {error}; save it again as .xlsx", path.display())
    };
    let mut book = calamine::open_workbook_auto(path).map_err(unreadable)?;
    let mut grids = Vec::new();
    for name in book.sheet_names() {
        let range = book.worksheet_range(&name).map_err(unreadable)?;
        let source = format!("{}, sheet {name:?}", path.display());
        grids.push(Grid { name, source, has_semicolons: false, rows: rows(&range) });
    }
    Ok(grids)
}

/// A range begins at the first filled cell. Rows and columns get back the places that the user sees.
fn rows(range: &Range<Data>) -> Vec<GridRow> {
    let (rows_above, columns_before) = range.start().unwrap_or_default();
    let numbered = range.rows().zip(rows_above as usize + 1..);
    let rows = numbered.map(|(row, number)| {
        let margin = std::iter::repeat_n(None, columns_before as usize);
        GridRow { number, cells: margin.chain(row.iter().map(cell)).collect() }
    });
    rows.filter(GridRow::is_filled).collect()
}

fn cell(data: &Data) -> Option<Cell> {
    match data {
        Data::Empty => None,
        Data::Int(number) => Some(Cell::Number(*number as f64)),
        Data::Float(number) => Some(Cell::Number(*number)),
        Data::DateTime(time) if time.is_duration() || time.as_f64() < LONGEST_TIME_IN_DAYS => {
            let seconds = (time.as_f64() * Seconds::DAY.0 as f64).round();
            Some(Cell::Minutes(seconds / 60.0))
        }
        Data::DateTime(time) => time.as_datetime().map(Cell::Date),
        Data::Error(error) => Some(Cell::Error(error.to_string())),
        other => Cell::of_text(&other.to_string()),
    }
}
