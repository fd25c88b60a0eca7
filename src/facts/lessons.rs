//! What samples teach: by how much standard times are wrong, and how far single works stray from that.
//!
//! A work's pace is a product of effects: of the plant, its resource, its machine and its step. Each is
//! fitted to what the wider ones leave unexplained, and counts only as far as it stands out from chance.
//! So a thin group falls back on a wider one, and a floor that keeps its standard times keeps them exactly.

use super::sample::{Kind, Sample};
use crate::model::{MachineId, Map, ResourceId, Seconds, WorkId};
use serde::{Deserialize, Serialize};

/// Fewer samples than this say nothing of a group,
pub const LEAST_IN_GROUP: usize = 3;
/// and fewer than this nothing of the spread.
const LEAST_FOR_SPREAD: usize = 10;
/// An effect counts in full only where its square is far more than this many times that of its standard error.
const DOUBT: f64 = 2.0;
/// A smaller effect comes from rounding to the second or the minute.
const LEAST_EFFECT: f64 = 0.01;
/// A pace that is further than this factor from the median of each of its groups is a slip in reporting.
const WILDEST: f64 = 5.0;
/// How many equally likely paces stand for the spread.
pub const QUANTILES: usize = 64;
/// The deviation that a plant which learns assumes until it has. It is usual for work done by hand.
const ASSUMED_DEVIATION: f64 = 0.25;
/// The logistic curve with this slope stays within a hundredth of the normal distribution.
pub const LOGISTIC_SLOPE: f64 = 1.702;
/// A slip of this many deviations of a typical work is still noise. One work in twenty slips further.
const NOISE_IN_DEVIATIONS: f64 = 2.0;

/// Works that may share a pace.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Group {
    Plant,
    Resource(ResourceId),
    Machine(ResourceId, MachineId),
    Step(ResourceId, WorkId),
    Terms(ResourceId, Seconds, Seconds),
}

/// From the widest to the narrowest.
const LEVELS: [fn(&Kind) -> Option<Group>; 5] = [
    |_| Some(Group::Plant),
    |kind| Some(Group::Resource(kind.resource.clone())),
    |kind| Some(Group::Machine(kind.resource.clone(), kind.machine.clone())),
    |kind| Some(Group::Step(kind.resource.clone(), kind.step.clone()?)),
    |kind| kind.terms.map(|(time, unit_time)| Group::Terms(kind.resource.clone(), time, unit_time)),
];

impl Kind {
    pub fn groups(&self) -> impl Iterator<Item = Group> + '_ {
        LEVELS.iter().filter_map(|level| level(self))
    }
}

/// The default has been taught nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Lessons {
    /// How many samples they come from.
    pub samples: usize,
    /// Those that are not 1.
    #[serde(with = "indexmap::map::serde_seq")]
    effects: Map<Group, f64>,
    /// `None` while there are too few samples.
    pub spread: Option<Spread>,
    /// By how much the floor may differ from a plan through mere chance.
    pub noise: Seconds,
}

/// Real time over learned time, as single works have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    /// Rising, equally likely, and with a mean of 1.
    pub quantiles: Vec<f32>,
}

impl Spread {
    pub fn assumed() -> Self {
        let normal = |share: f64| (share / (1.0 - share)).ln() / LOGISTIC_SLOPE;
        Self::by(|share| (ASSUMED_DEVIATION * normal(share)).exp())
    }

    fn of(mut paces: Vec<f64>) -> Self {
        paces.sort_by(f64::total_cmp);
        Self::by(|share| paces[(share * paces.len() as f64) as usize])
    }

    /// From the pace that each share of the works stays below.
    fn by(pace_at: impl Fn(f64) -> f64) -> Self {
        let paces: Vec<f64> = (0..QUANTILES).map(|number| pace_at((number as f64 + 0.5) / QUANTILES as f64)).collect();
        let mean = paces.iter().sum::<f64>() / QUANTILES as f64;
        Self { quantiles: paces.into_iter().map(|pace| (pace / mean) as f32).collect() }
    }

    pub fn deviation(&self) -> f64 {
        let squares = self.quantiles.iter().map(|&pace| f64::from(pace - 1.0).powi(2));
        (squares.sum::<f64>() / self.quantiles.len() as f64).sqrt()
    }

    /// The pace that nine works in ten keep.
    pub fn safe_pace(&self) -> f64 {
        self.quantiles.get(self.quantiles.len() * 9 / 10).map_or(1.0, |pace| f64::from(*pace))
    }
}

