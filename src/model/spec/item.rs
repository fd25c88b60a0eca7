//! How a message names the record that it is about.

use super::field::Field;
use std::fmt::{self, Display};

/// A record's name in a message: its id, or else its place in its list.
///
/// The text is made only when a fault is reported, so a sound file pays nothing for it.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    kind: &'a str,
    id: Option<&'a str>,
    /// From 0, though messages count from 1.
    index: usize,
    within: Option<&'a dyn Display>,
}

impl<'a> Item<'a> {
    pub fn new(kind: &'a str, id: &'a Field<impl AsRef<str>>, index: usize) -> Self {
        Self { kind, id: id.get().map(AsRef::as_ref), index, within: None }
    }

    /// Names its parent too, as in `work "cut" of order "WO-1"`.
    pub fn within(self, parent: &'a dyn Display) -> Self {
        Self { within: Some(parent), ..self }
    }
}

impl Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.id {
            Some(id) => write!(f, "{} {id:?}", self.kind)?,
            None => write!(f, "{} number {}", self.kind, self.index + 1)?,
        }
        if let Some(parent) = self.within {
            write!(f, " of {parent}")?;
        }
        Ok(())
    }
}
