//! Output for people, in the plant's time zone, and for programs.

use crate::model::{Anomaly, Escalation, EscalationState, Heading, Moment, OrderOutlook, Plan, Row, RowState, Seconds};
use crate::model::{Effect, Group, Proposal, Remedy};
use anyhow::Result;
use chrono_tz::Tz;
use comfy_table::{Table, presets};
use itertools::Itertools;
use std::fmt::Display;
use std::io::{BufWriter, Write};

/// Longer tables are cut in a summary; `replan show` and `--json` give all.
const MOST_ROWS: usize = 200;

/// Unlike `println!`, does not panic when the reader has gone. Ids are users' text, and must not
/// steer the terminal.
pub fn line(text: impl Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{}", harmless(text))?)
}

/// To standard error, where a failure has nowhere to be reported.
pub fn remark(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", harmless(text));
}

fn harmless(text: impl Display) -> String {
    text.to_string().replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

pub fn json(value: &impl serde::Serialize) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    serde_json::to_writer(&mut out, value).map_err(std::io::Error::from)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

pub fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Result<()> {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(rows);
    line(format_args!("\n{}", table.trim_fmt()))
}

pub fn summary(heading: &Heading) -> String {
    let totals = heading.totals;
    let moved = if heading.revision > 1 { format!(", {} work(s) moved", totals.moved) } else { String::new() };
    format!("cost {}, penalty {}, profit {}{moved}", totals.cost, totals.penalty, totals.profit)
}

pub fn heading(plan: &Plan) -> Result<()> {
    let heading = &plan.heading;
    let zone = heading.timezone;
    line(format_args!(
        "Plant {}, revision {} at {} ({zone}), by {}: {}",
        heading.plant,
        heading.revision,
        heading.now.shown(zone),
        heading.method,
        heading.reason
    ))?;
    let late = plan.orders.iter().filter(|order| order.late_minutes.0 > 0.0).count();
    line(format_args!("{}; {late} of {} order(s) late", summary(heading), plan.orders.len()))
}

pub fn plan(plan: &Plan) -> Result<()> {
    let zone = plan.heading.timezone;
    heading(plan)?;
    let ahead: Vec<&Row> = plan.works.iter().filter(|row| row.state != RowState::Done).collect();
    works(ahead.iter().copied().take(MOST_ROWS), zone)?;
    more(ahead.len(), "later rows")?;
    orders(&plan.orders, zone, MOST_ROWS)?;
    more(plan.orders.len(), "orders")?;
    let splits = plan.splits.iter().map(|split| {
        format!("Element {} is split on machine {} before work {}.", split.element, split.machine, split.before)
    });
    paragraph(splits.collect())?;
    paragraph(
        plan.unplanned.iter().map(|entry| format!("Work {} is not planned: {}.", entry.work, entry.reason)).collect(),
    )?;
    paragraph(plan.anomalies.iter().map(|found| anomaly(found, zone)).collect())?;
    paragraph(inbox(plan))
}

fn paragraph(lines: Vec<String>) -> Result<()> {
    if !lines.is_empty() {
        line(format_args!("\n{}", lines[..lines.len().min(MOST_ROWS)].join("\n")))?;
    }
    more(lines.len(), "more")
}

fn more(count: usize, what: &str) -> Result<()> {
    if count > MOST_ROWS {
        line(format_args!(" … and {} {what}; --json gives all", count - MOST_ROWS))
    } else {
        Ok(())
    }
}

pub fn works<'a>(rows: impl Iterator<Item = &'a Row>, zone: Tz) -> Result<()> {
    let cells = |row: &Row| {
        let state = match row.state {
            RowState::Running if row.paused => "paused",
            RowState::Running => "running",
            RowState::Planned => "planned",
            RowState::Done => "done",
        };
        [
            row.start.shown(zone),
            row.end.shown(zone),
            row.machine.to_string(),
            work_name(row),
            row.order.to_string(),
            state.into(),
        ]
    };
    table(["start", "end", "machine", "work", "order", "state"], rows.map(cells))
}

pub fn work_name(row: &Row) -> String {
    row.batch.zip(row.quantity).map_or_else(
        || row.work.to_string(),
        |(batch, quantity)| format!("{} (batch {batch}, {quantity} pcs)", row.work),
    )
}

