//! Tables for spreadsheets. Text stays text there, and never becomes a formula.

use super::grid::FORMULA_SIGNS;
use crate::model::{Moment, OrderOutlook, Plan, Purchase, Row, RowState};
use anyhow::Result;
use chrono::{Datelike, NaiveDateTime, Timelike};
use chrono_tz::Tz;
use itertools::Itertools;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

/// In characters: room for a date with its time.
const COLUMN_WIDTH: u16 = 18;
/// The last column that gets that width, counting from 0.
const LAST_WIDENED_COLUMN: u16 = 11;

/// A cell to be written.
pub enum Out {
    Text(String),
    Number(f64),
    /// Shown as the local time in that zone.
    Time(Moment, Tz),
    Empty,
}

/// A CSV file, or one sheet of a workbook.
pub struct Table {
    pub name: String,
    /// The header first.
    pub rows: Vec<Vec<Out>>,
}

impl Table {
    pub fn new(name: &str, header: &[&str], rows: impl Iterator<Item = Vec<Out>>) -> Self {
        let header = header.iter().map(text).collect();
        Self { name: name.into(), rows: std::iter::once(header).chain(rows).collect() }
    }
}

pub fn text(text: impl ToString) -> Out {
    Out::Text(text.to_string())
}

/// Its rows, then its orders, and then any purchases.
pub fn plan(plan: &Plan) -> Vec<Table> {
    let zone = plan.heading.timezone;
    let mut tables = vec![of_rows("plan", plan.works.iter(), zone), of_orders(&plan.orders, zone)];
    tables.extend(plan.purchases.as_deref().map(|purchases| of_purchases(purchases, zone)));
    tables
}

/// What each machine still has to do.
pub fn dispatch(plan: &Plan) -> Vec<Table> {
    let to_do = plan.works.iter().filter(|row| row.state != RowState::Done);
    vec![of_rows("dispatch", to_do.sorted_by_key(|row| &row.machine), plan.heading.timezone)]
}

/// The header has the names of a plan's own fields, so that the table can be read back as a plan.
fn of_rows<'a>(name: &str, rows: impl Iterator<Item = &'a Row>, zone: Tz) -> Table {
    let rows = rows.collect_vec();
    let has_loads = rows.iter().any(|row| row.load.is_some());
    let mut header = vec!["machine", "work", "order", "start", "end", "state", "batch", "quantity"];
    header.extend(has_loads.then_some("load"));
    let cells = |row: &Row| {
        let mut cells = vec![
            text(&row.machine),
            text(&row.work),
            text(&row.order),
            Out::Time(row.start, zone),
            Out::Time(row.end, zone),
            serde_json::json!(row.state).as_str().map_or(Out::Empty, text),
            row.batch.map_or(Out::Empty, |batch| Out::Number(batch.into())),
            row.quantity.map_or(Out::Empty, |quantity| Out::Number(quantity.0)),
        ];
        cells.extend(has_loads.then(|| row.load.as_ref().map_or(Out::Empty, text)));
        cells
    };
    Table::new(name, &header, rows.into_iter().map(cells))
}

fn of_purchases(purchases: &[Purchase], zone: Tz) -> Table {
    let cells = |purchase: &Purchase| {
        vec![
            text(&purchase.material),
            Out::Number(purchase.quantity.0),
            Out::Time(purchase.needed_at, zone),
            Out::Time(purchase.order_by, zone),
        ]
    };
    Table::new("purchases", &["material", "quantity", "needed_at", "order_by"], purchases.iter().map(cells))
}

fn of_orders(orders: &[OrderOutlook], zone: Tz) -> Table {
    let header = ["order", "due", "completion", "late_minutes", "cost", "late_risk", "safe_completion"];
    let time = |moment: Option<Moment>| moment.map_or(Out::Empty, |moment| Out::Time(moment, zone));
    let cells = |order: &OrderOutlook| {
        vec![
            text(&order.order),
            time(order.due),
            time(order.completion),
            Out::Number(order.late_minutes.0),
            Out::Number(order.cost.0),
            order.late_risk.map_or(Out::Empty, |risk| Out::Number(risk.0)),
            time(order.safe_completion),
        ]
    };
    Table::new("orders", &header, orders.iter().map(cells))
}

/// A local time that the clocks make occur twice needs its offset, the second time.
fn with_offset_if_needed(moment: Moment, zone: Tz) -> Option<String> {
    let reads_back = Moment::from_local(moment.local(zone), zone) == moment;
    if reads_back {
        return None;
    }
    Some(moment.utc().with_timezone(&zone).to_rfc3339())
}

/// With a byte-order mark, without which Excel misreads UTF-8.
pub fn csv(table: &Table) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::from("\u{feff}"));
    for row in &table.rows {
        writer.write_record(row.iter().map(csv_cell))?;
    }
    Ok(writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

fn csv_cell(cell: &Out) -> String {
    match cell {
        Out::Text(text) if could_become_a_formula(text) => format!("'{text}"),
        Out::Text(text) => text.clone(),
        Out::Number(number) => number.to_string(),
        Out::Time(moment, zone) => {
            with_offset_if_needed(*moment, *zone).unwrap_or_else(|| moment.local(*zone).to_string())
        }
        Out::Empty => String::new(),
    }
}

fn could_become_a_formula(text: &str) -> bool {
    text.trim_start().starts_with(FORMULA_SIGNS) || text.starts_with(['\t', '\r'])
}

/// An `.xlsx` file with a sheet for each table, whose header stays in view.
pub fn workbook(tables: &[Table]) -> Result<Vec<u8>> {
    let styles = Styles {
        header: Format::new().set_bold(),
        text: Format::new().set_num_format("@"),
        time: Format::new().set_num_format("yyyy-mm-dd hh:mm"),
    };
    let mut book = Workbook::new();
    for table in tables {
        let sheet = book.add_worksheet().set_name(&table.name)?.set_freeze_panes(1, 0)?;
        for (cells, row) in table.rows.iter().zip(0..) {
            for (cell, column) in cells.iter().zip(0..) {
                styles.write(sheet, row, column, cell)?;
            }
        }
        sheet.set_column_range_width(0, LAST_WIDENED_COLUMN, COLUMN_WIDTH)?;
    }
    Ok(book.save_to_buffer()?)
}

/// How a workbook shows each kind of cell.
struct Styles {
    header: Format,
    /// Keeps an id such as `007` text, even after somebody edits it.
    text: Format,
    time: Format,
}

impl Styles {
    fn write(&self, sheet: &mut Worksheet, row: u32, column: u16, cell: &Out) -> Result<()> {
        match cell {
            Out::Text(text) if row == 0 => sheet.write_string_with_format(row, column, text, &self.header)?,
            Out::Text(text) => sheet.write_string_with_format(row, column, text, &self.text)?,
            Out::Number(number) => sheet.write_number(row, column, *number)?,
            Out::Time(moment, zone) => match with_offset_if_needed(*moment, *zone) {
                // A workbook's own times have no offset.
                Some(text) => sheet.write_string(row, column, text)?,
                None => sheet.write_datetime_with_format(row, column, excel_time(moment.local(*zone))?, &self.time)?,
            },
            Out::Empty => sheet,
        };
        Ok(())
    }
}

fn excel_time(local: NaiveDateTime) -> Result<ExcelDateTime> {
    let day = ExcelDateTime::from_ymd(local.year() as u16, local.month() as u8, local.day() as u8)?;
    Ok(day.and_hms(local.hour() as u16, local.minute() as u8, local.second())?)
}
