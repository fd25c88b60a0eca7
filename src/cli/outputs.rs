//! The flags that write plans, dispatch lists and other tables as files for spreadsheets.

use crate::formats::files;
use crate::formats::tables::write::{self, Table};
use crate::model::Plan;
use anyhow::Result;
use clap::Args;
use std::path::{Path, PathBuf};

/// Files to write besides what is printed.
#[derive(Args)]
pub struct Outputs {
    /// Also write the plan as a table
    #[arg(long, short, value_name = "FILE.csv|.xlsx", value_parser = table_file)]
    out: Option<PathBuf>,
    /// Also write what each machine still has to do
    #[arg(long, value_name = "FILE.csv|.xlsx", value_parser = table_file)]
    dispatch: Option<PathBuf>,
}

impl Outputs {
    pub fn write(&self, plan: &Plan) -> Result<()> {
        if let Some(path) = &self.out {
            save(path, &write::plan(plan))?;
        }
        if let Some(path) = &self.dispatch {
            save(path, &write::dispatch(plan))?;
        }
        Ok(())
    }
}

/// A wrong name is refused with the arguments, and not after a long search.
pub fn table_file(name: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(name);
    if !has_extension(&path, "csv") && !has_extension(&path, "xlsx") {
        return Err("the name must end in .csv or .xlsx; for JSON, use --json");
    }
    Ok(path)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A CSV file holds the first table alone.
pub fn save(path: &Path, tables: &[Table]) -> Result<()> {
    let content = match tables {
        [first, ..] if has_extension(path, "csv") => write::csv(first)?,
        _ => write::workbook(tables)?,
    };
    Ok(files::write(path, &content)?)
}
