//! Tables as people save them: CSV files and workbooks.

mod cells;
mod columns;
mod grid;
mod plant;
mod records;
mod sheet;
#[cfg(test)]
mod tests;
pub mod write;

pub use grid::{is_table, read};
pub use plant::{implied_resources, plant};
pub use records::{events, plan};

use crate::settings::Settings;

/// How to read what a file leaves open, and where to say what was assumed.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub settings: &'a Settings,
    pub note: &'a dyn Fn(String),
}
