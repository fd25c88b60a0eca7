//! A grid with its header found, read cell by cell. Every fault names its file, row and column.

use super::grid::{Cell, Grid};
use super::{Reading, cells, columns};
use crate::model::{Faults, Map, did_you_mean};
use crate::settings::{DateOrder, Decimal};
use itertools::Itertools;
use serde_json::{Value, json};
use std::cell::RefCell;

/// How a field's cells are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Keyword,
    Number,
    Duration,
    Moment,
    TimeOfDay,
    Days,
    YesOrNo,
}

struct Column {
    index: usize,
    header: String,
    /// Minutes in a bare number.
    unit: f64,
}

pub struct Sheet<'a> {
    grid: &'a Grid,
    columns: Map<&'static str, Column>,
    /// The place in the grid of the first row below the header.
    first: usize,
    decimal: Option<Decimal>,
    date_order: Option<DateOrder>,
    faults: &'a RefCell<Faults>,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    sheet: &'a Sheet<'a>,
    pub number: usize,
    cells: &'a [Option<Cell>],
}

impl<'a> Sheet<'a> {
    /// The header is the row with the most known names; titles may stand above it. Columns that are
    /// not among `fields` are left out, with a note.
    pub fn new(grid: &'a Grid, fields: &[&str], reading: Reading, faults: &'a RefCell<Faults>) -> Self {
        let header = grid
            .rows
            .iter()
            .take(30)
            .position_min_by_key(|(_, cells)| std::cmp::Reverse(columns::count_known(cells, reading)))
            .unwrap_or(0);
        let (mut found, mut ignored) = (Map::<&str, Column>::default(), Vec::new());
        for (index, cell) in grid.rows.get(header).into_iter().flat_map(|(_, cells)| cells).enumerate() {
            let Some(Cell::Text(name)) = cell else { continue };
            let Some((field, unit)) = columns::field(name, reading).filter(|(field, _)| fields.contains(field)) else {
                ignored.push(
                    did_you_mean(name, fields).map_or_else(|| format!("{name:?}"), |hint| format!("{name:?} ({hint})")),
                );
                continue;
            };
            if let Some(other) = found.insert(field, Column { index, header: name.clone(), unit: unit.unwrap_or(1.0) })
            {
                let remedy =
                    format!("rename one, or leave it out with --columns '{name}=ignore' (the setting \"columns\")");
                faults.borrow_mut().add(format!(
                    "{}: the columns {:?} and {name:?} both mean {field:?}; {remedy}",
                    grid.source, other.header
                ));
            }
        }
        if !ignored.is_empty() {
            (reading.note)(format!(
                "{}: left out the column(s) {}; --columns 'THEIRS=OURS' maps one",
                grid.source,
                ignored.join(", ")
            ));
        }
        let mut sheet = Self { grid, columns: found, first: header + 1, decimal: None, date_order: None, faults };
        let numeric = [
            "time",
            "setup",
            "unit_time",
            "lag",
            "quantity",
            "weight",
            "early_weight",
            "revenue",
            "speed",
            "quantity_done",
            "scrap",
        ];
        let signs = sheet.texts(&numeric).filter_map(cells::decimal_shown).dedup().collect_vec();
        let usual =
            (!grid.has_semicolons && sheet.texts(&numeric).all(|text| !text.contains(','))).then_some(Decimal::Point);
        let orders = sheet
            .texts(&["due", "release", "material", "from", "to", "start", "end", "at", "expected_end", "until"])
            .filter_map(cells::order_shown)
            .next();
        sheet.decimal = reading.settings.decimal.or(if let [only] = signs[..] { Some(only) } else { usual });
        sheet.date_order = reading.settings.date_order.or(orders);
        sheet
    }

    fn texts<'s>(&'s self, fields: &'s [&str]) -> impl Iterator<Item = &'s str> {
        let cells = self.records().flat_map(move |record| fields.iter().filter_map(move |field| record.cell(field)));
        cells.filter_map(|cell| if let Cell::Text(text) = cell { Some(text.as_str()) } else { None })
    }

    pub fn has(&self, field: &str) -> bool {
        self.columns.contains_key(field)
    }

    /// Notes a fault unless the sheet has one of `fields`.
    pub fn needs(&self, fields: &[&str]) -> bool {
        let has_one = fields.iter().any(|field| self.has(field));
        if !has_one {
            let (source, field) = (&self.grid.source, fields[0]);
            self.faults.borrow_mut().add(format!("{source} has no column for {field:?}; add one, or name yours with --columns 'YOUR HEADER={field}' (the setting \"columns\")"));
        }
        has_one
    }

