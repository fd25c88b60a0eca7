//! A commit as it travels from the active daemon to its standbys, through the outbox.

use super::{Commit, Ledger, Origin, Outgoing, blob};
use crate::model::Moment;
use crate::state::{Entry, Record};
use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

/// Half of a broker's usual `max_payload`.
const PART_BYTES: usize = 512 * 1024;

#[derive(Serialize, Deserialize)]
struct Shipment<R, O, M> {
    /// [`Ledger::chain`] before it, so that a standby sees whether it follows on from what it has.
    follows: u32,
    entries: Vec<(u64, Moment, R, O)>,
    messages: Vec<(String, M)>,
    ledger: Ledger,
}

/// A part's subject is `log.<part>.<parts>`, counting from 1.
pub fn part_of(subject: &str) -> Option<(usize, usize)> {
    let (part, parts) = subject.strip_prefix("log.")?.split_once('.')?;
    part.parse().ok().zip(parts.parse().ok())
}

impl Commit {
    /// Puts the commit itself ahead of its messages, so that nothing is published that a standby
    /// could not stand behind.
    pub fn ship(&mut self) -> Result<()> {
        let messages = self
            .outgoing
            .iter()
            .map(|message| Ok((message.subject.clone(), serde_json::from_slice::<&RawValue>(&message.payload)?)));
        let entries =
            self.entries.iter().map(|(entry, origin)| (entry.position, entry.now, &entry.record, origin)).collect();
        let shipment = Shipment {
            follows: self.ledger.chain,
            entries,
            messages: messages.collect::<Result<_>>()?,
            ledger: self.ledger.clone(),
        };
        let (packed, _) = blob::pack_json(&shipment)?;
        let count = packed.len().div_ceil(PART_BYTES);
        let parts = packed.chunks(PART_BYTES).zip(1..).map(|(part, number): (_, usize)| Outgoing {
            number: 0,
            subject: format!("log.{number}.{count}"),
            payload: part.to_vec().into(),
        });
        self.lead_with(parts.collect(), crc32fast::hash(&packed));
        Ok(())
    }

    /// The very commit that `parts` were made from, with the chain that it follows.
    pub fn unpack(parts: Vec<Outgoing>) -> Result<(u32, Self)> {
        let packed: Vec<u8> = parts.iter().flat_map(|part| part.payload.iter().copied()).collect();
        let shipment: Shipment<Record, Option<Origin>, Box<RawValue>> =
            serde_json::from_slice(&zstd::decode_all(&packed[..])?)?;
        let entries = shipment
            .entries
            .into_iter()
            .map(|(position, now, record, origin)| (Entry { position, now, record }, origin))
            .collect();
        let outgoing = shipment.messages.into_iter().map(|(subject, message)| Outgoing {
            number: 0,
            subject,
            payload: message.get().to_owned().into(),
        });
        let mut commit = Self { entries, outgoing: outgoing.collect(), ledger: shipment.ledger };
        commit.lead_with(parts, crc32fast::hash(&packed));
        Ok((shipment.follows, commit))
    }

    fn lead_with(&mut self, parts: Vec<Outgoing>, chain: u32) {
        let first = self.ledger.queued.saturating_sub(self.outgoing.len() as u64) + 1;
        (self.ledger.queued, self.ledger.chain) = (self.ledger.queued + parts.len() as u64, chain);
        self.outgoing.splice(..0, parts);
        self.outgoing.iter_mut().zip(first..).for_each(|(message, number)| message.number = number);
    }
}
