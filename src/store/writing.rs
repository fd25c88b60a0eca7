//! One transaction on the log. Dropped unfinished, it leaves nothing behind.

use super::blob::Packer;
use super::{Ledger, Origin, Outgoing};
use crate::model::{EventId, SenderId};
use crate::state::{Entry, Record};
use anyhow::Result;
use rusqlite::{CachedStatement, Connection, OptionalExtension, Transaction, TransactionBehavior, params};

pub struct Writing<'a> {
    insert: CachedStatement<'a>,
    transaction: Transaction<'a>,
    packer: &'a mut Packer,
    text: Vec<u8>,
    weight: usize,
}

impl<'a> Writing<'a> {
    pub(super) fn begin(connection: &'a Connection, packer: &'a mut Packer) -> Result<Self> {
        let transaction = Transaction::new_unchecked(connection, TransactionBehavior::Immediate)?;
        let insert = connection.prepare_cached(
            "INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (sender, event) WHERE event IS NOT NULL DO NOTHING",
        )?;
        Ok(Self { insert, transaction, packer, text: Vec::new(), weight: 0 })
    }

    /// False, with nothing written, for an event whose id was accepted before.
    pub fn put(&mut self, entry: &Entry, origin: Option<&Origin>) -> Result<bool> {
        serde_json::to_writer(&mut self.text, &entry.record)?;
        let revision =
            if let Record::Revised(revision) = &entry.record { Some(revision.heading.revision as i64) } else { None };
        let (sender, body) = origin.map(|origin| (origin.sender.as_ref(), &origin.body)).unzip();
        let event = origin.and_then(|origin| origin.event.as_ref()).map(EventId::as_ref);
        let record = self.packer.pack(&self.text)?;
        let written =
            self.insert.execute(params![entry.position as i64, entry.now.0, record, revision, sender, event, body])?;
        self.weight += written * self.text.len();
        // A revision's text would stay allocated while its messages are made.
        self.text.clear();
        self.text.shrink_to(1 << 16);
        Ok(written == 1)
    }

    /// The body of the accepted event with this id, if there is one.
    pub fn accepted(&self, sender: &SenderId, event: &EventId) -> Result<Option<String>> {
        let mut query = self.transaction.prepare_cached("SELECT body FROM log WHERE sender = ? AND event = ?")?;
        Ok(query.query_row([sender.as_ref(), event.as_ref()], |row| row.get(0)).optional()?)
    }

    /// Returns its weight: the bytes that a start would have to read to fold its records.
    pub fn finish(self, outgoing: &[Outgoing], ledger: &Ledger) -> Result<usize> {
        for message in outgoing {
            let mut insert = self.transaction.prepare_cached("INSERT INTO outbox VALUES (?, ?, ?)")?;
            insert.execute(params![message.number as i64, message.subject, self.packer.pack(&message.payload)?])?;
        }
        self.transaction
            .prepare_cached("REPLACE INTO ledger VALUES (1, ?)")?
            .execute([serde_json::to_string(ledger)?])?;
        self.transaction.commit()?;
        Ok(self.weight)
    }
}
