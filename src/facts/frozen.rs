//! Which rows of the previous plan the plant's `frozen` still holds: those that can run as promised.

use super::situation::Situation;
use super::stock::Supply;
use super::stock_book::Movement;
use crate::model::{LoadId, MachineId, Map, Moment, Row, Seconds, Set, Span, WorkId, in_sequence_with};

/// Earlier works are followed this far back, which bounds the stack. The rest are taken to be done.
const LONGEST_CHAIN: u32 = 200;

impl Situation {
    /// Whether a waiting row of the previous plan must keep its machine and its place in the queue.
    pub fn is_frozen(&self, row: &Row) -> bool {
        let frozen = self.frozen.get_or_init(|| frozen_rows(self));
        !frozen.is_empty() && frozen.contains(&(row.work.clone(), row.batch_number()))
    }
}

/// By work and batch number.
fn frozen_rows(situation: &Situation) -> Set<(WorkId, u32)> {
    let mut frozen = Set::default();
    if situation.plant.frozen == Seconds::ZERO {
        return frozen;
    }
    let mut estimate = Estimate::new(situation);
    let numbers = 0..situation.plant.works.len();
    let waiting = numbers.flat_map(|number| situation.waiting_rows(number).map(move |row| (row, number)));
    let until = estimate.until;
    for (row, number) in in_sequence_with(waiting.filter(|(row, _)| row.is_planned() && row.start < until)) {
        if estimate.keep(row, number).is_some() {
            frozen.insert((row.work.clone(), row.batch_number()));
        }
    }
    frozen
}

/// Times that no plan with the frozen rows can beat. The planner is not asked, since the checker
/// must know what is frozen too.
struct Estimate<'a> {
    situation: &'a Situation,
    /// The end of the window.
    until: Moment,
    /// For each machine, when its started works and its frozen rows so far end.
    busy_until: Map<&'a MachineId, Moment>,
    free_for_load: Map<&'a LoadId, Moment>,
    /// With what has been booked taken and added.
    supplies: Vec<Supply>,
    /// By the work's number. `None` has no end in sight.
    ends: Map<usize, Option<Moment>>,
    ready_at: Map<usize, Option<Moment>>,
}

impl<'a> Estimate<'a> {
    fn new(situation: &'a Situation) -> Self {
        let mut busy_until = Map::default();
        for run in situation.progress.iter().flat_map(|progress| &progress.runs).filter(|run| !run.done) {
            let busy = busy_until.entry(&run.machine).or_insert(run.end);
            *busy = run.end.max(*busy);
        }
        Self {
            situation,
            until: situation.now + situation.plant.frozen,
            busy_until,
            free_for_load: Map::default(),
            supplies: situation.supplies.to_vec(),
            ends: Map::default(),
            ready_at: Map::default(),
        }
    }

    /// Books the row behind those before it on its machine. `None` frees it.
    fn keep(&mut self, row: &'a Row, number: usize) -> Option<()> {
        let situation = self.situation;
        let work = &situation.plant.works[number];
        let progress = &situation.progress[number];
        if progress.owed == 0.0 || work.pin.is_some() || !situation.plant.may_run(work, &row.machine) {
            return None;
        }
        let quantity = row.quantity.map_or(progress.owed, |quantity| quantity.0.min(progress.owed));
        let ready = self.work_out_ready(number, 0)?;
        self.ready_at.insert(number, Some(ready));
        if !situation.plant.has_room(&row.machine, work, quantity) {
            return None;
        }
        let supplied = self.supplied(number, quantity)?;
        let busy_until = self.busy_until.get(&row.machine).copied().unwrap_or(situation.now);
        // The rows of one load all find the machine as the first of them did.
        let free = row.load.as_ref().map_or(busy_until, |load| *self.free_for_load.entry(load).or_insert(busy_until));
        let times = self.times(number, &row.machine, quantity, ready.max(free).max(supplied))?;
        let needed = Span::new(situation.now, times.to);
        if times.from >= self.until || situation.down(&row.machine).iter().any(|down| down.overlap(needed).is_some()) {
            return None;
        }
        self.book_materials(number, quantity, Some(times.to));
        self.busy_until.insert(&row.machine, times.to.max(busy_until));
        let end = self.ends.entry(number).or_default();
        *end = Some(times.to).max(*end);
        Some(())
    }