/// Those at most risk first.
pub fn orders(orders: &[OrderOutlook], zone: Tz, most: usize) -> Result<()> {
    let mut orders: Vec<&OrderOutlook> = orders.iter().collect();
    orders.sort_by_key(|order| order.completion.map(|end| order.due.unwrap_or(Moment::NEVER) - end));
    let cells = |order: &OrderOutlook| {
        let shown = |moment: Option<Moment>| moment.map_or("-".into(), |moment| moment.shown(zone));
        let outlook = match order.completion.map(|end| order.due.map(|due| end - due)) {
            None => "no end in sight".into(),
            Some(None) => String::new(),
            Some(Some(late)) if late > Seconds::ZERO => format!("LATE by {late}"),
            Some(Some(_)) => "on time".into(),
        };
        [order.order.to_string(), shown(order.due), shown(order.completion), order.cost.to_string(), outlook]
    };
    table(["order", "due", "completion", "cost", ""], orders.into_iter().take(most).map(cells))
}

pub fn anomaly(anomaly: &Anomaly, zone: Tz) -> String {
    format!("Anomaly at {}: {}.", anomaly.at.shown(zone), anomaly.message)
}

pub fn escalation(escalation: &Escalation) -> String {
    let (id, concern) = (&escalation.escalation, &escalation.concern);
    let state = match (escalation.state, &escalation.acknowledged_by) {
        (EscalationState::Resolved, _) => {
            return format!(
                "{id} resolved: {}.",
                concern.order.as_ref().map_or("profit".into(), |order| format!("order {order}"))
            );
        }
        (EscalationState::Acknowledged, Some(by)) => format!("acknowledged by {by}"),
        _ if escalation.raised > 1 => format!("open, raised {} times", escalation.raised),
        _ => "open".into(),
    };
    let causes = concern
        .cause
        .iter()
        .map(|cause| format!("\n    because, for {}: {}", Seconds::from_minutes(cause.minutes.0), cause.text))
        .join("");
    let next = if escalation.options.is_empty() {
        format!("\n    asked: {}", concern.asks.describe())
    } else {
        options(&escalation.options)
    };
    format!("{id} {state}: {}{causes}{next}", concern.message)
}

pub fn group(group: &Group) -> String {
    let more = if group.orders.len() > 8 { ", …" } else { "" };
    format!(
        "Group {}: {} ({}{more}){}",
        group.group,
        group.message,
        group.orders.iter().take(8).join(", "),
        options(&group.options)
    )
}

fn options(options: &[Remedy]) -> String {
    let describe = |option: &Remedy| {
        let outcome = if option.late_minutes.0 > 0.0 {
            format!("still {} late", Seconds::from_minutes(option.late_minutes.0))
        } else {
            "not late".into()
        };
        let price = if option.price.0 > 0.0 { format!(", price {}", option.price) } else { String::new() };
        format!(
            "\n    option {}: {} -> {outcome}, plant cost {}{price}{}",
            option.option,
            option.summary,
            option.cost,
            effects(&option.helps, &option.hurts)
        )
    };
    options.iter().map(describe).join("")
}

pub fn effects(helps: &[Effect], hurts: &[Effect]) -> String {
    let list = |effects: &[Effect]| {
        effects
            .iter()
            .take(3)
            .map(|effect| format!("{} by {}", effect.order, Seconds::from_minutes(effect.minutes.0)))
            .join(", ")
    };
    [("helps", helps), ("hurts", hurts)]
        .iter()
        .filter(|(_, effects)| !effects.is_empty())
        .map(|(verb, effects)| format!("; {verb} {}", list(effects)))
        .join("")
}

/// Groups first. An order in a large group is listed only if it has options of its own.
pub fn inbox(plan: &Plan) -> Vec<String> {
    let is_summed_up = |open: &Escalation| {
        open.options.is_empty()
            && plan
                .groups
                .iter()
                .any(|group| group.orders.len() > 3 && open.concern.group.as_ref() == Some(&group.group))
    };
    let proposal = plan.proposal.iter().map(proposal);
    proposal
        .chain(plan.groups.iter().map(group))
        .chain(plan.escalations.iter().filter(|open| !is_summed_up(open)).map(escalation))
        .collect()
}

pub fn proposal(proposal: &Proposal) -> String {
    format!(
        "A plan with cost {} would move {} work(s), and waits for `replan decide --approve`.",
        proposal.totals.cost, proposal.totals.moved
    )
}
