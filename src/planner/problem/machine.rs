//! A machine as the planner sees it.

use super::open_time::OpenTime;
use crate::planner::index::Time;
use std::sync::Arc;

/// Seconds, by the family before and then the family after. A resource's machines share one table.
pub type Changeovers = Arc<[Box<[Time]>]>;

/// The model's machine, with its calendar, overtime and outages made into one table, and with what
/// the floor last gave it to do. Its speed is in the tasks' durations.
#[derive(Clone, Debug)]
pub struct Machine {
    pub open: OpenTime,
    /// For each set of crews that go home: the part of `open` in which they are there.
    pub attended: Vec<OpenTime>,
    pub changeovers: Option<Changeovers>,
    /// If it runs loads.
    pub capacity: Option<f64>,
    /// The started work that ends last on it.
    pub last_started: LastWork,
    pub expects: Option<Expected>,
}

/// The work that the previous plan had next on a machine.
#[derive(Clone, Copy, Debug)]
pub struct Expected {
    /// Its number in the plant.
    pub work: usize,
    /// The open time for which the machine has stood idle, with the floor knowing of the work.
    pub known_for: Time,
}

/// A work, started or planned, as far as the next one on its machine cares. The default is no work.
#[derive(Clone, Copy, Debug, Default)]
pub struct LastWork {
    /// Now, if it ended earlier.
    pub end: Time,
    /// The open time between its true end and now.
    pub idle: Time,
    pub family: u32,
}

impl Machine {
    /// When it can work on a task of that [`attendance`](super::Task::attendance).
    #[inline(always)]
    pub fn open_for(&self, attendance: u32) -> &OpenTime {
        if attendance == 0 { &self.open } else { &self.attended[attendance as usize - 1] }
    }

    #[inline]
    pub fn has_changeovers(&self) -> bool {
        self.changeovers.is_some()
    }

    /// A pair of families that the table lacks takes no time.
    #[inline]
    pub fn changeover(&self, from_family: u32, to_family: u32) -> Time {
        let Some(table) = &self.changeovers else { return 0 };
        table.get(from_family as usize).and_then(|row| row.get(to_family as usize)).copied().unwrap_or(0)
    }
}
