//! What will befall a plant. It follows from the seed alone, so every policy meets the same luck.

use crate::formats::export;
use crate::model::{MachineId, Map, Moment, Order, Plant, Seconds, Span, WorkId};
use fastrand::Rng;
use serde_json::{Value, json};

/// New orders keep the busiest machine this busy.
const LOAD: f64 = 0.75;
const RUSH_SHARE: f64 = 0.08;
const DAYS_BETWEEN_BREAKDOWNS: f64 = 12.0;

pub enum Blow {
    Breakdown { machine: MachineId, until: Moment },
    Order(Value),
}

/// How long a work really takes, as a multiple of its planned time.
pub fn pace(seed: u64, work: &WorkId) -> f64 {
    let mut rng = Rng::with_seed(seed ^ u64::from(crc32fast::hash(work.as_ref().as_bytes())) << 16);
    match rng.u8(..10) {
        0..2 => 1.0 + 0.8 * rng.f64(),
        2 => 1.0 - 0.25 * rng.f64(),
        _ => 1.0,
    }
}

/// Breakdowns, and new orders like the plant's own, latest first.
pub fn blows(plant: &Plant, period: Span, seed: u64) -> Vec<(Moment, Blow)> {
    let mut rng = Rng::with_seed(seed);
    let mut blows = Vec::new();
    for machine in plant.machines.keys() {
        for at in arrivals(&mut rng.fork(), period, DAYS_BETWEEN_BREAKDOWNS * 1440.0) {
            blows.push((at, Blow::Breakdown { machine: machine.clone(), until: at + Seconds(rng.i64(1..=12) * 1800) }));
        }
    }
    let minutes_of_work = busiest_machines_minutes(plant, period.from) / LOAD;
    let between_orders = minutes_of_work / plant.orders.len().max(1) as f64;
    for (at, number) in
        arrivals(&mut rng.fork(), period, between_orders.max(1.0)).zip(1..).filter(|_| !plant.orders.is_empty())
    {
        let (like, tag) = (
            &plant.orders[rng.usize(..plant.orders.len())],
            format!("{}-{number}", period.from.utc().format("%j%H%M")),
        );
        // An ordinary order comes as far ahead as the plant's present orders reach.
        let release = at + Seconds::from_minutes(minutes_of_work);
        let order = if rng.f64() < RUSH_SHARE {
            rush_order(plant, like, &format!("RUSH-{tag}"), at)
        } else {
            copy(plant, like, &format!("N-{tag}"), release, 4.0)
        };
        blows.push((at, Blow::Order(order)));
    }
    blows.sort_by_key(|(at, _)| std::cmp::Reverse(*at));
    blows
}

/// At random whole minutes, `mean` minutes apart.
fn arrivals(rng: &mut Rng, period: Span, mean: f64) -> impl Iterator<Item = Moment> {
    let next = move |at: &Moment| Some(*at + Seconds::from_minutes((-mean * (1.0 - rng.f64()).ln()).round()));
    std::iter::successors(Some(period.from), next).skip(1).take_while(move |at| *at < period.to)
}

/// How many minutes pass for each that the machine is open.
fn stretch(plant: &Plant, machine: &MachineId, from: Moment) -> f64 {
    let week = Seconds(7 * Seconds::DAY.0);
    week.minutes() / plant.hours(machine, Vec::new()).open_between(from, from + week).minutes().max(60.0)
}

fn busiest_machines_minutes(plant: &Plant, from: Moment) -> f64 {
    let mut loads: Map<&MachineId, f64> = Map::default();
    for work in plant.works.values() {
        let quantity = plant.orders.get(&work.order).map_or(1.0, |order| order.quantity);
        let rate: f64 =
            plant.machines_for(work).map(|machine| plant.duration(work, machine, quantity).minutes().recip()).sum();
        plant.machines_for(work).for_each(|machine| *loads.entry(machine).or_default() += rate.recip());
    }
    loads.into_iter().map(|(machine, load)| load * stretch(plant, machine, from)).fold(0.0, f64::max)
}

pub fn rush_order(plant: &Plant, like: &Order, id: &str, at: Moment) -> Value {
    let mut order = copy(plant, like, id, at, 1.2);
    order["weight"] = (4.0 * like.weight.max(1.0)).into();
    order
}

/// Due after `allowance` times its own work.
fn copy(plant: &Plant, like: &Order, id: &str, release: Moment, allowance: f64) -> Value {
    let renamed = |work: &WorkId| Some(format!("{id}/{}", like.works.iter().position(|own| own == work)? * 10 + 10));
    let (mut works, mut minutes) = (Vec::new(), 0.0);
    for (name, work) in like.works.iter().filter_map(|name| Some((name, plant.works.get(name)?))) {
        let mut copy = export::work(name, work, like.quantity);
        (copy["id"], copy["after"], copy["release"]) =
            (json!(renamed(name)), work.after.iter().filter_map(renamed).collect(), Value::Null);
        works.push(copy);
        let machine = plant.machines_for(work).next();
        minutes += work.lag.minutes()
            + machine.map_or(0.0, |machine| {
                plant.duration(work, machine, like.quantity).minutes() * stretch(plant, machine, release)
            });
    }
    let due = release + Seconds::from_minutes((minutes * allowance).round());
    json!({"id": id, "quantity": like.quantity, "weight": like.weight, "revenue": like.revenue, "release": release, "due": due, "works": works})
}
