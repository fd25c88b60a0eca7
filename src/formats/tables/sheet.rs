//! A grid with its header found, read cell by cell. Every fault names its file, row and column.
//!
//! Where a function takes several `fields`, they are alternatives: the first that is filled in counts.

use super::cells::{self, Kind, Notation};
use super::grid::{Cell, Grid, GridRow};
use super::header::{Column, Header};
use crate::formats::reading::Reading;
use crate::model::Faults;
use crate::settings::{DateOrder, Decimal};
use itertools::Itertools;
use serde_json::Value;
use std::cell::RefCell;
use std::fmt::Display;

/// The fields whose cells may show which decimal sign a table uses.
const DECIMAL_FIELDS: [&str; 17] = [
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
    "transfer",
    "unit_size",
    "capacity",
    "stock",
    "lead_time",
    "size",
];
/// The fields whose cells may show whether a table puts the day or the month first.
const DATE_FIELDS: [&str; 11] =
    ["due", "release", "material", "from", "to", "start", "end", "at", "expected_end", "until", "arrival"];

/// A field that a column gives as it is, under the same name.
pub type TypedField = (&'static str, Kind);

pub fn names(fields: &[TypedField]) -> Vec<&'static str> {
    fields.iter().map(|(name, _)| *name).collect()
}

/// A table that has all the columns it needs.
pub struct Sheet<'a> {
    grid: &'a Grid,
    header: Header,
    decimal: Option<Decimal>,
    date_order: Option<DateOrder>,
    /// Shared with the input's other sheets, so that one run lists the faults of all.
    faults: &'a RefCell<Faults>,
}

/// One row below a sheet's header.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    sheet: &'a Sheet<'a>,
    row: &'a GridRow,
}

impl<'a> Sheet<'a> {
    /// Each entry of `needed` lists alternatives. `None`, with a fault, if the grid has no column for
    /// one of the entries. Columns that are neither needed nor `optional` are left out, with a note.
    pub fn open(
        grid: &'a Grid,
        needed: &[&[&str]],
        optional: &[&str],
        reading: Reading,
        faults: &'a RefCell<Faults>,
    ) -> Option<Self> {
        let fields = [&needed.concat(), optional].concat();
        let header = Header::find(grid, &fields, reading, &mut faults.borrow_mut());
        let mut sheet = Self { grid, header, decimal: None, date_order: None, faults };
        sheet.decimal = reading.settings.decimal.or_else(|| sheet.decimal_shown());
        sheet.date_order = reading.settings.date_order.or_else(|| sheet.date_order_shown());
        sheet.check_widths();

        let mut is_whole = true;
        for alternatives in needed {
            is_whole &= sheet.check_has_one_of(alternatives);
        }
        is_whole.then_some(sheet)
    }

    pub fn has(&self, field: &str) -> bool {
        self.column(field).is_some()
    }

    /// A header that is printed again further down, as on each page of a report, is no record.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        let below = self.grid.rows.iter().skip(self.header.row_index + 1);
        below.filter(|row| row.cells != self.header_cells()).map(|row| Record { sheet: self, row })
    }

    fn column(&self, field: &str) -> Option<&Column> {
        self.header.columns.get(field)
    }

    fn header_cells(&self) -> &[Option<Cell>] {
        self.grid.rows.get(self.header.row_index).map_or(&[], |row| &row.cells)
    }

    fn fault(&self, fault: String) {
        self.faults.borrow_mut().add(fault);
    }

    /// The sign on which all cells that show one agree. Else the point, if nothing hints at a comma.
    fn decimal_shown(&self) -> Option<Decimal> {
        let shown = self.texts(&DECIMAL_FIELDS).filter_map(cells::decimal_shown);
        if let Ok(only) = shown.dedup().exactly_one() {
            return Some(only);
        }
        if self.grid.has_semicolons || self.texts(&DECIMAL_FIELDS).any(|text| text.contains(',')) {
            return None;
        }
        Some(Decimal::Point)
    }

    fn date_order_shown(&self) -> Option<DateOrder> {
        self.texts(&DATE_FIELDS).find_map(cells::order_shown)
    }

    /// Every text in the columns of `fields`, row by row.
    fn texts<'s>(&'s self, fields: &'s [&str]) -> impl Iterator<Item = &'s str> {
        let cells = self.records().flat_map(move |record| fields.iter().filter_map(move |field| record.cell(field)));
        cells.filter_map(Cell::as_text)
    }

    /// A row with more cells than the header has most likely had an unquoted delimiter in it.
    fn check_widths(&self) {
        let width = self.header_cells().len();
        for record in self.records().filter(|record| record.row.cells.iter().skip(width).any(Option::is_some)) {
            self.fault(format!(
                "{}, row {} has more cells than the header; put quotes round any that holds the delimiter",
                self.grid.source,
                record.number()
            ));
        }
    }

    fn check_has_one_of(&self, fields: &[&str]) -> bool {
        if fields.iter().any(|field| self.has(field)) {
            return true;
        }
        let field = fields[0];
        self.fault(format!(
            "{} has no column for {field:?}; \
             add one, or name yours with --columns 'YOUR HEADER={field}' (the setting \"columns\")",
            self.grid.source
        ));
        false
    }
}

