//! Numbers, durations and dates as people write them. What could be read two ways is settled by a
//! setting or by the table's other cells, and is otherwise refused.

use crate::model::Moment;
use crate::settings::{DateOrder, Decimal};
use chrono::{NaiveDate, NaiveDateTime, NaiveTime, Weekday};
use chrono_tz::Tz;
use itertools::Itertools;

fn without_grouping(text: &str) -> String {
    text.replace(|c: char| c.is_whitespace() || matches!(c, '\'' | '’'), "").replace('−', "-")
}

/// The decimal sign that a number shows for certain.
pub fn decimal_shown(text: &str) -> Option<Decimal> {
    let text = without_grouping(text.trim_end_matches(char::is_alphabetic));
    let (whole, fraction) = text.rsplit_once(['.', ','])?;
    let (sign, other) = if text[whole.len()..].starts_with('.') {
        (Decimal::Point, Decimal::Comma)
    } else {
        (Decimal::Comma, Decimal::Point)
    };
    let could_group = fraction.len() == 3 && whole.len() <= 3 && !whole.starts_with('0') && !whole.is_empty();
    let is_number = text.chars().all(|c| c.is_ascii_digit() || ".,-".contains(c));
    (is_number && !could_group).then_some(if whole.contains(sign.sign()) { other } else { sign })
}

pub fn number(text: &str, decimal: Option<Decimal>) -> Result<f64, String> {
    let digits = without_grouping(text);
    let not_a_number = || format!("{text:?} is not a number");
    let Some(decimal) = decimal_shown(text)
        .or(decimal)
        .or((!digits.contains(['.', ',']) || !digits.starts_with(|c: char| c.is_ascii_digit()))
            .then_some(Decimal::Point))
    else {
        return Err(format!(
            "{text:?} may have a decimal sign or a thousands sign; say which is the decimal one with --decimal point or --decimal comma (the setting \"decimal\")"
        ));
    };
    let (whole, fraction) = digits.split_once(decimal.sign()).unwrap_or((&digits, ""));
    if whole.split(['.', ',']).skip(1).any(|group| group.len() != 3) {
        return Err(not_a_number());
    }
    let plain = if fraction.is_empty() {
        whole.replace(['.', ','], "")
    } else {
        format!("{}.{fraction}", whole.replace(['.', ','], ""))
    };
    plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(not_a_number)
}

/// The minutes in a unit.
pub fn unit(name: &str) -> Option<f64> {
    match name.trim_end_matches('.') {
        "s" | "sec" | "secs" | "second" | "seconds" | "с" | "сек" => Some(1.0 / 60.0),
        "m" | "min" | "mins" | "minute" | "minutes" | "м" | "мин" | "хв" => Some(1.0),
        "h" | "hr" | "hrs" | "hour" | "hours" | "std" | "ч" | "час" | "часа" | "часов" | "год" => {
            Some(60.0)
        }
        "d" | "day" | "days" | "д" | "дн" => Some(1440.0),
        _ => None,
    }
}

/// `90`, `1:30`, `1:30:15`, `2h`, `1 h 30 min` or `PT1H30M`. A bare number counts `bare` minutes.
pub fn minutes(text: &str, bare: f64, decimal: Option<Decimal>) -> Result<f64, String> {
    let unclear = || format!("{text:?} is not a duration; write minutes, or a form such as 1:30, 2h or 1h 30min");
    let lower = text.to_lowercase();
    if lower.contains(':') {
        let parts: Vec<u32> = lower.split(':').map(|part| part.trim().parse()).try_collect().map_err(|_| unclear())?;
        let fits = parts.len() <= 3 && parts[1..].iter().all(|part| *part < 60);
        return fits
            .then(|| parts.iter().zip([60.0, 1.0, 1.0 / 60.0]).map(|(part, unit)| f64::from(*part) * unit).sum())
            .ok_or_else(unclear);
    }
    if !lower.contains(char::is_alphabetic) || lower.parse::<f64>().is_ok() {
        return Ok(number(text, decimal)? * bare);
    }
    let (mut rest, mut total, mut last_unit) = (lower.strip_prefix("pt").unwrap_or(&lower), 0.0, None);
    while !rest.is_empty() {
        let (amount, after) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
        let (name, after) = after.split_at(after.find(|c: char| c.is_ascii_digit()).unwrap_or(after.len()));
        // As in `1h30`.
        last_unit = if name.is_empty() && last_unit == Some(60.0) { Some(1.0) } else { unit(name.trim()) };
        total += last_unit.filter(|_| !amount.trim().is_empty()).ok_or_else(unclear)? * number(amount, decimal)?;
        rest = after;
    }
    Ok(total)
}

