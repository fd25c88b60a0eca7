use super::aggregate::{aggregate, priority_sequence};
use super::network::{Booking, Network};
use super::started::{Way, fit_around_started};
use crate::planner::index::{MachineIx, TaskIx};
use crate::planner::problem::{Placement, Problem, Scope};
use crate::planner::{Budget, Method, Request};
use crate::testing::{Shop, job};
use serde_json::json;

fn problem(shop: &Shop) -> Problem {
    Problem::new(&shop.situation(), &Scope::default())
}

#[test]
fn the_sequence_of_table_9_scores_2635() {
    let problem = problem(&Shop::paper_shift());
    let network = Network::new(&problem);
    let sequence = priority_sequence(&network, &aggregate(&network, &network.works));
    assert_eq!(
        sequence.iter().map(|chain| (chain.order.0 + 1, chain.length / 60)).collect::<Vec<_>>(),
        [(1, 28), (4, 120), (5, 255)]
    );
    let completions = sequence.iter().scan(0, |end, chain| {
        *end += chain.length / 60;
        Some(*end as f64 * chain.weight)
    });
    assert_eq!(completions.sum::<f64>().round(), 2635.0);
}

#[test]
fn aggregated_works_have_the_lengths_of_table_4() {
    let problem = problem(&Shop::paper());
    let network = Network::new(&problem);
    let aggregates = aggregate(&network, &network.works);
    let minutes = |work: &str| {
        let number = problem.situation.plant.works.get_index_of(work).unwrap();
        aggregates
            .iter()
            .find(|aggregate| aggregate.works.iter().any(|&task| problem.batches[task].work == number))
            .unwrap()
            .length
            / 60
    };
    assert_eq!(aggregates.len(), 41);
    assert_eq!(["11", "25", "24", "28", "30", "47", "54"].map(minutes), [50, 24, 12, 180, 44, 70, 15]);
}

#[test]
fn every_method_plans_the_papers_plant_and_best_reaches_the_optimum() {
    let mut shop = Shop::paper();
    for &method in Method::FOR_PLANNING.iter().filter(|method| method.is_from_the_paper()) {
        let verdict = shop.by(method);
        assert_eq!((verdict.method, verdict.schedule.rows.len()), (method.name(), 54));
    }
    shop.iterations = 30_000;
    shop.replan();
    assert_eq!(shop.figures(), (4536.0, 0.0));
}

#[test]
fn the_papers_corrections_do_as_well_as_the_paper() {
    for method in [Method::Universal, Method::LastRow] {
        let verdict = Shop::paper_shift().by(method);
        assert_eq!(verdict.method, method.name());
        assert!(verdict.measure.totals.cost.0 <= 106.0, "{method:?}");
    }
}

#[test]
fn only_the_search_keeps_the_papers_cost_when_a_machine_fails_too() {
    let mut shop = Shop::paper_shift();
    shop.send(180, "machine_down", json!({"machine": "32-1", "until": shop.at(420)}));
    let costs = [Method::Shift, Method::Universal, Method::Search].map(|method| shop.by(method).measure.totals.cost.0);
    assert_eq!(costs, [504.0, 254.0, 104.0]);
}

#[test]
fn an_element_with_another_work_inside_it_is_split() {
    let works = json!([
        {"id": "a", "resource": "m", "time": 10}, {"id": "x", "resource": "n", "time": 5, "after": ["a"]},
        {"id": "b", "resource": "m", "time": 10, "after": ["x"]},
    ]);
    let mut shop = Shop::new(
        json!({"orders": [{"id": "A", "works": works}], "elements": [{"id": "e", "type": 2, "works": ["a", "b"]}]}),
    );
    let problem = problem(&shop);
    let network = Network::new(&problem);
    assert_eq!(network.parts(&network.works, |work| network.element(work).map(|element| element.0)).len(), 3);
    assert_eq!(shop.replan_by(Method::Basic).splits[0].before.as_ref(), "b");
}

#[test]
fn the_third_method_evicts_where_the_second_and_fourth_look_for_a_reserve() {
    // Backwards, the long work of the stricter group takes 100-200. The short one wants 195-205: it
    // would have to fall by 105, and the long one by only 5.
    let orders = [
        job("long", "m", 100, json!({"due": 200, "criterion": "on_time"})),
        job("short", "m", 10, json!({"due": 205})),
    ];
    for (method, first) in [(Method::Alt2, "short"), (Method::Alt3, "long"), (Method::Alt4, "short")] {
        assert_eq!(Shop::new(json!({"orders": orders})).replan_by(method).works[0].work.as_ref(), first, "{method:?}");
    }
}

