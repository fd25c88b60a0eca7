//! Chooses the task to move: mostly one on the chain that makes a costly order end when it does.

use crate::planner::draft::Draft;
use crate::planner::index::{OrderIx, PenaltyIx, TaskIx};
use crate::planner::problem::Penalty;
use fastrand::Rng;

/// A task further back than this from an order's end has little to do with that order.
const LONGEST_CHAIN: usize = 128;
/// The nearer a task is to a chain's end, the fewer other chains it is on. This many count as near.
const CHAIN_END: usize = 8;
/// A chain is traced again once about one in this many of its tasks has been picked.
const TASKS_FOR_A_PICK_ON_CHAIN: usize = 4;
/// A survey looks at every task, so it serves one pick for so many of them, and a few more.
const TASKS_FOR_A_PICK: usize = 8;
const LEAST_PICKS_FOR_A_SURVEY: usize = 16;

/// Its lists may be a few moves out of date, which does no harm to a choice by chance.
#[derive(Default)]
pub struct Focus {
    /// If any, the only orders to look at.
    only: Vec<OrderIx>,
    moved: Vec<TaskIx>,
    costly_orders: Vec<OrderIx>,
    costly_penalties: Vec<PenaltyIx>,
    picks_until_survey: usize,
    /// From its end back.
    chain: Vec<TaskIx>,
    picks_until_trace: usize,
}

impl Focus {
    pub fn new(only: &[OrderIx]) -> Self {
        Self { only: only.to_vec(), ..Self::default() }
    }

    pub fn pick(&mut self, draft: &Draft, rng: &mut Rng) -> TaskIx {
        if self.picks_until_survey == 0 {
            self.survey(draft);
        }
        self.picks_until_survey -= 1;
        if self.picks_until_trace == 0 {
            self.trace(draft, rng);
        }
        self.picks_until_trace -= 1;
        match self.candidates(rng) {
            [] => rng.usize(..draft.list().len()).into(),
            candidates => candidates[rng.usize(..candidates.len())],
        }
    }

    /// Of sixteen picks, three are of moved tasks, two of any, and two of the chain's end. None stands for all.
    fn candidates(&self, rng: &mut Rng) -> &[TaskIx] {
        match rng.u8(..16) {
            0..3 if !self.moved.is_empty() => &self.moved,
            3..5 if self.only.is_empty() => &[],
            _ if self.chain.is_empty() => &self.moved,
            14.. => &self.chain[..self.chain.len().min(CHAIN_END)],
            _ => &self.chain,
        }
    }

    /// Finds what costs something at present.
    fn survey(&mut self, draft: &Draft) {
        let problem = draft.problem;
        let is_costly = |index: &OrderIx| {
            let order = &problem.orders[*index];
            let completion = draft.completion(*index);
            (self.only.is_empty() || self.only.contains(index))
                && completion > order.started_until
                && order.late_cost(completion) + order.early_cost(completion) > 0.0
        };
        self.costly_orders.clear();
        self.costly_orders.extend((0..problem.orders.len()).map(OrderIx::from).filter(is_costly));
        self.costly_penalties.clear();
        if self.only.is_empty() {
            let penalties = (0..problem.penalties.len()).map(PenaltyIx::from);
            self.costly_penalties.extend(penalties.filter(|&penalty| draft.price(penalty) > 0.0));
        }
        self.moved.clear();
        if problem.prices_moves() {
            self.moved.extend(problem.task_ids().filter(|&task| draft.slot(task).moved));
        }
        let surveyed = problem.tasks.len() + problem.penalties.len();
        self.picks_until_survey = LEAST_PICKS_FOR_A_SURVEY + surveyed / TASKS_FOR_A_PICK;
    }

    /// Follows what holds up one costly thing.
    fn trace(&mut self, draft: &Draft, rng: &mut Rng) {
        self.chain.clear();
        let mut next = self.end_of_chain(draft, rng);
        while let Some(task) = next
            && self.chain.len() < LONGEST_CHAIN
        {
            self.chain.push(task);
            next = draft.held_up_by(task, rng.bool());
        }
        self.picks_until_trace = 1 + self.chain.len() / TASKS_FOR_A_PICK_ON_CHAIN;
    }

    fn end_of_chain(&self, draft: &Draft, rng: &mut Rng) -> Option<TaskIx> {
        let problem = draft.problem;
        let choice = rng.usize(..(self.costly_orders.len() + self.costly_penalties.len()).max(1));
        if let Some(&order) = self.costly_orders.get(choice) {
            // Several tasks may complete it, so the look begins at any of them.
            let last_tasks = &problem.orders[order].last_tasks;
            let (before, after) = last_tasks.split_at(rng.usize(..last_tasks.len()));
            return after.iter().chain(before).copied().find(|&task| draft.times(task).end == draft.completion(order));
        }
        match &problem.penalties[*self.costly_penalties.get(choice - self.costly_orders.len())?] {
            Penalty::Element(element) => rng.choice(&element.members).copied(),
            Penalty::Window(window) => rng.choice(&window.successors).copied(),
            Penalty::Target { task, .. } => Some(*task),
        }
    }
}
