//! Plans and dispatch lists as files for spreadsheets.

use crate::formats::files;
use crate::formats::tables::write::{self, Table};
use crate::model::Plan;
use anyhow::Result;
use clap::Args;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Outputs {
    /// Also write the plan as a table
    #[arg(long, short, value_name = "FILE.csv|.xlsx", value_parser = table_file)]
    out: Option<PathBuf>,
    /// Also write what each machine still has to do
    #[arg(long, value_name = "FILE.csv|.xlsx", value_parser = table_file)]
    dispatch: Option<PathBuf>,
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn table_file(name: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(name))
        .filter(|path| ends_in(path, "csv") || ends_in(path, "xlsx"))
        .ok_or("the name must end in .csv or .xlsx; for JSON, use --json")
}

/// A CSV file holds the first table alone.
fn save(path: &Path, tables: &[Table]) -> Result<()> {
    let content = match tables.first().filter(|_| ends_in(path, "csv")) {
        Some(table) => write::csv(table)?,
        None => write::workbook(tables)?,
    };
    Ok(files::write(path, &content)?)
}

impl Outputs {
    pub fn write(&self, plan: &Plan) -> Result<()> {
        self.out.iter().try_for_each(|path| save(path, &write::plan(plan)))?;
        self.dispatch.iter().try_for_each(|path| save(path, &write::dispatch(plan)))
    }
}
