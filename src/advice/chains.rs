//! An order's chain: back from its last work, through whatever each one waited for.

use crate::model::{
    Criterion, Finder, Hours, MachineId, Map, Moment, Order, Row, Rows, Run, Seconds, Situation, Span, Why, Work,
    WorkId, in_sequence_with,
};
use smallvec::{SmallVec, smallvec};

const LONGEST_CHAIN: usize = 1_000;

pub struct Tracer<'a> {
    pub(super) situation: &'a Situation,
    /// In the order of their starts, which also keeps a walk back from going in circles.
    pub(super) rows: Vec<&'a Row>,
    /// For each row: its work's number, and the row that ends last among those before it on its machine.
    pub(super) numbers: Vec<usize>,
    before_on_machine: Vec<Option<usize>>,
    /// For each work: its order's number, and its row that ends last.
    orders: Vec<u32>,
    pub(super) last_rows: Vec<Option<usize>>,
    /// In the order in which they were first walked, so that later walks read memory in order.
    hops: Vec<Hop>,
    /// For each row: its hop, once it has one.
    hop_of: Vec<Option<u32>>,
}

/// What a row waited for, and the time that was lost from then to its own end.
struct Link {
    before: Option<usize>,
    losses: [(Why, Seconds); 4],
}

/// A link with all that a walk needs, kept small, since thousands of orders may pass through it.
pub(super) struct Hop {
    pub row: u32,
    /// The row that it waited for.
    before: Option<u32>,
    next: Option<u32>,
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
        let mut orders = Finder::new(&situation.plant.orders);
        Self {
            orders: works.values().map(|work| orders.number(&work.order).unwrap_or_default() as u32).collect(),
            situation,
            hops: Vec::new(),
            hop_of: vec![None; rows.len()],
            rows,
            numbers,
            before_on_machine,
            last_rows,
        }
    }

    /// Works out the hops of an order's chain that no other has passed, and returns its first. A chain
    /// ends at a finished work that was no later than approved.
    pub(super) fn trace(&mut self, order: &Order) -> Option<u32> {
        let own = self.situation.plant.works_of(order).filter_map(|work| self.last_rows[work]);
        let last = own.max_by_key(|&index| self.rows[index].end)?;
        let mut next = Some(last);
        while let Some(index) = next.filter(|&index| self.hop_of[index].is_none()) {
            let (hop, number) = (self.hop(index), self.hops.len() as u32);
            next = hop.before.map(|before| before as usize).filter(|&before| !self.was_on_time(before));
            self.hops.push(Hop { next: next.map(|before| self.hop_of[before].unwrap_or(number + 1)), ..hop });
            self.hop_of[index] = Some(number);
        }
        self.hop_of[last]
    }

    pub(super) fn walk(&self, first: Option<u32>) -> impl Iterator<Item = &Hop> {
        let hop = |number: Option<u32>| self.hops.get(number? as usize);
        std::iter::successors(hop(first), move |before| hop(before.next)).take(LONGEST_CHAIN)
    }

    /// From the order's last row backwards.
    pub fn chain(&mut self, order: &Order) -> Vec<Step<'a>> {
        let first = self.trace(order);
        let step = |hop: &Hop| {
            let (row, ready) = (self.rows[hop.row as usize], hop.before.map(|before| self.rows[before as usize].end));
            Step { row, since: ready.unwrap_or(self.situation.now).min(row.start) }
        };
        self.walk(first).map(step).collect()
    }

    fn work(&self, index: usize) -> &'a Work {
        &self.situation.plant.works[self.numbers[index]]
    }

    fn order(&self, index: usize) -> &'a Order {
        &self.situation.plant.orders[self.orders[self.numbers[index]] as usize]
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

    fn was_on_time(&self, index: usize) -> bool {
        self.run(index).is_some_and(|run| run.done)
            && self.approved(index).is_some_and(|approved| self.rows[index].end <= approved.end)
    }

    fn hop(&self, index: usize) -> Hop {
        let (plant, row) = (&*self.situation.plant, self.rows[index]);
        let hours = self.situation.hours(&row.machine);
        let link = self.wait_before(index, &hours);
        let losses = link.losses.into_iter().chain(self.losses_within(index, &hours));
        Hop {
            row: index as u32,
            before: link.before.map(|before| before as u32),
            next: None,
            order: self.orders[self.numbers[index]],
            was_added: self.order(index).added.is_some(),
            machine: plant.machines.get_index_of(&row.machine).unwrap_or_default() as u32,
            length: row.span().length(),
            losses: losses.filter(|(_, time)| *time > Seconds::ZERO).collect(),
        }
    }

    fn wait_before(&self, index: usize, hours: &Hours) -> Link {
        let (situation, row, work) = (self.situation, self.rows[index], self.work(index));
        let plant = &*situation.plant;
        let order = self.order(index);
        let awaited = situation
            .network
            .before(self.numbers[index])
            .filter_map(|earlier| self.last_rows[earlier])
            .map(|other| (self.rows[other].end + work.lag, Some(other)));
        let on_machine = self.before_on_machine[index].map(|other| (self.rows[other].end, Some(other)));
        let released = order.release.max(order.added.unwrap_or(plant.start));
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
        let [closed, down] = lost_in(hours, gap);
        let changeover = on_machine
            .and_then(|(_, other)| other)
            .map_or(Seconds::ZERO, |other| plant.changeover(&row.machine, &self.rows[other].work, &row.work));
        let idle = hours.open_between(gap.from, gap.to) - changeover;
        // Idle time that the approved plan had is no loss.
        let unplanned = self
            .approved(index)
            .map_or(Seconds::ZERO, |approved| hours.open_between(approved.start.max(gap.from), row.start).min(idle));
        let is_held = work.pin.is_some() || order.criterion == Criterion::JustInTime;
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

    fn losses_within(&self, index: usize, hours: &Hours) -> SmallVec<[(Why, Seconds); 4]> {
        let (row, progress) = (self.rows[index], &self.situation.progress[self.numbers[index]]);
        let [closed, down] = lost_in(hours, row.span());
        let open = row.span().length() - closed - down;
        let mut losses = smallvec![(Why::ClosedShift, closed), (Why::Breakdown, down)];
        if progress.again > 0.0 && row.batch_number() > 1 && self.approved(index).is_none() {
            losses.push((Why::Rework, open));
        } else if let Some(run) = self.run(index) {
            let paused = Seconds(run.pauses.iter().map(|pause| hours.open_between(pause.from, pause.to).0).sum());
            losses.extend([(Why::Paused, paused), (Why::Overran, open - paused - run.allowed)]);
        }
        losses
    }
}

/// The time within `span` for which the machine is closed, and for which it is open but down.
fn lost_in(hours: &Hours, span: Span) -> [Seconds; 2] {
    let working = hours.open_between(span.from, span.to);
    let open = if hours.stops.is_empty() {
        working
    } else {
        Hours { stops: Vec::new(), ..*hours }.open_between(span.from, span.to)
    };
    [span.length() - open, open - working]
}

/// The works on an order's chain, from its last.
pub fn chain_of(situation: &Situation, rows: &Rows, order: &Order) -> Vec<WorkId> {
    Tracer::new(situation, rows).chain(order).into_iter().map(|step| step.row.work.clone()).collect()
}
