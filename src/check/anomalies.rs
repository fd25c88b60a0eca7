//! Facts that break the plant's rules, and readings that depart from the plain one. They follow from
//! the reports alone, so a late report can clear one.

use crate::facts::{Note, Run, Situation};
use crate::model::{
    Anomaly, AnomalyKind, CrewId, Figure, LoadId, MachineId, Map, Moment, Seconds, Span, Work, WorkId, fits,
};

/// Sorted, and with none twice.
pub fn anomalies(situation: &Situation) -> Vec<Anomaly> {
    let mut found = Vec::new();
    let mut spells: Map<&MachineId, Vec<(Span, Started)>> = Map::default();
    let mut running: Map<&CrewId, Vec<(Started, f64)>> = Map::default();
    for (number, (id, work)) in situation.plant.works.iter().enumerate() {
        for run in &situation.progress[number].runs {
            let started = Started { situation, number, id, work, run };
            started.add_broken_rules(&mut found);
            found.extend(run.notes.iter().map(|note| started.of_note(note)));
            for (crew, people) in work.needs.iter().filter(|_| !run.done && !run.paused) {
                running.entry(crew).or_default().push((started, people.0));
            }
            if run.start_reported {
                spells.entry(&run.machine).or_default().extend(started.spells().map(|spell| (spell, started)));
            }
        }
    }
    for (machine, spells) in spells {
        add_overlaps(machine, spells, &mut found);
    }
    add_outages_ended_by_work(situation, &mut found);
    add_wrong_clocks(situation, &mut found);
    add_lack_of_people(situation, running, &mut found);
    found.sort();
    found.dedup();
    found
}

/// One run, with the work that it is of.
#[derive(Clone, Copy)]
struct Started<'a> {
    situation: &'a Situation,
    number: usize,
    id: &'a WorkId,
    work: &'a Work,
    run: &'a Run,
}

impl Started<'_> {
    /// `what` follows the work's name.
    fn anomaly(&self, kind: AnomalyKind, at: Moment, what: impl std::fmt::Display) -> Anomaly {
        let message = format!("work {} {what}", self.id);
        Anomaly { kind, work: self.id.clone(), machine: self.run.machine.clone(), at, message }
    }

    /// When it was being worked on. One that goes on counts to just past now.
    fn spells(&self) -> impl Iterator<Item = Span> {
        let run = self.run;
        let just_past_now = self.situation.now + Seconds(i64::from(!run.paused));
        let end = if run.done { run.end } else { just_past_now.min(run.end) };
        let starts = std::iter::once(run.start).chain(run.pauses.iter().map(|pause| pause.to));
        let ends = run.pauses.iter().map(|pause| pause.from).chain([end]);
        starts.zip(ends).map(move |(from, to)| Span::new(from, to.min(end))).filter(|spell| spell.from < spell.to)
    }

    fn add_broken_rules(&self, found: &mut Vec<Anomaly>) {
        let Self { situation, work, run, .. } = *self;
        let plant = &*situation.plant;
        let machine = &run.machine;
        let mut flag = |kind, what: String| found.push(self.anomaly(kind, run.start, what));
        let has_been_retired_since = run.done && !plant.is_in_service(machine);
        if !plant.may_run(work, machine) && !has_been_retired_since {
            flag(AnomalyKind::IneligibleMachine, format!("ran on machine {machine}, which may not run it"));
        }
        let cancelled = plant.orders.get(&work.order).and_then(|order| order.cancelled);
        if cancelled.is_some_and(|cancelled| run.start > cancelled) {
            flag(AnomalyKind::CancelledOrder, format!("started after order {} was cancelled", work.order));
        }
        if !run.start_reported {
            let state = if run.done && !run.is_presumed_done() { "complete" } else { "under way" };
            flag(AnomalyKind::NoStart, format!("was reported {state} with no start"));
        }
        for earlier in self.unfinished_at_its_start() {
            flag(AnomalyKind::OutOfSequence, format!("started before work {earlier}, which it waits for, had ended"));
        }
        if let Some((kind, state)) = self.machine_stopped() {
            flag(kind, format!("ran on machine {machine} while it was {state}"));
        }
    }

    fn unfinished_at_its_start(&self) -> impl Iterator<Item = &WorkId> {
        let Self { situation, run, .. } = *self;
        let known_to_run = if run.start_reported { run.start } else { run.end.min(situation.now) };
        let had_ended = move |earlier: usize| {
            let progress = &situation.progress[earlier];
            let overlaps = situation.plant.transfer_between(earlier, self.number).is_some();
            progress.runs.iter().any(|other| if overlaps { other.start } else { other.end } <= known_to_run)
                || (progress.runs.is_empty() && progress.owed == 0.0)
        };
        let unfinished = situation.network.before(self.number).filter(move |&earlier| !had_ended(earlier));
        unfinished.filter_map(|earlier| situation.plant.works.get_index(earlier)).map(|(id, _)| id)
    }

    /// A start, and the last second before a reported end, show that the machine was working.
    fn machine_stopped(&self) -> Option<(AnomalyKind, &'static str)> {
        let run = self.run;
        let mut working = Vec::new();
        if run.start_reported {
            working.extend(self.spells().map(|spell| spell.from));
        }
        if run.done && run.end > run.start && !run.is_presumed_done() {
            working.push(run.end - Seconds(1));
        }
        let hours = self.situation.hours(&run.machine);
        let at = working.into_iter().find(|at| !hours.is_open(*at))?;
        match self.situation.outages(&run.machine).iter().find(|outage| outage.span.contains(at)) {
            // That has an anomaly of its own.
            Some(outage) if outage.ended_by.as_ref() == Some(self.id) => None,
            Some(_) => Some((AnomalyKind::MachineDown, "reported down")),
            None => Some((AnomalyKind::MachineClosed, "closed")),
        }
    }

    fn of_note(&self, note: &Note) -> Anomaly {
        let run = self.run;
        let made = Figure(run.quantity);
        match note {
            Note::OtherQuantity { held } if run.quantity < *held => {
                let what = format!(
                    "was completed with {made} of {} pieces; any that are needed are still to make",
                    Figure(*held)
                );
                self.anomaly(AnomalyKind::ShortCompletion, run.end, what)
            }
            Note::OtherQuantity { held } => {
                let what = format!("was completed with {made} pieces, in place of {}", Figure(*held));
                self.anomaly(AnomalyKind::ExcessCompletion, run.end, what)
            }
            Note::WithoutPieces { missing } => {
                let what =
                    format!("is taken to have gone ahead without {} pieces that had not reached it", Figure(*missing));
                self.anomaly(AnomalyKind::GoodPiecesOnly, run.start, what)
            }
            Note::CompletedAgain => self.anomaly(
                AnomalyKind::RepeatedCompletion,
                run.end,
                "was completed more than once, which counts as once",
            ),
            Note::StartedWhenDone { at } => self.anomaly(
                AnomalyKind::StartWhenDone,
                *at,
                "was started when nothing of it was left, which does not count",
            ),
            Note::Moved { from, at } => self.anomaly(
                AnomalyKind::MovedMachine,
                *at,
                format!("left machine {from} with the share that it had still to do"),
            ),
            Note::PresumedDone { after } => {
                let what = format!("is presumed done, since it is overdue and work {after} was completed after it");
                self.anomaly(AnomalyKind::PresumedDone, run.end, what)
            }
            Note::StoppedByCancellation => {
                let what = format!("is presumed to have stopped, since order {} was cancelled", self.work.order);
                self.anomaly(AnomalyKind::PresumedDone, run.end, what)
            }
        }
    }
}

