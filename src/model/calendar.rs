//! When a machine is open. Worked out for the days asked about, so no table goes stale.

use super::{Moment, Seconds, Span, limits};
use chrono::{Datelike, NaiveDate, NaiveTime, Weekday};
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

impl Shift {
    fn on(&self, day: NaiveDate, zone: Tz) -> Option<Span> {
        if !self.days.contains(&day.weekday()) {
            return None;
        }
        let last_day = if self.to > self.from { day } else { day.succ_opt()? };
        Some(Span::new(
            Moment::from_local(day.and_time(self.from), zone),
            Moment::from_local(last_day.and_time(self.to), zone),
        ))
    }
}

impl Calendar {
    fn spans(&self, window: Span, zone: Tz) -> Vec<Span> {
        let regular = match &self.weekly {
            None => vec![window],
            Some(shifts) => {
                let last_day = window.to.local(zone).date();
                let days = (window.from - Seconds::DAY - Seconds(7200)).local(zone).date().iter_days();
                let days = days.take_while(|day| *day <= last_day);
                days.flat_map(|day| shifts.iter().filter_map(move |shift| shift.on(day, zone))).collect()
            }
        };
        let mut spans = without(merged(regular, window), &self.closed, window);
        spans.extend(&self.extra);
        spans
    }
}

/// One machine's open time: its calendar, plus overtime, less stops.
#[derive(Clone, Debug, PartialEq)]
pub struct Hours<'a> {
    pub calendar: Option<&'a Calendar>,
    pub zone: Tz,
    pub overtime: &'a [Span],
    pub stops: Vec<Span>,
}

impl Hours<'_> {
    pub fn always_open(&self) -> bool {
        self.calendar.is_none() && self.stops.is_empty()
    }

    /// The open stretches within `window`, in order, none touching the next.
    pub fn spans(&self, window: Span) -> Vec<Span> {
        let mut spans = self.calendar.map_or_else(|| vec![window], |calendar| calendar.spans(window, self.zone));
        spans.extend(self.overtime);
        without(merged(spans, window), &self.stops, window)
    }

    pub fn closed(&self, window: Span) -> Vec<Span> {
        without(vec![window], &self.spans(window), window)
    }

    pub fn open_between(&self, from: Moment, to: Moment) -> Seconds {
        if self.always_open() || to <= from {
            return (to - from).max(Seconds::ZERO);
        }
        Seconds(self.spans(Span::new(from, to)).iter().map(|span| span.length().0).sum())
    }

    pub fn is_open(&self, moment: Moment) -> bool {
        self.open_between(moment, moment + Seconds(1)) > Seconds::ZERO
    }

    /// When `needed` open time will have passed since `start`, if it ever does.
    pub fn end_after(&self, start: Moment, mut needed: Seconds) -> Option<Moment> {
        let last_stop = self.stops.iter().filter(|stop| stop.to == Moment::NEVER).map(|stop| stop.from).min();
        let horizon = (start + Seconds(limits::HORIZON_DAYS * Seconds::DAY.0)).min(last_stop.unwrap_or(Moment::NEVER));
        if needed <= Seconds::ZERO {
            return Some(start);
        }
        let mut window = Span::new(start, start + needed);
        while window.from < horizon {
            window.to = window.to.min(horizon);
            for span in self.spans(window) {
                if span.length() >= needed {
                    return Some(span.from + needed);
                }
                needed = needed - span.length();
            }
            window = Span::new(window.to, window.to + window.length() + window.length() + Seconds::DAY);
        }
        None
    }
}

fn merged(mut spans: Vec<Span>, window: Span) -> Vec<Span> {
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

fn without(spans: Vec<Span>, gaps: &[Span], window: Span) -> Vec<Span> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use chrono_tz::Europe::Berlin;

    fn at(text: &str) -> Moment {
        Moment::parse(text, Berlin).unwrap()
    }

    fn saturday_nights() -> Calendar {
        let shift = Shift { days: vec![Weekday::Sat], from: "22:00".parse().unwrap(), to: "06:00".parse().unwrap() };
        Calendar { weekly: Some(vec![shift]), closed: vec![], extra: vec![] }
    }

    fn hours(calendar: &Calendar) -> Hours<'_> {
        Hours { calendar: Some(calendar), zone: Berlin, overtime: &[], stops: vec![] }
    }

    #[test]
    fn a_night_shift_has_seven_hours_in_spring_and_nine_in_autumn() {
        let calendar = saturday_nights();
        let open = |from, to| hours(&calendar).open_between(at(from), at(to)).minutes();
        assert_eq!(open("2026-03-28 00:00", "2026-03-30 00:00"), 420.0);
        assert_eq!(open("2026-10-24 00:00", "2026-10-26 00:00"), 540.0);
    }

    #[test]
    fn extra_time_wins_over_a_holiday_and_a_stop_wins_over_both() {
        let mut calendar = saturday_nights();
        calendar.closed.push(Span::new(at("2026-05-02 00:00"), at("2026-05-04 00:00")));
        calendar.extra.push(Span::new(at("2026-05-02 23:00"), at("2026-05-03 01:00")));
        let mut hours = hours(&calendar);
        hours.stops.push(Span::new(at("2026-05-03 00:30"), at("2026-05-04 00:00")));
        // 90 minutes are open that night; the last 30 wait a week.
        assert_eq!(hours.end_after(at("2026-05-01 00:00"), Seconds::from_minutes(120.0)), Some(at("2026-05-09 22:30")));
    }

    #[test]
    fn a_machine_that_never_opens_never_ends_anything() {
        let calendar = Calendar { weekly: Some(vec![]), closed: vec![], extra: vec![] };
        assert_eq!(hours(&calendar).end_after(at("2026-05-01 00:00"), Seconds(1)), None);
    }
}
