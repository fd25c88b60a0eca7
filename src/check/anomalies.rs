//! Facts that break the plant's rules. They follow from the reports alone, so a late report can
//! clear one.

use crate::facts::{Run, Situation};
use crate::model::{Anomaly, AnomalyKind, MachineId, Map, Moment, Work, WorkId};

pub fn anomalies(situation: &Situation) -> Vec<Anomaly> {
    let mut found = Vec::new();
    let mut flag = |kind, id: &WorkId, run: &Run, at: Moment, what: String| {
        found.push(Anomaly {
            kind,
            work: id.clone(),
            machine: run.machine.clone(),
            at,
            message: format!("work {id} {what}"),
        });
    };
    let mut by_machine: Map<&MachineId, Vec<(Moment, Moment, &WorkId, &Run)>> = Map::default();
    for (number, (id, work)) in situation.plant.works.iter().enumerate() {
        for run in &situation.progress[number].runs {
            for (kind, what) in of_run(situation, number, work, run) {
                flag(kind, id, run, run.start, what);
            }
            if run.start_reported {
                by_machine
                    .entry(&run.machine)
                    .or_default()
                    .extend(spells(run, situation.now).map(|(from, to)| (from, to, id, run)));
            }
        }
    }
    for (machine, mut spells) in by_machine {
        spells.sort_by_key(|&(from, to, id, run)| (from, to, id, run.batch));
        let mut busy: Option<(Moment, &WorkId)> = None;
        for (from, to, id, run) in spells {
            if let Some((_, other)) = busy.filter(|(until, _)| from < *until) {
                flag(
                    AnomalyKind::Overlap,
                    id,
                    run,
                    from,
                    format!("ran on machine {machine} at the same time as work {other}"),
                );
            }
            busy = busy.max(Some((to, id)));
        }
    }
    found.sort();
    found.dedup();
    found
}

/// When the run was being worked on. One that goes on counts to just past now.
fn spells(run: &Run, now: Moment) -> impl Iterator<Item = (Moment, Moment)> {
    let end = if run.done { run.end } else { Moment(now.0 + i64::from(!run.paused)).min(run.end) };
    let starts = std::iter::once(run.start).chain(run.pauses.iter().map(|pause| pause.to));
    let ends = run.pauses.iter().map(|pause| pause.from).chain([end]);
    starts.zip(ends).map(move |(from, to)| (from, to.min(end))).filter(|(from, to)| from < to)
}

fn of_run(situation: &Situation, number: usize, work: &Work, run: &Run) -> Vec<(AnomalyKind, String)> {
    let (plant, machine) = (&*situation.plant, &run.machine);
    let mut found = Vec::new();
    let retired = plant.machines.get(machine).is_some_and(|machine| machine.retired);
    if !(plant.may_run(work, machine) || retired && run.done) {
        found.push((AnomalyKind::IneligibleMachine, format!("ran on machine {machine}, which may not run it")));
    }
    if plant.orders.get(&work.order).and_then(|order| order.cancelled).is_some_and(|cancelled| run.start > cancelled) {
        found.push((AnomalyKind::CancelledOrder, format!("started after order {} was cancelled", work.order)));
    }
    if !run.start_reported {
        found.push((
            AnomalyKind::NoStart,
            format!("was reported {} with no start", if run.done { "complete" } else { "under way" }),
        ));
    }
    let known_at = if run.start_reported { run.start } else { run.end.min(situation.now) };
    for earlier in situation.network.before(number) {
        let runs = &situation.progress[earlier].runs;
        let ended = runs.iter().any(|other| other.end <= known_at)
            || (runs.is_empty() && situation.progress[earlier].owed == 0.0);
        if let Some((id, _)) = plant.works.get_index(earlier).filter(|_| !ended) {
            found
                .push((AnomalyKind::OutOfSequence, format!("started before work {id}, which it waits for, had ended")));
        }
    }
    let hours = situation.hours(machine);
    // A start, and the last second before a reported end, show that the machine was working.
    let last_second = Some(Moment(run.end.0 - 1)).filter(|_| run.done && run.end > run.start);
    let working = spells(run, situation.now).map(|(from, _)| from).filter(|_| run.start_reported).chain(last_second);
    if let Some(at) = working.into_iter().find(|at| !hours.is_open(*at)) {
        found.push(if hours.stops.iter().any(|outage| outage.contains(at)) {
            (AnomalyKind::MachineDown, format!("ran on machine {machine} while it was reported down"))
        } else {
            (AnomalyKind::MachineClosed, format!("ran on machine {machine} while it was closed"))
        });
    }
    found
}
