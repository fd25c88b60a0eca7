//! When a task has its materials. Tasks get them in the order in which they are placed, from what
//! comes by itself and from the tasks placed before them.

use crate::planner::index::{NEVER, TaskIx, Time};
use crate::planner::problem::{Problem, Production, Supplied, Use};
use smallvec::SmallVec;

/// When there is enough for a task that makes it `claimed` in all, with these `productions`.
pub fn supplied(
    problem: &Problem,
    used: &Use,
    claimed: f64,
    productions: impl Iterator<Item = Production>,
) -> Supplied {
    problem.materials[used.material].supplied(claimed, &by_end(productions))
}

/// The same, if nothing could be bought.
pub fn supplied_unbought(
    problem: &Problem,
    used: &Use,
    claimed: f64,
    productions: impl Iterator<Item = Production>,
) -> Time {
    problem.materials[used.material].supplied_by(NEVER, claimed, &by_end(productions)).at
}

#[inline]
fn by_end(productions: impl Iterator<Item = Production>) -> SmallVec<[Production; 16]> {
    let mut productions: SmallVec<[Production; 16]> = productions.collect();
    productions.sort_unstable_by_key(|production| (production.end, production.task));
    productions
}

/// A time that no plan can beat: the task comes first, and all that is produced is there at once.
pub fn supplied_alone(problem: &Problem, task: TaskIx, pieces: u32) -> Time {
    let from_outside =
        problem.consumes[task].iter().filter(|used| problem.materials[used.material].producers.is_empty());
    let alone = |used: &Use| problem.materials[used.material].supplied(problem.amount(used, pieces), &[]).at;
    from_outside.map(alone).fold(0, Time::max)
}

/// What the tasks placed so far have claimed and produced, for those who place one after another.
#[derive(Clone)]
pub struct Stores {
    /// For each material.
    claimed: Vec<f64>,
    /// In the order of their ends.
    made: Vec<Vec<Production>>,
}

impl Stores {
    pub fn new(problem: &Problem) -> Self {
        Self { claimed: vec![0.0; problem.materials.len()], made: vec![Vec::new(); problem.materials.len()] }
    }

    /// When there is enough for all of these tasks, each with its pieces.
    pub fn supplied(&self, problem: &Problem, tasks: impl IntoIterator<Item = (TaskIx, u32)>) -> Time {
        let mut claims: SmallVec<[(usize, f64); 4]> = SmallVec::new();
        for (task, pieces) in tasks {
            for used in &problem.consumes[task] {
                let amount = problem.amount(used, pieces);
                match claims.iter_mut().find(|(material, _)| *material == used.material) {
                    Some((_, claimed)) => *claimed += amount,
                    None => claims.push((used.material, self.claimed[used.material] + amount)),
                }
            }
        }
        let when =
            |(material, claimed): (usize, f64)| problem.materials[material].supplied(claimed, &self.made[material]).at;
        claims.into_iter().map(when).fold(0, Time::max)
    }

    pub fn book(&mut self, problem: &Problem, task: TaskIx, pieces: u32, end: Time) {
        for used in &problem.consumes[task] {
            self.claimed[used.material] += problem.amount(used, pieces);
        }
        for used in &problem.produces[task] {
            let made = &mut self.made[used.material];
            let production = Production { end, amount: problem.amount(used, pieces), task };
            made.insert(made.partition_point(|other| other.end <= end), production);
        }
    }
}
