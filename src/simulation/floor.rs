//! A floor that does what its dispatch lists say, as far as its luck allows.

use super::luck::{self, Surprise, SurpriseKind};
use crate::model::{Hours, MachineId, Map, Moment, Plant, Row, Seconds, Span, Work, WorkId};
use serde_json::{Value, json};
use std::sync::Arc;

/// How soon an operator looks at the list again, while a work that is due is not ready.
const LOOK_AGAIN: Seconds = Seconds(5 * Seconds::MINUTE.0);

/// For each machine, its running and next works.
pub type DispatchLists = Map<MachineId, Vec<Row>>;

/// The machines and their operators. It sees the plan only through dispatch lists, as a real floor does.
pub struct Floor {
    plant: Arc<Plant>,
    seed: u64,
    /// Of the last reports.
    pub now: Moment,
    period: Span,
    /// Those still to come, latest first.
    surprises: Vec<Surprise>,
    /// Each machine's latest, which may be over.
    outages: Map<MachineId, Span>,
    running: Map<MachineId, RunningWork>,
    /// For each work of a new order, the plant's own of which it is a copy.
    originals: Map<WorkId, WorkId>,
    /// How many have been made, for their ids.
    reports: u64,
}

/// A work under way, or the first of a load.
struct RunningWork {
    /// As it was planned.
    row: Row,
    /// When it will really end.
    end: Moment,
    /// When the operator will say that it overruns.
    warn_at: Option<Moment>,
    /// Whether it hands its pieces on in lots.
    hands_on: bool,
}

impl RunningWork {
    fn next_report_at(&self) -> Moment {
        self.warn_at.unwrap_or(self.end)
    }

    fn hands_on_to(&self, next: &Row) -> bool {
        self.hands_on && self.row.order == next.order && self.row.end <= next.end
    }

    /// Whether it is of `next`'s order, was to end before `next` starts, and will not.
    fn holds_up(&self, next: &Row) -> bool {
        self.row.order == next.order && self.row.end <= next.start && next.start < self.end
    }
}

impl Floor {
    /// Takes over whatever `lists` show as running.
    pub fn new(plant: Arc<Plant>, lists: &DispatchLists, period: Span, seed: u64) -> Self {
        let mut running = Map::default();
        for row in lists.values().flatten().filter(|row| !row.is_planned()) {
            let work = RunningWork { row: row.clone(), end: row.end.max(period.from), warn_at: None, hands_on: false };
            running.insert(row.machine.clone(), work);
        }
        Self {
            surprises: luck::surprises(&plant, period, seed),
            plant,
            seed,
            now: period.from,
            period,
            outages: Map::default(),
            running,
            originals: Map::default(),
            reports: 0,
        }
    }

    /// The next reports, all of one moment, or `None` at the end of the period. Works start only
    /// once the other news of that moment has had its effect on the lists.
    pub fn next(&mut self, lists: &DispatchLists) -> Option<Vec<Value>> {
        let news_at = self.next_news_at();
        let start_at = self.next_rows(lists).map(|row| self.next_look_at(row, lists)).min();
        let soonest = news_at.into_iter().chain(start_at).min()?;
        if soonest >= self.period.to {
            return None;
        }
        self.now = soonest;
        let mut events = if news_at == Some(soonest) { self.news() } else { self.starts(lists) };
        for event in &mut events {
            self.reports += 1;
            // The period's start keeps the ids apart from those of an earlier run against the same daemon.
            event["id"] = format!("{}-{}", self.period.from.0, self.reports).into();
            event["at"] = json!(self.now);
        }
        Some(events)
    }

    /// News is anything but a start.
    fn next_news_at(&self) -> Option<Moment> {
        let next_surprise = self.surprises.last().map(|surprise| surprise.at);
        self.running.values().map(RunningWork::next_report_at).chain(next_surprise).min()
    }

    fn next_look_at(&self, row: &Row, lists: &DispatchLists) -> Moment {
        if !is_ready(row, lists) && row.start <= self.now { self.now + LOOK_AGAIN } else { row.start.max(self.now) }
    }

