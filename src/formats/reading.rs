//! What every reader of a file is given besides the file.

use crate::settings::Settings;

/// How to read what a file leaves open, and where to say what was assumed.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub settings: &'a Settings,
    /// Tells the user of something that was guessed or left out. Unlike a fault, it stops nothing.
    pub note: &'a dyn Fn(String),
}
