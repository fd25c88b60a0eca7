//! What the floor has reported. Reports are kept in the order of their own times, so that the
//! order of their arrival changes nothing.

use crate::model::{EventId, MachineId, Map, Moment, SenderId, Set, Span, WorkId, is_default};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// Names one event for good.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Source {
    pub sender: SenderId,
    pub event: EventId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkReport {
    pub source: Source,
    pub at: Moment,
    #[serde(rename = "step")]
    pub report: Report,
    pub batch: u32,
    /// What the terminal said.
    #[serde(default, skip_serializing_if = "is_default")]
    pub said: Placing,
    /// What the plan said, for when no report of this batch says otherwise.
    #[serde(default, skip_serializing_if = "is_default")]
    pub assumed: Placing,
    /// The machine's speed then, which later changes do not touch.
    pub speed: f64,
    /// The order's quantity then.
    pub whole: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placing {
    #[serde(skip_serializing_if = "is_default")]
    pub machine: Option<MachineId>,
    #[serde(skip_serializing_if = "is_default")]
    pub quantity: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Report {
    Started,
    Made {
        quantity: f64,
    },
    Expected {
        end: Moment,
    },
    Paused,
    Resumed,
    /// `upstream` are the order's earlier works, which scrapped pieces must pass through again.
    Completed {
        #[serde(default, skip_serializing_if = "is_default")]
        scrap: f64,
        #[serde(default, skip_serializing_if = "is_default")]
        upstream: Vec<WorkId>,
    },
    Rework {
        quantity: f64,
    },
}

impl WorkReport {
    fn sequence(&self) -> (Moment, u8, &Source) {
        let rank = match self.report {
            Report::Started => 0,
            Report::Paused | Report::Resumed => 1,
            Report::Made { .. } => 2,
            Report::Expected { .. } => 3,
            Report::Completed { .. } => 4,
            Report::Rework { .. } => 5,
        };
        (self.at, rank, &self.source)
    }
}

/// The pieces that one work's reports say were scrapped. A repeated completion counts once.
pub(super) fn scrapped(reports: &[WorkReport]) -> f64 {
    let completions = reports.iter().filter_map(|report| match report.report {
        Report::Completed { scrap, .. } => Some((report.batch, scrap)),
        _ => None,
    });
    let mut completions: SmallVec<[(u32, f64); 4]> = completions.collect();
    completions.sort_by_key(|(batch, _)| *batch);
    completions.dedup_by_key(|(batch, _)| *batch);
    completions.iter().map(|(_, scrap)| scrap).sum()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MachineReport {
    pub source: Source,
    pub at: Moment,
    /// [`Moment::NEVER`] for a breakdown with no known end, and `None` for a repair.
    pub down_until: Option<Moment>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Floor {
    works: Map<WorkId, Vec<WorkReport>>,
    machines: Map<MachineId, Vec<MachineReport>>,
    /// For each work, the later ones that have reported scrap.
    scrap_after: Map<WorkId, Set<WorkId>>,
}

impl Floor {
    pub fn reports(&self, work: &WorkId) -> &[WorkReport] {
        self.works.get(work).map_or(&[], Vec::as_slice)
    }

    pub fn is_silent(&self) -> bool {
        self.works.is_empty()
    }

    pub fn machine_reports(&self, machine: &MachineId) -> &[MachineReport] {
        self.machines.get(machine).map_or(&[], Vec::as_slice)
    }

    pub fn report_work(&mut self, work: WorkId, report: WorkReport) {
        if let Report::Completed { upstream, .. } = &report.report {
            for earlier in upstream {
                self.scrap_after.entry(earlier.clone()).or_default().insert(work.clone());
            }
        }
        let reports = self.works.entry(work).or_insert_with(|| Vec::with_capacity(2));
        let place = reports.partition_point(|other| other.sequence() < report.sequence());
        reports.insert(place, report);
    }

    /// The later works whose scrapped pieces must pass through `work` again.
    pub fn scrapped_after(&self, work: &WorkId) -> impl Iterator<Item = &WorkId> {
        self.scrap_after.get(work).into_iter().flatten()
    }

    pub fn reported_works(&self) -> impl Iterator<Item = &WorkId> {
        self.works.keys()
    }

    pub fn report_machine(&mut self, machine: MachineId, report: MachineReport) {
        let reports = self.machines.entry(machine).or_default();
        reports.push(report);
        reports.sort_by_key(|report| (report.at, report.down_until.is_none(), report.source.clone()));
    }

    /// The work or machine that a report was about. Retractions are rare, so this just looks.
    pub fn subject_of(&self, source: &Source) -> Option<Subject> {
        let work = self.works.iter().rev().find(|(_, reports)| reports.iter().any(|report| report.source == *source));
        work.map(|(id, _)| Subject::Work(id.clone())).or_else(|| {
            let machine =
                self.machines.iter().find(|(_, reports)| reports.iter().any(|report| report.source == *source));
            machine.map(|(id, _)| Subject::Machine(id.clone()))
        })
    }

    pub fn retract(&mut self, subject: &Subject, source: &Source) {
        match subject {
            Subject::Work(id) => {
                self.works.get_mut(id).into_iter().for_each(|all| all.retain(|report| report.source != *source))
            }
            Subject::Machine(id) => {
                self.machines.get_mut(id).into_iter().for_each(|all| all.retain(|report| report.source != *source))
            }
        }
    }

    /// When the machine was, or will be, down. A later report revises the end of the outage in hand.
    pub fn outages(&self, machine: &MachineId) -> Vec<Span> {
        let mut outages: Vec<Span> = Vec::new();
        for report in self.machine_reports(machine) {
            match (outages.last_mut().filter(|outage| outage.to > report.at), report.down_until) {
                (Some(outage), until) => outage.to = until.unwrap_or(report.at),
                (None, Some(until)) => outages.push(Span::new(report.at, until)),
                (None, None) => {}
            }
        }
        outages
    }

    /// Forgets the works that `keep` refuses, and outages that ended before any report that is
    /// left and before `before`. Returns the moment before which nothing matters any more.
    pub fn prune(&mut self, keep: impl Fn(&WorkId) -> bool, before: Moment) -> Moment {
        self.works.retain(|id, _| keep(id));
        self.scrap_after.retain(|id, _| keep(id));
        let oldest =
            self.works.values().filter_map(|reports| reports.first()).map(|report| report.at).fold(before, Moment::min);
        for index in 0..self.machines.len() {
            let Some((machine, _)) = self.machines.get_index(index) else { continue };
            let cut = self
                .outages(machine)
                .iter()
                .find(|outage| outage.to >= oldest)
                .map_or(oldest, |outage| outage.from.min(oldest));
            self.machines[index].retain(|report| report.at >= cut);
        }
        oldest
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Work(WorkId),
    Machine(MachineId),
}
