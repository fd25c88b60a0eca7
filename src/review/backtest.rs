//! Whether learning would have helped: each month is predicted from those before it.

use super::share::{Share, mean};
use crate::facts::{Lessons, Sample};
use crate::model::Figure;
use chrono_tz::Tz;
use itertools::Itertools;
use serde::Serialize;

/// One month's works, wild ones too. Errors are in minutes for each work.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Month {
    /// As 2026-03.
    pub month: String,
    pub works: usize,
    /// The mean distance of the real time from the standard one, and from the learned one.
    pub standard_error: Figure,
    pub learned_error: Figure,
    /// The mean of real less standard, and of real less learned. A plan falls behind by this much with each work.
    pub standard_bias: Figure,
    pub learned_bias: Figure,
    /// The works that stayed within their safe time.
    pub safe_held: Share,
}

/// Every month but the first, which has nothing to learn from.
pub fn backtest(samples: &[Sample], zone: Tz) -> Vec<Month> {
    let in_order: Vec<&Sample> = samples.iter().sorted_by_key(|sample| sample.ended).collect();
    let name = |sample: &Sample| sample.ended.local(zone).format("%Y-%m").to_string();
    let mut earlier = 0;
    let mut months = Vec::new();
    for works in in_order.chunk_by(|a, b| name(a) == name(b)) {
        if earlier > 0 {
            months.push(month(name(works[0]), works, &Lessons::taught_by(in_order[..earlier].iter().copied())));
        }
        earlier += works.len();
    }
    months
}

fn month(name: String, works: &[&Sample], lessons: &Lessons) -> Month {
    let over_standard = works.iter().map(|work| (work.worked - work.standard).minutes());
    let over_learned = works.iter().map(|work| work.worked.minutes() - lessons.expected_minutes(work));
    let figure = |mean: Option<f64>| Figure::rounded(mean.unwrap_or(0.0));
    let is_safe = |work: &&Sample| {
        Some(work.worked.minutes() <= lessons.expected_minutes(work) * lessons.spread.as_ref()?.safe_pace())
    };
    Month {
        month: name,
        works: works.len(),
        standard_error: figure(mean(over_standard.clone().map(f64::abs))),
        learned_error: figure(mean(over_learned.clone().map(f64::abs))),
        standard_bias: figure(mean(over_standard)),
        learned_bias: figure(mean(over_learned)),
        safe_held: works.iter().filter_map(is_safe).collect(),
    }
}
