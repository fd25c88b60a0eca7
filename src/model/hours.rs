//! When a machine can work. Worked out for the days asked about, so no table goes stale.

use super::calendar::{merged, without};
use super::{Calendar, EarlierCalendar, Moment, Roster, Seconds, Span, limits};
use chrono_tz::Tz;

/// One machine's open time: its calendar, plus overtime, less stops. For a work that needs crews, also
/// less the time in which one of them has nobody there.
#[derive(Clone, Debug, PartialEq)]
pub struct Hours<'a> {
    /// `None` is always open.
    pub calendar: Option<&'a Calendar>,
    /// Those that it has replaced, oldest first.
    pub earlier: &'a [EarlierCalendar],
    pub zone: Tz,
    pub overtime: &'a [Span],
    pub stops: Vec<Span>,
    pub crews: Vec<Roster<'a>>,
}

impl Hours<'_> {
    pub fn always_open(&self) -> bool {
        self.calendar.is_none() && self.earlier.is_empty() && self.stops.is_empty() && self.crews.is_empty()
    }

    /// As if the calendar of that moment had stayed, and nobody had been reported absent since.
    pub fn known_at(mut self, moment: Moment) -> Self {
        for crew in &mut self.crews {
            crew.absences.retain(|absence| absence.reported < moment);
        }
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
        let open = without(merged(spans, window), &self.stops, window);
        self.crews.iter().fold(open, |open, crew| without(open, &Vec::from_iter(crew.gaps(window)), window))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Shift;
    use chrono::Weekday;
    use chrono_tz::Europe::Berlin;

    fn at(text: &str) -> Moment {
        Moment::parse(text, Berlin).unwrap()
    }

    fn saturday_nights() -> Calendar {
        let shift = Shift { days: vec![Weekday::Sat], from: "22:00".parse().unwrap(), to: "06:00".parse().unwrap() };
        Calendar { weekly: Some(vec![shift]), closed: vec![], extra: vec![] }
    }

    fn hours(calendar: &Calendar) -> Hours<'_> {
        Hours { calendar: Some(calendar), earlier: &[], zone: Berlin, overtime: &[], stops: vec![], crews: vec![] }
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