impl<'a> Record<'a> {
    /// Its row's, in the file.
    pub fn number(&self) -> usize {
        self.row.number
    }

    fn cell(&self, field: &str) -> Option<&'a Cell> {
        self.row.cells.get(self.sheet.column(field)?.index)?.as_ref()
    }

    /// Reports what is wrong with a cell, under the title that its column has in the file.
    pub fn fault(&self, field: &str, what: impl Display) {
        let title = self.sheet.column(field).map_or(field, |column| &column.title);
        self.sheet.fault(format!("{}, row {}, column {title:?}: {what}", self.sheet.grid.source, self.number()));
    }

    /// `None` if the cell is empty, or wrong; the latter is reported.
    pub fn get(&self, field: &str, kind: Kind) -> Option<Value> {
        let Sheet { decimal, date_order, .. } = *self.sheet;
        let notation = Notation { unit: self.sheet.column(field)?.unit, decimal, date_order };
        let value = match cells::read(self.cell(field)?, kind, notation) {
            Ok(value) => value,
            Err(complaint) => {
                self.fault(field, complaint);
                return None;
            }
        };
        // The model would refuse it too, but could not name the cell.
        let may_be_negative = kind == Kind::Moment || field == "revenue";
        if let Some(number) = value.as_f64()
            && number < 0.0
            && !may_be_negative
        {
            self.fault(field, format!("{number} is negative; give zero or more"));
            return None;
        }
        Some(value)
    }

    /// An object from a cell such as `steel: 2.5; bolt: 4`. A name alone has the amount 1.
    pub fn amounts(&self, field: &str) -> Option<Value> {
        let notation = Notation { unit: 1.0, decimal: self.sheet.decimal, date_order: None };
        let mut amounts = serde_json::Map::new();
        for entry in self.text(&[field])?.split([';', '|', '\n']).map(str::trim).filter(|entry| !entry.is_empty()) {
            let (name, amount) = entry.rsplit_once([':', '=']).unwrap_or((entry, "1"));
            let amount = amount.trim();
            // The other columns may have no decimals to show the sign by.
            let notation = Notation { decimal: cells::decimal_shown(amount).or(notation.decimal), ..notation };
            match cells::read(&Cell::Text(amount.into()), Kind::Number, notation) {
                Ok(amount) if !amounts.contains_key(name.trim()) => drop(amounts.insert(name.trim().into(), amount)),
                Ok(_) => self.fault(field, format!("{:?} is listed twice; add its amounts up", name.trim())),
                Err(complaint) => self.fault(field, format!("{complaint}; write the cell like \"steel: 2; bolt: 4\"")),
            }
        }
        Some(amounts.into())
    }

    pub fn text(&self, fields: &[&str]) -> Option<String> {
        let value = fields.iter().find_map(|field| self.get(field, Kind::Text))?;
        value.as_str().map(String::from)
    }

    pub fn required_text(&self, fields: &[&str]) -> Option<String> {
        self.require(fields);
        self.text(fields)
    }

    /// Reports a fault unless one of `fields` is filled in.
    pub fn require(&self, fields: &[&str]) {
        if fields.iter().any(|field| self.cell(field).is_some()) {
            return;
        }
        let blamed = fields.iter().find(|field| self.sheet.has(field)).unwrap_or(&fields[0]);
        self.fault(blamed, "it is empty; fill it in, or remove the row");
    }

    /// An object of all those of `fields` that are filled in.
    pub fn object(&self, fields: &[TypedField]) -> Value {
        let filled = fields.iter().filter_map(|&(field, kind)| Some((field.to_owned(), self.get(field, kind)?)));
        Value::Object(filled.collect())
    }
}
