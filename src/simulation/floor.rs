//! A floor that does what its dispatch lists say, as far as its luck allows.

use super::luck::{self, Blow};
use crate::model::{MachineId, Map, Moment, Plant, Row, Seconds, Span};
use serde_json::{Value, json};
use std::sync::Arc;

pub type DispatchLists = Map<MachineId, Vec<Row>>;

pub struct Floor {
    plant: Arc<Plant>,
    seed: u64,
    pub now: Moment,
    period: Span,
    blows: Vec<(Moment, Blow)>,
    outages: Map<MachineId, Span>,
    running: Map<MachineId, Busy>,
    reports: u64,
}

struct Busy {
    row: Row,
    end: Moment,
    /// When the operator will say that it overruns.
    warn_at: Option<Moment>,
}

impl Floor {
    /// Takes over whatever `lists` show as running.
    pub fn new(plant: Arc<Plant>, lists: &DispatchLists, period: Span, seed: u64) -> Self {
        let running = lists.values().flatten().filter(|row| !row.is_planned());
        let running = running
            .map(|row| (row.machine.clone(), Busy { row: row.clone(), end: row.end.max(period.from), warn_at: None }))
            .collect();
        Self {
            blows: luck::blows(&plant, period, seed),
            plant,
            seed,
            now: period.from,
            period,
            outages: Map::default(),
            running,
            reports: 0,
        }
    }

    /// The next reports, all of one moment, or `None` at the end of the period. Works start only
    /// once the other news of that moment has had its effect on the lists.
    pub fn next(&mut self, lists: &DispatchLists) -> Option<Vec<Value>> {
        let news = self
            .running
            .values()
            .map(|busy| busy.warn_at.unwrap_or(busy.end))
            .chain(self.blows.last().map(|(at, _)| *at))
            .min();
        let start = self.next_up(lists).map(|(at, _)| at).min();
        self.now = news.into_iter().chain(start).min().filter(|at| *at < self.period.to)?;
        let mut events = if news == Some(self.now) { self.news() } else { self.starts(lists) };
        for event in &mut events {
            self.reports += 1;
            (event["id"], event["at"]) = (format!("{}-{}", self.period.from.0, self.reports).into(), json!(self.now));
        }
        Some(events)
    }

    /// Under a tolerance, a list can name a start that the floor is not ready for.
    fn next_up<'a>(&self, lists: &'a DispatchLists) -> impl Iterator<Item = (Moment, &'a Row)> {
        let rows = lists
            .iter()
            .filter(|(machine, _)| !self.running.contains_key(*machine))
            .filter_map(|(_, list)| list.iter().find(|row| row.is_planned()));
        let waits = |row: &Row| {
            self.running
                .values()
                .any(|busy| busy.row.order == row.order && busy.row.end <= row.start && row.start < busy.end)
        };
        rows.filter(move |row| !waits(row)).map(|row| (row.start.max(self.now), row))
    }

    fn starts(&mut self, lists: &DispatchLists) -> Vec<Value> {
        let due: Vec<&Row> = self.next_up(lists).filter(|(at, _)| *at == self.now).map(|(_, row)| row).collect();
        let start = |row: &Row| {
            let planned = self.plant.hours(&row.machine, Vec::new()).open_between(row.start, row.end);
            let pace = luck::pace(self.seed, &row.work);
            let end = self.end_after(
                &row.machine,
                if pace == 1.0 { planned } else { Seconds::from_minutes((planned.minutes() * pace).ceil()) },
            );
            self.running.insert(
                row.machine.clone(),
                Busy { row: row.clone(), end, warn_at: Some(row.end.max(self.now)).filter(|planned| *planned < end) },
            );
            json!({"type": "work_started", "work": row.work, "machine": row.machine, "batch": row.batch, "quantity": row.quantity})
        };
        due.into_iter().map(start).collect()
    }

    fn end_after(&self, machine: &MachineId, work: Seconds) -> Moment {
        self.plant
            .hours(machine, self.outages.get(machine).copied().into_iter().collect())
            .end_after(self.now, work)
            .unwrap_or(self.period.to)
    }

    fn news(&mut self) -> Vec<Value> {
        let (now, mut events) = (self.now, Vec::new());
        self.running.retain(|_, busy| {
            let (work, batch) = (&busy.row.work, busy.row.batch);
            if busy.end == now {
                events.push(json!({"type": "work_completed", "work": work, "batch": batch}));
            } else if busy.warn_at.take_if(|at| *at == now).is_some() {
                events.push(json!({"type": "work_progress", "work": work, "batch": batch, "expected_end": busy.end}));
            }
            busy.end != now
        });
        while let Some((_, blow)) = self.blows.pop_if(|(at, _)| *at == now) {
            match blow {
                Blow::Order(order) => events.push(json!({"type": "order_added", "order": order})),
                Blow::Breakdown { machine, until } => events.extend(self.break_down(machine, until)),
            }
        }
        events
    }

    fn break_down(&mut self, machine: MachineId, until: Moment) -> Option<Value> {
        if self.outages.get(&machine).is_some_and(|outage| outage.to > self.now) {
            return None;
        }
        self.outages.insert(machine.clone(), Span::new(self.now, until));
        if let Some(mut busy) = self.running.shift_remove(&machine) {
            let delayed = |moment: Moment| {
                self.end_after(&machine, self.plant.hours(&machine, Vec::new()).open_between(self.now, moment))
            };
            (busy.end, busy.warn_at) = (delayed(busy.end), busy.warn_at.map(delayed));
            self.running.insert(machine.clone(), busy);
        }
        Some(json!({"type": "machine_down", "machine": machine, "until": until}))
    }
}
