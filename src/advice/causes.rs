//! Why an order is late: back from its last work, through whatever each one waited for.

use crate::model::{
    Cause, Criterion, Figure, MachineId, Map, Moment, Order, OrderId, Row, Rows, Run, Seconds, Situation, Span, Why,
    Work, WorkId, in_sequence,
};
use std::cell::OnceCell;

const LONGEST_CHAIN: usize = 1_000;
const MOST_CAUSES: usize = 5;

pub struct Tracer<'a> {
    situation: &'a Situation,
    /// In the order of their starts, which also keeps a walk back from going in circles.
    rows: Vec<&'a Row>,
    /// For each row: its work's number, and the row that ends last among those before it on its machine.
    numbers: Vec<usize>,
    before_on_machine: Vec<Option<usize>>,
    /// For each work: its row that ends last.
    last_rows: Vec<Option<usize>>,
    hops: Vec<OnceCell<Hop>>,
}

/// What a row waited for, and the time that was lost from then to its own end.
struct Link {
    before: Option<usize>,
    losses: Vec<(Why, Seconds)>,
}

/// A link with all that a walk needs, in numbers, since thousands of orders may pass through it.
struct Hop {
    link: Link,
    order: Option<usize>,
    added: Option<Moment>,
    machine: usize,
    length: Seconds,
    /// The row before it is finished, and was no later than approved.
    ends_chain: bool,
}

/// A row on an order's chain, with the moment from which its machine was what mattered.
pub struct Step<'a> {
    pub row: &'a Row,
    pub since: Moment,
}

