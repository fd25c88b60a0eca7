//! From a file to rows of cells.

use super::{Reading, columns};
use crate::formats::files;
use crate::model::Faults;
use calamine::{Data, Reader};
use chrono::NaiveDateTime;
use itertools::Itertools;
use std::path::Path;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    Date(NaiveDateTime),
    /// A time of day or a duration.
    Minutes(f64),
    /// Such as `#REF!`.
    Error(String),
}

pub struct Grid {
    /// The file's or the sheet's.
    pub name: String,
    /// As messages name it.
    pub source: String,
    pub has_semicolons: bool,
    /// With their numbers in the file. Empty cells are `None`, and empty rows are left out.
    pub rows: Vec<(usize, Vec<Option<Cell>>)>,
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

const TEXT: [&str; 3] = ["csv", "tsv", "txt"];
const WORKBOOK: [&str; 4] = ["xlsx", "xlsm", "xls", "ods"];

pub fn is_table(path: &Path) -> bool {
    path.is_dir() || has_extension(path, &TEXT[..2]) || has_extension(path, &WORKBOOK)
}

pub fn read(path: &Path, reading: Reading) -> Result<Vec<Grid>, Faults> {
    if path.is_dir() {
        let entries = path
            .read_dir()
            .map_err(|error| format!("cannot read {}: {error}", path.display()))?
            .flatten()
            .map(|entry| entry.path());
        return entries
            .filter(|file| has_extension(file, &TEXT[..2]))
            .sorted()
            .map(|file| of_text_file(&file, reading))
            .collect();
    }
    if has_extension(path, &WORKBOOK) { workbook(path) } else { Ok(vec![of_text_file(path, reading)?]) }
}

fn of_text_file(path: &Path, reading: Reading) -> Result<Grid, Faults> {
    Ok(Grid::of_text(
        &path.file_stem().unwrap_or_default().to_string_lossy(),
        &path.display().to_string(),
        &files::text(path, reading)?,
        reading,
    ))
}

/// An apostrophe before a formula sign is how text is kept from becoming a formula.
fn text_cell(text: &str) -> Option<Cell> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    let text = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text);
    let text = text
        .strip_prefix("=\"")
        .or(text.strip_prefix('"'))
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| !inner.contains('"'))
        .unwrap_or(text);
    (!text.is_empty()).then(|| Cell::Text(text.into()))
}

impl Grid {
    /// The delimiter is the one under which the most headers are known.
    pub fn of_text(name: &str, source: &str, text: &str, reading: Reading) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let rows = |delimiter: u8| {
            let records = csv::ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes())
                .into_records()
                .flatten();
            let text = text.as_bytes();
            records.map(move |record| {
                // A record's position is where reading began, which is before any empty lines.
                let line = record.position().map_or(0, |at| {
                    at.line() as usize + text[at.byte() as usize..].iter().take_while(|byte| **byte == b'\n').count()
                });
                (line, record.iter().map(text_cell).collect::<Vec<_>>())
            })
        };
        let known = |delimiter: &u8| {
            rows(*delimiter).take(30).map(|(_, cells)| (columns::count_known(&cells, reading), cells.len())).max()
        };
        let delimiter = [b'|', b'\t', b';', b','].into_iter().max_by_key(known).unwrap_or(b',');
        Self {
            name: name.into(),
            source: source.into(),
            has_semicolons: delimiter == b';',
            rows: rows(delimiter).filter(|(_, cells)| cells.iter().any(Option::is_some)).collect(),
        }
    }
}

fn workbook(path: &Path) -> Result<Vec<Grid>, Faults> {
    let unreadable = |error: calamine::Error| {
        format!("cannot read {} as a workbook: {error}; save it again as .xlsx", path.display())
    };
    let mut book = calamine::open_workbook_auto(path).map_err(unreadable)?;
    let cell = |data: &Data| match data {
        Data::Empty => None,
        Data::Int(number) => Some(Cell::Number(*number as f64)),
        Data::Float(number) => Some(Cell::Number(*number)),
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 366.0 => {
            Some(Cell::Minutes((time.as_f64() * 86_400.0).round() / 60.0))
        }
        Data::DateTime(time) => time.as_datetime().map(Cell::Date),
        Data::Error(error) => Some(Cell::Error(error.to_string())),
        other => text_cell(&other.to_string()),
    };
    let mut grids = Vec::new();
    for name in book.sheet_names() {
        let range = book.worksheet_range(&name).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        let cells =
            |row: &[Data]| std::iter::repeat_n(None, left as usize).chain(row.iter().map(cell)).collect::<Vec<_>>();
        let rows = (top as usize + 1..)
            .zip(range.rows().map(cells))
            .filter(|(_, cells)| cells.iter().any(Option::is_some))
            .collect();
        grids.push(Grid { source: format!("{}, sheet {name:?}", path.display()), name, has_semicolons: false, rows });
    }
    Ok(grids)
}
