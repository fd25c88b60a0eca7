//! Numbers as they are published.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

/// Figures are kept to six decimals.
const MILLIONTHS: f64 = 1e6;
/// Up to here a float holds every whole number exactly.
const LARGEST_EXACT: f64 = 9e15;

/// A cost, a quantity or some minutes. Whole ones are written without a decimal point.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize, JsonSchema)]
pub struct Figure(pub f64);

impl Figure {
    /// Drops the noise of adding many fractions, so that equal plans show equal figures.
    pub fn rounded(value: f64) -> Self {
        // Adding zero turns -0 into 0.
        Self((value * MILLIONTHS).round() / MILLIONTHS + 0.0)
    }
}

impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 && self.0.abs() < LARGEST_EXACT {
            serializer.serialize_i64(self.0 as i64)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

/// For people: two decimals at most.
impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&((self.0 * 100.0).round() / 100.0 + 0.0).to_string())
    }
}