#[test]
fn batches_are_used_where_they_let_an_element_start_later() {
    let order = job("A", "r", 0, json!({"quantity": 4, "unit_time": 10, "max_batches": 2}));
    let mut shop = Shop::new(
        json!({"resources": [{"id": "r", "machines": 2}], "orders": [order], "elements": [{"id": "e", "type": 4, "works": ["A"]}]}),
    );
    shop.replan_by(Method::Basic);
    assert_eq!(shop.spans("A"), [(0.0, 20.0), (0.0, 20.0)]);
}

#[test]
fn desired_dates_take_the_place_of_the_coordinated_ones() {
    let shop = Shop::new(json!({"orders": [job("A", "m", 10, json!({})), job("B", "m", 20, json!({}))]}));
    let desired = [("B".into(), shop.at(20)), ("A".into(), shop.at(30))];
    let request = Request {
        paper: super::Options { desired: &desired, ..Default::default() },
        ..Request::new(Method::Basic, Budget::iterations(0))
    };
    assert_eq!(
        (shop.by(Method::Basic).measure.totals.cost.0, shop.solve(&request).measure.totals.cost.0),
        (40.0, 50.0)
    );
}

#[test]
fn new_works_are_fitted_around_started_ones_in_each_of_the_four_ways() {
    // Until minute `busy[i]`, machine i runs a started work of the element. The new one wants machine 0.
    let way = |busy: [i32; 2], start: i64| {
        let orders =
            [job("s0", "r", busy[0], json!({})), job("s1", "r", busy[1], json!({})), job("new", "r", 10, json!({}))];
        let element = json!({"id": "e", "type": 4, "works": ["s0", "s1", "new"]});
        let mut shop =
            Shop::planned(json!({"resources": [{"id": "r", "machines": 2}], "orders": orders, "elements": [element]}));
        shop.send(0, "work_started", json!({"work": "s0", "machine": "r-1"})).send(
            0,
            "work_started",
            json!({"work": "s1", "machine": "r-2"}),
        );
        let mut bookings = vec![Booking {
            placement: Placement::new(TaskIx(0), MachineIx(0), 1),
            start: start * 60,
            end: start * 60 + 600,
        }];
        let way = fit_around_started(&Network::new(&problem(&shop)), &mut bookings);
        (way.unwrap(), bookings[0].placement.machine.0, bookings[0].start / 60)
    };
    assert_eq!(way([20, 20], 50), (Way::ShiftLeft, 0, 20));
    assert_eq!(way([20, 20], 15), (Way::SplitElement, 0, 20));
    assert_eq!(way([20, 40], 15), (Way::ShiftRight, 0, 20));
    assert_eq!(way([40, 10], 15), (Way::ChangeMachine, 1, 10));
}

/// `late` delays an element on `m`, where only the heavy order first is cheap. `x` and `y` run on `n`.
fn slipped_last_row(heavy_release: i32) -> Shop {
    let orders = [
        job("late", "m", 10, json!({"due": 100})),
        job("light", "m", 10, json!({"due": 20})),
        job("heavy", "m", 10, json!({"due": 30, "weight": 9, "release": heavy_release})),
        job("x", "n", 30, json!({"due": 900})),
        job("y", "n", 10, json!({"due": 40, "weight": 5})),
    ];
    let mut shop = Shop::new(
        json!({"orders": orders, "elements": [{"id": "e", "type": 2, "works": ["light", "heavy"], "split_cost": 0}]}),
    );
    let rows = [
        ("late", "m", 0, 10),
        ("light", "m", 10, 20),
        ("heavy", "m", heavy_release.max(20), heavy_release.max(20) + 10),
        ("x", "n", 20, 50),
        ("y", "n", 50, 60),
    ];
    shop.approve(json!({"works": rows.map(|(work, machine, start, end)| json!({"work": work, "machine": machine, "start": start, "end": end}))}));
    let end = shop.at(20);
    shop.start(0, "late").send(5, "work_progress", json!({"work": "late", "expected_end": end}));
    shop
}

#[test]
fn both_corrections_reorder_the_slipped_element_and_leave_untouched_orders_alone() {
    for method in [Method::LastRow, Method::Universal] {
        let mut shop = slipped_last_row(0);
        shop.replan_by(method);
        assert_eq!((shop.span("heavy"), shop.span("light")), ((20, 30), (30, 40)), "{method:?}");
        assert!(shop.span("x") < shop.span("y"), "{method:?}");
    }
}

#[test]
fn universal_takes_over_where_the_last_rows_order_cannot_be_run() {
    let shop = slipped_last_row(60);
    assert_eq!(shop.by(Method::LastRow).method, "universal");
}