impl Lessons {
    pub fn taught_by<'a>(samples: impl IntoIterator<Item = &'a Sample>) -> Self {
        let samples = believable(samples);
        let mut lessons = Self { samples: samples.len(), ..Self::default() };
        let mut unexplained: Vec<f64> = samples.iter().map(|sample| sample.pace()).collect();
        for level in LEVELS {
            let groups: Vec<Option<Group>> = samples.iter().map(|sample| level(&sample.kind)).collect();
            let effects = fit(&groups, &unexplained);
            for (group, pace) in groups.iter().zip(&mut unexplained) {
                *pace /= group.as_ref().and_then(|group| effects.get(group)).unwrap_or(&1.0);
            }
            lessons.effects.extend(effects);
        }
        if samples.len() >= LEAST_FOR_SPREAD {
            let spread = Spread::of(unexplained);
            let typical = median(samples.iter().map(|sample| sample.worked.minutes()).collect());
            lessons.noise = Seconds::from_minutes(NOISE_IN_DEVIATIONS * spread.deviation() * typical);
            lessons.spread = Some(spread);
        }
        lessons
    }

    /// Whether any standard time has been found wrong.
    pub fn corrects_standards(&self) -> bool {
        !self.effects.is_empty()
    }

    /// The mean of real time over standard time, for such a work.
    pub fn pace(&self, kind: &Kind) -> f64 {
        kind.groups().filter_map(|group| self.effects.get(&group)).product()
    }

    /// What a plant that learns would have planned for it.
    pub fn expected_minutes(&self, sample: &Sample) -> f64 {
        sample.standard.minutes() * self.pace(&sample.kind)
    }
}

/// Without those whose pace is wild. A mean would follow them.
pub fn believable<'a>(samples: impl IntoIterator<Item = &'a Sample>) -> Vec<&'a Sample> {
    let mut samples: Vec<&Sample> = samples.into_iter().collect();
    let mut paces: Map<Group, Vec<f64>> = Map::default();
    for sample in &samples {
        for group in sample.kind.groups() {
            paces.entry(group).or_default().push(sample.pace());
        }
    }
    paces.retain(|group, paces| paces.len() >= LEAST_IN_GROUP && *group != Group::Plant);
    let medians: Map<Group, f64> = paces.into_iter().map(|(group, paces)| (group, median(paces))).collect();
    samples.retain(|sample| {
        let is_near = |usual: f64| (1.0 / WILDEST..=WILDEST).contains(&(sample.pace() / usual));
        let usuals: Vec<f64> = sample.kind.groups().filter_map(|group| medians.get(&group).copied()).collect();
        // A step whose standard is far off is wild for its resource, and usual for itself.
        if usuals.is_empty() { is_near(1.0) } else { usuals.into_iter().any(is_near) }
    });
    samples
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// The paces of one group.
#[derive(Default)]
struct Sums {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Sums {
    /// Of the distances from their mean.
    fn squared_errors(&self) -> f64 {
        (self.squares - self.sum * self.sum / self.count).max(0.0)
    }
}

/// Each group's mean pace, drawn towards 1 as in the estimator of James and Stein.
fn fit(groups: &[Option<Group>], paces: &[f64]) -> Map<Group, f64> {
    let mut sums: Map<&Group, Sums> = Map::default();
    for (group, pace) in groups.iter().zip(paces) {
        let Some(group) = group else { continue };
        let sums = sums.entry(group).or_default();
        sums.count += 1.0;
        sums.sum += pace;
        sums.squares += pace * pace;
    }
    sums.retain(|_, sums| sums.count >= LEAST_IN_GROUP as f64);
    let degrees_of_freedom: f64 = sums.values().map(|sums| sums.count - 1.0).sum();
    let usual_variance = sums.values().map(Sums::squared_errors).sum::<f64>() / degrees_of_freedom;

    let mut effects = Map::default();
    for (group, sums) in sums {
        // A few samples may agree by chance, and one may be far off.
        let variance = usual_variance.max(sums.squared_errors() / (sums.count - 1.0));
        let excess = sums.sum / sums.count - 1.0;
        let belief = 1.0 - DOUBT * variance / sums.count / (excess * excess);
        if belief > 0.0 && (belief * excess).abs() >= LEAST_EFFECT {
            effects.insert(group.clone(), 1.0 + belief * excess);
        }
    }
    effects
}
