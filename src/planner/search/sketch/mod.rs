//! Searches on a *sketch* of the problem, for the kinds of shop in which moves of single tasks get
//! nowhere. A sketch has durations and links, and no calendars or changeovers. So its result is only
//! a proposal, and is kept if it is cheaper once it has been laid out by the true rules.

mod breeder;
mod effort;
mod packer;
mod pools;
mod profile;
mod reordering;
mod sequencer;
mod stages;
#[cfg(test)]
mod tests;

pub use effort::Effort;

use crate::planner::draft::Draft;
use crate::planner::problem::{Machine, Placement, Problem};
use breeder::Breeder;
use fastrand::Rng;
use sequencer::Sequencer;
use stages::Stages;

/// With fewer tasks, moves of single ones find plans that no sketch can express.
const LEAST_TASKS_TRUSTED: usize = 100;

/// By the kind of shop.
pub enum Sketch<'a> {
    /// Orders pass the machines in one direction, and all that matters is which goes first.
    Line(Sequencer<'a>),
    /// The same, with several like machines at a stage.
    Stages(Stages<'a>),
    /// Crews hold the works up.
    Project(Breeder<'a>),
}

impl<'a> Sketch<'a> {
    /// `None` for any other shop, and for one with rules that a sketch lacks and that it cannot do without.
    pub fn of(draft: &Draft<'a>) -> Option<Self> {
        let problem = draft.problem;
        let is_bound = problem.tasks.iter().any(|task| task.is_special || task.leading);
        let has_batches = problem.task_ids().any(|task| !problem.is_first_batch(task));
        if is_bound || has_batches || problem.rewards_idling || problem.prices_moves() {
            return None;
        }
        if draft.do_many_wait_for_crews() {
            return Breeder::new(problem).map(Self::Project);
        }
        Sequencer::new(problem).map(Self::Line).or_else(|| Stages::new(problem).map(Self::Stages))
    }

    /// Whether it leaves out nothing that matters, so that no thread need search without it.
    pub fn is_trusted(&self, problem: &Problem) -> bool {
        let is_plain = |machine: &Machine| machine.open.is_unbroken_from(0) && !machine.has_changeovers();
        // Only a sequence of whole orders follows their weights and due dates all the way.
        let weighs_orders = matches!(self, Self::Line(_)) || problem.orders.len() == 1;
        weighs_orders && problem.tasks.len() >= LEAST_TASKS_TRUSTED && problem.machines.iter().all(is_plain)
    }

    /// Goes on from where it stopped, and from `draft`. Returns the best that it has found.
    pub fn search(&mut self, draft: &Draft, effort: Effort, rng: &mut Rng) -> Vec<Placement> {
        match self {
            Self::Line(sequencer) => sequencer.search(draft, effort, rng),
            Self::Stages(stages) => stages.search(draft, effort, rng),
            Self::Project(breeder) => breeder.search(draft, effort, rng),
        }
    }
}
