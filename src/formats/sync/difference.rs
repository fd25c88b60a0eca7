//! One thing in which an export and the running plant differ.

use serde::Serialize;
use serde_json::Value;

/// What to tell the user, and the event that removes the difference if there is one.
#[derive(Serialize)]
pub struct Difference {
    pub text: String,
    /// With no id yet, and no time unless it is from before now. `None` where nothing is sent.
    pub event: Option<Value>,
}

impl Difference {
    pub fn sent(text: String, event: Value) -> Self {
        Self { text, event: Some(event) }
    }

    /// One that stays, and is only reported.
    pub fn unsent(text: String) -> Self {
        Self { text, event: None }
    }
}
