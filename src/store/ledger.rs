//! What ties a log to its broker.

use serde::{Deserialize, Serialize};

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
    /// The number of the last message put in the outbox,
    pub queued: u64,
    /// and of the last known to be out.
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
