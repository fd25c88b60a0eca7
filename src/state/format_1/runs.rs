//! From reports to rows, as format 1's release read them.

use crate::facts::{Floor, MachineReport, Report, WorkReport};
use crate::model::{
    Figure, Hours, MachineId, Moment, Plant, Process, Row, RowState, Seconds, Span, Work, WorkId, WorkRows,
};
use itertools::Itertools;

/// An overdue work was first given a tenth of its duration more, and at least this.
const LEAST_ALLOWANCE: Seconds = Seconds(300);

/// One started batch of a work.
pub struct Run {
    pub batch: u32,
    pub machine: MachineId,
    quantity: f64,
    pub start: Moment,
    pub end: Moment,
    pub done: bool,
    pub paused: bool,
    pub start_reported: bool,
    allowed: Seconds,
    pub pauses: Vec<Span>,
}

/// A work's started batches, and the pieces that no batch has taken up.
#[derive(Default)]
pub struct Progress {
    pub runs: Vec<Run>,
    pub owed: f64,
    whole: f64,
}

/// A work's live rows after a report, given its `old` ones.
pub fn rows(plant: &Plant, floor: &Floor, id: &WorkId, old: &[Row], now: Moment) -> Option<WorkRows> {
    let work = plant.works.get(id)?;
    let Progress { runs, owed, whole } = progress(plant, floor, id, now)?;
    let waiting = old.iter().filter(|row| owed > 0.0 && runs.iter().all(|run| run.batch != row.batch_number()));
    let mut rows: WorkRows =
        waiting.map(|row| Row { state: RowState::Planned, paused: false, ..row.clone() }).collect();
    let in_batches = runs.len() + rows.len().max(usize::from(owed > 0.0)) > 1
        || owed > whole
        || runs.iter().any(|run| run.batch > 1 || run.quantity != whole);
    rows.extend(runs.into_iter().map(|run| Row {
        work: id.clone(),
        order: work.order.clone(),
        machine: run.machine,
        state: if run.done { RowState::Done } else { RowState::Running },
        start: run.start,
        end: run.end,
        batch: in_batches.then_some(run.batch),
        quantity: in_batches.then_some(Figure(run.quantity)),
        paused: run.paused,
        load: None,
        turn: 0,
        awaits: None,
        ready: None,
    }));
    rows.sort_by_key(Row::batch_number);
    Some(rows)
}

pub fn progress(plant: &Plant, floor: &Floor, id: &WorkId, now: Moment) -> Option<Progress> {
    let work = plant.works.get(id)?;
    let order = plant.orders.get(&work.order)?;
    let whole = order.quantity;
    let (rework, mut of_runs): (Vec<_>, Vec<_>) =
        in_sequence(floor, id).partition(|report| matches!(report.report, Report::Rework { .. }));
    of_runs.sort_by_key(|report| batch_of(report));
    let batches = of_runs.chunk_by(|a, b| a.batch == b.batch);
    let runs: Vec<Run> = batches.filter_map(|reports| run(plant, floor, work, whole, reports, now)).collect();

    let reworked = |report: &&WorkReport| {
        if let Report::Rework { quantity: Some(quantity) } = report.report { quantity } else { 0.0 }
    };
    let scrapped_later: f64 = floor.scrapped_after(id).map(|later| scrapped(floor, later)).sum();
    let again = rework.iter().map(reworked).sum::<f64>() + scrapped(floor, id) + scrapped_later;
    let owed = whole + again - runs.iter().map(|run| run.quantity).sum::<f64>();
    let is_wanted = order.cancelled.is_none() && owed >= whole * 1e-9;
    Some(Progress { runs, owed: if is_wanted { owed } else { 0.0 }, whole })
}

fn batch_of(report: &WorkReport) -> u32 {
    report.batch.unwrap_or(1)
}

fn in_sequence<'a>(floor: &'a Floor, work: &WorkId) -> impl Iterator<Item = &'a WorkReport> {
    floor.all_reports(work).sorted_by_key(|report| {
        let rank = match report.report {
            Report::Started => 0,
            Report::Paused | Report::Resumed => 1,
            Report::Made { .. } => 2,
            Report::Expected { .. } => 3,
            Report::Completed { .. } => 4,
            Report::Rework { .. } => 5,
        };
        (report.at, rank, &report.source)
    })
}

