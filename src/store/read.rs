//! Reading the file, also while a daemon writes it.

use super::{Ledger, Origin, Outgoing, blob, schema};
use crate::model::{Faults, Moment, OrderId};
use crate::state::{Changes, Entry, Record, State};
use anyhow::Result;
use rusqlite::{Connection, OpenFlags, OptionalExtension, Row};
use std::ops::{ControlFlow, RangeInclusive};
use std::path::{Path, PathBuf};

pub struct Reader {
    pub(super) connection: Connection,
    pub(super) path: PathBuf,
}

pub type Logged = (Entry, Option<Origin>);

/// SQLite's integers are signed.
fn signed(number: u64) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}

impl Reader {
    pub(super) fn on(connection: Connection, path: &Path) -> Self {
        Self { connection, path: path.to_owned() }
    }

    pub fn open(path: &Path) -> Result<Self> {
        let reader =
            Self::on(schema::connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX)?, path);
        if !reader.connection.table_exists(None, "log")? {
            return Err(reader.empty());
        }
        Ok(reader)
    }

    fn empty(&self) -> anyhow::Error {
        Faults::from(format!("{} holds no log yet; start one with: replan serve --model PLANT", self.path.display()))
            .into()
    }

    pub(super) fn explained<T>(&self, result: rusqlite::Result<T>) -> Result<T> {
        result.map_err(|error| schema::explain(&self.path, error))
    }

    /// `None` until the log is seeded.
    pub fn ledger(&self) -> Result<Option<Ledger>> {
        let text: Option<String> =
            self.explained(self.connection.query_row("SELECT ledger FROM ledger", [], |row| row.get(0)).optional())?;
        text.map(|text| {
            serde_json::from_str(&text)
                .map_err(|error| schema::damaged(&self.path, format!("its ledger is unreadable ({error})")))
        })
        .transpose()
    }

    pub fn scan(&self, positions: RangeInclusive<u64>, mut visit: impl FnMut(Logged) -> ControlFlow<()>) -> Result<()> {
        let sql = "SELECT position, now, record, sender, event, body FROM log WHERE position BETWEEN ? AND ? ORDER BY position";
        let mut query = self.explained(self.connection.prepare_cached(sql))?;
        let mut rows = self.explained(query.query([signed(*positions.start()), signed(*positions.end())]))?;
        let mut expected = *positions.start().max(&1);
        while let Some(row) = self.explained(rows.next())? {
            let logged = logged(row)
                .map_err(|error| schema::damaged(&self.path, format!("record {expected} is unreadable ({error})")))?;
            if logged.0.position != expected {
                return Err(schema::damaged(&self.path, format!("record {expected} is missing")));
            }
            expected += 1;
            if visit(logged).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Folds the log from its very start.
    pub fn replay(&self, until: u64) -> Result<State> {
        self.fold(self.seed()?, until)
    }

    /// Folds the log from the latest sound snapshot.
    pub fn state(&self, until: u64) -> Result<State> {
        let mut query = self.explained(
            self.connection.prepare("SELECT position, state FROM snapshots WHERE position <= ? ORDER BY position DESC"),
        )?;
        let mut rows = self.explained(query.query([signed(until)]))?;
        while let Ok(Some(row)) = rows.next() {
            let position: i64 = row.get(0)?;
            let read = || -> Result<State> { Ok(serde_json::from_slice(&blob::unpack(row.get_ref(1)?)?)?) };
            match read() {
                Ok(state) => return self.fold(state, until),
                Err(error) => tracing::warn!(position, %error, "a snapshot is damaged; rebuilding from the log"),
            }
        }
        self.replay(until)
    }

    pub fn seed(&self) -> Result<State> {
        let mut first = None;
        self.scan(1..=1, |(entry, _)| {
            first = Some(entry);
            ControlFlow::Break(())
        })?;
        match first {
            Some(Entry { record: Record::Seeded(plant), now, .. }) => Ok(State::new(plant, now)),
            Some(_) => Err(schema::damaged(&self.path, "its first record is not a plant")),
            None => Err(self.empty()),
        }
    }

    fn fold(&self, mut state: State, until: u64) -> Result<State> {
        self.scan(state.position + 1..=until, |(entry, _)| {
            state.apply(&entry, &mut Changes::default());
            ControlFlow::Continue(())
        })?;
        Ok(state)
    }

    pub fn position_of_revision(&self, revision: u64) -> Result<Option<u64>> {
        let found =
            self.connection.query_row("SELECT position FROM log WHERE revision = ?", [signed(revision)], |row| {
                row.get::<_, i64>(0)
            });
        Ok(self.explained(found.optional())?.map(i64::unsigned_abs))
    }

    /// The latest first. Only the recent past is searched, which needs no index.
    /// The orders that have left the plan.
    pub fn retired_orders(&self) -> Result<Vec<OrderId>> {
        let sql = "SELECT record FROM log WHERE sender IS NULL AND revision IS NULL AND position > 1";
        let mut query = self.explained(self.connection.prepare(sql))?;
        let (mut rows, mut retired) = (self.explained(query.query([]))?, Vec::new());
        while let Some(row) = self.explained(rows.next())? {
            let record = blob::unpack(row.get_ref(0)?)?;
            if record.starts_with(b"{\"retired\"")
                && let Record::Retired(orders) = serde_json::from_slice(&record)?
            {
                retired.extend(orders);
            }
        }
        Ok(retired)
    }

    pub fn latest_rejections(&self) -> Result<Vec<Logged>> {
        let sql = "SELECT position, now, record, sender, event, body FROM log WHERE position > (SELECT max(position) - 20000 FROM log)
                   AND sender IS NOT NULL AND event IS NULL ORDER BY position DESC LIMIT 40";
        self.connection.prepare(sql)?.query_and_then([], logged)?.collect()
    }

    /// The last position at which the plant's clock showed no more than `moment`.
    pub fn position_at(&self, moment: Moment) -> Result<Option<u64>> {
        let found = self.connection.query_row(
            "SELECT position FROM log WHERE now <= ? ORDER BY position DESC LIMIT 1",
            [moment.0],
            |row| row.get::<_, i64>(0),
        );
        Ok(self.explained(found.optional())?.map(i64::unsigned_abs))
    }

    /// The outbox number in a message id, if the message is this log's own.
    pub fn number_of(&self, log_id: &str, id: &str) -> Result<Option<u64>> {
        let Some(number) = id.strip_prefix(log_id).and_then(|rest| rest.split('-').nth(1)?.parse::<u64>().ok()) else {
            return Ok(None);
        };
        let is_ours = match self.some_outgoing(number.saturating_sub(1), 1)?.first() {
            Some(kept) => kept.number > number || kept.id(log_id) == id,
            None => self.ledger()?.is_some_and(|ledger| number <= ledger.published),
        };
        Ok(is_ours.then_some(number))
    }

    /// The messages after `number`, up to a few megabytes of them.
    pub fn outgoing(&self, after: u64) -> Result<Vec<Outgoing>> {
        self.some_outgoing(after, 500)
    }

    fn some_outgoing(&self, after: u64, most: i64) -> Result<Vec<Outgoing>> {
        let mut query = self
            .connection
            .prepare_cached("SELECT number, subject, payload FROM outbox WHERE number > ? ORDER BY number LIMIT ?")?;
        let mut rows = query.query([signed(after), most])?;
        let (mut messages, mut bytes) = (Vec::new(), 0);
        while bytes < 4 << 20
            && let Some(row) = rows.next()?
        {
            let payload = blob::unpack(row.get_ref(2)?)?.into_owned();
            bytes += payload.len();
            messages.push(Outgoing {
                number: row.get::<_, i64>(0)?.unsigned_abs(),
                subject: row.get(1)?,
                payload: payload.into(),
            });
        }
        Ok(messages)
    }
}

fn logged(row: &Row) -> Result<Logged> {
    let record = serde_json::from_slice(&blob::unpack(row.get_ref(2)?)?)?;
    let entry = Entry { position: row.get::<_, i64>(0)?.unsigned_abs(), now: Moment(row.get(1)?), record };
    let (sender, event, body): (Option<String>, Option<String>, Option<String>) =
        (row.get(3)?, row.get(4)?, row.get(5)?);
    Ok((
        entry,
        sender.zip(body).map(|(sender, body)| Origin { sender: sender.into(), event: event.map(Into::into), body }),
    ))
}
