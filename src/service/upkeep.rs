//! Looks after a log from outside its daemon, which may be running meanwhile.

use crate::store::Reader;
use anyhow::Result;
use std::path::Path;

/// What a log that has proved sound holds.
pub struct Verified {
    pub records: u64,
    pub revisions: u64,
}

/// Copies the log in `database` to a new file, and returns the last revision in the copy.
pub fn back_up(database: &Path, to: &Path) -> Result<u64> {
    Reader::open(database)?.back_up(to)?;
    // Asked of the copy, since a running daemon may have moved on.
    let copied = Reader::open(to)?.state(u64::MAX)?;
    Ok(copied.revision())
}

/// Checks every page, record and revision, and fails at the first that is not sound.
pub fn verify(database: &Path) -> Result<Verified> {
    let (records, revisions) = Reader::open(database)?.verify()?;
    Ok(Verified { records, revisions })
}
