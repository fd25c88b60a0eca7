//! The floor's reports. The floor is the truth, so only the impossible is refused.

use super::deciding::{Deciding, THE_EVENT};
use crate::facts::{MachineReport, Placing, Progress, Report, Run, Source, WorkReport};
use crate::model::spec::{Amount, BatchNumber, Field, Quantity, RevisionNumber, When, spec};
use crate::model::{Code, EventId, MachineId, Moment, SenderId, Set, Work, WorkId};
use crate::state::{Change, Channel, EventType};

spec! {
    /// A start, progress, pause, resumption, completion or call for rework.
    WorkEvent {
        work: WorkId,
        machine: MachineId,
        batch: BatchNumber,
        /// Of the batch, or of the pieces that need rework.
        quantity: Quantity,
        /// The revision that the terminal was working from.
        revision: RevisionNumber,
        expected_end: String,
        quantity_done: Amount,
        scrap: Amount,
    }
}

spec! {
    /// A breakdown or a repair.
    MachineEvent { machine: MachineId, until: String }
}

spec! {
    /// Takes back a mistaken report.
    RetractionEvent { event: EventId, sender: SenderId }
}

impl Deciding<'_> {
    pub(super) fn work_report(&mut self) -> Option<Change> {
        let (plant, spec) = (self.plant, self.read::<WorkEvent>()?);
        let work = self.named("work", &spec.work, &plant.works);
        let machine = if spec.machine.is_absent() {
            None
        } else {
            Some(self.named("machine", &spec.machine, &plant.machines)?.clone())
        };
        let id = work?;
        let work = &plant.works[id];
        let progress = Progress::of(plant, &self.state.floor, id, self.state.now);
        let whole = progress.whole;
        let batch = spec.batch.get().map_or_else(|| self.batch_meant(&progress), |batch| batch.0);
        let run = progress.runs.iter().find(|run| run.batch == batch);
        let said = Placing {
            machine,
            quantity: spec
                .quantity
                .number()
                .filter(|_| !spec.batch.is_absent() && self.event_type != EventType::ReworkNeeded),
        };
        let assumed = self.assumed(id, work, &spec, batch, &progress)?;
        let quantity = said.quantity.or(run.map(|run| run.quantity)).or(assumed.quantity).unwrap_or(whole);
        if quantity > (whole + progress.again) * (1.0 + 1e-9) && said.quantity.is_some() {
            return self.refuse(Code::Conflict, format!("batch {batch} of work {id:?} has a \"quantity\" of {quantity}, and its order has only {whole}; correct it"));
        }
        let step = self.step(id, work, &spec, &progress, quantity)?;
        self.check_sequence(id, &step, run)?;
        let Some(on) = said.machine.as_ref().or(run.map(|run| &run.machine)).or(assumed.machine.as_ref()) else {
            return self.refuse(
                Code::Conflict,
                format!("the plan has no machine for work {id:?}; name the \"machine\" in the report"),
            );
        };
        let speed = plant.speed(on);
        let assumed = Placing { machine: Some(on.clone()).filter(|_| said.machine.is_none()), ..assumed };
        Some(Change::Work(
            id.clone(),
            WorkReport { source: self.source.clone(), at: self.at, report: step, batch, said, assumed, speed, whole },
        ))
    }

    /// A report that names no batch means the first, unless that had ended by then and the work
    /// has more to do.
    fn batch_meant(&self, progress: &Progress) -> u32 {
        let ended_before = |run: &Run| {
            run.done
                && (run.end < self.at
                    || (run.end == self.at && run.start < run.end && self.event_type == EventType::WorkStarted))
        };
        if progress.runs.is_empty() || self.event_type == EventType::ReworkNeeded {
            return 1;
        }
        let open = progress.runs.iter().find(|run| !ended_before(run)).map(|run| run.batch);
        open.or_else(|| progress.free_batches().next().filter(|_| progress.owed > 0.0)).unwrap_or(1)
    }

    /// The machine and quantity that the terminal saw. A work reported with no batch runs whole.
    fn assumed(
        &mut self,
        id: &WorkId,
        work: &Work,
        spec: &WorkEvent,
        batch: u32,
        progress: &Progress,
    ) -> Option<Placing> {
        let revision = spec.revision.get().map(|revision| u64::from(revision.0));
        let planned = self.state.live.placing(id, batch, revision);
        let is_new = progress.runs.iter().all(|run| run.batch != batch);
        let is_part = !spec.batch.is_absent() || progress.runs.iter().any(|run| run.batch != batch);
        if is_new && batch > 1 && planned.is_none() && progress.is_finished() {
            return self.refuse(Code::Conflict, format!("work {id:?} is finished, and has no batch {batch}; report \"rework_needed\" first, or retract its completion"));
        }
        let planned = planned.unwrap_or_default();
        let left = Some(progress.owed).filter(|owed| *owed > 0.0 && (batch > 1 || *owed < progress.whole));
        let machine = planned.machine.or_else(|| self.state.plant.machines_for(work).next().cloned());
        Some(Placing { machine, quantity: planned.quantity.or(left).filter(|_| is_part) })
    }

    fn step(
        &mut self,
        id: &WorkId,
        work: &Work,
        spec: &WorkEvent,
        progress: &Progress,
        quantity: f64,
    ) -> Option<Report> {
        match self.event_type {
            EventType::WorkStarted => Some(Report::Started),
            EventType::WorkPaused => Some(Report::Paused),
            EventType::WorkResumed => Some(Report::Resumed),
            EventType::WorkCompleted => match spec.scrap.number_or(0.0) {
                0.0 => Some(Report::Completed { scrap: 0.0, upstream: Vec::new() }),
                scrap if scrap > quantity => self.refuse(
                    Code::Conflict,
                    format!("work {id:?} made {quantity} pieces, so \"scrap\" cannot be {scrap}; correct it"),
                ),
                scrap => Some(Report::Completed { scrap, upstream: self.upstream(id, work) }),
            },
            EventType::ReworkNeeded if progress.runs.is_empty() => self.refuse(
                Code::Conflict,
                format!("work {id:?} has not started, so none of its pieces can need rework; check \"work\""),
            ),
            EventType::ReworkNeeded => {
                let whole = progress.whole;
                let batch = spec.batch.get().and_then(|batch| progress.runs.iter().find(|run| run.batch == batch.0));
                match spec.quantity.number().or(batch.map(|run| run.quantity)).unwrap_or(whole) {
                    quantity if quantity > whole => self.refuse(
                        Code::Conflict,
                        format!(
                            "work {id:?} has {whole} pieces, so {quantity} cannot need rework; correct \"quantity\""
                        ),
                    ),
                    quantity => Some(Report::Rework { quantity }),
                }
            }
            _ => match (self.timestamp("expected_end", &spec.expected_end), spec.quantity_done.number()) {
                (Some(end), _) => Some(Report::Expected { end }),
                (None, Some(quantity)) => Some(Report::Made { quantity }),
                (None, None) if spec.expected_end.is_absent() => self.refuse(
                    Code::Conflict,
                    format!("progress on work {id:?} needs \"expected_end\" or \"quantity_done\"; add one"),
                ),
                (None, None) => None,
            },
        }
    }

    /// The works of its own order that `id` waits for, directly or not.
    fn upstream(&self, id: &WorkId, work: &Work) -> Vec<WorkId> {
        let plant = &*self.state.plant;
        let mut found: Set<&WorkId> = Set::from_iter([id]);
        let mut done = 0;
        while let Some(&current) = found.get_index(done) {
            done += 1;
            let barriers = plant
                .accumulators
                .values()
                .filter(|barrier| barrier.outputs.contains(current))
                .flat_map(|barrier| &barrier.inputs);
            let earlier = plant.works.get(current).into_iter().flat_map(|work| &work.after).chain(barriers);
            found
                .extend(earlier.filter(|other| plant.works.get(*other).is_some_and(|other| other.order == work.order)));
        }
        found.into_iter().skip(1).cloned().collect()
    }

    fn check_sequence(&mut self, id: &WorkId, step: &Report, run: Option<&Run>) -> Option<()> {
        let started = run.filter(|run| run.start_reported).map(|run| run.start);
        let (what, end, start) = match *step {
            Report::Started => {
                let Some(run) = run.filter(|run| run.done && self.at > run.end) else { return Some(()) };
                return self.refuse(Code::Conflict, format!(
                    "work {id:?} was finished at {}, so it cannot start at {}; report \"rework_needed\" first, or retract its completion",
                    self.shown(run.end),
                    self.shown(self.at)
                ));
            }
            Report::Completed { .. } => ("end", self.at, started),
            Report::Expected { end } => ("be expected to end", end, started),
            Report::Made { .. } | Report::Paused | Report::Resumed | Report::Rework { .. } => return Some(()),
        };
        match start.filter(|start| end < *start) {
            Some(start) => self.refuse(
                Code::Conflict,
                format!(
                    "work {id:?} cannot {what} at {}, before its start at {}; correct the time, or retract the start",
                    self.shown(end),
                    self.shown(start)
                ),
            ),
            None => Some(()),
        }
    }

    pub(super) fn timestamp(&mut self, name: &str, text: &Field<String>) -> Option<Moment> {
        self.reader.moment(THE_EVENT, name, &Field::Given(When::Text(text.get()?.clone())))
    }

    pub(super) fn machine_report(&mut self) -> Option<Change> {
        let spec = self.read::<MachineEvent>()?;
        let id = self.named("machine", &spec.machine, &self.plant.machines)?;
        let down_until = (self.event_type == EventType::MachineDown)
            .then(|| self.timestamp("until", &spec.until).unwrap_or(Moment::NEVER));
        if let Some(until) = down_until.filter(|until| *until < self.at) {
            return self.refuse(
                Code::Conflict,
                format!(
                    "machine {id:?} cannot be down until {}, before it broke at {}; correct \"until\"",
                    self.shown(until),
                    self.shown(self.at)
                ),
            );
        }
        Some(Change::Machine(id.clone(), MachineReport { source: self.source.clone(), at: self.at, down_until }))
    }

    pub(super) fn retraction(&mut self) -> Option<Change> {
        let spec = self.read::<RetractionEvent>()?;
        let event = self.reader.required(THE_EVENT, "event", &spec.event)?.clone();
        let own = self.source.sender.clone();
        let sender = match (self.channel, spec.sender.get()) {
            (Some(Channel::Office), _) => self.reader.required(THE_EVENT, "sender", &spec.sender)?.clone(),
            (Some(Channel::Floor), Some(other)) if *other != own => {
                return self.refuse(
                    Code::Conflict,
                    format!("a terminal retracts only its own reports; ask the office to retract one of {other:?}"),
                );
            }
            (Some(Channel::Floor) | None, _) => own,
        };
        let source = Source { sender, event };
        match self.state.floor.subject_of(&source) {
            Some(subject) => Some(Change::Retracted(subject, source)),
            None => self.refuse(Code::Conflict, format!(
                "{:?} has no standing report {:?}: it was never accepted, is retracted already, or its order has left the plan; check the id",
                source.sender, source.event
            )),
        }
    }
}
