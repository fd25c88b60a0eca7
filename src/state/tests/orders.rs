//! What the office's events mean for orders: their order in time, cancellations and new routes.

use crate::model::{Code, EscalationKind, Seconds};
use crate::testing::{Shop, job, three_jobs, three_steps};
use serde_json::{Value, json};

#[test]
fn the_later_change_stands_whichever_arrives_last() {
    let mut shop = three_steps();
    shop.send(60, "order_changed", json!({"order": "X", "quantity": 20}));
    shop.send(30, "order_changed", json!({"order": "X", "quantity": 15, "weight": 3}));
    assert_eq!(shop.corrected().span("cut"), (60, 260));
    assert_eq!(shop.state.plant.orders["X"].weight, 3.0);
}

#[test]
fn a_completion_is_of_the_quantity_of_its_own_time() {
    let mut shop = three_steps();
    shop.start(0, "cut").send(120, "order_changed", json!({"order": "X", "quantity": 30})).complete(100, "cut");
    assert_eq!(shop.corrected().ends("cut"), [100, 320]);
}

#[test]
fn a_change_from_before_a_cancellation_is_not_refused() {
    let mut shop = three_steps();
    shop.send(60, "order_cancelled", json!({"order": "X"})).send(
        30,
        "order_changed",
        json!({"order": "X", "weight": 3}),
    );
    assert_eq!(shop.offer(61, "order_changed", json!({"order": "X", "weight": 4})).unwrap_err().code, Code::Conflict);
}

#[test]
fn a_cancelled_orders_work_keeps_its_machine_until_its_expected_end_and_no_longer() {
    let mut shop = three_jobs();
    shop.start(0, "a").send(10, "order_cancelled", json!({"order": "a"}));
    assert_eq!(shop.corrected().span("b"), (60, 120));
    assert_eq!(shop.tick(10_000).corrected().span("b"), (10_000, 10_060));
    assert!(shop.state.is_finished(&"a".into()));
}

#[test]
fn a_cancelled_orders_paused_work_frees_its_machine_at_once() {
    let mut shop = three_jobs();
    shop.start(0, "a").send(5, "work_paused", json!({"work": "a"})).send(10, "order_cancelled", json!({"order": "a"}));
    assert_eq!(shop.corrected().span("b"), (10, 70));
}

#[test]
fn an_order_that_is_added_again_is_back_with_what_had_been_done() {
    let mut shop = three_steps();
    shop.start(0, "cut").complete(100, "cut").send(100, "order_cancelled", json!({"order": "X"})).corrected();
    assert!(shop.state.is_finished(&"X".into()));
    let works = json!([step("cut", "m", 10, None), step("weld", "n", 5, Some("cut"))]);
    shop.send(105, "order_added", json!({"order": {"id": "X", "quantity": 10, "due": 999, "works": works}}))
        .corrected();
    assert_eq!(["cut", "weld", "pack"].map(|work| shop.ends(work)), [vec![100], vec![155], vec![]]);
    assert!(!shop.state.is_finished(&"X".into()));
}

#[test]
fn each_order_that_waits_for_a_cancelled_one_is_escalated_until_that_is_back() {
    let part = job("part", "m", 60, json!({"due": 999}));
    let waiting = |id| job(id, "n", 10, json!({"after": ["part"], "due": 99_999}));
    let mut shop = Shop::planned(json!({"orders": [part, waiting("x"), waiting("y")]}));
    let plan = shop.send(0, "order_cancelled", json!({"order": "part"})).replan();
    let topics: Vec<_> = plan.escalations.iter().map(|open| open.concern.topic()).collect();
    assert_eq!(topics, ["x", "y"].map(|order| (EscalationKind::AwaitedOrderCancelled, Some(order.into()))));
    assert_eq!(shop.state.expired(shop.at(9999), Seconds::DAY), []);
    assert_eq!(shop.send(1, "order_added", json!({"order": part})).replan().escalations, []);
}

fn step(id: &str, resource: &str, unit_time: i32, after: Option<&str>) -> Value {
    json!({"id": id, "resource": resource, "unit_time": unit_time, "after": Vec::from_iter(after)})
}

#[test]
fn a_new_route_adds_removes_and_relinks_the_works_that_have_not_started() {
    let mut shop = three_steps();
    let route = [step("cut", "m", 99, None), step("glue", "n", 1, Some("cut")), step("pack", "o", 2, Some("glue"))];
    let plan = shop.start(0, "cut").send(10, "order_changed", json!({"order": "X", "route": route})).replan();
    assert_eq!(["cut", "weld", "glue", "pack"].map(|work| shop.ends(work)), [vec![100], vec![], vec![110], vec![130]]);
    assert_eq!(plan.orders[0].completion, Some(shop.at(130)));
    // Word of its start comes late, and it stays as any started work would.
    assert_eq!(shop.start(5, "weld").corrected().rows("weld").len(), 1);
}

#[test]
fn a_route_that_would_leave_the_plant_unsound_is_refused() {
    let mut shop = three_steps();
    shop.send(0, "order_added", json!({"order": job("Y", "o", 5, json!({"after": ["weld"]}))}));
    let mut code =
        |route: Value| shop.offer(0, "order_changed", json!({"order": "X", "route": route})).unwrap_err().code;
    assert_eq!(code(json!([])), Code::MissingField);
    assert_eq!(code(json!([step("weld", "n", 1, Some("cut"))])), Code::UnknownName);
    assert_eq!(code(json!([step("cut", "m", 1, None)])), Code::InUse);
    assert_eq!(code(json!([step("weld", "n", 1, Some("Y"))])), Code::Cycle);
    assert_eq!(code(json!([step("weld", "n", 1, None), step("Y", "n", 1, None)])), Code::AlreadyExists);
}

#[test]
fn a_report_from_long_before_its_order_was_known_is_refused() {
    const DAY: i32 = 1440;
    let mut shop = three_jobs();
    shop.start(-3 * DAY, "a").tick(400 * DAY).send(
        400 * DAY,
        "order_added",
        json!({"order": job("new", "n", 5, json!({}))}),
    );
    for (minute, work) in [(-365 * DAY, "b"), (35 * DAY, "new")] {
        assert_eq!(shop.offer(minute, "work_started", json!({"work": work})).unwrap_err().code, Code::TooLongAgo);
    }
}
