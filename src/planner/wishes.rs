//! What a proposal wants for each task, and an order in which that can be tried.

use super::index::{MachineIx, NEVER, TaskIx};
use super::problem::{Material, Placement, Problem, Use, awaited_first, is_enough};

/// A proposal, by task.
pub struct Wishes {
    placements: Vec<Placement>,
    /// For each task, the next of its load, if the plant has loads.
    next_in_load: Vec<TaskIx>,
}

impl Wishes {
    /// Shares that a work cannot have give way to its present ones.
    pub fn new(problem: &Problem, proposal: &[Placement]) -> Self {
        let left_open = |task| Placement::new(task, MachineIx::NONE, problem.batches[task].pieces);
        let mut placements: Vec<Placement> = problem.task_ids().map(left_open).collect();
        for placement in proposal {
            placements[placement.task] = *placement;
        }
        for first in problem.task_ids().filter(|&task| problem.is_first_batch(task)) {
            let batch = &problem.batches[first];
            let shared: u64 = problem.batches_of(first).map(|task| u64::from(placements[task].pieces)).sum();
            let has_room = |task: TaskIx| problem.has_room_for(task, placements[task].pieces);
            let is_possible = placements[first].pieces > 0 && shared == u64::from(batch.total);
            if batch.divisible && is_possible && problem.batches_of(first).all(has_room) {
                continue;
            }
            for task in problem.batches_of(first) {
                placements[task].pieces = problem.batches[task].pieces;
            }
        }
        Self { placements, next_in_load: next_in_load(problem, proposal) }
    }

    pub fn of(&self, task: TaskIx) -> Placement {
        self.placements[task]
    }

    /// Whether `second` is to come next in the load of `first`.
    pub fn are_one_load(&self, first: TaskIx, second: TaskIx) -> bool {
        self.next_in_load.get(usize::from(first)) == Some(&second)
    }

    /// Every task, after all that it waits for: the leading ones, those of `proposal`, and then any others.
    pub fn sequence(&self, problem: &Problem, proposal: &[Placement]) -> Vec<TaskIx> {
        let proposed = proposal.iter().map(|placement| placement.task);
        let leading = || problem.leading.iter().copied();
        let sequence = self.in_order(problem, leading().chain(proposed).chain(problem.task_ids()));
        if !problem.has_production {
            return sequence;
        }
        // Tasks can take each other's materials so that none can go on. The problem has an order in which they do not.
        let safe =
            || awaited_first(&problem.before, problem.tasks.len(), leading().chain(problem.sorted.iter().copied()));
        self.producers_first(problem, sequence).unwrap_or_else(safe)
    }

    /// Puts each task off until those before it have produced what it could not get otherwise.
    fn producers_first(&self, problem: &Problem, sequence: Vec<TaskIx>) -> Option<Vec<TaskIx>> {
        let total = |material: &Material| if material.bought_at < NEVER { f64::INFINITY } else { material.total() };
        let mut there: Vec<f64> = problem.materials.iter().map(total).collect();
        let mut taken = vec![0.0; there.len()];
        let mut is_listed = vec![false; problem.tasks.len()];
        let mut listed = Vec::with_capacity(sequence.len());
        let mut try_to_list = |task: TaskIx| {
            let pieces = self.placements[task].pieces;
            let has_it = |used: &Use| {
                pieces == 0 || is_enough(there[used.material], taken[used.material] + problem.amount(used, pieces))
            };
            let may_go = problem.before[task].iter().all(|link| is_listed[link.task])
                && problem.consumes[task].iter().all(has_it);
            if !may_go && !problem.tasks[task].leading {
                return false;
            }
            problem.consumes[task].iter().for_each(|used| taken[used.material] += problem.amount(used, pieces));
            problem.produces[task].iter().for_each(|used| there[used.material] += problem.amount(used, pieces));
            is_listed[task] = true;
            listed.push(task);
            true
        };
        let mut put_off: Vec<TaskIx> = Vec::new();
        for task in sequence {
            if !try_to_list(task) {
                put_off.push(task);
                continue;
            }
            let mut has_produced = !problem.produces[task].is_empty();
            while std::mem::take(&mut has_produced) {
                put_off.retain(|&other| {
                    let is_listed = try_to_list(other);
                    has_produced |= is_listed && !problem.produces[other].is_empty();
                    !is_listed
                });
            }
        }
        put_off.is_empty().then_some(listed)
    }

    /// The `wanted` tasks and what they wait for. A load's tasks stand together, behind all that any of them waits for.
    pub fn in_order(&self, problem: &Problem, wanted: impl Iterator<Item = TaskIx>) -> Vec<TaskIx> {
        if !problem.has_loads {
            return awaited_first(&problem.before, problem.tasks.len(), wanted);
        }
        let mut is_listed = vec![false; problem.tasks.len()];
        let mut with_loads = Vec::new();
        for first in wanted {
            let is_its_mate = |next: &TaskIx| problem.tasks[*next].leading == problem.tasks[first].leading;
            let members =
                std::iter::successors(Some(first), |&task| self.next_in_load[task].some().filter(is_its_mate));
            let members: Vec<TaskIx> =
                members.take_while(|&task| !std::mem::replace(&mut is_listed[task], true)).collect();
            with_loads.extend(members.iter().flat_map(|&task| &problem.before[task]).map(|link| link.task));
            with_loads.extend(members);
        }
        awaited_first(&problem.before, problem.tasks.len(), with_loads)
    }
}

fn next_in_load(problem: &Problem, proposal: &[Placement]) -> Vec<TaskIx> {
    if !problem.has_loads {
        return Vec::new();
    }
    let mut next = vec![TaskIx::NONE; problem.tasks.len()];
    let mut last_on = vec![TaskIx::NONE; problem.machines.len()];
    for placement in proposal.iter().filter(|placement| placement.machine.is_some()) {
        let last = std::mem::replace(&mut last_on[placement.machine], placement.task);
        if placement.joins && last.is_some() {
            next[last] = placement.task;
        }
    }
    next
}
