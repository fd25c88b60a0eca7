//! The single-stage problems. On every machine the jobs run back to back.

mod one_machine;
mod parallel;
#[cfg(test)]
mod tests;

use super::network::Clock;
use crate::model::ElementKind;
use one_machine::{Lateness, Latest};
use parallel::Starts;

/// A batch, as a single-stage problem sees it.
#[derive(Clone, Debug)]
pub struct Job {
    /// On each machine that may run it.
    pub lengths: Vec<Option<Clock>>,
    pub due: Clock,
    pub weight: f64,
}

impl Job {
    fn length(&self, machine: usize) -> Clock {
        self.lengths[machine].unwrap_or(0)
    }
}

/// One machine's jobs in their order.
#[derive(Clone, Debug, Default)]
pub struct Share {
    pub start: Clock,
    pub jobs: Vec<usize>,
}

/// The problems to solve where the paper offers a choice.
#[derive(Clone, Copy, Debug, Default)]
pub struct Problems {
    type_2: Latest,
    type_4: Starts,
    type_5: Starts,
    /// `None` follows the orders' criterion.
    last_row: Option<Lateness>,
    type_3_last_row: Option<Lateness>,
}

impl Problems {
    pub const NAMES: [&str; 11] =
        ["1.1.1", "1.1.2", "1.3.1", "1.3.2", "1.4.1", "1.4.2", "3.1", "3.1a", "3.1b", "3.2a", "3.2b"];

    /// Takes one of [`Problems::NAMES`].
    pub fn with(mut self, name: &str) -> Self {
        match name {
            "1.1.1" => self.type_2 = Latest::StartThenEarliness,
            "1.1.2" => self.type_2 = Latest::Earliness,
            "1.3.1" => self.type_4 = Starts::AllInTurn,
            "1.3.2" => self.type_4 = Starts::First,
            "1.4.1" => self.type_5 = Starts::AllInTurn,
            "1.4.2" => self.type_5 = Starts::First,
            "3.1" => self.last_row = Some(Lateness::Total),
            "3.1a" => self.last_row = Some(Lateness::Weighted),
            "3.1b" => self.last_row = Some(Lateness::EitherWay),
            "3.2a" => self.type_3_last_row = Some(Lateness::Total),
            "3.2b" => self.type_3_last_row = Some(Lateness::Worst),
            _ => {}
        }
        self
    }
}

/// Level 3: a share for each machine, in which no job is late.
pub fn backwards(kind: ElementKind, jobs: &[Job], machines: usize, problems: Problems) -> Vec<Share> {
    match kind {
        _ if machines == 1 => vec![one_machine::latest(jobs, 0, (0..jobs.len()).collect(), problems.type_2)],
        ElementKind::CommonStart => parallel::common_due(jobs, machines),
        ElementKind::DifferentMachines => parallel::latest(jobs, machines, problems.type_5),
        ElementKind::Loose | ElementKind::OneMachine | ElementKind::IdenticalMachines => {
            parallel::latest(jobs, machines, problems.type_4)
        }
    }
}

/// Level 4: the least lateness from the starts of the `approved` shares on.
pub fn forwards(
    kind: ElementKind,
    jobs: &[Job],
    approved: Vec<Share>,
    problems: Problems,
    minds_earliness: bool,
) -> Vec<Share> {
    if kind == ElementKind::CommonStart {
        let start = approved.iter().map(|share| share.start).max().unwrap_or(0);
        let by_criterion = if minds_earliness { Lateness::Worst } else { Lateness::Total };
        return parallel::least_late(jobs, approved.len(), start, problems.type_3_last_row.unwrap_or(by_criterion));
    }
    // Problem 3.3: each machine keeps its jobs and solves 3.1 alone.
    let lateness = problems.last_row.unwrap_or(if minds_earliness { Lateness::EitherWay } else { Lateness::Weighted });
    approved
        .into_iter()
        .enumerate()
        .map(|(machine, share)| one_machine::least_late(jobs, machine, share, lateness))
        .collect()
}

/// A job's place in a solution. Jobs and machines are numbered as the problem lists them.
pub struct Timed {
    pub job: usize,
    pub machine: usize,
    pub start: Clock,
    pub end: Clock,
}

pub fn timed<'a>(jobs: &'a [Job], shares: &'a [Share]) -> impl Iterator<Item = Timed> + 'a {
    shares.iter().enumerate().flat_map(move |(machine, share)| {
        share.jobs.iter().scan(share.start, move |time, &job| {
            let start = *time;
            *time += jobs[job].length(machine);
            Some(Timed { job, machine, start, end: *time })
        })
    })
}
