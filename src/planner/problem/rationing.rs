//! Finds the works for which there will never be enough material, and an order in which all others get theirs.

use super::Problem;
use super::fewest::{Claim, Loss, claims_met};
use super::link::LinkKind;
use super::material::{Use, is_enough};
use super::order::Order;
use crate::model::{Figure, Map, MaterialId, Set};
use crate::planner::index::{NEVER, OrderIx, TaskIx};
use itertools::Itertools;

/// A reason names no more orders than this, so that it stays readable.
const MOST_ORDERS_NAMED: usize = 10;

/// Why a work goes without.
#[derive(Clone, Debug)]
pub(super) struct Shortage {
    pub material: MaterialId,
    pub reason: String,
}

/// By the works' numbers.
pub(super) type Shortages = Map<usize, Shortage>;

/// The tasks in an order in which each can have its material, or else the works that must go without.
pub(super) fn ration(problem: &Problem) -> Result<Vec<TaskIx>, Shortages> {
    let mut serving = Serving::new(problem);
    serving.serve(|_| true);
    if serving.waiting.is_empty() {
        return Ok(serving.served);
    }
    let is_kept = orders_kept(problem);
    let mut is_wanted = vec![false; problem.tasks.len()];
    for &task in problem.sorted.iter().rev() {
        is_wanted[task] =
            is_kept[problem.tasks[task].order] || problem.after[task].iter().any(|link| is_wanted[link.task]);
    }
    let mut serving = Serving::new(problem);
    serving.serve(|task| is_wanted[task]);
    // The other orders get what is left, for as far as that takes them.
    serving.serve(|_| true);
    if serving.waiting.is_empty() { Ok(serving.served) } else { Err(serving.shortages()) }
}

/// A material that can be bought never stops a work.
fn limited<'a>(problem: &'a Problem, uses: &'a [Use]) -> impl Iterator<Item = &'a Use> + Clone {
    uses.iter().filter(|used| problem.materials[used.material].bought_at >= NEVER)
}

/// For all of its work's batches.
fn whole_amount(problem: &Problem, used: &Use) -> f64 {
    problem.amount(used, problem.batches[used.task].total)
}

/// For each order, whether the materials last for it.
fn orders_kept(problem: &Problem) -> Vec<bool> {
    let losses = losses(problem);
    let claim = |(order, loss): (&Order, Loss)| {
        let mut net: Map<usize, f64> = Map::default();
        let mut had_its_material = true;
        for &task in order.tasks.iter().filter(|&&task| problem.is_first_batch(task)) {
            for used in limited(problem, &problem.consumes[task]) {
                *net.entry(used.material).or_default() += whole_amount(problem, used);
                had_its_material &= problem.situation.waiting_rows(problem.batches[task].work).next().is_some();
            }
            for used in limited(problem, &problem.produces[task]) {
                *net.entry(used.material).or_default() -= whole_amount(problem, used);
            }
        }
        // Between equals the plan holds still, and otherwise the order that is due first is served.
        let standing = i64::from(had_its_material) * 4 * i64::from(NEVER) - i64::from(order.due);
        Claim { net: net.into_iter().collect(), loss, standing }
    };
    let claims: Vec<Claim> = problem.orders.iter().zip(losses).map(claim).collect();
    claims_met(&claims, &problem.materials.iter().map(|material| material.total()).collect_vec())
}

/// For each order: itself, and the others that wait for its works. One that cannot be completed anyway is no loss.
fn losses(problem: &Problem) -> Vec<Loss> {
    let own_loss = |order: OrderIx| {
        let weight = problem.situation.plant.orders[usize::from(order)].weight;
        if problem.orders[order].is_counted { Loss { orders: 1, weight } } else { Loss::default() }
    };
    let followers = |order: OrderIx| {
        let links = problem.orders[order].tasks.iter().flat_map(|&task| &problem.after[task]);
        links.filter(|link| link.kind != LinkKind::FrozenQueue).map(|link| problem.tasks[link.task].order)
    };
    let with_followers = |order: OrderIx| {
        let mut stopped = Set::from_iter([order]);
        let consumes = problem.orders[order].tasks.iter().any(|&task| !problem.consumes[task].is_empty());
        let mut followed = 0;
        while consumes && let Some(&next) = stopped.get_index(followed) {
            stopped.extend(followers(next));
            followed += 1;
        }
        stopped.into_iter().map(own_loss).fold(Loss::default(), |sum, loss| sum + loss)
    };
    (0..problem.orders.len()).map(OrderIx::from).map(with_followers).collect()
}

