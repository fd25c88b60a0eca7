//! What some runs come to together.

use crate::model::{Figure, Seconds};
use crate::review::{Report, Share, mean};
use serde::Serialize;

/// One shop under a plan, and what it would have cost under the rule.
pub struct Run {
    pub report: Report,
    pub cost_by_rule: f64,
}

/// Means over the runs, without those that had no such case.
#[derive(Serialize)]
pub struct Figures {
    /// Of the summed costs, since a single run's may be next to nothing.
    pub cost_against_rule: Option<Figure>,
    /// For 100 works.
    pub next_replaced: Option<Figure>,
    pub disturbed: Option<Figure>,
    pub revisions: Option<Figure>,
    pub late_orders_percent: Option<Figure>,
    pub false_alarms_percent: Option<Figure>,
    pub warned_percent: Option<Figure>,
    pub messages_an_alarm: Option<Figure>,
    pub risk_error: Option<Figure>,
    pub dates_kept_percent: Option<Figure>,
    pub padding_hours: Option<Figure>,
}

impl Figures {
    pub fn of(runs: &[Run]) -> Self {
        let mean_of = |figure: fn(&Report) -> Option<f64>| {
            mean(runs.iter().filter_map(|run| figure(&run.report))).map(Figure::rounded)
        };
        let cost: f64 = runs.iter().map(|run| run.report.deliveries.cost.0).sum();
        let cost_by_rule: f64 = runs.iter().map(|run| run.cost_by_rule).sum();
        Self {
            cost_against_rule: ratio(cost, cost_by_rule).map(Figure::rounded),
            next_replaced: mean_of(|report| report.steadiness.for_100_works(report.steadiness.next_replaced)),
            disturbed: mean_of(|report| report.steadiness.for_100_works(report.steadiness.disturbed)),
            revisions: mean_of(|report| report.steadiness.for_100_works(report.steadiness.revisions)),
            late_orders_percent: mean_of(|report| percent_missed(report.deliveries.on_time)),
            false_alarms_percent: mean_of(|report| percent_missed(report.alarms.hits)),
            warned_percent: mean_of(|report| report.alarms.warned.percent()),
            messages_an_alarm: mean_of(|report| ratio(report.alarms.messages as f64, report.alarms.hits.of as f64)),
            risk_error: mean_of(|report| Some(report.forecasts.risk_error?.0)),
            dates_kept_percent: mean_of(|report| report.forecasts.dates_kept.percent()),
            padding_hours: mean_of(|report| Some(report.forecasts.padding_minutes?.0 / Seconds::HOUR.minutes())),
        }
    }

    /// Each with its name for people.
    pub fn named(&self) -> [(&'static str, Option<Figure>); 11] {
        [
            ("cost against the best rule", self.cost_against_rule),
            ("next work replaced, for 100 works", self.next_replaced),
            ("near works disturbed, for 100 works", self.disturbed),
            ("revisions, for 100 works", self.revisions),
            ("late orders, %", self.late_orders_percent),
            ("false alarms, %", self.false_alarms_percent),
            ("late orders warned of in time, %", self.warned_percent),
            ("messages for each alarm", self.messages_an_alarm),
            ("risk error", self.risk_error),
            ("safe dates kept, %", self.dates_kept_percent),
            ("their padding, hours", self.padding_hours),
        ]
    }
}

fn percent_missed(share: Share) -> Option<f64> {
    Some(100.0 - share.percent()?)
}

fn ratio(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| part / whole)
}
