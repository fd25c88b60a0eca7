//! What will befall a plant. It follows from the seed alone, so every policy meets the same luck.
//!
//! The rates here are made up, to give a few days enough trouble to tell policies apart.

use super::buyer;
use super::new_orders::{elapsed_per_open_minute, ordinary_order, rush_order};
use crate::model::{Crew, MachineId, Map, Moment, Plant, Seconds, Span, WorkId};
use fastrand::Rng;
use serde::Deserialize;
use serde_json::{Value, json};
use std::cmp::Reverse;

/// New orders keep the busiest machine this busy.
const LOAD: f64 = 0.75;
/// Of the new orders.
const RUSH_SHARE: f64 = 0.08;
/// For each machine, on average.
const DAYS_BETWEEN_BREAKDOWNS: f64 = 12.0;
/// For each crew that works in shifts, on average.
const DAYS_BETWEEN_ABSENCES: f64 = 10.0;
const LATE_DELIVERY_SHARE: f64 = 0.2;
/// The most by which a work overruns, as a share of its standard time.
const WORST_OVERRUN: f64 = 0.8;
/// The most by which a work ends early, as a share of its standard time.
const BEST_GAIN: f64 = 0.25;
const HALF_HOUR_IN_SECONDS: i64 = 1800;

/// Something that no plan foresaw, and when it comes.
pub struct Surprise {
    pub at: Moment,
    pub kind: SurpriseKind,
}

pub enum SurpriseKind {
    Breakdown {
        machine: MachineId,
        until: Moment,
    },
    /// As in a plant file, with the works of the plant's own order of which it is a copy.
    Order(Value, Vec<WorkId>),
    /// An event that needs nothing of the floor but to be sent.
    Word(Value),
}

/// How long a work really takes, as a multiple of its standard time. Two works in ten overrun, and one
/// ends early.
pub fn pace(seed: u64, work: &WorkId) -> f64 {
    // Seeded by the work's id, so that its luck does not depend on when a policy runs it.
    let own_seed = u64::from(crc32fast::hash(work.as_ref().as_bytes())) << 16;
    let mut rng = Rng::with_seed(seed ^ own_seed);
    match rng.u8(..10) {
        0..2 => 1.0 + WORST_OVERRUN * rng.f64(),
        2 => 1.0 - BEST_GAIN * rng.f64(),
        _ => 1.0,
    }
}

/// All of a period's, latest first, so that the next is taken from the end.
pub fn surprises(plant: &Plant, period: Span, seed: u64) -> Vec<Surprise> {
    let mut rng = Rng::with_seed(seed);
    let mut surprises = breakdowns(plant, period, &mut rng);
    surprises.extend(new_orders(plant, period, &mut rng));
    surprises.extend(late_deliveries(plant, period, &mut rng));
    surprises.extend(absences(plant, period, &mut rng));
    surprises.extend(buyer::first_purchases(plant, period.from).into_iter().map(|event| word(period.from, event)));
    surprises.sort_by_key(|surprise| Reverse(surprise.at));
    surprises
}

/// Each lasts from half an hour to six hours.
fn breakdowns(plant: &Plant, period: Span, rng: &mut Rng) -> Vec<Surprise> {
    let minutes_between = DAYS_BETWEEN_BREAKDOWNS * Seconds::DAY.minutes();
    let mut breakdowns = Vec::new();
    for machine in plant.machines.keys() {
        for at in arrivals(rng.fork(), period, minutes_between) {
            let until = at + Seconds(rng.i64(1..=12) * HALF_HOUR_IN_SECONDS);
            breakdowns.push(Surprise { at, kind: SurpriseKind::Breakdown { machine: machine.clone(), until } });
        }
    }
    breakdowns
}

fn word(at: Moment, event: Value) -> Surprise {
    Surprise { at, kind: SurpriseKind::Word(event) }
}

