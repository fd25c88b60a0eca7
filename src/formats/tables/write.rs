//! Tables for spreadsheets. Text stays text there, and never becomes a formula.

use crate::model::{Moment, Plan, Row, RowState};
use anyhow::Result;
use chrono::{Datelike, Timelike};
use chrono_tz::Tz;
use itertools::Itertools;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

pub enum Out {
    Text(String),
    Number(f64),
    Time(Moment, Tz),
    Empty,
}

pub struct Table {
    pub name: String,
    /// The header first.
    pub rows: Vec<Vec<Out>>,
}

fn text(text: impl ToString) -> Out {
    Out::Text(text.to_string())
}

fn of_rows<'a>(name: &str, rows: impl Iterator<Item = &'a Row>, zone: Tz) -> Table {
    let cells = |row: &Row| {
        let (batch, quantity) = (
            row.batch.map_or(Out::Empty, |batch| Out::Number(batch.into())),
            row.quantity.map_or(Out::Empty, |quantity| Out::Number(quantity.0)),
        );
        let state = serde_json::json!(row.state).as_str().map_or(Out::Empty, text);
        vec![
            text(&row.machine),
            text(&row.work),
            text(&row.order),
            Out::Time(row.start, zone),
            Out::Time(row.end, zone),
            state,
            batch,
            quantity,
        ]
    };
    let header = ["machine", "work", "order", "start", "end", "state", "batch", "quantity"].map(text).into();
    Table { name: name.into(), rows: std::iter::once(header).chain(rows.map(cells)).collect() }
}

/// Its rows, and then its orders.
pub fn plan(plan: &Plan) -> Vec<Table> {
    let zone = plan.heading.timezone;
    let time = |moment: Option<Moment>| moment.map_or(Out::Empty, |moment| Out::Time(moment, zone));
    let orders = plan.orders.iter().map(|order| {
        vec![
            text(&order.order),
            time(order.due),
            time(order.completion),
            Out::Number(order.late_minutes.0),
            Out::Number(order.cost.0),
        ]
    });
    let header = ["order", "due", "completion", "late_minutes", "cost"].map(text).into();
    vec![
        of_rows("plan", plan.works.iter(), zone),
        Table { name: "orders".into(), rows: std::iter::once(header).chain(orders).collect() },
    ]
}

/// What each machine still has to do.
pub fn dispatch(plan: &Plan) -> Vec<Table> {
    vec![of_rows(
        "dispatch",
        plan.works.iter().filter(|row| row.state != RowState::Done).sorted_by_key(|row| &row.machine),
        plan.heading.timezone,
    )]
}

/// A local time that the clocks make occur twice needs its offset, the second time.
fn with_offset_if_needed(moment: Moment, zone: Tz) -> Option<String> {
    (Moment::from_local(moment.local(zone), zone) != moment).then(|| moment.utc().with_timezone(&zone).to_rfc3339())
}

/// With a byte-order mark, without which Excel misreads UTF-8.
pub fn csv(table: &Table) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::from("\u{feff}"));
    for row in &table.rows {
        writer.write_record(row.iter().map(|cell| match cell {
            Out::Text(text)
                if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) =>
            {
                format!("'{text}")
            }
            Out::Text(text) => text.clone(),
            Out::Number(number) => number.to_string(),
            Out::Time(moment, zone) => {
                with_offset_if_needed(*moment, *zone).unwrap_or_else(|| moment.local(*zone).to_string())
            }
            Out::Empty => String::new(),
        }))?;
    }
    Ok(writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

pub fn workbook(tables: &[Table]) -> Result<Vec<u8>> {
    let mut book = Workbook::new();
    let (bold, as_text, as_time) =
        (Format::new().set_bold(), Format::new().set_num_format("@"), Format::new().set_num_format("yyyy-mm-dd hh:mm"));
    for table in tables {
        let sheet = book.add_worksheet().set_name(&table.name)?.set_freeze_panes(1, 0)?;
        for (cell, row, column) in table
            .rows
            .iter()
            .zip(0..)
            .flat_map(|(cells, row)| cells.iter().zip(0..).map(move |(cell, column)| (cell, row, column)))
        {
            match cell {
                Out::Text(text) => {
                    sheet.write_string_with_format(row, column, text, if row == 0 { &bold } else { &as_text })?
                }
                Out::Number(number) => sheet.write_number(row, column, *number)?,
                Out::Time(moment, zone) => match (with_offset_if_needed(*moment, *zone), moment.local(*zone)) {
                    (Some(text), _) => sheet.write_string(row, column, text)?,
                    (None, local) => {
                        let day = ExcelDateTime::from_ymd(local.year() as u16, local.month() as u8, local.day() as u8)?;
                        sheet.write_datetime_with_format(
                            row,
                            column,
                            day.and_hms(local.hour() as u16, local.minute() as u8, local.second())?,
                            &as_time,
                        )?
                    }
                },
                Out::Empty => continue,
            };
        }
        sheet.set_column_range_width(0, 11, 18)?;
    }
    Ok(book.save_to_buffer()?)
}