    /// When the rows booked so far leave enough of each material for so many pieces of a work.
    fn supplied(&self, number: usize, quantity: f64) -> Option<Moment> {
        let situation = self.situation;
        let mut supplied = situation.now;
        for (material, amount) in &situation.plant.works[number].consumes {
            let Some(supply) = situation.plant.materials.get_index_of(material).map(|index| &self.supplies[index])
            else {
                continue;
            };
            let needed = amount * quantity * situation.progress[number].fresh_share();
            supplied = supplied.max(supply.first_holds(needed, situation.now)?);
        }
        Some(supplied)
    }

    /// With no `end`, what it produces is not counted on.
    fn book_materials(&mut self, number: usize, quantity: f64, end: Option<Moment>) {
        let plant = &*self.situation.plant;
        let pieces = quantity * self.situation.progress[number].fresh_share();
        for (material, amount) in &plant.works[number].consumes {
            if let Some(index) = plant.materials.get_index_of(material) {
                self.supplies[index].on_hand -= amount * pieces;
            }
        }
        for (material, amount) in &plant.works[number].produces {
            if let Some((index, at)) = plant.materials.get_index_of(material).zip(end) {
                let coming = &mut self.supplies[index].coming;
                coming.insert(coming.partition_point(|other| other.at <= at), Movement { at, amount: amount * pieces });
            }
        }
    }

    fn ready(&mut self, number: usize, depth: u32) -> Option<Moment> {
        if let Some(known) = self.ready_at.get(&number) {
            return *known;
        }
        let ready = self.work_out_ready(number, depth);
        self.ready_at.insert(number, ready);
        ready
    }

    fn work_out_ready(&mut self, number: usize, depth: u32) -> Option<Moment> {
        let situation = self.situation;
        let work = &situation.plant.works[number];
        let mut ready = situation.now.max(situation.plant.orders.get(&work.order)?.release);
        ready = work.release.into_iter().chain(situation.started_work_allows(number)).fold(ready, Moment::max);
        for earlier in situation.network.before(number) {
            let progress = &situation.progress[earlier];
            if progress.runs.iter().any(|run| run.stalled) {
                return None;
            }
            if progress.owed > 0.0 && depth < LONGEST_CHAIN {
                let end = self.end(earlier, depth + 1)?;
                let overlaps = situation.plant.transfer_between(earlier, number).is_some();
                ready = ready.max(if overlaps { self.ready(earlier, depth + 1)? } else { end } + work.lag);
            }
        }
        Some(ready)
    }

    /// Of a frozen work as it is booked, and of any other on the machine that could end it soonest.
    fn end(&mut self, number: usize, depth: u32) -> Option<Moment> {
        if let Some(known) = self.ends.get(&number) {
            return *known;
        }
        let plant = &*self.situation.plant;
        let owed = self.situation.progress[number].owed;
        let ready =
            self.ready(number, depth).zip(self.supplied(number, owed)).map(|(ready, supplied)| ready.max(supplied));
        let end = ready.and_then(|ready| {
            let machines = plant.machines_for(&plant.works[number]);
            let free = |machine: &MachineId| self.busy_until.get(machine).map_or(ready, |busy| ready.max(*busy));
            machines.filter_map(|machine| Some(self.times(number, machine, owed, free(machine))?.to)).min()
        });
        if end.is_some() {
            self.book_materials(number, owed, None);
        }
        self.ends.insert(number, end);
        end
    }

    fn times(&self, number: usize, machine: &MachineId, quantity: f64, free: Moment) -> Option<Span> {
        let hours = self.situation.hours_for(number, machine);
        let start = hours.end_after(free, Seconds(1))? - Seconds(1);
        Some(Span::new(start, hours.end_after(start, self.situation.duration(number, machine, quantity))?))
    }
}