    /// The next row of each free machine, unless a running work holds it up.
    fn next_rows<'a>(&self, lists: &'a DispatchLists) -> impl Iterator<Item = &'a Row> {
        let of_free_machines = lists.iter().filter(|(machine, _)| !self.running.contains_key(*machine));
        let next_rows = of_free_machines.filter_map(|(_, list)| list.iter().find(|row| row.is_planned()));
        next_rows.filter(|row| !self.running.values().any(|work| work.holds_up(row)))
    }

    fn starts(&mut self, lists: &DispatchLists) -> Vec<Value> {
        let due: Vec<&Row> =
            self.next_rows(lists).filter(|row| row.start <= self.now && is_ready(row, lists)).collect();
        if due.is_empty() {
            // The lists then say what time alone has made ready.
            return vec![json!({"type": "tick"})];
        }
        due.into_iter().map(|row| self.start(row, lists)).collect()
    }

    fn start(&mut self, row: &Row, lists: &DispatchLists) -> Value {
        let standard = with_its_load(row, lists).map(|member| self.standard(member)).max().unwrap_or_default();
        let pace = luck::pace(self.seed, &row.work);
        // A work that keeps its pace must end on plan to the second, so only the others are rounded.
        let actual = if pace == 1.0 { standard } else { Seconds::from_minutes((standard.minutes() * pace).ceil()) };
        // One that overlaps an earlier work of its order cannot end before that does.
        let makers = self.running.values().filter(|work| work.hands_on_to(row)).map(|work| work.end);
        let end = makers.fold(self.end_after(row, actual), Moment::max);
        // The operator speaks up when the work should have ended.
        let expected = row.end.max(self.now);
        let warn_at = if expected < end { Some(expected) } else { None };
        let hands_on = self.terms_of(row).is_some_and(|work| work.transfer.is_some());
        self.running.insert(row.machine.clone(), RunningWork { row: row.clone(), end, warn_at, hands_on });
        let mut event = report("work_started", row);
        event["machine"] = json!(row.machine);
        if row.load.is_none() {
            event["quantity"] = json!(row.quantity);
        }
        event
    }

    /// A plan that has learned allows more, and the floor must not slow down to match. One that allows
    /// less knows of a decision to speed the machine up.
    fn standard(&self, row: &Row) -> Seconds {
        let planned = self.open_time(row, row.span());
        let Some(work) = self.terms_of(row).filter(|work| self.plant.learn && self.plant.may_run(work, &row.machine))
        else {
            return planned;
        };
        let Some(order) = self.plant.orders.get(&work.order) else { return planned };
        planned.min(self.plant.duration(work, &row.machine, row.quantity.map_or(order.quantity, |quantity| quantity.0)))
    }

    fn terms_of(&self, row: &Row) -> Option<&Work> {
        self.plant.works.get(self.originals.get(&row.work).unwrap_or(&row.work))
    }

    /// When the row can be worked on: by the calendars of its machine and its crews, less `stops`.
    fn hours(&self, row: &Row, stops: Vec<Span>) -> Hours<'_> {
        let needs = self.terms_of(row).into_iter().flat_map(|work| &work.needs);
        let rosters = needs.map(|(crew, _)| self.plant.roster(crew, Vec::new()));
        let crews = rosters.filter(|roster| !roster.always_has_somebody()).collect();
        Hours { crews, ..self.plant.hours(&row.machine, stops) }
    }

    fn open_time(&self, row: &Row, span: Span) -> Seconds {
        self.hours(row, Vec::new()).open_between(span.from, span.to)
    }

    /// When the row will have been worked on for that long, counting from now.
    fn end_after(&self, row: &Row, work: Seconds) -> Moment {
        let outage = Vec::from_iter(self.outages.get(&row.machine).copied());
        self.hours(row, outage).end_after(self.now, work).unwrap_or(self.period.to)
    }

    fn news(&mut self) -> Vec<Value> {
        let now = self.now;
        let mut events = self.completions_and_warnings();
        while let Some(surprise) = self.surprises.pop_if(|surprise| surprise.at == now) {
            match surprise.kind {
                SurpriseKind::Order(order, originals) => {
                    let copies = order["works"].as_array().into_iter().flatten().filter_map(|work| work["id"].as_str());
                    self.originals.extend(copies.map(WorkId::from).zip(originals));
                    events.push(json!({"type": "order_added", "order": order}));
                }
                SurpriseKind::Word(event) => events.push(event),
                SurpriseKind::Breakdown { machine, until } => events.extend(self.break_down(machine, until)),
            }
        }
        events
    }

    fn completions_and_warnings(&mut self) -> Vec<Value> {
        let now = self.now;
        let mut events = Vec::new();
        for RunningWork { row, end, warn_at, .. } in self.running.values_mut() {
            if *end == now {
                events.push(report("work_completed", row));
            } else if *warn_at == Some(now) {
                *warn_at = None;
                let mut warning = report("work_progress", row);
                warning["expected_end"] = json!(end);
                events.push(warning);
            }
        }
        self.running.retain(|_, work| work.end != now);
        events
    }

    /// The report of it, unless the machine is down already. Its running work waits meanwhile.
    fn break_down(&mut self, machine: MachineId, until: Moment) -> Option<Value> {
        if self.outages.get(&machine).is_some_and(|outage| outage.to > self.now) {
            return None;
        }
        self.outages.insert(machine.clone(), Span::new(self.now, until));
        if let Some(mut work) = self.running.shift_remove(&machine) {
            for at in [&mut work.end].into_iter().chain(&mut work.warn_at) {
                *at = self.end_after(&work.row, self.open_time(&work.row, Span::new(self.now, *at)));
            }
            self.running.insert(machine.clone(), work);
        }
        Some(json!({"type": "machine_down", "machine": machine, "until": until}))
    }
}

/// A report on the row's load, if it is in one, or else on its batch.
fn report(kind: &str, row: &Row) -> Value {
    match &row.load {
        Some(load) => json!({"type": kind, "load": load}),
        None => json!({"type": kind, "work": row.work, "batch": row.batch}),
    }
}

/// The row, and the others of its load.
fn with_its_load<'a>(row: &'a Row, lists: &'a DispatchLists) -> impl Iterator<Item = &'a Row> {
    let list = lists.get(&row.machine).into_iter().flatten();
    list.filter(move |other| *other == row || other.shares_load_with(row))
}

fn is_ready(row: &Row, lists: &DispatchLists) -> bool {
    with_its_load(row, lists).all(|member| member.ready != Some(false))
}
