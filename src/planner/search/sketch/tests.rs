use super::packer::Packer;
use super::{Effort, Sketch};
use crate::planner::budget::Budget;
use crate::planner::index::{MachineIx, TaskIx};
use crate::planner::layout::lay_out;
use crate::planner::problem::{Placement, Problem, Scope};
use crate::testing::Shop;
use crate::testing::random::cases_checking;
use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};

fn compiled(spec: Value) -> Problem {
    Problem::new(&Shop::new(spec).situation(), &Scope::default())
}

/// Five orders that each pass `a`, `b` and `c`, which have so many machines each.
fn line(rng: &mut Rng, machines: u32) -> Value {
    let mut order = |id: u8| {
        let work = |(step, resource): (usize, &str)| {
            let after = Vec::from_iter(step.checked_sub(1).map(|before| format!("{id}/{before}")));
            json!({"id": format!("{id}/{step}"), "resource": resource, "time": rng.u8(..60), "lag": rng.u8(..5), "after": after})
        };
        let works = ["a", "b", "c"].into_iter().enumerate().map(work).collect_vec();
        json!({"id": id, "works": works, "due": rng.u8(..100), "weight": rng.u8(1..5), "release": rng.u8(..20)})
    };
    let resources = ["a", "b", "c"].map(|id| json!({"id": id, "machines": machines}));
    json!({"resources": resources, "orders": (0..5).map(&mut order).collect_vec()})
}

fn cost_of(problem: &Problem, tasks: impl IntoIterator<Item = TaskIx>) -> f64 {
    lay_out(problem, &tasks.into_iter().map(|task| Placement::new(task, MachineIx::NONE, 1)).collect_vec()).cost()
}

fn cost_by_sketch(problem: &Problem, rng: &mut Rng) -> Option<f64> {
    let draft = lay_out(problem, &[]);
    let budget = Budget::iterations(5_000);
    let proposal = Sketch::of(&draft)?.search(&draft, Effort::new(&budget, &mut 0, 1.0), rng);
    Some(lay_out(problem, &proposal).cost())
}

#[test]
fn a_line_gets_the_best_of_all_sequences_of_its_orders() {
    cases_checking(10, 10, |rng| {
        let problem = compiled(line(rng, 1));
        let sequences = problem.orders.iter().map(|order| order.tasks.clone()).permutations(5);
        let least = sequences.map(|orders| cost_of(&problem, orders.concat())).fold(f64::INFINITY, f64::min);
        assert!((cost_by_sketch(&problem, rng).unwrap() - least).abs() < 1e-6);
        1
    });
}

#[test]
fn the_order_that_is_quickly_through_the_first_stage_enters_first() {
    let chain = |id: &str, first: u32, second: u32| {
        [
            json!({"id": id, "resource": "a", "time": first}),
            json!({"id": format!("{id}/b"), "resource": "b", "time": second, "after": [id]}),
        ]
    };
    let works = [chain("p", 50, 10), chain("q", 50, 10), chain("r", 10, 50), chain("s", 10, 50)].concat();
    let resources = ["a", "b"].map(|id| json!({"id": id, "machines": 2}));
    let problem = compiled(json!({"resources": resources, "orders": [{"id": "A", "works": works}]}));
    assert_eq!(cost_by_sketch(&problem, &mut Rng::with_seed(1)).map(f64::round), Some(70.0));
}

#[test]
fn a_shop_whose_routes_cross_has_no_sketch() {
    let mut rng = Rng::with_seed(1);
    let mut spec = line(&mut rng, 1);
    spec["orders"][0]["works"][2]["resource"] = "a".into();
    assert_eq!(cost_by_sketch(&compiled(spec), &mut rng), None);
}

#[test]
fn a_packed_plan_holds_by_the_true_rules() {
    // The floor counts the cases in which packing gained.
    cases_checking(40, 20, |rng| {
        let mut spec = line(rng, 2);
        spec["crews"] = json!([{"id": "few", "size": 2}, {"id": "more", "size": 3}]);
        for (order, work) in (0..5).cartesian_product(0..3) {
            spec["orders"][order]["works"][work]["needs"] = json!({"few": rng.u8(..3), "more": rng.u8(..3)});
            spec["orders"][order]["release"] = 0.into();
        }
        let problem = compiled(spec);
        let mut list = problem.sorted.clone();
        let packed = Packer::new(&problem).unwrap().pack(&mut list);
        let as_listed = cost_of(&problem, problem.sorted.iter().copied());
        assert!(cost_of(&problem, list) <= packed + 1e-6);
        usize::from(packed < as_listed)
    });
}
