//! The machines and their operators, a minute at a time. Works and machines go by their numbers in the whole plant.

use super::shop::Shop;
use crate::check;
use crate::model::{Hours, MachineId, Moment, Network, Order, Seconds, WorkId};
use serde_json::{Value, json};

pub struct Floor<'a> {
    pub shop: &'a Shop,
    pub now: Moment,
    network: Network,
    work_ids: Vec<&'a WorkId>,
    machine_ids: Vec<&'a MachineId>,
    stations: Vec<Station>,
    /// For each work: whether an operator has taken it up, and when it ended.
    taken: Vec<bool>,
    ends: Vec<Option<Moment>>,
    works_left: usize,
    /// Those that have yet to be sent, without ids.
    pub reports: Vec<Value>,
}

/// One machine.
#[derive(Clone, Default)]
struct Station {
    /// The work that it is, or is being, changed over for, and when that is done.
    set_up_for: Option<usize>,
    set_up_at: Moment,
    job: Option<Job>,
}

/// A work that an operator has taken up.
#[derive(Clone, Copy)]
struct Job {
    work: usize,
    start: Moment,
    end: Moment,
}

impl<'a> Floor<'a> {
    /// A minute before the plant's start.
    pub fn new(shop: &'a Shop) -> Self {
        let plant = &shop.whole;
        Self {
            shop,
            now: plant.start - Seconds::MINUTE,
            network: Network::of(plant),
            work_ids: plant.works.keys().collect(),
            machine_ids: plant.machines.keys().collect(),
            stations: vec![Station::default(); plant.machines.len()],
            taken: vec![false; plant.works.len()],
            ends: vec![None; plant.works.len()],
            works_left: plant.works.len(),
            reports: Vec::new(),
        }
    }

    pub fn is_finished(&self) -> bool {
        self.works_left == 0
    }

    pub fn is_taken(&self, work: usize) -> bool {
        self.taken[work]
    }

    pub fn is_ready(&self, work: usize) -> bool {
        let lag = self.shop.whole.works[work].lag;
        let has_ended = |earlier: usize| self.ends[earlier].is_some_and(|end| end + lag <= self.now);
        self.network.before(work).all(has_ended) && self.order_of(work).release <= self.now
    }

    pub fn order_of(&self, work: usize) -> &'a Order {
        let plant = &self.shop.whole;
        &plant.orders[&plant.works[work].order]
    }

    pub fn work_id(&self, work: usize) -> &'a WorkId {
        self.work_ids[work]
    }

    pub fn machine_id(&self, machine: usize) -> &'a MachineId {
        self.machine_ids[machine]
    }

    pub fn standard(&self, work: usize, machine: &MachineId) -> Seconds {
        let plant = &self.shop.whole;
        plant.duration(&plant.works[work], machine, self.order_of(work).quantity)
    }

    pub fn changeover(&self, machine: usize, work: usize) -> Seconds {
        let Some(last) = self.stations[machine].set_up_for else { return Seconds::ZERO };
        self.shop.whole.changeover(self.machine_id(machine), self.work_id(last), self.work_id(work))
    }

    /// `choose` names the work that a free machine gets ready for. Its operator waits for that one.
    pub fn pass_a_minute(&mut self, mut choose: impl FnMut(&Self, usize) -> Option<usize>) {
        self.now = self.now + Seconds::MINUTE;
        let now = self.now;
        let shop = self.shop;
        for (_, order) in shop.arrivals.iter().filter(|(known, _)| *known == now) {
            self.reports.push(json!({"type": "order_added", "at": now, "order": order}));
        }
        for machine in 0..self.stations.len() {
            self.complete(machine);
        }
        for machine in 0..self.stations.len() {
            let id = self.machine_id(machine);
            let outage = shop.breakdowns[id].iter().find(|outage| outage.contains(now));
            if let Some(outage) = outage.filter(|outage| outage.from == now) {
                self.reports.push(json!({"type": "machine_down", "at": now, "machine": id, "until": outage.to}));
            }
            if outage.is_none()
                && self.stations[machine].job.is_none()
                && let Some(work) = choose(self, machine)
            {
                self.get_ready(machine, work);
            }
            if let Some(job) = self.stations[machine].job.filter(|job| job.start == now) {
                self.reports
                    .push(json!({"type": "work_started", "at": now, "work": self.work_id(job.work), "machine": id}));
            }
        }
    }

    fn complete(&mut self, machine: usize) {
        let Some(job) = self.stations[machine].job.take_if(|job| job.end == self.now) else { return };
        self.ends[job.work] = Some(job.end);
        self.works_left -= 1;
        self.reports.push(json!({"type": "work_completed", "at": job.end, "work": self.work_id(job.work)}));
    }

    /// Changes the machine over, and takes the work up if it is there.
    fn get_ready(&mut self, machine: usize, work: usize) {
        let changeover = self.changeover(machine, work);
        if changeover > Seconds::ZERO {
            self.stations[machine].set_up_at = self.after(machine, self.now, changeover);
        }
        self.stations[machine].set_up_for = Some(work);
        if !self.is_ready(work) {
            return;
        }
        let fate = &self.shop.fates[work];
        let could_start = self.now.max(self.stations[machine].set_up_at) + fate.delay;
        // Nothing starts on a machine that is down.
        let start = self.after(machine, could_start, Seconds::MINUTE) - Seconds::MINUTE;
        let minutes = self.standard(work, self.machine_id(machine)).minutes() * fate.pace;
        let end = self.after(machine, start, Seconds::from_minutes(minutes.round().max(1.0)));
        self.stations[machine].job = Some(Job { work, start, end });
        self.taken[work] = true;
    }

    /// When the machine will have worked for that long.
    fn after(&self, machine: usize, from: Moment, time: Seconds) -> Moment {
        let id = self.machine_id(machine);
        let hours: Hours = self.shop.whole.hours(id, self.shop.breakdowns[id].clone());
        hours.end_after(from, time).unwrap_or(Moment::NEVER)
    }

    /// Of the orders that are finished.
    pub fn cost(&self) -> f64 {
        let plant = &self.shop.whole;
        let cost_of = |order: &Order| {
            let ends: Option<Vec<Moment>> = plant.works_of(order).map(|work| self.ends[work]).collect();
            Some(check::order_cost(order, order.terms(true), ends?.into_iter().max()?, plant.start))
        };
        plant.orders.values().filter_map(cost_of).sum()
    }
}