impl<'a> Tracer<'a> {
    pub fn new(situation: &'a Situation, rows: &'a Rows) -> Self {
        let works = &situation.plant.works;
        let (numbers, rows): (Vec<usize>, Vec<&Row>) = in_sequence(rows.values().flatten())
            .into_iter()
            .filter_map(|row| Some((works.get_index_of(&row.work)?, row)))
            .unzip();
        let (mut busy, mut last_rows) = (Map::<&MachineId, Option<usize>>::default(), vec![None; works.len()]);
        let mut before_on_machine = Vec::with_capacity(rows.len());
        for (index, row) in rows.iter().enumerate() {
            let later = |other: Option<usize>| other.filter(|&other| rows[other].end > row.end).or(Some(index));
            let on_machine = busy.entry(&row.machine).or_default();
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
    fn walk(&self, order: &Order) -> impl Iterator<Item = usize> {
        let own =
            order.works.iter().filter_map(|work| self.last_rows[self.situation.plant.works.get_index_of(work)?]);
        std::iter::successors(own.max_by_key(|&index| self.rows[index].end), |&index| {
            let hop = self.hop(index);
            hop.link.before.filter(|_| !hop.ends_chain)
        })
        .take(LONGEST_CHAIN)
    }

    /// From the order's last row backwards.
    pub fn chain(&self, order: &Order) -> Vec<Step<'a>> {
        let since = |index: usize| {
            self.hop(index)
                .link
                .before
                .map_or(self.situation.now, |before| self.rows[before].end)
                .min(self.rows[index].start)
        };
        self.walk(order).map(|index| Step { row: self.rows[index], since: since(index) }).collect()
    }

    /// Their minutes add up to `late`. A due date that nothing could meet takes its share first, then
    /// what went wrong, the largest first, then closed shifts; the rest is time in queues.
    pub fn causes(&self, id: &OrderId, order: &Order, due: Moment, late: Seconds) -> Vec<Cause> {
        let mut losses: Map<(Why, usize), (Seconds, &Row)> = Map::default();
        let mut queues: Map<usize, (Seconds, &Row)> = Map::default();
        let own = self.situation.plant.orders.get_index_of(id);
        for index in self.walk(order) {
            let (row, hop) = (self.rows[index], self.hop(index));
            let theirs = hop.order.filter(|_| hop.order != own);
            let rush = (theirs.is_some() && hop.added > order.added).then_some((Why::RushOrder, hop.length));
            for (why, time) in hop.link.losses.iter().copied().chain(rush) {
                let about = match why {
                    Why::Breakdown => hop.machine,
                    Why::RushOrder => theirs.unwrap_or_default(),
                    Why::ClosedShift | Why::Crew => 0,
                    _ => self.numbers[index],
                };
                let loss = losses.entry((why, about)).or_insert((Seconds::ZERO, row));
                loss.0 = loss.0 + time;
            }
            let queue = queues.entry(hop.machine).or_insert((Seconds::ZERO, row));
            queue.0 = queue.0 + if theirs.is_some() { hop.length } else { Seconds::ZERO };
        }
        let mut ranked: Vec<(Why, Seconds, &Row)> =
            losses.into_iter().map(|((why, _), (time, row))| (why, time, row)).collect();
        ranked.sort_by_key(|&(why, time, _)| (why == Why::ClosedShift, std::cmp::Reverse(time)));
        ranked.truncate(MOST_CAUSES);
        let last = queues.values().next().map(|(_, row)| (Why::Unreachable, self.soonest_end(order) - due, *row));
        let longest_queue =
            queues.values().rev().max_by_key(|(time, _)| *time).map(|(_, row)| (Why::Queue, late, *row));
        let mut left = late;
        let share = |(why, time, row): (Why, Seconds, &Row)| {
            let share = time.clamp(Seconds::ZERO, left);
            left = left - share;
            (share > Seconds::ZERO).then(|| self.cause(why, row, time, share))
        };
        last.into_iter().chain(ranked).chain(longest_queue).filter_map(share).collect()
    }

    fn cause(&self, why: Why, row: &Row, time: Seconds, share: Seconds) -> Cause {
        let (work, machine, order) = (&row.work, &row.machine, &row.order);
        let crews = self.situation.plant.works.get(work).into_iter().flat_map(|work| &work.needs).map(|(crew, _)| crew);
        let text = match why {
            Why::Overran => format!("Work {work} overran by {time} on machine {machine}."),
            Why::LateStart => format!("Work {work} was {time} late in starting on machine {machine}."),
            Why::Paused => format!("Work {work} was paused for {time}."),
            Why::Rework => format!("Work {work} needs {time} more, for pieces that are made again."),
            Why::Breakdown => format!("A breakdown of machine {machine} cost {time}."),
            Why::RushOrder => format!("Order {order}, which came later, went ahead for {time}."),
            Why::Material => format!("Work {work} waits {time} for its material."),
            Why::Crew => format!("Work {work} waits {time} for crew {}.", itertools::join(crews, ", ")),
            Why::ClosedShift => format!("Work waits for closed shifts, last on machine {machine}."),
            Why::Unreachable => format!("Even alone in the plant, the order would be {time} late."),
            Why::Queue => format!("Other orders go first, for longest on machine {machine}."),
        };
        Cause {
            why,
            work: work.clone(),
            machine: machine.clone(),
            order: order.clone(),
            minutes: Figure::rounded(share.minutes()),
            text,
        }
    }

    /// With its fastest machines to itself, and always open.
    fn soonest_end(&self, order: &Order) -> Moment {
        let plant = &*self.situation.plant;
        let start = order.release.max(order.added.unwrap_or(plant.start)).max(plant.start);
        let mut own: Vec<usize> = order.works.iter().filter_map(|work| plant.works.get_index_of(work)).collect();
        own.sort_by_key(|&work| self.last_rows[work]);
        let mut ends: Map<usize, Moment> = Map::default();
        for number in own {
            let work = &plant.works[number];
            let batches = f64::from(work.max_batches).min(plant.machines_for(work).count() as f64).max(1.0);
            let least = plant
                .machines_for(work)
                .map(|machine| plant.duration(work, machine, order.quantity / batches))
                .min()
                .unwrap_or_default();
            let ready = self
                .situation
                .network
                .before(number)
                .filter_map(|earlier| Some(*ends.get(&earlier)? + work.lag))
                .fold(start, Moment::max);
            ends.insert(number, ready + least);
        }
        ends.into_values().fold(start, Moment::max)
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

    fn hop(&self, index: usize) -> &Hop {
        let was_on_time = |index: usize| {
            self.run(index).is_some_and(|run| run.done)
                && self.approved(index).is_some_and(|approved| self.rows[index].end <= approved.end)
        };
        self.hops[index].get_or_init(|| {
            let (plant, row, mut link) = (&*self.situation.plant, self.rows[index], self.wait_before(index));
            link.losses = link
                .losses
                .iter()
                .copied()
                .chain(self.losses_within(index))
                .filter(|(_, time)| *time > Seconds::ZERO)
                .collect();
            let order = plant.orders.get_index_of(&row.order);
            Hop {
                order,
                added: order.and_then(|order| plant.orders[order].added),
                machine: plant.machines.get_index_of(&row.machine).unwrap_or_default(),
                length: row.span().length(),
                ends_chain: link.before.is_some_and(was_on_time),
                link,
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
            losses: vec![
                (Why::Material, material - ready),
                (Why::ClosedShift, closed),
                (Why::Breakdown, down),
                standing,
            ],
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
