//! Rows of cells as a file holds them, before anything is known of their meaning.

use chrono::NaiveDateTime;

/// A spreadsheet takes text that begins with one of these for a formula.
pub const FORMULA_SIGNS: [char; 4] = ['=', '+', '-', '@'];

/// A cell that is not empty. A text file has only `Text`; a workbook has them all.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Text(String),
    Number(f64),
    Date(NaiveDateTime),
    /// A time of day or a duration.
    Minutes(f64),
    /// Such as `#REF!`.
    Error(String),
}

impl Cell {
    /// Without the space around it and the guards that keep text from becoming a formula or a number.
    pub fn of_text(text: &str) -> Option<Self> {
        let is_invisible = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
        let text = without_quotes(without_apostrophe(text.trim_matches(is_invisible)));
        if text.is_empty() {
            return None;
        }
        Some(Self::Text(text.into()))
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            Self::Number(_) | Self::Date(_) | Self::Minutes(_) | Self::Error(_) => None,
        }
    }
}

/// `'=A` is the text `=A`. Any other apostrophe belongs to the text.
fn without_apostrophe(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_SIGNS)).unwrap_or(text)
}

/// `="007"` is how exports keep leading zeros. Plain quotes are left over where a space stood before them.
fn without_quotes(text: &str) -> &str {
    let opened = text.strip_prefix("=\"").or(text.strip_prefix('"'));
    match opened.and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if !inner.contains('"') => inner,
        _ => text,
    }
}

/// One line of a text file, or one row of a sheet.
pub struct GridRow {
    /// As an editor or a spreadsheet shows it, from 1.
    pub number: usize,
    pub cells: Vec<Option<Cell>>,
}

impl GridRow {
    pub fn is_filled(&self) -> bool {
        self.cells.iter().any(Option::is_some)
    }
}

/// One text file, or one sheet of a workbook.
pub struct Grid {
    /// The file's or the sheet's.
    pub name: String,
    /// As messages name it. No two grids of one input have the same.
    pub source: String,
    /// Semicolons part the cells where the comma is the decimal sign.
    pub has_semicolons: bool,
    /// Empty rows are left out.
    pub rows: Vec<GridRow>,
}