pub fn time_of_day(text: &str) -> Option<NaiveTime> {
    let text = text.trim().to_uppercase().replace("24:00", "00:00");
    ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%I:%M%p"]
        .iter()
        .find_map(|form| NaiveTime::parse_from_str(&text, form).ok())
}

/// The three numbers of a date whose year is last, and whose sign leaves their order open.
fn open_date(text: &str) -> Option<(u32, u32, i32)> {
    let (first, second, year) = text.split([' ', 'T', ',']).next()?.split(['/', '-']).collect_tuple()?;
    (first.len() <= 2).then_some((first.parse().ok()?, second.parse().ok()?, year.parse().ok()?))
}

/// The order that a date shows for certain.
pub fn order_shown(text: &str) -> Option<DateOrder> {
    match open_date(text)? {
        (13..=31, ..=12, _) => Some(DateOrder::Dmy),
        (..=12, 13..=31, _) => Some(DateOrder::Mdy),
        _ => None,
    }
}

/// As the plant file would have it: a date alone stays one.
pub fn moment(text: &str, order: Option<DateOrder>) -> Result<String, String> {
    if Moment::parse(text, Tz::UTC).is_ok() && text.find('-') == Some(4) {
        return Ok(text.into());
    }
    let unclear = || format!("{text:?} is not a date; write it like 2026-03-02 or 2026-03-02 14:00");
    let time_at = text.find(':').map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (date, time) = text.split_at(time_at.unwrap_or(text.len()));
    let date = date.trim_end_matches([' ', ',', 'T']);
    let day = match open_date(date) {
        Some((first, second, year)) => {
            let ambiguous = || {
                format!(
                    "{text:?} could have the day or the month first; say which with --date-order dmy or --date-order mdy (the setting \"date_order\")"
                )
            };
            let order =
                order.or(order_shown(date)).or((first == second).then_some(DateOrder::Dmy)).ok_or_else(ambiguous)?;
            let (day, month) = if order == DateOrder::Dmy { (first, second) } else { (second, first) };
            NaiveDate::from_ymd_opt(if year < 100 { year + 2000 } else { year }, month, day)
        }
        None => {
            let date = date
                .split_once([',', ' '])
                .filter(|(first, _)| first.parse::<Weekday>().is_ok())
                .map_or(date, |(_, rest)| rest.trim());
            let forms = [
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
            forms.iter().find_map(|form| NaiveDate::parse_from_str(date, form).ok())
        }
    };
    let day = day.ok_or_else(unclear)?;
    let next_day = chrono::Days::new(time.starts_with("24:00").into());
    if time.is_empty() {
        Ok(day.to_string())
    } else {
        Ok(day
            .checked_add_days(next_day)
            .ok_or_else(unclear)?
            .and_time(time_of_day(time).ok_or_else(unclear)?)
            .to_string())
    }
}

/// A workbook cannot tell midnight from no time at all, and means the latter far more often.
pub fn workbook_moment(time: NaiveDateTime) -> String {
    if time.time() == NaiveTime::MIN { time.date().to_string() } else { time.to_string() }
}

/// The days since 1899-12-30 that Excel counts, for the years 2000 to 2099.
pub fn serial_date(number: f64) -> Option<NaiveDateTime> {
    let seconds = (36_526.0..73_051.0).contains(&number).then(|| ((number - 25_569.0) * 86_400.0).round() as i64)?;
    Some(Moment(seconds).utc().naive_utc())
}

/// `Mon-Fri`, or a list.
pub fn days(text: &str) -> Result<Vec<String>, String> {
    let day = |name: &str| {
        name.trim()
            .parse::<Weekday>()
            .map_err(|_| format!("{text:?} is not a list of days; write it like Mon-Fri or Sat, Sun"))
    };
    let mut days = Vec::new();
    for part in text.replace('–', "-").replace(" - ", "-").split([',', ';', ' ', '/']).filter(|part| !part.is_empty())
    {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last) = (day(first)?, day(last)?);
        days.extend(
            std::iter::successors(Some(first), |day| (*day != last).then(|| day.succ()))
                .map(|day| day.to_string().to_lowercase()),
        );
    }
    Ok(days)
}

pub fn yes_or_no(text: &str) -> Result<bool, String> {
    match text.to_lowercase().as_str() {
        "yes" | "y" | "true" | "1" | "x" | "ja" | "да" | "так" => Ok(true),
        "no" | "n" | "false" | "0" | "nein" | "нет" | "ні" => Ok(false),
        _ => Err(format!("{text:?} is neither yes nor no")),
    }
}
