//! Weekly shifts, holidays and extra time, and arithmetic on stretches of time.

use super::{Moment, Seconds, Span};
use chrono::{Datelike, NaiveDate, NaiveTime, Timelike, Weekday};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Calendar {
    /// `None` is always open.
    pub weekly: Option<Vec<Shift>>,
    pub closed: Vec<Span>,
    pub extra: Vec<Span>,
}

/// Belongs to the day it starts on, and ends the next day unless `to` is after `from`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shift {
    pub days: Vec<Weekday>,
    pub from: NaiveTime,
    pub to: NaiveTime,
}

/// What a machine's calendar was until some moment. `None` was always open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EarlierCalendar {
    pub until: Moment,
    pub calendar: Option<Calendar>,
}

/// A shift that began on the day before may reach this far, on a night when the clocks go back.
const LONGEST_SHIFT: Seconds = Seconds(Seconds::DAY.0 + 2 * Seconds::HOUR.0);

impl Shift {
    fn on(&self, day: &Day) -> Span {
        let days_later = u8::from(self.to <= self.from);
        Span::new(day.at(0, self.from), day.at(days_later, self.to))
    }
}

/// A local date.
struct Day {
    date: NaiveDate,
    zone: Tz,
    /// Its beginning, unless the clocks change around it. Asking the time zone about each of very
    /// many shifts would take far longer than counting from here.
    steady_midnight: Option<Moment>,
}

impl Day {
    fn new(date: NaiveDate, zone: Tz) -> Self {
        let mut day = Self { date, zone, steady_midnight: None };
        let midnight = day.at(0, NaiveTime::MIN);
        if day.at(2, NaiveTime::MIN) - midnight == Seconds::DAY + Seconds::DAY {
            day.steady_midnight = Some(midnight);
        }
        day
    }

    fn at(&self, days_later: u8, time: NaiveTime) -> Moment {
        if let Some(midnight) = self.steady_midnight {
            return midnight
                + Seconds(i64::from(days_later) * Seconds::DAY.0 + i64::from(time.num_seconds_from_midnight()));
        }
        let date = self.date.checked_add_days(chrono::Days::new(days_later.into())).unwrap_or(self.date);
        Moment::from_local(date.and_time(time), self.zone)
    }
}

impl Calendar {
    /// Within `window`, in no order.
    pub(super) fn spans(&self, window: Span, zone: Tz) -> Vec<Span> {
        let regular = self.weekly.as_ref().map_or_else(|| vec![window], |shifts| shifts_within(shifts, window, zone));
        let mut spans = without(merged(regular, window), &self.closed, window);
        spans.extend(self.extra.iter().filter_map(|extra| extra.overlap(window)));
        spans
    }
}

fn shifts_within(shifts: &[Shift], window: Span, zone: Tz) -> Vec<Span> {
    let first_date = (window.from - LONGEST_SHIFT).local(zone).date();
    let last_date = window.to.local(zone).date();
    let mut spans = Vec::new();
    for date in first_date.iter_days().take_while(|date| *date <= last_date) {
        let mut of_the_day = shifts.iter().filter(|shift| shift.days.contains(&date.weekday())).peekable();
        if of_the_day.peek().is_some() {
            let day = Day::new(date, zone);
            spans.extend(of_the_day.filter_map(|shift| shift.on(&day).overlap(window)));
        }
    }
    spans
}

/// Sorted, cut to `window`, and joined where they touch.
pub(super) fn merged(mut spans: Vec<Span>, window: Span) -> Vec<Span> {
    spans.sort_unstable();
    let mut joined: Vec<Span> = Vec::with_capacity(spans.len());
    for span in spans.into_iter().filter_map(|span| span.overlap(window)) {
        match joined.last_mut() {
            Some(last) if span.from <= last.to => last.to = last.to.max(span.to),
            _ => joined.push(span),
        }
    }
    joined
}

/// `spans` are [`merged`], and stay so.
pub(super) fn without(spans: Vec<Span>, gaps: &[Span], window: Span) -> Vec<Span> {
    let gaps = merged(gaps.iter().filter_map(|gap| gap.overlap(window)).collect(), window);
    if gaps.is_empty() {
        return spans;
    }
    let mut left = Vec::with_capacity(spans.len() + gaps.len());
    for mut span in spans {
        let first = gaps.partition_point(|gap| gap.to <= span.from);
        for gap in gaps[first..].iter().take_while(|gap| gap.from < span.to) {
            left.push(Span::new(span.from, gap.from));
            span.from = gap.to;
        }
        left.push(span);
    }
    left.retain(|span| span.from < span.to);
    left
}
