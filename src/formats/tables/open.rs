//! Which paths hold tables, and the grids in each.

use super::grid::Grid;
use super::{delimited, workbook};
use crate::formats::disk::{self, has_extension};
use crate::formats::reading::Reading;
use crate::model::Faults;
use itertools::Itertools;
use std::path::Path;

const TEXT_EXTENSIONS: [&str; 2] = ["csv", "tsv"];
const WORKBOOK_EXTENSIONS: [&str; 4] = ["xlsx", "xlsm", "xls", "ods"];

/// A folder counts, as a set of text files.
pub fn is_table(path: &Path) -> bool {
    path.is_dir() || has_extension(path, &TEXT_EXTENSIONS) || has_extension(path, &WORKBOOK_EXTENSIONS)
}

/// A grid for each sheet of a workbook, or for each text file.
pub fn read(path: &Path, reading: Reading) -> Result<Vec<Grid>, Faults> {
    if path.is_dir() {
        return folder(path, reading);
    }
    if has_extension(path, &WORKBOOK_EXTENSIONS) {
        return workbook::grids(path);
    }
    Ok(vec![text_file(path, reading)?])
}

/// In the order of their names, so that the result does not depend on the file system.
fn folder(path: &Path, reading: Reading) -> Result<Vec<Grid>, Faults> {
    let entries = path.read_dir().map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let files = entries.flatten().map(|entry| entry.path()).filter(|file| has_extension(file, &TEXT_EXTENSIONS));
    files.sorted().map(|file| text_file(&file, reading)).collect()
}

fn text_file(path: &Path, reading: Reading) -> Result<Grid, Faults> {
    Ok(delimited::grid(path, &disk::text(path, reading)?, reading))
}
