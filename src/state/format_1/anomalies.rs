//! The facts that format 1's release listed as breaking the plant's rules.

use super::runs::{Progress, Run, hours, outages, progress};
use crate::facts::Floor;
use crate::model::{Anomaly, AnomalyKind, MachineId, Map, Moment, Network, Plant, Span, Work, WorkId};

pub fn anomalies(plant: &Plant, floor: &Floor, now: Moment) -> Vec<Anomaly> {
    let progress: Vec<Progress> =
        plant.works.keys().map(|work| progress(plant, floor, work, now).unwrap_or_default()).collect();
    let past = Past { plant, floor, now, network: Network::of(plant), progress: &progress };
    let mut found = Vec::new();
    let mut spells: Map<&MachineId, Vec<(Span, &WorkId, &Run)>> = Map::default();
    for (number, (id, work)) in plant.works.iter().enumerate() {
        for run in &progress[number].runs {
            let broken = past.rules_broken(number, work, run);
            found.extend(broken.into_iter().map(|(kind, what)| anomaly(kind, id, run, run.start, what)));
            if run.start_reported {
                spells.entry(&run.machine).or_default().extend(past.spells(run).map(|span| (span, id, run)));
            }
        }
    }
    for (machine, mut spells) in spells {
        spells.sort_by_key(|&(span, id, run)| (span, id, run.batch));
        let mut busy: Option<(Moment, &WorkId)> = None;
        for (span, id, run) in spells {
            if let Some((_, other)) = busy.filter(|(until, _)| span.from < *until) {
                let what = format!("ran on machine {machine} at the same time as work {other}");
                found.push(anomaly(AnomalyKind::Overlap, id, run, span.from, what));
            }
            busy = busy.max(Some((span.to, id)));
        }
    }
    found.sort_by(|a, b| (a.at, &a.work, a.kind).cmp(&(b.at, &b.work, b.kind)));
    found
}

fn anomaly(kind: AnomalyKind, work: &WorkId, run: &Run, at: Moment, what: String) -> Anomaly {
    Anomaly { kind, work: work.clone(), machine: run.machine.clone(), at, message: format!("work {work} {what}") }
}

/// The plant at some point of a format-1 log.
struct Past<'a> {
    plant: &'a Plant,
    floor: &'a Floor,
    now: Moment,
    network: Network,
    progress: &'a [Progress],
}

impl Past<'_> {
    /// When the run was being worked on. One that goes on counts to just past now.
    fn spells(&self, run: &Run) -> impl Iterator<Item = Span> {
        let end = if run.done { run.end } else { Moment(self.now.0 + i64::from(!run.paused)).min(run.end) };
        let starts = std::iter::once(run.start).chain(run.pauses.iter().map(|pause| pause.to));
        let ends = run.pauses.iter().map(|pause| pause.from).chain([end]);
        starts.zip(ends).map(move |(from, to)| Span::new(from, to.min(end))).filter(|span| span.from < span.to)
    }

    fn rules_broken(&self, number: usize, work: &Work, run: &Run) -> Vec<(AnomalyKind, String)> {
        let machine = &run.machine;
        let mut found = Vec::new();
        let is_retired = self.plant.machines.get(machine).is_some_and(|machine| machine.retired);
        if !(self.plant.may_run(work, machine) || is_retired && run.done) {
            found.push((AnomalyKind::IneligibleMachine, format!("ran on machine {machine}, which may not run it")));
        }
        let cancelled = self.plant.orders.get(&work.order).and_then(|order| order.cancelled);
        if cancelled.is_some_and(|cancelled| run.start > cancelled) {
            found.push((AnomalyKind::CancelledOrder, format!("started after order {} was cancelled", work.order)));
        }
        if !run.start_reported {
            let state = if run.done { "complete" } else { "under way" };
            found.push((AnomalyKind::NoStart, format!("was reported {state} with no start")));
        }
        let known_at = if run.start_reported { run.start } else { run.end.min(self.now) };
        for earlier in self.network.before(number) {
            let Progress { runs, owed, .. } = &self.progress[earlier];
            let had_ended = runs.iter().any(|other| other.end <= known_at) || (runs.is_empty() && *owed == 0.0);
            if !had_ended && let Some((id, _)) = self.plant.works.get_index(earlier) {
                let what = format!("started before work {id}, which it waits for, had ended");
                found.push((AnomalyKind::OutOfSequence, what));
            }
        }
        found.extend(self.on_a_stopped_machine(run));
        found
    }

    /// A start, and the last second before a reported end, show that the machine was working.
    fn on_a_stopped_machine(&self, run: &Run) -> Option<(AnomalyKind, String)> {
        let machine = &run.machine;
        let mut working = Vec::new();
        if run.start_reported {
            working.extend(self.spells(run).map(|span| span.from));
        }
        if run.done && run.end > run.start {
            working.push(Moment(run.end.0 - 1));
        }
        let hours = hours(self.plant, machine, outages(self.floor.machine_reports(machine)));
        let at = working.into_iter().find(|at| !hours.is_open(*at))?;
        if hours.stops.iter().any(|outage| outage.contains(at)) {
            return Some((AnomalyKind::MachineDown, format!("ran on machine {machine} while it was reported down")));
        }
        Some((AnomalyKind::MachineClosed, format!("ran on machine {machine} while it was closed")))
    }
}