fn add_overlaps(machine: &MachineId, mut spells: Vec<(Span, Started)>, found: &mut Vec<Anomaly>) {
    spells.sort_by_key(|(spell, started)| (*spell, started.id, started.run.batch));
    let mut busy: Option<(Moment, Started)> = None;
    let mut room_taken: Map<&LoadId, f64> = Map::default();
    for (spell, started) in spells {
        let Started { situation, work, run, .. } = started;
        if let Some(load) = run.load.as_ref().filter(|_| spell.from == run.start) {
            let room = room_taken.entry(load).or_default();
            *room += work.room_for(run.quantity);
            if let Some(capacity) = situation.plant.capacity(machine).filter(|capacity| !fits(*room, *capacity)) {
                let what = format!("made a load of {} in machine {machine}, which holds {capacity}", Figure(*room));
                found.push(started.anomaly(AnomalyKind::Overlap, spell.from, what));
            }
        }
        if let Some((until, other)) = busy
            && spell.from < until
            && !(run.load.is_some() && run.load == other.run.load && work.family == other.work.family)
        {
            let what = format!("ran on machine {machine} at the same time as work {}", other.id);
            found.push(started.anomaly(AnomalyKind::Overlap, spell.from, what));
        }
        if busy.is_none_or(|(until, other)| (spell.to, started.id) > (until, other.id)) {
            busy = Some((spell.to, started));
        }
    }
}

fn add_outages_ended_by_work(situation: &Situation, found: &mut Vec<Anomaly>) {
    for machine in situation.floor.reported_machines() {
        for outage in situation.outages(machine) {
            let Some(work) = outage.ended_by.clone() else { continue };
            let message =
                format!("work {work} ran on machine {machine} while it was reported down, so it is taken to be up");
            found.push(Anomaly {
                kind: AnomalyKind::MachineDown,
                work,
                machine: machine.clone(),
                at: outage.span.to,
                message,
            });
        }
    }
}

/// Which running work stops during an absence is for the floor to say. The one that began last is named.
fn add_lack_of_people(situation: &Situation, running: Map<&CrewId, Vec<(Started, f64)>>, found: &mut Vec<Anomaly>) {
    for (crew, running) in running.into_iter().filter(|(crew, _)| situation.plant.crews.contains_key(*crew)) {
        let roster = situation.floor.roster(&situation.plant, crew);
        for absence in roster.absences.iter().filter(|absence| absence.span.to > situation.now) {
            let at = absence.span.from.max(situation.now);
            let under_way = || running.iter().filter(|(started, _)| started.run.end > at);
            let needed: f64 = under_way().map(|(_, people)| people).sum();
            let there = roster.most_within(Span::new(at, at + Seconds(1)));
            let last = under_way().map(|(started, _)| started).max_by_key(|started| (started.run.start, started.id));
            if let Some(last) = last.filter(|_| there > 0 && !fits(needed, there.into())) {
                let what = format!(
                    "runs while {} of crew {crew} are needed and it has {there}; pause a work, or report its expected end",
                    Figure::rounded(needed)
                );
                found.push(last.anomaly(AnomalyKind::TooFewPeople, absence.span.from, what));
            }
        }
    }
}

fn add_wrong_clocks(situation: &Situation, found: &mut Vec<Anomaly>) {
    for (sender, streak) in situation.floor.clocks.steadily_off() {
        let way = if streak.lag > Seconds::ZERO { "behind" } else { "ahead" };
        let by = Seconds(streak.lag.0.abs());
        found.push(Anomaly {
            kind: AnomalyKind::ClockOff,
            work: streak.work.clone(),
            machine: streak.machine.clone(),
            at: streak.at,
            message: format!("the reports of {sender} are steadily {by} {way}; check its clock and time zone"),
        });
    }
}