/// Only the first completion of each batch counts.
fn scrapped(floor: &Floor, work: &WorkId) -> f64 {
    let completions = in_sequence(floor, work).filter_map(|report| match report.report {
        Report::Completed { scrap, .. } => Some((batch_of(report), scrap)),
        _ => None,
    });
    let first_ones = completions.sorted_by_key(|(batch, _)| *batch).dedup_by(|(a, _), (b, _)| a == b);
    first_ones.map(|(_, scrap)| scrap).sum()
}

/// The machine's present calendar held for all time.
pub fn hours<'a>(plant: &'a Plant, machine: &MachineId, stops: Vec<Span>) -> Hours<'a> {
    Hours { earlier: &[], ..plant.hours(machine, stops) }
}

/// A later report revises the end of the outage in hand.
pub fn outages<'a>(reports: impl IntoIterator<Item = &'a MachineReport>) -> Vec<Span> {
    let mut outages: Vec<Span> = Vec::new();
    for report in reports {
        match (outages.last_mut().filter(|outage| outage.to > report.at), report.down_until) {
            (Some(outage), until) => outage.to = until.unwrap_or(report.at),
            (None, Some(until)) => outages.push(Span::new(report.at, until)),
            (None, None) => {}
        }
    }
    outages
}

/// The reports of a machine before this were forgotten, once no work's was older than `oldest`.
pub fn first_needed(reports: &[MachineReport], oldest: Moment) -> Moment {
    outages(reports).iter().find(|outage| outage.to >= oldest).map_or(oldest, |outage| outage.from.min(oldest))
}

/// `floor` holds `report` already.
pub fn changes_outages(floor: &Floor, machine: &MachineId, report: &MachineReport) -> bool {
    let reports = floor.machine_reports(machine);
    outages(reports) != outages(reports.iter().filter(|other| other.source != report.source))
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
        batch: batch_of(first),
        machine: machine.clone(),
        quantity,
        start,
        end: completed.map_or(now, |report| report.at).max(start),
        done: completed.is_some(),
        paused: false,
        start_reported: started.is_some(),
        allowed,
        pauses: pauses(reports, start),
    };
    if let Some(last) = run.pauses.last_mut().filter(|pause| pause.to == Moment::NEVER) {
        last.to = run.end.max(last.from);
        run.paused = !run.done;
    }
    if run.done {
        return Some(run);
    }

    let fixed = match work.process {
        Process::Rated { time, unit_time, .. } if unit_time > 0.0 => Seconds::from_minutes(time / speed),
        Process::Rated { .. } | Process::Timed { .. } => Seconds::ZERO,
    };
    let mut hours = hours(plant, machine, [outages(floor.machine_reports(machine)), run.pauses.clone()].concat());
    let expected = expected_end(&run, fixed, reports, &hours, now).or_else(|| {
        // As if the machine came back now.
        for stop in hours.stops.iter_mut().filter(|stop| stop.to == Moment::NEVER) {
            stop.to = now.max(stop.from);
        }
        expected_end(&run, fixed, reports, &hours, now)
    });
    run.end = expected.unwrap_or(now).max(start);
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
    let mut latest_first = reports.iter().rev().filter(|report| report.at >= run.start);
    let estimate = latest_first.find_map(|report| match report.report {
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
    let overrun = hours.open_between(end, now);
    let mut allowance = Seconds(run.allowed.0 / 10).max(LEAST_ALLOWANCE);
    while allowance <= overrun {
        allowance = allowance + allowance;
    }
    hours.end_after(end, allowance)
}

/// An estimate knew of the outages before it. Later ones, and pauses, take time that it counted on.
fn pushed_back(end: Moment, reported: Moment, run: &Run, hours: &Hours) -> Option<Moment> {
    let is_unforeseen = |stop: &Span| stop.from >= reported || run.pauses.contains(stop);
    let counted_on = Span::new(reported, end);
    let lost = hours.stops.iter().filter(|stop| is_unforeseen(stop)).filter_map(|stop| stop.overlap(counted_on));
    let Some(first) = lost.min() else { return Some(end) };
    let mut foreseen = hours.clone();
    foreseen.stops.retain(|stop| !is_unforeseen(stop));
    Some(hours.end_after(first.from, foreseen.open_between(first.from, end))?.max(end))
}
