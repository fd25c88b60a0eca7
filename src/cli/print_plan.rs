//! Prints a plan, or a part of one, for people. Times are in the plant's zone.

use super::{print, words};
use crate::model::{Moment, OrderOutlook, Plan, Row, RowState, Seconds};
use anyhow::Result;
use chrono_tz::Tz;
use itertools::Itertools;

/// Longer lists are cut in a whole plan; `replan show` and `--json` give all.
const MOST_ROWS: usize = 200;

/// What is still to do, how the orders fare, and whatever needs attention.
pub fn whole(plan: &Plan) -> Result<()> {
    let zone = plan.heading.timezone;
    heading(plan)?;

    let ahead: Vec<&Row> = plan.works.iter().filter(|row| row.state != RowState::Done).collect();
    works(ahead.iter().copied().take(MOST_ROWS), zone)?;
    say_what_was_cut(ahead.len(), "later rows")?;

    worst_orders(&plan.orders, zone, MOST_ROWS)?;
    say_what_was_cut(plan.orders.len(), "orders")?;

    paragraph(plan.splits.iter().map(words::split).collect())?;
    paragraph(plan.unplanned.iter().map(words::unplanned).collect())?;
    paragraph(plan.purchases.iter().flatten().map(|purchase| words::purchase(purchase, zone)).collect())?;
    paragraph(plan.anomalies.iter().map(|anomaly| words::anomaly(anomaly, zone)).collect())?;
    paragraph(words::inbox(plan))
}

fn paragraph(lines: Vec<String>) -> Result<()> {
    if lines.is_empty() {
        return Ok(());
    }
    print::line("")?;
    print::lines(lines.iter().take(MOST_ROWS))?;
    say_what_was_cut(lines.len(), "more")
}

fn say_what_was_cut(length: usize, what: &str) -> Result<()> {
    if length <= MOST_ROWS {
        return Ok(());
    }
    print::line(format_args!(" … and {} {what}; --json gives all", length - MOST_ROWS))
}

/// Which revision it is, and its totals.
pub fn heading(plan: &Plan) -> Result<()> {
    let heading = &plan.heading;
    let zone = heading.timezone;
    print::line(format_args!(
        "Plant {}, revision {} at {} ({zone}), by {}: {}",
        heading.plant,
        heading.revision,
        heading.now.shown(zone),
        heading.method,
        heading.reason
    ))?;
    let late = plan.orders.iter().filter(|order| order.late_minutes.0 > 0.0).count();
    print::line(format_args!("{}; {late} of {} order(s) late", words::totals(heading), plan.orders.len()))
}

pub fn works<'a>(rows: impl IntoIterator<Item = &'a Row>, zone: Tz) -> Result<()> {
    let cells = |row: &Row| {
        [
            row.start.shown(zone),
            row.end.shown(zone),
            row.machine.to_string(),
            words::work_name(row),
            row.order.to_string(),
            [Some(state_of(row).into()), remark(row)].into_iter().flatten().join(", "),
        ]
    };
    print::table(["start", "end", "machine", "work", "order", "state"], rows.into_iter().map(cells))
}

fn remark(row: &Row) -> Option<String> {
    let awaited = row.awaits.as_ref().filter(|awaited| awaited.at == row.start);
    let remarks = [
        row.load.as_ref().map(|load| format!("load {load}")),
        awaited.map(|awaited| format!("waits for {}", awaited.material)),
    ];
    Some(remarks.into_iter().flatten().join(", ")).filter(|remark| !remark.is_empty())
}

fn state_of(row: &Row) -> &'static str {
    match row.state {
        RowState::Running if row.paused => "paused",
        RowState::Running => "running",
        RowState::Planned => "planned",
        RowState::Done => "done",
    }
}

/// All of them, those at most risk first.
pub fn orders(orders: &[OrderOutlook], zone: Tz) -> Result<()> {
    worst_orders(orders, zone, orders.len())
}

pub fn worst_orders(orders: &[OrderOutlook], zone: Tz, most: usize) -> Result<()> {
    let mut orders: Vec<&OrderOutlook> = orders.iter().collect();
    orders.sort_by_key(|order| slack(order));
    let shown = |moment: Option<Moment>| moment.map_or("-".into(), |moment| moment.shown(zone));
    let cells = |order: &OrderOutlook| {
        [
            order.order.to_string(),
            shown(order.due),
            shown(order.completion),
            order.cost.to_string(),
            lateness(order, zone),
        ]
    };
    print::table(["order", "due", "completion", "cost", ""], orders.into_iter().take(most).map(cells))
}

/// `None`, which sorts first, for an order that cannot be planned.
fn slack(order: &OrderOutlook) -> Option<Seconds> {
    Some(order.due.unwrap_or(Moment::NEVER) - order.completion?)
}

fn lateness(order: &OrderOutlook, zone: Tz) -> String {
    let Some(completion) = order.completion else { return "no end in sight".into() };
    let planned =
        order.due.map(|due| if completion > due { format!("LATE by {}", completion - due) } else { "on time".into() });
    // Where times are exact, these would only repeat the plan.
    let safe = order.safe_completion.filter(|safe| *safe > completion);
    let risk = order.due.and(safe).and(order.late_risk).map(|risk| format!("risk {}", words::percent(risk)));
    [planned, risk, safe.map(|safe| format!("safe by {}", safe.shown(zone)))].into_iter().flatten().join(", ")
}
