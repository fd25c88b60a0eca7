//! The SQLite file: the log, the outbox, snapshots, and the ledger that ties them to the broker.

mod audit;
mod blob;
mod line;
mod read;
mod schema;
mod shipment;
mod writing;

pub use line::LogLine;
pub use read::{Logged, Reader};
pub use shipment::part_of;
pub use writing::Writing;

use crate::model::{EventId, Faults, SenderId};
use crate::state::{Entry, State};
use anyhow::{Context, Result, ensure};
use rusqlite::{Connection, OpenFlags, TransactionBehavior, params};
use serde::{Deserialize, Serialize};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

/// Every so many snapshots stay for good, so that history is never far from one.
const KEPT_SNAPSHOTS: i64 = 8;

/// The one writer.
pub struct Store {
    reader: Reader,
    packer: blob::Packer,
    _lock: File,
}

/// Stored with every commit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    /// Tells this log's messages from those of any other.
    pub log_id: String,
    pub cursor: Cursor,
    pub accepted: u64,
    pub rejected: u64,
    pub duplicates: u64,
    /// Left the stream before they were read.
    pub lost: u64,
    /// The number of the last message put in the outbox, and of the last known to be out.
    pub queued: u64,
    pub published: u64,
    /// How far the outgoing stream is known to hold nothing that this log lacks.
    pub followed: u64,
    /// The checksum of the last commit that was shipped to standbys.
    pub chain: u32,
    /// Times that the stream of events was found new, or behind the cursor.
    pub breaks: u64,
    /// Some dispatch lists have changed and wait for the end of a backlog.
    #[serde(default)]
    pub owes_dispatch: bool,
}

/// The last message taken from the broker. Times are the broker's, in nanoseconds since 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    pub stream_created: i64,
    pub sequence: u64,
    pub stored_at: i64,
}

/// An event as its sender sent it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub sender: SenderId,
    /// Only of an accepted event: a rejected id may be used again.
    pub event: Option<EventId>,
    pub body: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outgoing {
    pub number: u64,
    /// Under `replan.<plant>.`
    pub subject: String,
    pub payload: bytes::Bytes,
}

impl Outgoing {
    /// Its `Nats-Msg-Id`. The checksum tells it from another of that number, after a restore or a takeover.
    pub fn id(&self, log_id: &str) -> String {
        format!("{log_id}-{}-{:08x}", self.number, crc32fast::hash(&self.payload))
    }
}

/// All or nothing.
#[derive(Debug, Default)]
pub struct Commit {
    pub entries: Vec<(Entry, Option<Origin>)>,
    pub outgoing: Vec<Outgoing>,
    pub ledger: Ledger,
}

impl Store {
    pub fn open(path: &Path) -> Result<Self> {
        let lock = lock(path)?;
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let mut connection = schema::connect(path, flags)?;
        schema::prepare_for_writing(&mut connection).map_err(|error| schema::explain(path, error))?;
        let reader = Reader::on(connection, path);
        reader.check_if_small()?;
        Ok(Self { reader, packer: blob::Packer::new()?, _lock: lock })
    }

    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    pub fn begin(&mut self) -> Result<Writing<'_>> {
        Writing::begin(&self.reader.connection, &mut self.packer)
    }

    /// Stores a commit that another daemon made. Returns its [weight](Writing::finish).
    pub fn write(&mut self, commit: &Commit) -> Result<usize> {
        let mut writing = self.begin()?;
        for (entry, origin) in &commit.entries {
            ensure!(writing.put(entry, origin.as_ref())?, "record {} repeats an event", entry.position);
        }
        writing.finish(&commit.outgoing, &commit.ledger)
    }

    /// Returns the snapshot's size before compression.
    pub fn snapshot(&mut self, state: &State) -> Result<usize> {
        let (packed, size) = blob::pack_json(state)?;
        let transaction = self.reader.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        transaction.execute("DELETE FROM snapshots WHERE position = ?", [state.position as i64])?;
        transaction
            .execute("INSERT INTO snapshots (position, state) VALUES (?, ?)", params![state.position as i64, packed])?;
        transaction.execute(
            "DELETE FROM snapshots WHERE number < last_insert_rowid() - 1 AND number % ? != 0",
            [KEPT_SNAPSHOTS],
        )?;
        transaction.commit()?;
        Ok(size)
    }

    pub fn forget_outgoing(&mut self, up_to: u64) -> Result<()> {
        self.connection().prepare_cached("DELETE FROM outbox WHERE number <= ?")?.execute([up_to as i64])?;
        Ok(())
    }

    fn connection(&self) -> &Connection {
        &self.reader.connection
    }
}

/// A file beside the database, named after it.
pub fn beside(database: &Path, suffix: &str) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The system lifts the lock when its process dies, so a crash leaves none behind.
fn lock(database: &Path) -> Result<File> {
    if let Some(folder) = database.parent() {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot create the folder for {}", database.display()))?;
    }
    let path = beside(&database.canonicalize().unwrap_or_else(|_| database.to_owned()), ".lock");
    let file = File::create(&path)
        .with_context(|| format!("cannot create {}; choose a place that is writable with --db", path.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Faults::from(format!(
            "{} is in use by another replan daemon; stop that one, or give this one its own --db",
            database.display()
        ))
        .into()),
        Err(TryLockError::Error(error)) => Err(error).with_context(|| format!("cannot lock {}", path.display())),
    }
}
