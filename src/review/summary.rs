//! A report's main figures, with their names for people. The text and the workbook both show these.

use super::{Report, Share};
use crate::model::Figure;
use std::fmt;

pub struct Line {
    pub name: &'static str,
    pub value: Value,
}

pub enum Value {
    /// `None` if there were no cases.
    Number(Option<f64>),
    Share(Share),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(Some(number)) => Figure(*number).fmt(f),
            Self::Number(None) => f.write_str("no cases"),
            Self::Share(share) => share.fmt(f),
        }
    }
}

impl Report {
    pub fn summary(&self) -> Vec<Line> {
        let Self { deliveries, adherence, steadiness, alarms, forecasts, .. } = self;
        let count = |count: usize| Value::Number(Some(count as f64));
        let rate = |count: usize| Value::Number(steadiness.for_100_works(count).map(f64::round));
        let lines = [
            ("orders finished", count(deliveries.finished)),
            ("on time", Value::Share(deliveries.on_time)),
            ("minutes late", Value::Number(Some(deliveries.late_minutes.0.round()))),
            ("cost", Value::Number(Some(deliveries.cost.0))),
            ("overdue and unfinished at the end", count(deliveries.overdue)),
            ("works completed", count(steadiness.works_completed)),
            ("starts of the next work on the list", Value::Share(adherence.in_turn)),
            ("of each day's plan, done that day", Value::Share(adherence.days_work_done)),
            ("revisions, for 100 works", rate(steadiness.revisions)),
            ("next work replaced, for 100 works", rate(steadiness.next_replaced)),
            ("near works disturbed, for 100 works", rate(steadiness.disturbed)),
            ("escalated orders that ended late", Value::Share(alarms.hits)),
            ("orders over an hour late, warned of in time", Value::Share(alarms.warned)),
            ("messages about the finished orders", count(alarms.messages)),
            ("risk error", Value::Number(forecasts.risk_error.map(|error| error.0))),
            ("safe dates kept", Value::Share(forecasts.dates_kept)),
            ("their padding, minutes", Value::Number(forecasts.padding_minutes.map(|padding| padding.0.round()))),
        ];
        lines.into_iter().map(|(name, value)| Line { name, value }).collect()
    }
}
