//! From reports to runs: what has started, and when it ended or should end.

use super::floor::{Floor, Report, WorkReport, scrapped};
use crate::model::{
    Figure, Hours, MachineId, Moment, Order, Plant, Process, Row, RowState, Seconds, Span, Work, WorkId,
};
use smallvec::SmallVec;

/// One started batch of a work.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub batch: u32,
    pub machine: MachineId,
    pub quantity: f64,
    pub start: Moment,
    pub end: Moment,
    pub done: bool,
    pub paused: bool,
    pub start_reported: bool,
    /// Its machine is down with no known end, so `end` is only the earliest that it could be.
    pub stalled: bool,
    /// The open time that the plant allows it.
    pub allowed: Seconds,
    pub pauses: Vec<Span>,
}

impl Run {
    /// `in_batches` is whether the work has other rows or this is a part of it.
    pub fn row(&self, id: &WorkId, work: &Work, in_batches: bool) -> Row {
        Row {
            work: id.clone(),
            order: work.order.clone(),
            machine: self.machine.clone(),
            state: if self.done { RowState::Done } else { RowState::Running },
            start: self.start,
            end: self.end,
            batch: in_batches.then_some(self.batch),
            quantity: in_batches.then_some(Figure(self.quantity)),
            paused: self.paused,
            turn: 0,
        }
    }
}

/// A work's standing: its started batches, and the pieces that no batch has taken up.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Progress {
    pub runs: Vec<Run>,
    pub owed: f64,
    /// The order's quantity.
    pub whole: f64,
    /// Pieces to be made again, after scrap or for rework. Those not yet started count in `owed`.
    pub again: f64,
}

impl Progress {
    pub fn of(plant: &Plant, floor: &Floor, id: &WorkId, now: Moment) -> Self {
        let Some(work) = plant.works.get(id) else { return Self::default() };
        plant
            .orders
            .get(&work.order)
            .map(|order| Self::within(plant, floor, (id, work), order, now))
            .unwrap_or_default()
    }

    /// For a caller that has the work and its order at hand.
    pub fn within(plant: &Plant, floor: &Floor, (id, work): (&WorkId, &Work), order: &Order, now: Moment) -> Self {
        let reports = floor.reports(id);
        let mut of_runs: SmallVec<[&WorkReport; 8]> =
            reports.iter().filter(|report| !matches!(report.report, Report::Rework { .. })).collect();
        of_runs.sort_by_key(|report| report.batch);
        let batches = || of_runs.chunk_by(|a, b| a.batch == b.batch);
        let mut runs = Vec::with_capacity(batches().count());
        runs.extend(batches().filter_map(|reports| run(plant, floor, work, order.quantity, reports, now)));
        let rework =
            reports.iter().map(|report| if let Report::Rework { quantity } = report.report { quantity } else { 0.0 });
        let again = rework.sum::<f64>()
            + scrapped(reports)
            + floor.scrapped_after(id).map(|later| scrapped(floor.reports(later))).sum::<f64>();
        let owed = order.quantity + again - runs.iter().map(|run| run.quantity).sum::<f64>();
        let owed = if order.cancelled.is_some() || owed < order.quantity * 1e-9 { 0.0 } else { owed };
        Self { runs, owed, whole: order.quantity, again }
    }

    pub fn run(&self, batch: u32) -> Option<&Run> {
        self.runs.iter().find(|run| run.batch == batch)
    }

    pub fn is_finished(&self) -> bool {
        self.owed == 0.0 && self.runs.iter().all(|run| run.done)
    }

    /// The numbers that further batches take.
    pub fn free_batches(&self) -> impl Iterator<Item = u32> + '_ {
        (1..).filter(|number| self.runs.iter().all(|run| run.batch != *number))
    }

    /// Whether its rows carry `batch` and `quantity`, when `planned` of them have not started.
    pub fn in_batches(&self, planned: usize) -> bool {
        self.runs.len() + planned.max(usize::from(self.owed > 0.0)) > 1
            || self.owed > self.whole
            || self.runs.iter().any(|run| run.batch > 1 || run.quantity != self.whole)
    }
}

