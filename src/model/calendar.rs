//! When a machine is open. Worked out for the days asked about, so no table goes stale.

use super::{Moment, Seconds, Span, limits};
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
    fn spans(&self, window: Span, zone: Tz) -> Vec<Span> {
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

/// One machine's open time: its calendar, plus overtime, less stops.
#[derive(Clone, Debug, PartialEq)]
pub struct Hours<'a> {
    /// `None` is always open.
    pub calendar: Option<&'a Calendar>,
    /// Those that it has replaced, oldest first.
    pub earlier: &'a [EarlierCalendar],
    pub zone: Tz,
    pub overtime: &'a [Span],
    pub stops: Vec<Span>,
}

impl Hours<'_> {
    pub fn always_open(&self) -> bool {
        self.calendar.is_none() && self.earlier.is_empty() && self.stops.is_empty()
    }

    /// As if the calendar of that moment had stayed.
    pub fn known_at(self, moment: Moment) -> Self {
        let (earlier, later) = self.earlier.split_at(self.earlier.partition_point(|old| old.until <= moment));
        Self { calendar: later.first().map_or(self.calendar, |old| old.calendar.as_ref()), earlier, ..self }
    }

    /// The open stretches within `window`, in order, none touching the next.
    pub fn spans(&self, window: Span) -> Vec<Span> {
        let earlier = self.earlier.iter().map(|old| (old.until, old.calendar.as_ref()));
        let mut spans = self.overtime.to_vec();
        let mut from = window.from;
        for (until, calendar) in earlier.chain([(window.to, self.calendar)]) {
            let Some(part) = Span::new(from, until).overlap(window) else { continue };
            match calendar {
                Some(calendar) => spans.append(&mut calendar.spans(part, self.zone)),
                None => spans.push(part),
            }
            from = part.to;
        }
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
        if needed <= Seconds::ZERO {
            return Some(start);
        }
        let endless_stops = self.stops.iter().filter(|stop| stop.to == Moment::NEVER).map(|stop| stop.from);
        let horizon = endless_stops.fold(start + Seconds(limits::HORIZON_DAYS * Seconds::DAY.0), Moment::min);
        // Each window is twice the last, so that the whole costs about as much as the stretch that is needed.
        let mut window = Span::new(start, start + needed);
        while window.from < horizon {
            window.to = window.to.min(horizon);
            for span in self.spans(window) {
                if span.length() >= needed {
                    return Some(span.from + needed);
                }
                needed = needed - span.length();
            }
            window = Span::new(window.to, window.to + window.length() + window.length() + Seconds::HOUR);
        }
        None
    }

    /// The latest start that leaves `needed` open time until `end`, or else `earliest`.
    pub fn start_before(&self, end: Moment, mut needed: Seconds, earliest: Moment) -> Moment {
        let mut window = Span::new(end - needed, end);
        while window.to > earliest && needed > Seconds::ZERO {
            window.from = window.from.max(earliest);
            for span in self.spans(window).into_iter().rev() {
                if span.length() >= needed {
                    return span.to - needed;
                }
                needed = needed - span.length();
            }
            window = Span::new(window.from - window.length() - window.length() - Seconds::HOUR, window.from);
        }
        window.to.max(earliest)
    }
}

/// Sorted, cut to `window`, and joined where they touch.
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

/// `spans` are [`merged`], and stay so.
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
        Hours { calendar: Some(calendar), earlier: &[], zone: Berlin, overtime: &[], stops: vec![] }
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
