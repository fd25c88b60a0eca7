//! An order's chain: back from its last work, through whatever each one waited for.

use crate::model::{
    Criterion, Finder, MachineId, Map, Moment, Order, Row, Rows, Run, Seconds, Situation, Span, Why, Work, WorkId,
    in_sequence_with,
};
use std::cell::OnceCell;

const LONGEST_CHAIN: usize = 1_000;

pub struct Tracer<'a> {
    pub(super) situation: &'a Situation,
    /// In the order of their starts, which also keeps a walk back from going in circles.
    pub(super) rows: Vec<&'a Row>,
    /// For each row: its work's number, and the row that ends last among those before it on its machine.
    pub(super) numbers: Vec<usize>,
    before_on_machine: Vec<Option<usize>>,
    /// For each work: its row that ends last.
    pub(super) last_rows: Vec<Option<usize>>,
    hops: Vec<OnceCell<Hop>>,
}

/// What a row waited for, and the time that was lost from then to its own end.
struct Link {
    before: Option<usize>,
    losses: [(Why, Seconds); 4],
}

/// A link with all that a walk needs, kept small, since thousands of orders may pass through it.
pub(super) struct Hop {
    before: Option<u32>,
    /// The row before it is finished, and was no later than approved.
    ends_chain: bool,
    pub order: u32,
    /// Whether that order joined a running plant.
    pub was_added: bool,
    pub machine: u32,
    pub length: Seconds,
    pub losses: Box<[(Why, Seconds)]>,
}

/// A row on an order's chain, with the moment from which its machine was what mattered.
pub struct Step<'a> {
    pub row: &'a Row,
    pub since: Moment,
}

impl<'a> Tracer<'a> {
    pub fn new(situation: &'a Situation, rows: &'a Rows) -> Self {
        let works = &situation.plant.works;
        let mut finder = Finder::new(works);
        let numbered = rows.values().flatten().filter_map(|row| Some((row, finder.number(&row.work)?)));
        let (rows, numbers): (Vec<&Row>, Vec<usize>) = in_sequence_with(numbered).unzip();
        let (mut busy, mut last_rows) = (Map::<MachineId, Option<usize>>::default(), vec![None; works.len()]);
        let mut before_on_machine = Vec::with_capacity(rows.len());
        for (index, row) in rows.iter().enumerate() {
            let later = |other: Option<usize>| other.filter(|&other| rows[other].end > row.end).or(Some(index));
            let on_machine = busy.entry(row.machine.clone()).or_default();
            before_on_machine.push(*on_machine);
            *on_machine = later(*on_machine);
            last_rows[numbers[index]] = later(last_rows[numbers[index]]);
        }
        Self {
            situation,
            hops: rows.iter().map(|_| OnceCell::new()).collect(),
            rows,
            numbers,
            before_on_machine,
            last_rows,
        }
    }

    /// Ends at a finished work that was no later than approved.
    pub(super) fn walk(&self, order: &Order) -> impl Iterator<Item = usize> {
        let own = self.situation.plant.works_of(order).filter_map(|work| self.last_rows[work]);
        std::iter::successors(own.max_by_key(|&index| self.rows[index].end), |&index| {
            let hop = self.hop(index);
            hop.before.filter(|_| !hop.ends_chain).map(|before| before as usize)
        })
        .take(LONGEST_CHAIN)
    }