/// Hands materials out work by work, with no regard to time.
struct Serving<'a> {
    problem: &'a Problem,
    /// For each material: all that has come or been made, and all that has been taken.
    there: Vec<f64>,
    taken: Vec<f64>,
    /// The first batch of each work that has not been served, each after those that it waits for.
    waiting: Vec<TaskIx>,
    served: Vec<TaskIx>,
    is_served: Vec<bool>,
}

impl<'a> Serving<'a> {
    fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            there: problem.materials.iter().map(|material| material.total()).collect(),
            taken: vec![0.0; problem.materials.len()],
            waiting: problem.task_ids().filter(|&task| problem.is_first_batch(task)).collect(),
            served: Vec::with_capacity(problem.tasks.len()),
            is_served: vec![false; problem.tasks.len()],
        }
    }

    /// Goes through the works that are `wanted` again and again, until no further one can be served.
    fn serve(&mut self, is_wanted: impl Fn(TaskIx) -> bool) {
        loop {
            let mut waiting = std::mem::take(&mut self.waiting);
            let count_before = waiting.len();
            waiting.retain(|&task| !(is_wanted(task) && self.try_to_serve(task)));
            self.waiting = waiting;
            if self.waiting.len() == count_before {
                return;
            }
        }
    }

    fn try_to_serve(&mut self, task: TaskIx) -> bool {
        let problem = self.problem;
        if !self.is_next(task) || self.lacking(task).is_some() {
            return false;
        }
        for used in &problem.consumes[task] {
            self.taken[used.material] += whole_amount(problem, used);
        }
        for used in &problem.produces[task] {
            self.there[used.material] += whole_amount(problem, used);
        }
        self.served.extend(problem.batches_of(task));
        for batch in problem.batches_of(task) {
            self.is_served[batch] = true;
        }
        true
    }

    /// Whether all works before it have been served.
    fn is_next(&self, task: TaskIx) -> bool {
        self.problem.before[task].iter().all(|link| link.kind == LinkKind::FrozenQueue || self.is_served[link.task])
    }

    fn lacking(&self, task: TaskIx) -> Option<&'a Use> {
        let problem = self.problem;
        let is_lacking = |used: &&Use| {
            !is_enough(self.there[used.material], self.taken[used.material] + whole_amount(problem, used))
        };
        limited(problem, &problem.consumes[task]).find(is_lacking)
    }

    /// For the works that lack a material themselves. The others only wait for these.
    fn shortages(&self) -> Shortages {
        let mut by_material: Map<usize, Option<Shortage>> = Map::default();
        let mut shortages = Shortages::default();
        for used in self.waiting.iter().filter(|&&task| self.is_next(task)).filter_map(|&task| self.lacking(task)) {
            let shortage = by_material.entry(used.material).or_insert_with(|| self.shortage(used.material));
            shortages.extend(shortage.clone().map(|shortage| (self.problem.batches[used.task].work, shortage)));
        }
        shortages
    }

    fn shortage(&self, number: usize) -> Option<Shortage> {
        let problem = self.problem;
        let plant = &*problem.situation.plant;
        let (id, _) = plant.materials.get_index(number)?;
        let is_waiting = |used: &&Use| problem.is_first_batch(used.task) && !self.is_served[used.task];
        let unserved = problem.materials[number].consumers.iter().filter(is_waiting).collect_vec();
        let needed: f64 = unserved.iter().map(|used| whole_amount(problem, used)).sum();
        let amount = Figure::rounded(needed + self.taken[number] - self.there[number]).0;

        let orders = unserved.iter().map(|used| &problem.work(used.task).order).unique().collect_vec();
        let mut named = orders.iter().take(MOST_ORDERS_NAMED).join(", ");
        if orders.len() > MOST_ORDERS_NAMED {
            named += &format!(" and {} more", orders.len() - MOST_ORDERS_NAMED);
        }
        let noun = if orders.len() == 1 { "order" } else { "orders" };
        let remedy = match problem.materials[number].producers.iter().find(is_waiting) {
            Some(used) => format!("order {}, which makes it, is stopped too", problem.work(used.task).order),
            None => "add a receipt or an order that makes it, or give it a \"lead_time\"".into(),
        };
        let reason = format!("material {id:?} is short by {amount}, which stops {noun} {named}; {remedy}");
        Some(Shortage { material: id.clone(), reason })
    }
}
