//! Why an order is late: the time lost along its chain, shared out among the reasons.

use super::chains::Tracer;
use crate::model::{Cause, Figure, Map, Moment, Order, OrderId, Row, Rows, Seconds, Situation, Why};

const MOST_CAUSES: usize = 5;

pub struct Explainer<'a> {
    tracer: Tracer<'a>,
    /// For each machine, the time that other orders take on the chain in hand, if it is on that.
    queued: Vec<Option<Seconds>>,
}

impl<'a> Explainer<'a> {
    pub fn new(situation: &'a Situation, rows: &'a Rows) -> Self {
        Self { tracer: Tracer::new(situation, rows), queued: vec![None; situation.plant.machines.len().max(1)] }
    }

    /// Their minutes add up to `late`. A due date that nothing could meet takes its share first, then
    /// what went wrong, the largest first, then closed shifts; the rest is time in queues.
    pub fn causes(&mut self, id: &OrderId, order: &Order, due: Moment, late: Seconds) -> Vec<Cause> {
        let first = self.tracer.trace(order);
        let (tracer, orders) = (&self.tracer, &self.tracer.situation.plant.orders);
        let mut losses: Map<(Why, usize), (Seconds, &Row)> = Map::default();
        // Each machine with the last of its rows on the chain.
        let mut machines: Vec<(usize, usize)> = Vec::new();
        let own = orders.get_index_of(id);
        for hop in tracer.walk(first) {
            let (index, machine, theirs) = (hop.row as usize, hop.machine as usize, hop.order as usize);
            let mut lose = |why: Why, time: Seconds| {
                let about = match why {
                    Why::Breakdown => machine,
                    Why::RushOrder => theirs,
                    Why::ClosedShift | Why::Crew => 0,
                    _ => tracer.numbers[index],
                };
                let loss = losses.entry((why, about)).or_insert((Seconds::ZERO, tracer.rows[index]));
                loss.0 = loss.0 + time;
            };
            hop.losses.iter().for_each(|&(why, time)| lose(why, time));
            if hop.was_added && orders[theirs].added > order.added {
                lose(Why::RushOrder, hop.length);
            }
            let queued = self.queued[machine].get_or_insert_with(|| {
                machines.push((machine, index));
                Seconds::ZERO
            });
            *queued = *queued + if Some(theirs) == own { Seconds::ZERO } else { hop.length };
        }
        let mut ranked: Vec<(Why, Seconds, &Row)> =
            losses.into_iter().map(|((why, _), (time, row))| (why, time, row)).collect();
        ranked.sort_by_key(|&(why, time, _)| (why == Why::ClosedShift, std::cmp::Reverse(time)));
        ranked.truncate(MOST_CAUSES);
        let last =
            machines.first().map(|&(_, index)| (Why::Unreachable, self.soonest_end(order) - due, tracer.rows[index]));
        let queues = machines.iter().rev().map(|&(machine, index)| (self.queued[machine].take(), index));
        let longest_queue =
            queues.max_by_key(|(time, _)| *time).map(|(_, index)| (Why::Queue, late, tracer.rows[index]));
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
        let crews =
            self.tracer.situation.plant.works.get(work).into_iter().flat_map(|work| &work.needs).map(|(crew, _)| crew);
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
        let plant = &*self.tracer.situation.plant;
        let start = order.release.max(order.added.unwrap_or(plant.start)).max(plant.start);
        let mut own: Vec<usize> = plant.works_of(order).collect();
        own.sort_by_key(|&work| self.tracer.last_rows[work]);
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
                .tracer
                .situation
                .network
                .before(number)
                .filter_map(|earlier| Some(*ends.get(&earlier)? + work.lag))
                .fold(start, Moment::max);
            ends.insert(number, ready + least);
        }
        ends.into_values().fold(start, Moment::max)
    }
}