    /// From the order's last row backwards.
    pub fn chain(&self, order: &Order) -> Vec<Step<'a>> {
        let since = |index: usize| {
            self.hop(index)
                .before
                .map_or(self.situation.now, |before| self.rows[before as usize].end)
                .min(self.rows[index].start)
        };
        self.walk(order).map(|index| Step { row: self.rows[index], since: since(index) }).collect()
    }

    fn work(&self, index: usize) -> &'a Work {
        &self.situation.plant.works[self.numbers[index]]
    }

    fn run(&self, index: usize) -> Option<&'a Run> {
        self.situation.progress[self.numbers[index]]
            .runs
            .iter()
            .find(|run| run.batch == self.rows[index].batch_number())
    }

    fn approved(&self, index: usize) -> Option<&'a Row> {
        self.work(index).approved.iter().find(|row| row.batch_number() == self.rows[index].batch_number())
    }

    pub(super) fn hop(&self, index: usize) -> &Hop {
        let was_on_time = |index: usize| {
            self.run(index).is_some_and(|run| run.done)
                && self.approved(index).is_some_and(|approved| self.rows[index].end <= approved.end)
        };
        self.hops[index].get_or_init(|| {
            let (plant, row, link) = (&*self.situation.plant, self.rows[index], self.wait_before(index));
            let losses = link.losses.into_iter().chain(self.losses_within(index));
            let order = plant.orders.get_full(&row.order);
            Hop {
                before: link.before.map(|before| before as u32),
                ends_chain: link.before.is_some_and(was_on_time),
                order: order.map_or(0, |(number, ..)| number as u32),
                was_added: order.is_some_and(|(.., order)| order.added.is_some()),
                machine: plant.machines.get_index_of(&row.machine).unwrap_or_default() as u32,
                length: row.span().length(),
                losses: losses.filter(|(_, time)| *time > Seconds::ZERO).collect(),
            }
        })
    }

    fn wait_before(&self, index: usize) -> Link {
        let (situation, row, work) = (self.situation, self.rows[index], self.work(index));
        let (plant, hours) = (&*situation.plant, situation.hours(&row.machine));
        let order = plant.orders.get(&work.order);
        let awaited = situation
            .network
            .before(self.numbers[index])
            .filter_map(|earlier| self.last_rows[earlier])
            .map(|other| (self.rows[other].end + work.lag, Some(other)));
        let on_machine = self.before_on_machine[index].map(|other| (self.rows[other].end, Some(other)));
        let released = order.map_or(plant.start, |order| order.release.max(order.added.unwrap_or(plant.start)));
        let candidates = on_machine
            .into_iter()
            .chain(awaited)
            .filter(|(_, other)| *other < Some(index))
            .chain([(released.max(plant.start), None)]);
        let (ready, mut before) = candidates
            .map(|(ready, other)| (ready.min(row.start), other))
            .max_by_key(|(ready, other)| (*ready, other.is_some()))
            .unwrap_or((row.start, None));
        let material = work.release.map_or(ready, |release| release.clamp(ready, row.start));
        let gap = Span::new(material, row.start);
        let [closed, down] = lost_in(situation, &row.machine, gap);
        let changeover = on_machine
            .and_then(|(_, other)| other)
            .map_or(Seconds::ZERO, |other| plant.changeover(&row.machine, &self.rows[other].work, &row.work));
        let idle = hours.open_between(gap.from, gap.to) - changeover;
        // Idle time that the approved plan had is no loss.
        let unplanned = self
            .approved(index)
            .map_or(Seconds::ZERO, |approved| hours.open_between(approved.start.max(gap.from), row.start).min(idle));
        let is_held = work.pin.is_some() || order.is_some_and(|order| order.criterion == Criterion::JustInTime);
        let standing = if self.run(index).is_some() || hours.open_between(situation.now, row.start) <= changeover {
            (Why::LateStart, unplanned)
        } else if !work.pausable && closed > Seconds::ZERO {
            (Why::ClosedShift, idle)
        } else if !work.needs.is_empty() && !is_held && idle > Seconds::ZERO {
            before = self.last_with_crew(index, gap).or(before);
            (Why::Crew, idle)
        } else {
            (Why::LateStart, unplanned.min(hours.open_between(gap.from, situation.now)))
        };
        Link {
            before: before.filter(|_| material == ready),
            losses: [(Why::Material, material - ready), (Why::ClosedShift, closed), (Why::Breakdown, down), standing],
        }
    }

    /// The row that gave up the crew which this one waited for.
    fn last_with_crew(&self, index: usize, gap: Span) -> Option<usize> {
        let shares = |other: usize| {
            self.work(other).needs.iter().any(|(crew, _)| self.work(index).needs.iter().any(|(own, _)| own == crew))
        };
        (0..index)
            .rev()
            .take(500)
            .filter(|&other| gap.from < self.rows[other].end && self.rows[other].end <= gap.to && shares(other))
            .max_by_key(|&other| self.rows[other].end)
    }

    fn losses_within(&self, index: usize) -> Vec<(Why, Seconds)> {
        let (row, progress) = (self.rows[index], &self.situation.progress[self.numbers[index]]);
        let [closed, down] = lost_in(self.situation, &row.machine, row.span());
        let open = row.span().length() - closed - down;
        let mut losses = vec![(Why::ClosedShift, closed), (Why::Breakdown, down)];
        if progress.again > 0.0 && row.batch_number() > 1 && self.approved(index).is_none() {
            losses.push((Why::Rework, open));
        } else if let Some(run) = self.run(index) {
            let hours = self.situation.hours(&row.machine);
            let paused = Seconds(run.pauses.iter().map(|pause| hours.open_between(pause.from, pause.to).0).sum());
            losses.extend([(Why::Paused, paused), (Why::Overran, open - paused - run.allowed)]);
        }
        losses
    }
}

/// The time within `span` for which the machine is closed, and for which it is open but down.
fn lost_in(situation: &Situation, machine: &MachineId, span: Span) -> [Seconds; 2] {
    let mut hours = situation.hours(machine);
    let working = hours.open_between(span.from, span.to);
    let open = if hours.stops.is_empty() {
        working
    } else {
        hours.stops.clear();
        hours.open_between(span.from, span.to)
    };
    [span.length() - open, open - working]
}

/// The works on an order's chain, from its last.
pub fn chain_of(situation: &Situation, rows: &Rows, order: &Order) -> Vec<WorkId> {
    Tracer::new(situation, rows).chain(order).into_iter().map(|step| step.row.work.clone()).collect()
}
