//! What every rule looks at, and where it writes what it finds.

use crate::check::views::numbered;
use crate::facts::Situation;
use crate::model::{Hours, LoadId, MachineId, Map, Moment, Row, Schedule, Set, WorkId};
use chrono_tz::Tz;
use std::cell::OnceCell;
use std::fmt::Display;

/// A schedule under judgement.
pub struct Check<'a> {
    pub situation: &'a Situation,
    pub schedule: &'a Schedule,
    /// By the number of their work.
    pub rows: Vec<&'a [Row]>,
    pub hours: Map<&'a MachineId, Hours<'a>>,
    pub unplanned: Set<&'a WorkId>,
    pub has_loads: bool,
    /// The planned rows of each load, each with its work's number.
    pub loads: Map<LoadKey<'a>, Vec<(usize, &'a Row)>>,
    /// The first waiting row of the previous plan on each machine, once a rule has asked.
    pub previously_next: OnceCell<Map<&'a MachineId, &'a Row>>,
}

/// A load's id, machine, start and end. Rows that differ in any of these are in different loads.
type LoadKey<'a> = (&'a LoadId, &'a MachineId, Moment, Moment);

/// `None` unless it is a planned row in a load.
pub fn load_key(row: &Row) -> Option<LoadKey<'_>> {
    let load = row.load.as_ref().filter(|_| row.is_planned())?;
    Some((load, &row.machine, row.start, row.end))
}

impl<'a> Check<'a> {
    pub fn new(situation: &'a Situation, schedule: &'a Schedule) -> Self {
        let rows = numbered(&situation.plant, &schedule.rows);
        let mut loads: Map<LoadKey, Vec<(usize, &Row)>> = Map::default();
        for (number, row) in rows.iter().enumerate().flat_map(|(number, own)| own.iter().map(move |row| (number, row)))
        {
            if let Some(key) = load_key(row) {
                loads.entry(key).or_default().push((number, row));
            }
        }
        Self {
            situation,
            schedule,
            rows,
            has_loads: situation.plant.has_loads(),
            loads,
            hours: situation.plant.machines.keys().map(|id| (id, situation.hours(id))).collect(),
            unplanned: schedule.unplanned.iter().map(|entry| &entry.work).collect(),
            previously_next: OnceCell::new(),
        }
    }
}

/// The violations found so far.
pub struct Violations {
    zone: Tz,
    sentences: Vec<String>,
}

impl Violations {
    pub fn in_zone(zone: Tz) -> Self {
        Self { zone, sentences: Vec::new() }
    }

    pub fn add(&mut self, sentence: String) {
        self.sentences.push(sentence);
    }

    /// `what` follows the work's name.
    pub fn of_work(&mut self, work: &WorkId, what: impl Display) {
        self.add(format!("work {work:?} {what}"));
    }

    pub fn shown(&self, moment: Moment) -> String {
        moment.shown(self.zone)
    }

    pub fn take(&mut self) -> Vec<String> {
        std::mem::take(&mut self.sentences)
    }
}
