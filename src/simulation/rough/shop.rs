//! A shop and all that will befall it. It follows from the seed alone, so every policy meets the same luck.

use crate::facts::LOGISTIC_SLOPE;
use crate::model::spec::PlantSpec;
use crate::model::{Faults, MachineId, Map, Moment, Plant, ResourceId, Seconds, Span};
use crate::simulation::generate::{Generator, UndatedOrder};
use crate::simulation::luck::arrivals;
use fastrand::Rng;
use serde::Deserialize;
use serde_json::{Value, json};
use std::ops::Range;

/// By standard times.
const LOAD: f64 = 0.75;
/// Orders that are there at the start stand for so many minutes of arrivals.
const BACKLOG_MINUTES: f64 = 480.0;
/// An ordinary order is known this long before its release, and is due after so many times its own work.
const NOTICE: Seconds = Seconds(12 * Seconds::HOUR.0);
const ALLOWANCE: Range<f64> = 2.0..3.5;
/// A rush order comes with no notice.
const RUSH_SHARE: f64 = 0.08;
const RUSH_ALLOWANCE: f64 = 1.6;
const RUSH_WEIGHT: u8 = 8;
/// Each resource's real times are one of these factors of its standard ones,
const BIAS: Range<f64> = 0.85..1.25;
/// and the logarithm of a single work's strays by this much.
const DEVIATION: f64 = 0.25;
const LONGEST_DELAY_IN_MINUTES: i64 = 2;
const DAYS_BETWEEN_BREAKDOWNS: f64 = 10.0;
const REPAIR_MINUTES: Range<f64> = 60.0..360.0;
/// A machine gets works by its speed, in steps of this.
const SPEED_STEP: f64 = 0.2;

pub struct Shop {
    /// As it is known at the start.
    pub known: Plant,
    /// With every order that will come.
    pub(super) whole: Plant,
    /// Each later order, as in a plant file, with the moment at which it becomes known. Earliest first.
    pub(super) arrivals: Vec<(Moment, Value)>,
    pub(super) breakdowns: Map<MachineId, Vec<Span>>,
    /// For each work of the whole plant.
    pub(super) fates: Vec<Fate>,
}

/// What nobody knows of a work beforehand.
pub(super) struct Fate {
    /// Real time over standard time.
    pub pace: f64,
    /// From when it could start until its operator starts it.
    pub delay: Seconds,
}

impl Shop {
    /// One that works round the clock, with changeovers and lags. Orders come for `length`.
    pub fn new(resources: usize, length: Seconds, seed: u64) -> Result<Self, Faults> {
        let mut generator = Generator { rng: Rng::with_seed(seed), full: true };
        let resources: Vec<Value> =
            (0..resources).map(|number| without(generator.resource(number), &["calendar"])).collect();
        let plant_with = |orders: Vec<&Value>| {
            let spec =
                json!({"plant": "shop", "start": "2026-03-02T06:00:00Z", "resources": resources, "orders": orders});
            PlantSpec::deserialize(spec).map_err(|error| error.to_string())?.build()
        };
        let empty = plant_with(Vec::new())?;
        let period = Span::new(empty.start, empty.start + length);
        let mut orders = orders(&mut generator, &empty, period);
        orders.sort_by_key(|(known, _)| *known);
        let whole = plant_with(orders.iter().map(|(_, order)| order).collect())?;
        let arrivals = orders.split_off(orders.partition_point(|(known, _)| *known <= period.from));
        let rng = &mut generator.rng;
        Ok(Self {
            known: plant_with(orders.iter().map(|(_, order)| order).collect())?,
            arrivals,
            breakdowns: whole.machines.keys().map(|machine| (machine.clone(), breakdowns(period, rng))).collect(),
            fates: fates(&whole, rng),
            whole,
        })
    }
}

fn without(mut item: Value, fields: &[&str]) -> Value {
    if let Some(item) = item.as_object_mut() {
        item.retain(|field, _| !fields.contains(&field.as_str()));
    }
    item
}

fn between(range: Range<f64>, rng: &mut Rng) -> f64 {
    range.start + (range.end - range.start) * rng.f64()
}

/// Each with the moment at which it becomes known.
fn orders(generator: &mut Generator, plant: &Plant, period: Span) -> Vec<(Moment, Value)> {
    let capacity: f64 = plant.machines.values().map(|machine| machine.speed).sum();
    let by_speed = plant.machines.values().flat_map(|machine| {
        std::iter::repeat_n(json!(machine.resource), (machine.speed / SPEED_STEP).round() as usize)
    });
    let resources: Vec<Value> = by_speed.collect();
    let resources: Vec<&Value> = resources.iter().collect();

    let mut orders = Vec::new();
    let mut clock = -BACKLOG_MINUTES;
    while clock < period.length().minutes() {
        let UndatedOrder { mut spec, minutes } = generator.order(orders.len() + 1, &resources);
        for work in spec["works"].as_array_mut().into_iter().flatten() {
            *work = without(work.take(), &["needs", "pausable"]);
        }
        let rng = &mut generator.rng;
        let release = period.from + Seconds::from_minutes(clock.max(0.0).round());
        let mut known = release - NOTICE;
        let mut allowance = between(ALLOWANCE, rng);
        if rng.f64() < RUSH_SHARE {
            known = release;
            allowance = RUSH_ALLOWANCE;
            spec["weight"] = RUSH_WEIGHT.into();
        }
        spec["release"] = json!(release);
        spec["due"] = json!(release + Seconds::from_minutes((minutes * allowance).round()));
        orders.push((known, spec));
        // The gaps are uneven, and right on average.
        clock += minutes / capacity / LOAD * (rng.f64() + rng.f64());
    }
    orders
}

fn breakdowns(period: Span, rng: &mut Rng) -> Vec<Span> {
    let mut breakdowns: Vec<Span> = Vec::new();
    for at in arrivals(rng.fork(), period, DAYS_BETWEEN_BREAKDOWNS * Seconds::DAY.minutes()) {
        if breakdowns.last().is_none_or(|last| last.to < at) {
            breakdowns.push(Span::new(at, at + Seconds::from_minutes(between(REPAIR_MINUTES, rng).round())));
        }
    }
    breakdowns
}

fn fates(plant: &Plant, rng: &mut Rng) -> Vec<Fate> {
    let biases: Map<&ResourceId, f64> = plant.resources.keys().map(|id| (id, between(BIAS, rng))).collect();
    let mut fates = Vec::new();
    for work in plant.works.values() {
        let machine = plant.machines_for(work).next().and_then(|machine| plant.machines.get(machine));
        let bias = machine.map_or(1.0, |machine| biases[&machine.resource]);
        // The tails are cut, since the logistic curve's are longer than the normal one's.
        let share = between(0.005..0.995, rng);
        let normal = (share / (1.0 - share)).ln() / LOGISTIC_SLOPE;
        fates.push(Fate {
            pace: bias * (DEVIATION * normal - DEVIATION * DEVIATION / 2.0).exp(),
            delay: Seconds(Seconds::MINUTE.0 * rng.i64(0..=LONGEST_DELAY_IN_MINUTES)),
        });
    }
    fates
}