fn run(plant: &Plant, floor: &Floor, work: &Work, whole: f64, reports: &[&WorkReport], now: Moment) -> Option<Run> {
    let first = *reports.first()?;
    let started = reports.iter().find(|report| report.report == Report::Started);
    let completed = reports.iter().find(|report| matches!(report.report, Report::Completed { .. }));
    let placed = reports.iter().rev().find(|report| report.said.machine.is_some()).unwrap_or(&first);
    let machine = placed.said.machine.as_ref().or(placed.assumed.machine.as_ref())?;
    let speed = reports.iter().find(|report| report.said.machine.as_ref() == Some(machine)).unwrap_or(placed).speed;
    let said_quantity = reports.iter().rev().find_map(|report| report.said.quantity);
    let quantity = said_quantity.or(first.assumed.quantity).unwrap_or(completed.map_or(whole, |report| report.whole));
    let allowed = Plant::duration_at(work, machine, speed, quantity);
    let start = match (started, completed) {
        (Some(report), _) => report.at,
        (None, Some(report)) if report.at == first.at => (report.at - allowed).max(plant.start.min(report.at)),
        (None, _) => first.at,
    };
    let mut run = Run {
        batch: first.batch,
        machine: machine.clone(),
        quantity,
        start,
        end: completed.map_or(now, |report| report.at).max(start),
        done: completed.is_some(),
        paused: false,
        start_reported: started.is_some(),
        stalled: false,
        allowed,
        pauses: pauses(reports, start),
    };
    if let Some(last) = run.pauses.last_mut().filter(|pause| pause.to == Moment::NEVER) {
        last.to = run.end.max(last.from);
        run.paused = !run.done;
    }
    if !run.done {
        let fixed = match work.process {
            Process::Rated { time, unit_time, .. } if unit_time > 0.0 => Seconds::from_minutes(time / speed),
            Process::Rated { .. } | Process::Timed { .. } => Seconds::ZERO,
        };
        let mut hours = plant.hours(machine, [floor.outages(machine), run.pauses.clone()].concat());
        let expected = expected_end(&run, fixed, reports, &hours, now);
        run.stalled = expected.is_none();
        // As if the machine came back now.
        hours.stops.iter_mut().filter(|stop| stop.to == Moment::NEVER).for_each(|stop| stop.to = now.max(stop.from));
        run.end = expected.or_else(|| expected_end(&run, fixed, reports, &hours, now)).unwrap_or(now).max(start);
    }
    Some(run)
}

/// A pause and a resumption at one moment cancel out, whichever came first.
fn pauses(reports: &[&WorkReport], start: Moment) -> Vec<Span> {
    let mut pauses: Vec<Span> = Vec::new();
    for together in reports.chunk_by(|a, b| a.at == b.at) {
        let at = together[0].at;
        let pausing = together.iter().map(|report| match report.report {
            Report::Paused => 1,
            Report::Resumed => -1,
            Report::Started if at > start => -1,
            _ => 0,
        });
        match (pausing.sum::<i32>(), pauses.last_mut().filter(|pause| pause.to == Moment::NEVER)) {
            (1.., None) if at >= start => pauses.push(Span::new(at, Moment::NEVER)),
            (..=-1, Some(pause)) => pause.to = at,
            _ => {}
        }
    }
    pauses
}

/// `None` if the machine never gives it the time. `hours` are stopped during the run's pauses.
fn expected_end(run: &Run, fixed: Seconds, reports: &[&WorkReport], hours: &Hours, now: Moment) -> Option<Moment> {
    let estimate =
        reports.iter().rev().filter(|report| report.at >= run.start).find_map(|report| match report.report {
            Report::Expected { end } => Some(pushed_back(end, report.at, run, hours)),
            Report::Made { quantity } if quantity > 0.0 && report.at > run.start => {
                let worked = hours.open_between(run.start, report.at);
                let on_pieces = if worked > fixed { worked - fixed } else { worked };
                let left = on_pieces.minutes() * (run.quantity - quantity).max(0.0) / quantity;
                (worked > Seconds::ZERO).then(|| hours.end_after(report.at, Seconds::from_minutes(left)))
            }
            _ => None,
        });
    let end = estimate.unwrap_or_else(|| hours.end_after(run.start, run.allowed))?;
    if end >= now {
        return Some(end);
    }
    // Overdue with no news. Doubling the allowance keeps the number of revisions small.
    let overrun = hours.open_between(end, now);
    let mut allowance = Seconds((run.allowed.0 / 10).max(300));
    while allowance <= overrun {
        allowance = allowance + allowance;
    }
    hours.end_after(end, allowance)
}

/// An estimate knew of the outages before it. Later ones, and pauses, take time that it counted on.
fn pushed_back(end: Moment, reported: Moment, run: &Run, hours: &Hours) -> Option<Moment> {
    let unforeseen = |stop: &Span| stop.from >= reported || run.pauses.contains(stop);
    let counted_on = Span::new(reported, end);
    let Some(first) =
        hours.stops.iter().filter(|stop| unforeseen(stop)).filter_map(|stop| stop.overlap(counted_on)).min()
    else {
        return Some(end);
    };
    let mut foreseen = hours.clone();
    foreseen.stops.retain(|stop| !unforeseen(stop));
    Some(hours.end_after(first.from, foreseen.open_between(first.from, end))?.max(end))
}
