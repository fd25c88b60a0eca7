//! Standard times against real ones, for a planner to take back to the ERP.

use super::share::mean;
use crate::facts::{Group, LEAST_IN_GROUP, Lessons, Sample, believable};
use crate::model::{Figure, MachineId, Map, ResourceId, WorkId};
use serde::Serialize;

/// One group of works. Its times are means, in minutes.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Standard {
    /// `None` for the whole plant.
    pub resource: Option<ResourceId>,
    /// A part of the resource's works has one of these: a machine, a step, or a `time` with a `unit_time`.
    pub machine: Option<MachineId>,
    pub step: Option<WorkId>,
    pub time: Option<Figure>,
    pub unit_time: Option<Figure>,
    pub works: usize,
    pub standard: Figure,
    pub real: Figure,
    /// What a plant that learns plans with. It stays near `standard` while the evidence is thin.
    pub learned: Figure,
    /// `learned` over `standard`.
    pub factor: Figure,
    /// What nine works in ten stay within, once the spread is known.
    pub safe: Option<Figure>,
}

impl Standard {
    /// Which of the resource's works it is about.
    pub fn part(&self) -> String {
        match (&self.machine, &self.step, self.time.zip(self.unit_time)) {
            (Some(machine), ..) => format!("on {machine}"),
            (_, Some(step), _) => format!("step {step}"),
            (.., Some((time, Figure(0.0)))) => format!("of {time} min"),
            (.., Some((time, unit_time))) => format!("of {time} min + {unit_time} a piece"),
            (None, None, None) => "all".into(),
        }
    }

    fn of(group: Group) -> Self {
        let of_resource = |resource: ResourceId| Self { resource: Some(resource), ..Self::default() };
        match group {
            Group::Plant => Self::default(),
            Group::Resource(resource) => of_resource(resource),
            Group::Machine(resource, machine) => Self { machine: Some(machine), ..of_resource(resource) },
            Group::Step(resource, step) => Self { step: Some(step), ..of_resource(resource) },
            Group::Terms(resource, time, unit_time) => Self {
                time: Some(Figure::rounded(time.minutes())),
                unit_time: Some(Figure::rounded(unit_time.minutes())),
                ..of_resource(resource)
            },
        }
    }
}

/// The plant, and then each resource with those of its parts that have enough works to say anything.
pub fn standards(samples: &[Sample]) -> Vec<Standard> {
    let lessons = Lessons::taught_by(samples);
    let mut groups: Map<Group, Vec<&Sample>> = Map::default();
    for sample in believable(samples) {
        for group in sample.kind.groups() {
            groups.entry(group).or_default().push(sample);
        }
    }
    let is_part = |group: &Group| !matches!(group, Group::Plant | Group::Resource(_));
    groups.retain(|group, samples| !is_part(group) || samples.len() >= LEAST_IN_GROUP);
    // A resource's only machine would repeat its line.
    let resources = groups.clone();
    groups.retain(|group, samples| match group {
        Group::Machine(resource, _) => resources.get(&Group::Resource(resource.clone())) != Some(samples),
        _ => true,
    });
    groups.sort_keys();
    let mut table: Vec<Standard> = groups.into_iter().map(|(group, samples)| line(group, &samples, &lessons)).collect();
    table.sort_by(|a, b| a.resource.cmp(&b.resource));
    table
}

fn line(group: Group, samples: &[&Sample], lessons: &Lessons) -> Standard {
    let mean_of = |minutes: &dyn Fn(&Sample) -> f64| mean(samples.iter().map(|sample| minutes(sample))).unwrap_or(0.0);
    let standard = mean_of(&|sample| sample.standard.minutes());
    let learned = mean_of(&|sample| lessons.expected_minutes(sample));
    Standard {
        works: samples.len(),
        standard: Figure::rounded(standard),
        real: Figure::rounded(mean_of(&|sample| sample.worked.minutes())),
        learned: Figure::rounded(learned),
        factor: Figure::rounded(learned / standard),
        safe: lessons.spread.as_ref().map(|spread| Figure::rounded(learned * spread.safe_pace())),
        ..Standard::of(group)
    }
}
