//! What `replan report` and `replan learn` find, as tables for spreadsheets.

use super::write::{Out, Table, text};
use crate::model::{Figure, Moment};
use crate::review::{MachineLosses, Month, OrderResult, Report, Standard, Value};
use itertools::chain;

fn number(figure: impl Into<Option<Figure>>) -> Out {
    figure.into().map_or(Out::Empty, |figure| Out::Number(figure.0))
}

fn count(count: usize) -> Out {
    Out::Number(count as f64)
}

pub fn report(report: &Report) -> Vec<Table> {
    vec![summary(report), time_lost(&report.time_lost), orders(report)]
}

fn summary(report: &Report) -> Table {
    let zone = report.timezone;
    let heading = [
        vec![text("plant"), text(&report.plant)],
        vec![text("since"), Out::Time(report.since, zone)],
        vec![text("until"), Out::Time(report.until, zone)],
    ];
    let figures = report.summary().into_iter().map(|line| match line.value {
        Value::Number(value) => vec![text(line.name), number(value.map(Figure))],
        Value::Share(share) => {
            let percent = share.percent().map(|percent| Figure(percent.round()));
            vec![text(format!("{}, %", line.name)), number(percent), count(share.count), count(share.of)]
        }
    });
    Table::new("summary", &["figure", "value", "count", "of"], chain(heading, figures))
}

fn time_lost(machines: &[MachineLosses]) -> Table {
    let header: Vec<&str> = chain(["machine"], MachineLosses::CAUSES).collect();
    let cells = |losses: &MachineLosses| chain([text(&losses.machine)], losses.minutes().map(Out::Number)).collect();
    Table::new("minutes lost", &header, machines.iter().map(cells))
}

fn orders(report: &Report) -> Table {
    let header =
        ["order", "due", "completion", "late_minutes", "cost", "late_risk", "safe_completion", "messages", "warned"];
    let time = |moment: Option<Moment>| moment.map_or(Out::Empty, |moment| Out::Time(moment, report.timezone));
    let cells = |order: &OrderResult| {
        vec![
            text(&order.order),
            time(order.due),
            time(Some(order.completion)),
            number(order.late_minutes),
            number(order.cost),
            number(order.late_risk),
            time(order.safe_completion),
            count(order.messages),
            text(if order.warned { "yes" } else { "no" }),
        ]
    };
    Table::new("orders", &header, report.orders.iter().map(cells))
}

pub fn lessons(standards: &[Standard], months: &[Month]) -> Vec<Table> {
    vec![of_standards(standards), of_months(months)]
}

fn of_standards(standards: &[Standard]) -> Table {
    let header =
        ["resource", "machine", "step", "time", "unit_time", "works", "standard", "real", "learned", "factor", "safe"];
    let cells = |line: &Standard| {
        vec![
            line.resource.as_ref().map_or(Out::Empty, text),
            line.machine.as_ref().map_or(Out::Empty, text),
            line.step.as_ref().map_or(Out::Empty, text),
            number(line.time),
            number(line.unit_time),
            count(line.works),
            number(line.standard),
            number(line.real),
            number(line.learned),
            number(line.factor),
            number(line.safe),
        ]
    };
    Table::new("standards", &header, standards.iter().map(cells))
}

fn of_months(months: &[Month]) -> Table {
    let header = ["month", "works", "standard_error", "learned_error", "standard_bias", "learned_bias", "safe_held"];
    let cells = |month: &Month| {
        vec![
            text(&month.month),
            count(month.works),
            number(month.standard_error),
            number(month.learned_error),
            number(month.standard_bias),
            number(month.learned_bias),
            count(month.safe_held.count),
        ]
    };
    Table::new("months", &header, months.iter().map(cells))
}
