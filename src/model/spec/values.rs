//! Single values with their ranges and spellings.

use crate::model::{Criterion, ElementKind, Moment, Seconds, limits};
use chrono::{NaiveDate, NaiveTime, Weekday};
use chrono_tz::Tz;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

macro_rules! numbers {
    ($($(#[$meta:meta])* $name:ident: $range:expr;)*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Deserialize)]
        #[serde(try_from = "Value")]
        pub struct $name(pub f64);

        impl TryFrom<Value> for $name {
            type Error = String;
            fn try_from(value: Value) -> Result<Self, String> {
                within(&value, $range).map(Self)
            }
        }

        schema!($name, {"type": "number", "minimum": ($range).start(), "maximum": ($range).end()});

        impl From<$name> for f64 {
            fn from(number: $name) -> f64 {
                number.0
            }
        }
    )*};
}

numbers! {
    Minutes: 0.0..=limits::MINUTES;
    /// A weight, a cost or a count of pieces.
    Amount: 0.0..=limits::AMOUNT;
    SignedAmount: -limits::AMOUNT..=limits::AMOUNT;
    Quantity: 1e-6..=limits::AMOUNT;
    Speed: limits::SPEEDS;
}

fn within(value: &Value, range: std::ops::RangeInclusive<f64>) -> Result<f64, String> {
    let (least, most) = (*range.start(), *range.end());
    let expected = if least > 0.0 { "a number above zero" } else { "zero or more" };
    match value.as_f64() {
        None => Err(format!("{value} is not a number; write one without quotes")),
        Some(number) if range.contains(&number) => Ok(number),
        Some(number) if number < 0.0 && least >= 0.0 => Err(format!("{value} is negative; give {expected}")),
        Some(0.0) => Err(format!("it is zero; give {expected}")),
        Some(_) => Err(format!("{value} is out of range; give a number from {least} to {most}")),
    }
}

impl Minutes {
    pub fn seconds(&self) -> Seconds {
        Seconds::from_minutes(self.0)
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub struct Whole<const LEAST: u32, const MOST: u32>(pub u32);

pub type BatchNumber = Whole<1, { limits::BATCHES }>;
pub type Headcount = Whole<0, { limits::CREW_SIZE }>;
pub type RevisionNumber = Whole<0, { u32::MAX }>;

impl<const LEAST: u32, const MOST: u32> TryFrom<Value> for Whole<LEAST, MOST> {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let fits = |number: &f64| number.fract() == 0.0 && (f64::from(LEAST)..=f64::from(MOST)).contains(number);
        let number = value.as_f64().filter(fits);
        number
            .map(|number| Self(number as u32))
            .ok_or_else(|| format!("give a whole number from {LEAST} to {MOST}, not {value}"))
    }
}

/// A timestamp, or minutes after the plant's start.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub enum When {
    Minutes(f64),
    /// Says the same in any zone, and needs no text kept.
    Exact(Moment),
    Text(String),
}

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
    /// A date alone is the start of that day, except that things are `due` by its end.
    pub fn resolve(&self, field: &str, start: Moment, zone: Tz) -> Result<Moment, String> {
        match self {
            Self::Minutes(minutes) => (start + Seconds::from_minutes(*minutes)).within_limits(),
            Self::Exact(moment) => moment.within_limits(),
            Self::Text(text) => match text.trim().parse::<NaiveDate>() {
                Ok(day) => {
                    let day = if field == "due" { day.succ_opt().unwrap_or(day) } else { day };
                    Moment::from_local(day.and_time(NaiveTime::MIN), zone).within_limits()
                }
                Err(_) => Moment::parse(text, zone),
            },
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Zone(pub Tz);

impl TryFrom<String> for Zone {
    type Error = String;
    fn try_from(name: String) -> Result<Self, String> {
        Tz::from_str_insensitive(name.trim()).map(Self).map_err(|_| {
            let names = chrono_tz::TZ_VARIANTS.map(Tz::name);
            let remedy =
                crate::model::did_you_mean(&name, &names).unwrap_or_else(|| "give one such as \"Europe/Kyiv\"".into());
            format!("{name:?} is not an IANA time zone; {remedy}")
        })
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct TimeOfDay(pub NaiveTime);

impl TryFrom<String> for TimeOfDay {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        match text.trim() {
            "24:00" | "24:00:00" => Ok(Self(NaiveTime::MIN)),
            time => {
                time.parse().map(Self).map_err(|_| format!("{text:?} is not a time of day; write it like \"06:30\""))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Day(pub Weekday);

impl TryFrom<String> for Day {
    type Error = String;
    fn try_from(text: String) -> Result<Self, String> {
        text.trim()
            .parse()
            .map(Self)
            .map_err(|_| format!("{text:?} is not a day; use mon, tue, wed, thu, fri, sat or sun"))
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub struct CriterionName(pub Criterion);

impl TryFrom<Value> for CriterionName {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let text = value
            .as_str()
            .map_or_else(|| value.to_string(), |text| text.trim().to_lowercase().replace([' ', '-'], "_"));
        let mut numbered = Criterion::ALL.iter().zip(1..);
        let found = numbered.find(|((name, _), number): &(_, u8)| text == *name || text == number.to_string());
        found.map(|((_, criterion), _)| Self(*criterion)).ok_or_else(|| {
            format!(
                "{value} is not a criterion; use 1 to 5, or one of {}",
                Criterion::ALL.iter().map(|(name, _)| name).join(", ")
            )
        })
    }
}

impl From<Whole<1, 5>> for ElementKind {
    fn from(number: Whole<1, 5>) -> Self {
        match number.0 {
            2 => Self::OneMachine,
            3 => Self::CommonStart,
            4 => Self::IdenticalMachines,
            5 => Self::DifferentMachines,
            _ => Self::Loose,
        }
    }
}

impl<const LEAST: u32, const MOST: u32> JsonSchema for Whole<LEAST, MOST> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("Whole{LEAST}To{MOST}").into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"type": "integer", "minimum": LEAST, "maximum": MOST})
    }
}

schema!(When, {"type": ["string", "number"], "description": "A timestamp, or minutes after the plant's start."});
schema!(Zone, {"type": "string", "description": "An IANA time zone."});
schema!(TimeOfDay, {"type": "string", "examples": ["06:30"]});
schema!(Day, {"type": "string", "examples": ["mon"]});
schema!(CriterionName, {"anyOf": [{"type": "integer", "minimum": 1, "maximum": 5}, {"enum": Criterion::ALL.map(|(name, _)| name)}]});
