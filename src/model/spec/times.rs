//! The spellings of moments, time zones, times of day and days of the week.

use crate::model::{Moment, Seconds, did_you_mean};
use chrono::{NaiveDate, NaiveTime, Weekday};
use chrono_tz::Tz;
use serde::Deserialize;
use serde_json::Value;

/// A moment as it was written. Which moment that is may depend on the plant's start and zone.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub enum When {
    /// After the plant's start.
    Minutes(f64),
    /// Says the same in any zone, and needs no text kept.
    Exact(Moment),
    /// A local time, a date alone, or a mistake.
    Text(String),
}

schema!(When, {"type": ["string", "number"], "description": "A timestamp, or minutes after the plant's start."});

impl TryFrom<Value> for When {
    type Error = &'static str;
    fn try_from(value: Value) -> Result<Self, Self::Error> {
        match value {
            Value::String(text) => Ok(Moment::from_rfc3339(&text).map_or(Self::Text(text), Self::Exact)),
            other => other.as_f64().map(Self::Minutes).ok_or("give a timestamp, or minutes after the plant's start"),
        }
    }
}

impl When {
    /// The moment that this means in the field called `field`, for a plant with this `start` and `zone`.
    pub fn resolve(&self, field: &str, start: Moment, zone: Tz) -> Result<Moment, String> {
        match self {
            Self::Minutes(minutes) => (start + Seconds::from_minutes(*minutes)).within_limits(),
            Self::Exact(moment) => moment.within_limits(),
            Self::Text(text) => match text.trim().parse::<NaiveDate>() {
                Ok(date) => date_alone(date, field, zone).within_limits(),
                Err(_) => Moment::parse(text, zone),
            },
        }
    }
}

/// A date alone is the start of that day, except that things are `due` by its end.
fn date_alone(date: NaiveDate, field: &str, zone: Tz) -> Moment {
    let day = if field == "due" { date.succ_opt().unwrap_or(date) } else { date };
    Moment::from_local(day.and_time(NaiveTime::MIN), zone)
}

/// An IANA time zone, named in either case.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Zone(pub Tz);

schema!(Zone, {"type": "string", "description": "An IANA time zone."});

impl TryFrom<String> for Zone {
    type Error = String;
    fn try_from(name: String) -> Result<Self, String> {
        if let Ok(zone) = Tz::from_str_insensitive(name.trim()) {
            return Ok(Self(zone));
        }
        let names = chrono_tz::TZ_VARIANTS.map(Tz::name);
        let remedy = did_you_mean(&name, &names).unwrap_or_else(|| "give one such as \"Europe/Kyiv\"".into());
        Err(format!("{name:?} is not an IANA time zone; {remedy}"))
    }
}

/// Where a shift begins or ends on the local clock.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct TimeOfDay(pub NaiveTime);

schema!(TimeOfDay, {"type": "string", "examples": ["06:30"]});

impl TryFrom<String> for TimeOfDay {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        let time = text.trim();
        // A shift that ends no later than it starts ends on the next day, so midnight needs one value only.
        if matches!(time, "24:00" | "24:00:00") {
            return Ok(Self(NaiveTime::MIN));
        }
        time.parse().map(Self).map_err(|_| format!("{text:?} is not a time of day; write it like \"06:30\""))
    }
}

/// A day of the week, in English, short or in full.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Day(pub Weekday);

schema!(Day, {"type": "string", "examples": ["mon"]});

impl TryFrom<String> for Day {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        match text.trim().parse() {
            Ok(day) => Ok(Self(day)),
            Err(_) => Err(format!("{text:?} is not a day; use mon, tue, wed, thu, fri, sat or sun")),
        }
    }
}
