//! Copying a log, and proving one sound.

use super::{Reader, beside, schema};
use crate::check;
use crate::model::{Faults, Schedule};
use crate::state::{Changes, Record};
use anyhow::{Context, Result, ensure};
use std::ops::ControlFlow;
use std::path::Path;

/// A start checks the pages of a file up to this size. A larger one would take too long.
const CHECKED_AT_START: u64 = 48 << 20;

impl Reader {
    /// Safe while a daemon writes. Copying the file alone is not: recent commits are in its WAL.
    pub fn back_up(&self, to: &Path) -> Result<()> {
        ensure!(!to.exists(), Faults::from(format!("{} exists already; name a new file", to.display())));
        let unfinished = beside(to, ".part");
        // One left by a backup that was interrupted would be refused.
        let _ = std::fs::remove_file(&unfinished);
        self.connection
            .execute("VACUUM INTO ?", [unfinished.to_string_lossy()])
            .with_context(|| format!("cannot write {}", to.display()))?;
        std::fs::File::open(&unfinished)?.sync_all()?;
        Ok(std::fs::rename(unfinished, to)?)
    }

    fn check_pages(&self, pragma: &str) -> Result<()> {
        let verdict: String = self.explained(self.connection.pragma_query_value(None, pragma, |row| row.get(0)))?;
        if verdict == "ok" {
            Ok(())
        } else {
            Err(schema::damaged(&self.path, verdict.lines().last().unwrap_or_default()))
        }
    }

    pub(super) fn check_if_small(&self) -> Result<()> {
        if std::fs::metadata(&self.path)?.len() <= CHECKED_AT_START { self.check_pages("quick_check") } else { Ok(()) }
    }

    /// Checks every page, folds the whole log, judges every revision again, and compares the result
    /// with the snapshots and the ledger. Returns the number of records and of revisions.
    pub fn verify(&self) -> Result<(u64, u64)> {
        // One transaction, so that a running daemon's commits do not show up half-way.
        let _reading = self.explained(self.connection.unchecked_transaction())?;
        self.check_pages("integrity_check")?;
        let (mut state, mut faults, mut counts) = (self.seed()?, Faults::default(), (0, 0));
        self.scan(2..=u64::MAX, |(entry, _)| {
            let before = matches!(entry.record, Record::Revised(_)).then(|| state.basis().situation());
            state.apply(&entry, &mut Changes::default());
            counts.0 += u64::from(matches!(entry.record, Record::Accepted(_)));
            counts.1 += u64::from(matches!(entry.record, Record::Rejected { .. }));
            let broken = before.and_then(|situation| {
                check::violations(
                    &situation,
                    &Schedule { rows: state.live.rows(), unplanned: state.live.unplanned.clone() },
                )
                .pop()
            });
            if let Some(fault) = broken {
                faults.add(format!("revision {} is not valid: {fault}", state.revision()));
            }
            ControlFlow::Continue(())
        })?;
        if self.state(u64::MAX)? != state {
            faults.add("its latest snapshot disagrees with the log; delete the rows of the table \"snapshots\"");
        }
        if self.ledger()?.is_none_or(|ledger| (ledger.accepted, ledger.rejected) != counts) {
            faults.add("its counts of events disagree with the log, so records are missing; restore it from a backup");
        }
        Ok(faults.or((state.position, state.revision()))?)
    }
}
