//! Which works a load's id stands for, so that one report can speak for all of them.

use super::State;
use crate::facts::WorkReport;
use crate::model::{LoadId, MachineId, Map, Row, WorkId};
use serde::{Deserialize, Serialize};

/// So many loads that the plan no longer has stay known, for terminals that were offline.
const MOST_REMEMBERED: usize = 1_000;

/// One batch of a load, as a terminal was shown it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoadMember {
    pub work: WorkId,
    pub machine: MachineId,
    pub batch: Option<u32>,
    pub quantity: Option<f64>,
}

impl From<&Row> for LoadMember {
    fn from(row: &Row) -> Self {
        let quantity = row.quantity.map(|quantity| quantity.0);
        Self { work: row.work.clone(), machine: row.machine.clone(), batch: row.batch, quantity }
    }
}

/// Those that dispatch lists have shown or reports have named, oldest first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct KnownLoads(Map<LoadId, Vec<LoadMember>>);

impl KnownLoads {
    fn remember(&mut self, load: LoadId, members: Vec<LoadMember>) {
        self.0.shift_remove(&load);
        if self.0.len() == MOST_REMEMBERED {
            self.0.shift_remove_index(0);
        }
        self.0.insert(load, members);
    }
}

impl State {
    /// Empty for a load that is not known.
    pub(super) fn members_of(&self, load: &LoadId) -> Vec<LoadMember> {
        let is_in_it = |row: &&Row| row.load.as_ref() == Some(load);
        let unfinished = self.machines_with_loads().flat_map(|machine| self.live.queue(machine));
        let mut members: Vec<LoadMember> = unfinished.filter(is_in_it).map(Into::into).collect();
        // Some of its rows may have started under another id, or been planned anew.
        if let Some(known) = self.known_loads.0.get(load).filter(|known| known.len() > members.len()) {
            members.clone_from(known);
        }
        if members.is_empty() {
            members.extend(self.live.all_rows().filter(is_in_it).map(Into::into));
        }
        members.retain(|member| self.plant.works.contains_key(&member.work));
        members
    }

    /// For when the rows that dispatch lists show are about to change.
    pub(super) fn remember_listed_loads(&mut self) {
        let mut listed: Map<LoadId, Vec<LoadMember>> = Map::default();
        for row in self.machines_with_loads().flat_map(|machine| self.live.next_rows(machine)) {
            if let Some(load) = &row.load {
                listed.entry(load.clone()).or_default().push((&row).into());
            }
        }
        for (load, members) in listed {
            // One that has lost rows to another id, as its works started or ended one by one, stays whole.
            if self.known_loads.0.get(&load).is_none_or(|known| known.len() <= members.len()) {
                self.known_loads.remember(load, members);
            }
        }
    }

    pub(super) fn remember_reported_load(&mut self, load: &LoadId, reports: &[(WorkId, WorkReport)]) {
        let member = |(work, report): &(WorkId, WorkReport)| {
            let machine = report.machine()?.clone();
            Some(LoadMember { work: work.clone(), machine, batch: report.batch, quantity: report.assumed.quantity })
        };
        self.known_loads.remember(load.clone(), reports.iter().filter_map(member).collect());
    }

    fn machines_with_loads(&self) -> impl Iterator<Item = &MachineId> {
        let resources = self.plant.resources.values().filter(|resource| resource.capacity.is_some());
        resources.flat_map(|resource| &resource.machines)
    }
}
