//! Dates, times of day and days of the week.

use crate::model::{Moment, Seconds};
use crate::settings::DateOrder;
use chrono::{NaiveDate, NaiveDateTime, NaiveTime, Weekday};
use chrono_tz::Tz;
use itertools::Itertools;
use std::ops::Range;

const TIME_FORMS: [&str; 5] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%I:%M%p"];
/// The forms that mean the same everywhere. A short year comes before a long one, which would read
/// `26` as the year 26.
const DATE_FORMS: [&str; 12] = [
    "%d.%m.%y",
    "%d.%m.%Y",
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%d-%B-%y",
    "%d-%B-%Y",
    "%d %B %y",
    "%d %B %Y",
    "%B %d, %Y",
    "%B %d %Y",
];
/// Excel counts days from 1899-12-30. These are the years 2000 to 2099.
const SERIAL_DATES: Range<f64> = 36_526.0..73_051.0;
/// 1970-01-01, as Excel counts.
const SERIAL_EPOCH: f64 = 25_569.0;

/// On a clock of 12 or 24 hours. `24:00` is midnight.
pub fn time_of_day(text: &str) -> Option<NaiveTime> {
    let text = text.trim().to_uppercase().replace("24:00", "00:00");
    TIME_FORMS.iter().find_map(|form| NaiveTime::parse_from_str(&text, form).ok())
}

/// A date such as `03/04/2026`, whose form does not say which of its first two numbers is the day.
struct OpenDate {
    first: u32,
    second: u32,
    year: i32,
}

impl OpenDate {
    /// A time may follow the date.
    fn parse(text: &str) -> Option<Self> {
        let date = text.split([' ', 'T', ',']).next()?;
        let (first, second, year) = date.split(['/', '-']).collect_tuple()?;
        let begins_with_year = first.len() > 2;
        if begins_with_year {
            return None;
        }
        Some(Self { first: first.parse().ok()?, second: second.parse().ok()?, year: year.parse().ok()? })
    }

    /// A number above 12 can only be the day.
    fn order_shown(&self) -> Option<DateOrder> {
        match (self.first, self.second) {
            (13..=31, ..=12) => Some(DateOrder::Dmy),
            (..=12, 13..=31) => Some(DateOrder::Mdy),
            _ => None,
        }
    }

    /// The order in which to read it, given the table's, if there is no doubt.
    fn order(&self, of_table: Option<DateOrder>) -> Option<DateOrder> {
        if self.first == self.second {
            // Both give the same date.
            return Some(DateOrder::Dmy);
        }
        of_table.or(self.order_shown())
    }

    fn date(&self, order: DateOrder) -> Option<NaiveDate> {
        let year = if self.year < 100 { self.year + 2000 } else { self.year };
        match order {
            DateOrder::Dmy => NaiveDate::from_ymd_opt(year, self.second, self.first),
            DateOrder::Mdy => NaiveDate::from_ymd_opt(year, self.first, self.second),
        }
    }
}

/// The order of day and month that a date shows for certain.
pub fn order_shown(text: &str) -> Option<DateOrder> {
    OpenDate::parse(text)?.order_shown()
}

/// As the plant file would have it: a date alone stays one.
pub fn moment(text: &str, order: Option<DateOrder>) -> Result<String, String> {
    let begins_with_year = text.find('-') == Some("2026".len());
    if begins_with_year && Moment::parse(text, Tz::UTC).is_ok() {
        return Ok(text.into());
    }
    let (date, time) = split_off_time(text);
    let day = match OpenDate::parse(date) {
        Some(open) => open.date(open.order(order).ok_or_else(|| ambiguous(text))?),
        None => certain_date(date),
    };
    let written = day.and_then(|day| written_with_time(day, time));
    written.ok_or_else(|| format!("{text:?} is not a date; write it like 2026-03-02 or 2026-03-02 14:00"))
}

fn ambiguous(text: &str) -> String {
    format!(
        "{text:?} could have the day or the month first; \
         say which with --date-order dmy or --date-order mdy (the setting \"date_order\")"
    )
}

/// The date and the time, which begins with the digits before the first colon, and may be empty.
fn split_off_time(text: &str) -> (&str, &str) {
    let time_begins = match text.split_once(':') {
        Some((before, _)) => before.trim_end_matches(|c: char| c.is_ascii_digit()).len(),
        None => text.len(),
    };
    let (date, time) = text.split_at(time_begins);
    (date.trim_end_matches([' ', ',', 'T']), time)
}

/// In one of the [`DATE_FORMS`], perhaps after the name of its weekday.
fn certain_date(text: &str) -> Option<NaiveDate> {
    let date = match text.split_once([',', ' ']) {
        Some((first_word, rest)) if first_word.parse::<Weekday>().is_ok() => rest.trim(),
        _ => text,
    };
    DATE_FORMS.iter().find_map(|form| NaiveDate::parse_from_str(date, form).ok())
}

fn written_with_time(day: NaiveDate, time: &str) -> Option<String> {
    if time.is_empty() {
        return Some(day.to_string());
    }
    let day = if time.starts_with("24:00") { day.succ_opt()? } else { day };
    Some(day.and_time(time_of_day(time)?).to_string())
}

/// A workbook cannot tell midnight from no time at all, and means the latter far more often.
pub fn workbook_moment(time: NaiveDateTime) -> String {
    if time.time() == NaiveTime::MIN { time.date().to_string() } else { time.to_string() }
}

/// A date that has lost its format, and shows as Excel's count of days.
pub fn serial_date(number: f64) -> Option<NaiveDateTime> {
    if !SERIAL_DATES.contains(&number) {
        return None;
    }
    let seconds = (number - SERIAL_EPOCH) * Seconds::DAY.0 as f64;
    Some(Moment(seconds.round() as i64).utc().naive_utc())
}

/// `Mon-Fri`, or a list, as the plant file spells days. A range may run over the week's end.
pub fn days(text: &str) -> Result<Vec<String>, String> {
    let unclear = |_| format!("{text:?} is not a list of days; write it like Mon-Fri or Sat, Sun");
    let with_plain_dashes = text.replace('–', "-").replace(" - ", "-");
    let mut days = Vec::new();
    for part in with_plain_dashes.split([',', ';', ' ', '/']).filter(|part| !part.is_empty()) {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let mut day: Weekday = first.trim().parse().map_err(unclear)?;
        let last: Weekday = last.trim().parse().map_err(unclear)?;
        days.push(day);
        while day != last {
            day = day.succ();
            days.push(day);
        }
    }
    Ok(days.iter().map(|day| day.to_string().to_lowercase()).collect())
}
