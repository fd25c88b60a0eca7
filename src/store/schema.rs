//! The file's format, and the way from each version to the next.

use crate::model::Faults;
use anyhow::{Result, bail};
use rusqlite::{Connection, ErrorCode, OpenFlags};
use std::path::Path;
use std::time::Duration;

/// "RPLN".
const APPLICATION_ID: i32 = 0x5250_4C4E;

/// Version N is what the first N of these make. A released one is never edited.
const MIGRATIONS: [&str; 2] = [TO_FORMAT_1, TO_FORMAT_2];

const TO_FORMAT_1: &str = "
    CREATE TABLE log (
        position INTEGER PRIMARY KEY,
        now      INTEGER NOT NULL,
        record           NOT NULL,
        revision INTEGER,
        sender   TEXT,
        event    TEXT,
        body     TEXT
    );
    CREATE UNIQUE INDEX accepted_events ON log (sender, event) WHERE event IS NOT NULL;
    CREATE UNIQUE INDEX revisions ON log (revision) WHERE revision IS NOT NULL;
    CREATE TABLE outbox (number INTEGER PRIMARY KEY, subject TEXT NOT NULL, payload NOT NULL);
    CREATE TABLE snapshots (number INTEGER PRIMARY KEY, position INTEGER NOT NULL UNIQUE, state BLOB NOT NULL);
    CREATE TABLE ledger (id INTEGER PRIMARY KEY CHECK (id = 1), ledger TEXT NOT NULL);
";

/// The records of format 1 stay as they are, with no effects. Its snapshots mix decisions into the
/// master data, so they go, and the state is folded from the log once.
const TO_FORMAT_2: &str = "
    ALTER TABLE log ADD COLUMN effects;
    DELETE FROM snapshots;
";

/// How long a connection waits for another's lock.
const BUSY_TIMEOUT: Duration = Duration::from_secs(1);
/// Larger pages need fewer writes for a batch of events.
const PAGE_BYTES: u32 = 16_384;
/// Every commit is synced. The write-ahead log shrinks back to 24 MB, and 8 MB of pages are cached.
const PRAGMAS: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA journal_size_limit = 25165824;
    PRAGMA cache_size = -8192;
";

/// Opens the file, and refuses one that is not ours or is from a later release. Writes nothing.
pub fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    let inspect = || -> rusqlite::Result<_> {
        let connection = Connection::open_with_flags(path, flags)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        let sql = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                   FROM pragma_application_id, pragma_user_version";
        let found: (i32, u32, u32) = connection.query_row(sql, [], |row| row.try_into())?;
        Ok((connection, found))
    };
    let (connection, (application, version, tables)) = inspect().map_err(|error| explain(path, error))?;
    let shown = path.display();
    if application != APPLICATION_ID && tables > 0 {
        bail!(Faults::from(format!(
            "{shown} is some other program's database, not a replan log; name another file with --db"
        )));
    }
    let known = MIGRATIONS.len();
    if version as usize > known {
        bail!(Faults::from(format!(
            "{shown} has format version {version}, from a newer replan; \
             this one reads up to version {known}, so upgrade it"
        )));
    }
    Ok(connection)
}

pub fn version(connection: &Connection) -> rusqlite::Result<u32> {
    connection.pragma_query_value(None, "user_version", |row| row.get(0))
}

/// Each migration is a transaction, so a crash leaves a file of some whole version.
pub fn prepare_for_writing(connection: &mut Connection) -> rusqlite::Result<()> {
    // Takes effect in a new file only.
    connection.pragma_update(None, "page_size", PAGE_BYTES)?;
    connection.execute_batch(PRAGMAS)?;
    let done = version(connection)? as usize;
    for (migration, version) in MIGRATIONS.iter().zip(1_u32..).skip(done) {
        let transaction = connection.transaction()?;
        transaction.execute_batch(migration)?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", version)?;
        transaction.commit()?;
    }
    Ok(())
}

pub fn damaged(path: &Path, how: impl std::fmt::Display) -> anyhow::Error {
    Faults::from(format!("{} is damaged: {how}; restore it from a backup", path.display())).into()
}

/// Says what an error of SQLite means for the file, and what to do.
pub fn explain(path: &Path, error: rusqlite::Error) -> anyhow::Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => damaged(path, error),
        Some(ErrorCode::CannotOpen) => {
            Faults::from(format!("cannot open {}; check the path given with --db, and its permissions", path.display()))
                .into()
        }
        _ => anyhow::Error::new(error).context(format!("cannot use {}", path.display())),
    }
}
