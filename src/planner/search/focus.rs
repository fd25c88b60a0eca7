//! Chooses the task to move: mostly one on the chain that makes a costly order end when it does.

use crate::planner::draft::Draft;
use crate::planner::index::{GoalIx, TaskIx, TermIx};
use crate::planner::problem::Term;
use fastrand::Rng;

const LONGEST_CHAIN: usize = 128;

#[derive(Default)]
pub struct Focus {
    /// If any, the only orders to look at.
    only: Vec<GoalIx>,
    moved: Vec<TaskIx>,
    costly: Vec<GoalIx>,
    costly_terms: Vec<TermIx>,
    picks_until_survey: usize,
    chain: Vec<TaskIx>,
    picks_until_trace: usize,
}

impl Focus {
    pub fn new(only: &[GoalIx]) -> Self {
        Self { only: only.to_vec(), ..Self::default() }
    }

    pub fn pick(&mut self, draft: &Draft, rng: &mut Rng) -> TaskIx {
        if self.picks_until_survey == 0 {
            self.survey(draft);
        }
        self.picks_until_survey -= 1;
        if self.picks_until_trace == 0 {
            self.trace(draft, rng);
            self.picks_until_trace = 1 + self.chain.len() / 4;
        }
        self.picks_until_trace -= 1;
        let draw = rng.u8(..16);
        let among = match draw {
            0..3 if !self.moved.is_empty() => &self.moved,
            3..5 if self.only.is_empty() => &[][..],
            _ if self.chain.is_empty() => &self.moved,
            _ => &self.chain,
        };
        // The nearer a task is to the chain's end, the fewer other chains it is on.
        let reach = if draw >= 14 && !self.chain.is_empty() { among.len().min(8) } else { among.len() };
        if reach == 0 { rng.usize(..draft.list().len()).into() } else { among[rng.usize(..reach)] }
    }

    fn survey(&mut self, draft: &Draft) {
        let problem = draft.problem;
        let costs = |goal: &GoalIx| {
            let (info, completion) = (&problem.goals[*goal], draft.completion(*goal));
            (self.only.is_empty() || self.only.contains(goal))
                && completion > info.floor
                && info.late_cost(completion) + info.early_cost(completion) > 0.0
        };
        self.costly.clear();
        self.costly.extend((0..problem.goals.len()).map(GoalIx::from).filter(costs));
        self.costly_terms.clear();
        self.costly_terms.extend(
            (0..problem.terms.len())
                .map(TermIx::from)
                .filter(|&term| self.only.is_empty() && draft.penalties()[term] > 0.0),
        );
        self.moved.clear();
        self.moved.extend(problem.task_ids().filter(|&task| problem.prices_moves() && draft.place(task).moved));
        self.picks_until_survey = 16 + (problem.tasks.len() + problem.terms.len()) / 8;
    }

    fn trace(&mut self, draft: &Draft, rng: &mut Rng) {
        self.chain.clear();
        let mut next = self.end_of_chain(draft, rng);
        while let Some(task) = next.filter(|_| self.chain.len() < LONGEST_CHAIN) {
            self.chain.push(task);
            next = draft.held_up_by(task, rng.bool());
        }
    }

    fn end_of_chain(&self, draft: &Draft, rng: &mut Rng) -> Option<TaskIx> {
        let problem = draft.problem;
        let choice = rng.usize(..(self.costly.len() + self.costly_terms.len()).max(1));
        if let Some(&goal) = self.costly.get(choice) {
            let lasts = &problem.goals[goal].lasts;
            let (before, after) = lasts.split_at(rng.usize(..lasts.len()));
            return after.iter().chain(before).copied().find(|&task| draft.times(task).end == draft.completion(goal));
        }
        match &problem.terms[*self.costly_terms.get(choice - self.costly.len())?] {
            Term::Group(group) => rng.choice(&group.members).copied(),
            Term::Wait(wait) => rng.choice(&wait.successors).copied(),
            Term::Target(task, _) => Some(*task),
        }
    }
}
