//! A commit as it travels from the active daemon to its standbys, through the outbox.

use super::{Commit, Ledger, Origin, Outgoing, blob};
use crate::model::Moment;
use crate::state::{Effects, Entry, Record};
use anyhow::Result;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use std::borrow::Cow;

/// Half of a broker's usual `max_payload`.
const PART_BYTES: usize = 512 * 1024;

/// Borrows from a commit on its way out, and owns what it has read.
#[derive(Serialize, Deserialize)]
struct Shipment<'a> {
    /// [`Ledger::chain`] before it, so that a standby sees whether it follows on from what it has.
    follows: u32,
    entries: Vec<ShippedEntry<'a>>,
    /// Each with its subject.
    messages: Vec<(String, Cow<'a, RawValue>)>,
    ledger: Ledger,
}

/// Its position, clock, record, origin and effects. A daemon that writes format 1 sends no effects,
/// and as a standby refuses an entry that has them, so none can be lost on the way.
#[derive(Serialize, Deserialize)]
struct ShippedEntry<'a>(
    u64,
    Moment,
    Cow<'a, Record>,
    Option<Cow<'a, Origin>>,
    #[serde(default)] Option<Cow<'a, Effects>>,
);

/// A part's subject is `log.<part>.<parts>`, counting from 1.
pub fn part_of(subject: &str) -> Option<(usize, usize)> {
    let (part, parts) = subject.strip_prefix("log.")?.split_once('.')?;
    part.parse().ok().zip(parts.parse().ok())
}

/// [`Commit::lead_with`] gives it its number.
fn unnumbered(subject: String, payload: impl Into<Bytes>) -> Outgoing {
    Outgoing { number: 0, subject, payload: payload.into() }
}

impl Commit {
    /// Puts the commit itself ahead of its messages, so that nothing is published that a standby
    /// could not stand behind.
    pub fn ship(&mut self) -> Result<()> {
        let (packed, _) = blob::pack_json(&self.shipment()?)?;
        let count = packed.len().div_ceil(PART_BYTES);
        let numbered = packed.chunks(PART_BYTES).zip(1_usize..);
        let parts = numbered.map(|(part, number)| unnumbered(format!("log.{number}.{count}"), part.to_vec()));
        self.lead_with(parts.collect(), crc32fast::hash(&packed));
        Ok(())
    }

    fn shipment(&self) -> Result<Shipment<'_>> {
        let mut messages = Vec::new();
        for message in &self.outgoing {
            messages.push((message.subject.clone(), Cow::Borrowed(serde_json::from_slice(&message.payload)?)));
        }
        let entries = self.entries.iter().map(|(entry, origin)| {
            let effects = entry.effects.as_ref().map(Cow::Borrowed);
            ShippedEntry(
                entry.position,
                entry.now,
                Cow::Borrowed(&entry.record),
                origin.as_ref().map(Cow::Borrowed),
                effects,
            )
        });
        Ok(Shipment { follows: self.ledger.chain, entries: entries.collect(), messages, ledger: self.ledger.clone() })
    }

    /// The very commit that `parts` were made from, with the chain that it follows.
    pub fn unpack(parts: Vec<Outgoing>) -> Result<(u32, Self)> {
        let packed: Vec<u8> = parts.iter().flat_map(|part| part.payload.iter().copied()).collect();
        let Shipment { follows, entries, messages, ledger } = serde_json::from_slice(&zstd::decode_all(&packed[..])?)?;
        let entries = entries.into_iter().map(|ShippedEntry(position, now, record, origin, effects)| {
            let entry = Entry { position, now, record: record.into_owned(), effects: effects.map(Cow::into_owned) };
            (entry, origin.map(Cow::into_owned))
        });
        let outgoing = messages.into_iter().map(|(subject, message)| unnumbered(subject, message.get().to_owned()));
        let mut commit = Self { entries: entries.collect(), outgoing: outgoing.collect(), ledger };
        commit.lead_with(parts, crc32fast::hash(&packed));
        Ok((follows, commit))
    }

    /// Puts `parts` first, and numbers all messages anew.
    fn lead_with(&mut self, parts: Vec<Outgoing>, chain: u32) {
        let first = self.ledger.queued.saturating_sub(self.outgoing.len() as u64) + 1;
        self.ledger.queued += parts.len() as u64;
        self.ledger.chain = chain;
        self.outgoing.splice(..0, parts);
        for (message, number) in self.outgoing.iter_mut().zip(first..) {
            message.number = number;
        }
    }
}
