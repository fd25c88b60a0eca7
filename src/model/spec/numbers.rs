//! Numbers that are checked against their ranges as they are read.

use crate::model::{Seconds, limits};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use std::ops::RangeInclusive;

/// Declares numbers that may have decimals, each with the range in which it always lies.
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
    /// A duration.
    Minutes: 0.0..=limits::MINUTES;
    /// A weight, a cost or a count of pieces.
    Amount: 0.0..=limits::AMOUNT;
    /// A revenue or a profit.
    SignedAmount: -limits::AMOUNT..=limits::AMOUNT;
    /// The pieces in an order or a batch. Times are divided by it, so it is never zero.
    Quantity: 1e-6..=limits::AMOUNT;
    /// How many times faster than standard a machine runs.
    Speed: limits::SPEEDS;
    /// How many of a crew a work needs.
    People: 0.0..=f64::from(limits::CREW_SIZE);
    /// How still a daemon holds its plan.
    Steadiness: limits::STEADINESS;
}

/// The number in `value`, or a complaint that names the particular mistake.
fn within(value: &Value, range: RangeInclusive<f64>) -> Result<f64, String> {
    let (least, most) = range.clone().into_inner();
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

/// A whole number from `LEAST` to `MOST`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub struct Whole<const LEAST: u32, const MOST: u32>(pub u32);

pub type BatchNumber = Whole<1, { limits::BATCHES }>;
pub type Headcount = Whole<0, { limits::CREW_SIZE }>;
pub type RevisionNumber = Whole<0, { u32::MAX }>;

impl<const LEAST: u32, const MOST: u32> TryFrom<Value> for Whole<LEAST, MOST> {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let range = f64::from(LEAST)..=f64::from(MOST);
        // Read with decimals, so that `2.0` is as good as `2`.
        match value.as_f64() {
            Some(number) if number.fract() == 0.0 && range.contains(&number) => Ok(Self(number as u32)),
            _ => Err(format!("give a whole number from {LEAST} to {MOST}, not {value}")),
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
