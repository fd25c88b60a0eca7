//! The SQLite file: the log, the outbox, snapshots, and the ledger that ties them to the broker.

mod audit;
mod blob;
mod line;
mod read;
mod schema;
mod shipment;

pub use line::LogLine;
pub use read::{Logged, Reader};
pub use shipment::part_of;

use crate::model::{EventId, Faults, SenderId};
use crate::state::{Entry, Record, State};
use anyhow::{Context, Result};
use rusqlite::{CachedStatement, Connection, OpenFlags, OptionalExtension, Transaction, TransactionBehavior, params};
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

/// The accepted events. One transaction serves all look-ups, or each would lock and unlock the file.
pub struct Accepted<'a> {
    query: CachedStatement<'a>,
    _reading: Transaction<'a>,
}

impl Accepted<'_> {
    pub fn body(&mut self, sender: &SenderId, event: &EventId) -> Result<Option<String>> {
        Ok(self.query.query_row([sender.as_ref(), event.as_ref()], |row| row.get(0)).optional()?)
    }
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

    pub fn accepted(&self) -> Result<Accepted<'_>> {
        let _reading = self.connection().unchecked_transaction()?;
        Ok(Accepted {
            query: self.connection().prepare_cached("SELECT body FROM log WHERE sender = ? AND event = ?")?,
            _reading,
        })
    }

    /// Returns the bytes that a start would have to read to fold these entries.
    pub fn write(&mut self, commit: &Commit) -> Result<usize> {
        let transaction = self.reader.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let (mut weight, mut record) = (0, Vec::new());
        {
            let mut insert = transaction.prepare_cached("INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?)")?;
            for (entry, origin) in &commit.entries {
                record.clear();
                serde_json::to_writer(&mut record, &entry.record)?;
                weight += record.len();
                let revision = if let Record::Revised(revision) = &entry.record {
                    Some(revision.heading.revision as i64)
                } else {
                    None
                };
                let (sender, body) = origin.as_ref().map(|origin| (origin.sender.as_ref(), &origin.body)).unzip();
                let event = origin.as_ref().and_then(|origin| origin.event.as_ref()).map(EventId::as_ref);
                insert.execute(params![
                    entry.position as i64,
                    entry.now.0,
                    self.packer.pack(&record)?,
                    revision,
                    sender,
                    event,
                    body
                ])?;
            }
            let mut insert = transaction.prepare_cached("INSERT INTO outbox VALUES (?, ?, ?)")?;
            for message in &commit.outgoing {
                insert.execute(params![message.number as i64, message.subject, self.packer.pack(&message.payload)?])?;
            }
        }
        transaction
            .prepare_cached("REPLACE INTO ledger VALUES (1, ?)")?
            .execute([serde_json::to_string(&commit.ledger)?])?;
        transaction.commit()?;
        Ok(weight)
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
