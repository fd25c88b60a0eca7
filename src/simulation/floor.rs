//! A floor that does what its dispatch lists say, as far as its luck allows.

use super::luck::{self, Surprise, SurpriseKind};
use crate::model::{MachineId, Map, Moment, Plant, Row, Seconds, Span, WorkId};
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

/// A work under way.
struct RunningWork {
    /// As it was planned.
    row: Row,
    /// When it will really end.
    end: Moment,
    /// When the operator will say that it overruns.
    warn_at: Option<Moment>,
}

impl RunningWork {
    fn next_report_at(&self) -> Moment {
        self.warn_at.unwrap_or(self.end)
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
            let work = RunningWork { row: row.clone(), end: row.end.max(period.from), warn_at: None };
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
        let start_at = self.next_rows(lists).map(|row| self.next_look_at(row)).min();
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

    fn next_look_at(&self, row: &Row) -> Moment {
        if row.ready == Some(false) && row.start <= self.now { self.now + LOOK_AGAIN } else { row.start.max(self.now) }
    }

    /// The next row of each free machine, unless a running work holds it up.
    fn next_rows<'a>(&self, lists: &'a DispatchLists) -> impl Iterator<Item = &'a Row> {
        let of_free_machines = lists.iter().filter(|(machine, _)| !self.running.contains_key(*machine));
        let next_rows = of_free_machines.filter_map(|(_, list)| list.iter().find(|row| row.is_planned()));
        next_rows.filter(|row| !self.running.values().any(|work| work.holds_up(row)))
    }

    fn starts(&mut self, lists: &DispatchLists) -> Vec<Value> {
        let due: Vec<&Row> =
            self.next_rows(lists).filter(|row| row.start <= self.now && row.ready != Some(false)).collect();
        if due.is_empty() {
            // The lists then say what time alone has made ready.
            return vec![json!({"type": "tick"})];
        }
        due.into_iter().map(|row| self.start(row)).collect()
    }

    fn start(&mut self, row: &Row) -> Value {
        let standard = self.standard(row);
        let pace = luck::pace(self.seed, &row.work);
        // A work that keeps its pace must end on plan to the second, so only the others are rounded.
        let actual = if pace == 1.0 { standard } else { Seconds::from_minutes((standard.minutes() * pace).ceil()) };
        let end = self.end_after(&row.machine, actual);
        // The operator speaks up when the work should have ended.
        let expected = row.end.max(self.now);
        let warn_at = if expected < end { Some(expected) } else { None };
        self.running.insert(row.machine.clone(), RunningWork { row: row.clone(), end, warn_at });
        json!({
            "type": "work_started",
            "work": row.work,
            "machine": row.machine,
            "batch": row.batch,
            "quantity": row.quantity,
        })
    }

    /// A plan that has learned allows more, and the floor must not slow down to match. One that allows
    /// less knows of a decision to speed the machine up.
    fn standard(&self, row: &Row) -> Seconds {
        let planned = self.open_time(&row.machine, row.span());
        let work = self.plant.works.get(self.originals.get(&row.work).unwrap_or(&row.work));
        let Some(work) = work.filter(|work| self.plant.learn && self.plant.may_run(work, &row.machine)) else {
            return planned;
        };
        let Some(order) = self.plant.orders.get(&work.order) else { return planned };
        planned.min(self.plant.duration(work, &row.machine, row.quantity.map_or(order.quantity, |quantity| quantity.0)))
    }

    /// By the machine's calendar alone.
    fn open_time(&self, machine: &MachineId, span: Span) -> Seconds {
        self.plant.hours(machine, Vec::new()).open_between(span.from, span.to)
    }

    /// When the machine will have worked for that long, counting from now.
    fn end_after(&self, machine: &MachineId, work: Seconds) -> Moment {
        let outage = Vec::from_iter(self.outages.get(machine).copied());
        self.plant.hours(machine, outage).end_after(self.now, work).unwrap_or(self.period.to)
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
                SurpriseKind::Breakdown { machine, until } => events.extend(self.break_down(machine, until)),
            }
        }
        events
    }

    fn completions_and_warnings(&mut self) -> Vec<Value> {
        let now = self.now;
        let mut events = Vec::new();
        for RunningWork { row, end, warn_at } in self.running.values_mut() {
            if *end == now {
                events.push(json!({"type": "work_completed", "work": row.work, "batch": row.batch}));
            } else if *warn_at == Some(now) {
                *warn_at = None;
                events
                    .push(json!({"type": "work_progress", "work": row.work, "batch": row.batch, "expected_end": end}));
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
                *at = self.end_after(&machine, self.open_time(&machine, Span::new(self.now, *at)));
            }
            self.running.insert(machine.clone(), work);
        }
        Some(json!({"type": "machine_down", "machine": machine, "until": until}))
    }
}