/// Each is announced an hour before it was to come, and comes up to a day late.
fn late_deliveries(plant: &Plant, period: Span, rng: &mut Rng) -> Vec<Surprise> {
    let mut late = Vec::new();
    for (id, material) in &plant.materials {
        for (receipt, promised) in &material.receipts {
            let at = promised.at - Seconds::HOUR;
            if rng.f64() < LATE_DELIVERY_SHARE && period.contains(at) {
                let by = Seconds(rng.i64(1..=48) * HALF_HOUR_IN_SECONDS);
                late.push(word(at, buyer::late_delivery(id, receipt, promised.at, by)));
            }
        }
    }
    late
}

/// Each is of one person for a day. Only people work in shifts, so other crews are taken for tools.
fn absences(plant: &Plant, period: Span, rng: &mut Rng) -> Vec<Surprise> {
    let mut absences = Vec::new();
    let has_stand_ins = |crew: &Crew| crew.constant_size().is_none() && crew.shifts.iter().all(|shift| shift.size > 1);
    for (id, _) in plant.crews.iter().filter(|(_, crew)| has_stand_ins(crew)) {
        for at in arrivals(rng.fork(), period, DAYS_BETWEEN_ABSENCES * Seconds::DAY.minutes()) {
            absences.push(word(at, json!({"type": "crew_short", "crew": id, "by": 1, "until": at + Seconds::DAY})));
        }
    }
    absences
}

/// Orders like the plant's own, as often as keeps up its [`LOAD`].
fn new_orders(plant: &Plant, period: Span, rng: &mut Rng) -> Vec<Surprise> {
    if plant.orders.is_empty() {
        return Vec::new();
    }
    let minutes_of_work = minutes_on_busiest_machine(plant, period.from) / LOAD;
    let minutes_between = (minutes_of_work / plant.orders.len() as f64).max(1.0);
    // Keeps the ids apart from those of an earlier run against the same daemon.
    let run = period.from.utc().format("%j%H%M").to_string();
    let mut orders = Vec::new();
    for (at, number) in arrivals(rng.fork(), period, minutes_between).zip(1..) {
        let like = &plant.orders[rng.usize(..plant.orders.len())];
        let order = if rng.f64() < RUSH_SHARE {
            rush_order(plant, like, &format!("RUSH-{run}-{number}"), at)
        } else {
            // An ordinary order comes as far ahead as the plant's present orders reach.
            let release = at + Seconds::from_minutes(minutes_of_work);
            ordinary_order(plant, like, &format!("N-{run}-{number}"), release)
        };
        let release = Moment::deserialize(&order["release"]).unwrap_or(at);
        let works = like.works.iter().filter_map(|work| plant.works.get(work));
        let purchases = buyer::purchases_for(order["id"].as_str().unwrap_or_default(), works, like.quantity, release);
        orders.push(Surprise { at, kind: SurpriseKind::Order(order, like.works.to_vec()) });
        orders.extend(purchases.into_iter().map(|event| word(at, event)));
    }
    orders
}

/// A Poisson process, in whole minutes.
pub fn arrivals(mut rng: Rng, period: Span, mean_minutes_between: f64) -> impl Iterator<Item = Moment> {
    let next = move |at: &Moment| {
        let wait = -mean_minutes_between * (1.0 - rng.f64()).ln();
        Some(*at + Seconds::from_minutes(wait.round()))
    };
    std::iter::successors(Some(period.from), next).skip(1).take_while(move |at| *at < period.to)
}

/// How long all the plant's works would take its busiest machine, closed time included.
fn minutes_on_busiest_machine(plant: &Plant, from: Moment) -> f64 {
    let mut open_minutes: Map<&MachineId, f64> = Map::default();
    for work in plant.works.values() {
        let quantity = plant.orders.get(&work.order).map_or(1.0, |order| order.quantity);
        // As if all its machines shared it, each at its own pace, and ended together.
        let loads = f64::from(plant.most_loads(work, quantity));
        let rate_on = |machine: &MachineId| (loads * plant.duration(work, machine, quantity / loads).minutes()).recip();
        let joint_rate: f64 = plant.machines_for(work).map(rate_on).sum();
        for machine in plant.machines_for(work) {
            *open_minutes.entry(machine).or_default() += joint_rate.recip();
        }
    }
    let elapsed = open_minutes.into_iter().map(|(machine, open)| open * elapsed_per_open_minute(plant, machine, from));
    elapsed.fold(0.0, f64::max)
}
