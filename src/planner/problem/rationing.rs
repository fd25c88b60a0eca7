//! Finds the works for which there will never be enough material, and an order in which all others get theirs.

use super::Problem;
use super::fewest::{Claim, Loss, claims_met};
use super::link::LinkKind;
use super::material::{Use, is_enough};
use super::order::Order;
use crate::model::{Figure, Map, MaterialId, Set, Work};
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
    let is_hopeless = hopeless_tasks(problem);
    let is_kept = orders_kept(problem, &is_hopeless);
    let is_wanted = with_those_before(problem, |task| is_kept[problem.tasks[task].order] && !is_hopeless[task]);
    let mut serving = Serving::new(problem);
    serving.serve(|task| is_wanted[task]);
    // The other orders get what is left, for as far as that takes them.
    serving.serve(|_| true);
    if serving.waiting.is_empty() { Ok(serving.served) } else { Err(serving.shortages()) }
}

/// For each task, whether it or one that waits for it is `chosen`.
fn with_those_before(problem: &Problem, is_chosen: impl Fn(TaskIx) -> bool) -> Vec<bool> {
    let mut is_among = vec![false; problem.tasks.len()];
    for &task in problem.sorted.iter().rev() {
        is_among[task] = is_chosen(task) || problem.after[task].iter().any(|link| is_among[link.task]);
    }
    is_among
}

/// For each task, whether it or one that it waits for would lack a material even with no rival.
fn hopeless_tasks(problem: &Problem) -> Vec<bool> {
    let most_of_each = most_of_each(problem);
    let mut is_hopeless = vec![false; problem.tasks.len()];
    for &task in &problem.sorted {
        let is_too_much = |used: &Use| !is_enough(most_of_each[used.material], most_held(problem, used));
        let mut awaited = problem.before[task].iter().filter(|link| link.kind != LinkKind::FrozenQueue);
        is_hopeless[task] =
            limited(problem, &problem.consumes[task]).any(is_too_much) || awaited.any(|link| is_hopeless[link.task]);
    }
    is_hopeless
}

/// For each material, all that could ever come or be made.
fn most_of_each(problem: &Problem) -> Vec<f64> {
    let made = |used: &Use| problem.amount(used, problem.batches[used.task].pieces);
    problem
        .materials
        .iter()
        .map(|material| material.total() + material.producers.iter().map(made).sum::<f64>())
        .collect()
}

/// The most that a work has out of the stock at once. Each batch can use what those before it have given back, such as trays.
fn most_held(problem: &Problem, used: &Use) -> f64 {
    let Some(returned) = problem.produces[used.task].iter().find(|made| made.material == used.material) else {
        return whole_amount(problem, used);
    };
    let mut held: f64 = 0.0;
    let mut most: f64 = 0.0;
    for batch in problem.batches_of(used.task) {
        let quantity = problem.quantity(batch, problem.batches[batch].pieces);
        most = most.max(held + used.for_each_piece * quantity);
        held += (used.for_each_piece - returned.for_each_piece) * quantity;
    }
    most
}

/// For each material that can stop a work: what these tasks' works consume, less what they produce.
fn net_amounts(problem: &Problem, tasks: impl Iterator<Item = TaskIx>) -> Map<usize, f64> {
    let mut net: Map<usize, f64> = Map::default();
    for task in tasks.filter(|&task| problem.is_first_batch(task)) {
        for used in limited(problem, &problem.consumes[task]) {
            *net.entry(used.material).or_default() += whole_amount(problem, used);
        }
        for used in limited(problem, &problem.produces[task]) {
            *net.entry(used.material).or_default() -= whole_amount(problem, used);
        }
    }
    net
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
fn orders_kept(problem: &Problem, is_hopeless: &[bool]) -> Vec<bool> {
    let losses = losses(problem, is_hopeless);
    let claim = |(order, loss): (&Order, Loss)| {
        let possible = || order.tasks.iter().copied().filter(|&task| !is_hopeless[task]);
        let net = net_amounts(problem, possible());
        let mut consuming = possible().filter(|&task| limited(problem, &problem.consumes[task]).next().is_some());
        let had_its_material =
            consuming.all(|task| problem.situation.waiting_rows(problem.batches[task].work).next().is_some());
        // Between equals the plan holds still, and otherwise the order that is due first is served.
        let standing = i64::from(had_its_material) * 4 * i64::from(NEVER) - i64::from(order.due);
        Claim { net: net.into_iter().collect(), loss, standing }
    };
    let claims: Vec<Claim> = problem.orders.iter().zip(losses).map(claim).collect();
    claims_met(&claims, &problem.materials.iter().map(|material| material.total()).collect_vec())
}

/// For each order: itself, and the others that wait for its works. One that cannot be completed anyway is no loss.
fn losses(problem: &Problem, is_hopeless: &[bool]) -> Vec<Loss> {
    let own_loss = |order: OrderIx| {
        let weight = problem.situation.plant.orders[usize::from(order)].weight;
        let has_hope = !problem.orders[order].tasks.iter().any(|&task| is_hopeless[task]);
        if problem.orders[order].is_counted && has_hope { Loss { orders: 1, weight } } else { Loss::default() }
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

    /// A work that only takes must not use up what another would have given back, or made into something else.
    fn serve(&mut self, is_wanted: impl Fn(TaskIx) -> bool) {
        let problem = self.problem;
        if problem.has_production {
            let only_borrows =
                |order: &Order| net_amounts(problem, order.tasks.iter().copied()).values().all(|net| *net <= 0.0);
            let only_borrows = problem.orders.iter().map(only_borrows).collect_vec();
            let leads_to_product = with_those_before(problem, |task| !problem.produces[task].is_empty());
            self.serve_in_turn(|task| is_wanted(task) && only_borrows[problem.tasks[task].order]);
            self.serve_in_turn(|task| is_wanted(task) && leads_to_product[task]);
        }
        self.serve_in_turn(is_wanted);
    }

    /// Goes through the works that are `wanted` again and again, until no further one can be served.
    fn serve_in_turn(&mut self, is_wanted: impl Fn(TaskIx) -> bool) {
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
        let is_lacking =
            |used: &&Use| !is_enough(self.there[used.material], self.taken[used.material] + most_held(problem, used));
        // Of several, one that it would lack even with no rival is named.
        let has_hope = |used: &&Use| is_enough(self.there[used.material], most_held(problem, used));
        limited(problem, &problem.consumes[task]).filter(is_lacking).min_by_key(has_hope)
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
        let (id, material) = plant.materials.get_index(number)?;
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
        let waiting_maker =
            problem.materials[number].producers.iter().find(is_waiting).map(|used| problem.work(used.task));
        let mut unplanned = problem.unplanned.iter().filter_map(|unplanned| plant.works.get(&unplanned.work));
        let makes_it = |work: &&Work| work.produces.iter().any(|(made, _)| made == id);
        let past_receipt =
            material.receipts.iter().find(|(_, receipt)| receipt.at < plant.start && receipt.quantity > 0.0);
        let remedy = match (waiting_maker.or_else(|| unplanned.find(makes_it)), past_receipt) {
            (Some(maker), _) => format!("order {}, which makes it, is stopped too", maker.order),
            (None, Some((receipt, _))) if material.since <= plant.start => format!(
                "receipt {receipt} is from before the plant's start, and counts as part of the stock; \
                 if it is still to come, correct its date"
            ),
            (None, _) => "add a receipt or an order that makes it, or give it a \"lead_time\"".into(),
        };
        let reason = format!("material {id:?} is short by {amount}, which stops {noun} {named}; {remedy}");
        Some(Shortage { material: id.clone(), reason })
    }
}
