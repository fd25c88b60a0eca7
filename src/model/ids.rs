//! One type for each kind of name, so that a machine cannot be passed for a work. A name of up to
//! 15 bytes is held in place, and a longer one is shared, so copying one never allocates.

use super::limits;
use ecow::EcoString;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use std::borrow::Borrow;
use std::fmt;

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        pub struct $name(EcoString);

        schema!($name, {"type": ["string", "number"], "minLength": 1});

        impl AsRef<str> for $name {
            fn as_ref(&self) -> &str {
                &self.0
            }
        }

        impl Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl From<&str> for $name {
            fn from(text: &str) -> Self {
                Self(text.into())
            }
        }

        impl From<String> for $name {
            fn from(text: String) -> Self {
                Self(text.into())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.pad(&self.0)
            }
        }

        /// Quoted, as messages show it.
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                fmt::Debug::fmt(&self.0, f)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(IdText).map(Self)
            }
        }
    )*};
}

ids!(
    AccumulatorId,
    CalendarId,
    CrewId,
    ElementId,
    EscalationId,
    EventId,
    Family,
    GroupId,
    LoadId,
    MachineId,
    MaterialId,
    OptionId,
    OrderId,
    PlantId,
    ReceiptId,
    ResourceId,
    RoutingId,
    SenderId,
    WorkId
);

impl GroupId {
    /// Groups are named after other ids, which may already be as long as an id can be.
    pub fn within_limits(name: String) -> Self {
        name[..name.floor_char_boundary(limits::ID_BYTES)].into()
    }
}

struct IdText;

impl Visitor<'_> for IdText {
    type Value = EcoString;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an id: text or a number")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        match text.len() {
            0 => Err(E::custom("an id may not be empty")),
            1..=limits::ID_BYTES => Ok(text.into()),
            bytes => Err(E::custom(format!("an id holds at most {} bytes, not {bytes}", limits::ID_BYTES))),
        }
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self::Value, E> {
        self.visit_str(&number.to_string())
    }
}
