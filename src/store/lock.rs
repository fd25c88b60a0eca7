//! The files beside a database, among them the lock that allows it one writer.

use crate::model::Faults;
use anyhow::{Context, Result, bail};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

/// A file beside the database, named after it.
pub fn beside(database: &Path, suffix: &str) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The system lifts the lock when its process dies, so a crash leaves none behind.
pub fn lock(database: &Path) -> Result<File> {
    let shown = database.display();
    if let Some(folder) = database.parent() {
        std::fs::create_dir_all(folder).with_context(|| format!("cannot create the folder for {shown}"))?;
    }
    // Two paths to one database must lead to one lock.
    let path = beside(&database.canonicalize().unwrap_or_else(|_| database.to_owned()), ".lock");
    let file = File::create(&path)
        .with_context(|| format!("cannot create {}; choose a place that is writable with --db", path.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => bail!(Faults::from(format!(
            "{shown} is in use by another replan daemon; stop that one, or give this one its own --db"
        ))),
        Err(TryLockError::Error(error)) => Err(error).with_context(|| format!("cannot lock {}", path.display())),
    }
}