    /// A header that is printed again further down is no record.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        let header = self.grid.rows.get(self.first - 1).map(|(_, cells)| cells);
        let rows = self.grid.rows.iter().skip(self.first).filter(move |(_, cells)| Some(cells) != header);
        rows.map(|(number, cells)| Record { sheet: self, number: *number, cells })
    }

    /// A row with more cells than the header has most likely had an unquoted delimiter in it.
    pub fn check_widths(&self) {
        let width = self.grid.rows.get(self.first - 1).map_or(0, |(_, cells)| cells.len());
        for record in self.records().filter(|record| record.cells.iter().skip(width).any(Option::is_some)) {
            self.faults.borrow_mut().add(format!(
                "{}, row {} has more cells than the header; put quotes round any that holds the delimiter",
                self.grid.source, record.number
            ));
        }
    }
}

impl<'a> Record<'a> {
    fn cell(&self, field: &str) -> Option<&'a Cell> {
        self.cells.get(self.sheet.columns.get(field)?.index)?.as_ref()
    }

    pub fn fault(&self, field: &str, what: impl std::fmt::Display) {
        let column = self.sheet.columns.get(field).map_or(field, |column| &column.header);
        self.sheet
            .faults
            .borrow_mut()
            .add(format!("{}, row {}, column {column:?}: {what}", self.sheet.grid.source, self.number));
    }

    /// `None` if the cell is empty, or wrong; the latter is noted.
    pub fn get(&self, field: &str, kind: Kind) -> Option<Value> {
        let unit = self.sheet.columns.get(field)?.unit;
        let value =
            read(self.cell(field)?, kind, unit, self.sheet.decimal, self.sheet.date_order).and_then(
                |value| match value.as_f64() {
                    Some(number) if number < 0.0 && kind != Kind::Moment && field != "revenue" => {
                        Err(format!("{number} is negative; give zero or more"))
                    }
                    _ => Ok(value),
                },
            );
        value.map_err(|complaint| self.fault(field, complaint)).ok()
    }

    /// From the first of `fields` that has any.
    pub fn text(&self, fields: &[&str]) -> Option<String> {
        fields.iter().find_map(|field| self.get(field, Kind::Text)).and_then(|value| value.as_str().map(Into::into))
    }

    pub fn required(&self, fields: &[&str]) -> Option<String> {
        self.insist(fields);
        self.text(fields)
    }

    pub fn insist(&self, fields: &[&str]) {
        if fields.iter().all(|field| self.cell(field).is_none()) {
            self.fault(
                fields.iter().find(|field| self.sheet.has(field)).unwrap_or(&fields[0]),
                "it is empty; fill it in, or remove the row",
            );
        }
    }

    /// An object of those of `fields` that are filled in.
    pub fn object(&self, fields: &[(&str, Kind)]) -> Value {
        Value::Object(
            fields.iter().filter_map(|&(field, kind)| Some((field.to_owned(), self.get(field, kind)?))).collect(),
        )
    }
}

pub fn read(
    cell: &Cell,
    kind: Kind,
    unit: f64,
    decimal: Option<Decimal>,
    date_order: Option<DateOrder>,
) -> Result<Value, String> {
    let of_number =
        |number: f64| cells::serial_date(number).map_or(json!(number), |date| cells::workbook_moment(date).into());
    let clock = |minutes: f64| json!(format!("{:02}:{:02}", minutes as u32 / 60 % 24, minutes as u32 % 60));
    Ok(match (cell, kind) {
        (Cell::Error(error), _) => return Err(format!("it holds the error {error}; mend its formula")),
        (Cell::Date(date), Kind::Moment) => cells::workbook_moment(*date).into(),
        (Cell::Minutes(minutes), Kind::Duration) => json!(minutes),
        (Cell::Minutes(minutes), Kind::TimeOfDay) => clock(*minutes),
        (Cell::Date(_) | Cell::Minutes(_), _) => return Err(
            "it is formatted as a date or a time, which does not fit this column; format it as text, and type it again"
                .into(),
        ),
        (Cell::Number(number), Kind::Number) => json!(number),
        (Cell::Number(number), Kind::Duration) => json!(number * unit),
        (Cell::Number(number), _) => {
            return read(&Cell::Text(number.to_string()), kind, unit, Some(Decimal::Point), date_order);
        }
        (Cell::Text(text), Kind::Text) => text.as_str().into(),
        (Cell::Text(text), Kind::Keyword) => text.to_lowercase().replace([' ', '-'], "_").into(),
        (Cell::Text(text), Kind::Number) => cells::number(text, decimal)?.into(),
        (Cell::Text(text), Kind::Duration) => cells::minutes(text, unit, decimal)?.into(),
        (Cell::Text(text), Kind::Moment) => {
            match text.replace(',', ".").parse::<f64>().ok().filter(|number| number.abs() < 1e7) {
                Some(number) => of_number(number),
                None => cells::moment(text, date_order)?.into(),
            }
        }
        (Cell::Text(text), Kind::TimeOfDay) => cells::time_of_day(text)
            .ok_or_else(|| format!("{text:?} is not a time of day; write it like 06:30"))?
            .to_string()
            .into(),
        (Cell::Text(text), Kind::Days) => cells::days(text)?.into(),
        (Cell::Text(text), Kind::YesOrNo) => cells::yes_or_no(text)?.into(),
    })
}
