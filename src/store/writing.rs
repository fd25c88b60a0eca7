//! One transaction on the log. Dropped unfinished, it leaves nothing behind.

use super::blob::Packer;
use super::{Ledger, Origin, Outgoing};
use crate::model::{EventId, SenderId};
use crate::state::{Entry, Record};
use anyhow::Result;
use rusqlite::{CachedStatement, Connection, OptionalExtension, Transaction, TransactionBehavior};
use serde::Serialize;

/// The buffer for a record's text shrinks to this, or a revision's would stay while its messages are made.
const TEXT_BYTES_KEPT: usize = 1 << 16;

pub struct Writing<'a> {
    insert: CachedStatement<'a>,
    look_up: CachedStatement<'a>,
    transaction: Transaction<'a>,
    packer: &'a mut Packer,
    text: Vec<u8>,
    /// The bytes that a start would have to read to fold what has been put.
    weight: usize,
}

impl<'a> Writing<'a> {
    pub(super) fn begin(connection: &'a Connection, packer: &'a mut Packer) -> Result<Self> {
        let transaction = Transaction::new_unchecked(connection, TransactionBehavior::Immediate)?;
        let insert = connection.prepare_cached(
            "INSERT INTO log (position, now, revision, sender, event, body, record, effects)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
        )?;
        let look_up = connection.prepare_cached("SELECT body FROM log WHERE sender = ? AND event = ?")?;
        Ok(Self { insert, look_up, transaction, packer, text: Vec::new(), weight: 0 })
    }

    /// Fails for an event whose id was accepted before.
    pub fn put(&mut self, entry: &Entry, origin: Option<&Origin>) -> Result<()> {
        let revision = match &entry.record {
            Record::Revised(revision) => Some(revision.heading.revision as i64),
            _ => None,
        };
        let event = origin.and_then(|origin| origin.event.as_ref());
        self.insert.raw_bind_parameter(1, entry.position as i64)?;
        self.insert.raw_bind_parameter(2, entry.now.0)?;
        self.insert.raw_bind_parameter(3, revision)?;
        self.insert.raw_bind_parameter(4, origin.map(|origin| origin.sender.as_ref()))?;
        self.insert.raw_bind_parameter(5, event.map(EventId::as_ref))?;
        self.insert.raw_bind_parameter(6, origin.map(|origin| &origin.body))?;
        self.bind_json(7, &entry.record)?;
        match &entry.effects {
            Some(effects) => self.bind_json(8, effects)?,
            None => self.insert.raw_bind_parameter(8, rusqlite::types::Null)?,
        }
        self.insert.raw_execute()?;
        Ok(())
    }

    fn bind_json(&mut self, parameter: usize, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer(&mut self.text, value)?;
        self.insert.raw_bind_parameter(parameter, self.packer.pack(&self.text)?)?;
        self.weight += self.text.len();
        self.text.clear();
        self.text.shrink_to(TEXT_BYTES_KEPT);
        Ok(())
    }

    /// The body of the accepted event with this id, if there is one.
    pub fn accepted(&mut self, sender: &SenderId, event: &EventId) -> Result<Option<String>> {
        Ok(self.look_up.query_row([sender.as_ref(), event.as_ref()], |row| row.get(0)).optional()?)
    }

    /// Commits. Returns its weight: the bytes that a start would have to read to fold its records.
    pub fn finish(self, outgoing: &[Outgoing], ledger: &Ledger) -> Result<usize> {
        for message in outgoing {
            let mut insert = self.transaction.prepare_cached("INSERT INTO outbox VALUES (?, ?, ?)")?;
            let payload = self.packer.pack(&message.payload)?;
            insert.execute((message.number as i64, &message.subject, payload))?;
        }
        let ledger = serde_json::to_string(ledger)?;
        self.transaction.prepare_cached("REPLACE INTO ledger VALUES (1, ?)")?.execute([ledger])?;
        self.transaction.commit()?;
        Ok(self.weight)
    }
}
