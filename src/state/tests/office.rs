//! The office's events.

use crate::model::{Seconds, Set};
use crate::state::Record;
use crate::testing::{job, line, three_steps};
use serde_json::json;

#[test]
fn an_added_order_with_no_due_is_held_to_its_first_completion() {
    let mut shop = line();
    shop.send(0, "order_added", json!({"order": job("B", "o", 10, json!({}))})).replan();
    assert_eq!(shop.figures().0, 10.0);
    let plan = shop.start(0, "cut").start(3, "B").replan();
    assert_eq!(
        (plan.heading.totals.cost.0, plan.heading.totals.profit.0, plan.orders[1].due),
        (3.0, -13.0, Some(shop.at(10)))
    );
}

#[test]
fn more_pieces_half_way_through_pass_the_finished_works_too() {
    let mut shop = line();
    shop.start(0, "cut").complete(20, "cut").send(20, "order_changed", json!({"order": "A", "quantity": 15})).replan();
    assert_eq!((shop.spans("cut"), shop.span("turn")), (vec![(0.0, 20.0), (20.0, 30.0)], (30, 75)));
    shop.send(20, "order_changed", json!({"order": "A", "quantity": 5})).replan();
    assert_eq!((shop.spans("cut").len(), shop.span("turn")), (1, (20, 35)));
}

#[test]
fn a_cancelled_order_costs_nothing_and_its_running_work_keeps_its_machine() {
    let mut shop = line();
    shop.start(10, "cut").send(10, "order_added", json!({"order": job("B", "m", 5, json!({"due": 99}))})).replan();
    let plan = shop.send(11, "order_cancelled", json!({"order": "A"})).replan();
    assert_eq!(
        (shop.rows("turn").len(), shop.span("B"), shop.figures().0, plan.escalations.len()),
        (0, (30, 35), 0.0, 0)
    );
}

#[test]
fn a_new_speed_does_not_touch_started_works() {
    let mut shop = line();
    let actions = ["m", "n"].map(|machine| json!({"type": "set_speed", "machine": machine, "speed": 2}));
    shop.start(0, "cut").send(1, "decision", json!({"actions": actions})).replan();
    assert_eq!((shop.span("cut"), shop.span("turn")), ((0, 20), (20, 35)));
}

#[test]
fn changes_that_make_no_sense_are_refused() {
    let rejection = |kind, fields| line().try_send(0, kind, fields).unwrap_err();
    let circle = json!([{"id": "x", "resource": "m", "after": ["y"]}, {"id": "y", "resource": "m", "after": ["x"]}]);
    assert!(rejection("order_added", json!({"order": {"id": "B", "works": circle}})).contains("cycle"));
    assert!(rejection("routing_added", json!({"routing": {"id": "r", "works": circle}})).contains("cycle"));
    assert!(
        rejection("order_added", json!({"order": job("A", "m", 1, json!({}))})).contains("order \"A\" is a duplicate")
    );
    assert!(rejection("order_changed", json!({"order": "A", "quantity": -1})).contains("negative"));
    assert!(rejection("resource_retired", json!({"resource": "n"})).contains("still needed by work \"turn\""));
    assert!(rejection("crew_changed", json!({"crew": {"id": "x", "size": 1}})).contains("crew \"x\""));
    assert!(
        rejection("decision", json!({"actions": [{"type": "pin_work", "work": "cut", "machine": "n"}]}))
            .contains("may not run")
    );
}

#[test]
fn equipment_is_added_changed_and_retired_while_the_plant_runs() {
    let mut shop = line();
    shop.send(0, "calendar_added", json!({"calendar": {"id": "c", "closed": [{"from": 0, "to": 5}]}}));
    shop.send(0, "resource_added", json!({"resource": {"id": "p", "calendar": "c"}})).send(
        0,
        "crew_added",
        json!({"crew": {"id": "k", "size": 1}}),
    );
    shop.send(
        0,
        "routing_added",
        json!({"routing": {"id": "r", "works": [{"id": "w", "resource": "p", "time": 10, "needs": {"k": 1}}]}}),
    );
    shop.send(0, "order_added", json!({"order": {"id": "B", "routing": "r", "due": 0}})).replan();
    assert_eq!(shop.span("B/w"), (5, 15));

    shop.send(0, "calendar_changed", json!({"calendar": {"id": "c", "extra": [{"from": 3, "to": 5}]}}));
    shop.send(0, "machine_changed", json!({"machine": {"id": "p", "speed": 2}}))
        .send(0, "resource_changed", json!({"resource": {"id": "p", "setups": {}}}))
        .replan();
    assert_eq!(shop.span("B/w"), (3, 8));

    shop.send(0, "machine_added", json!({"resource": "p", "machine": {"id": "p2"}}))
        .send(0, "machine_retired", json!({"machine": "p"}))
        .replan();
    assert_eq!(shop.machine("B/w"), "p2");
    assert!(
        shop.send(0, "crew_changed", json!({"crew": {"id": "k", "size": 0}})).replan().unplanned[0]
            .reason
            .contains("crew \"k\"")
    );

    shop.send(0, "order_cancelled", json!({"order": "B"}));
    for (noun, id) in [("routing", "r"), ("crew", "k"), ("resource", "p"), ("calendar", "c")] {
        shop.send(0, &format!("{noun}_retired"), json!({noun: id})).replan();
    }
    assert!(shop.state.plant.calendars.is_empty() && shop.state.plant.resources.len() == 3);
}

#[test]
fn a_finished_order_leaves_the_plan_and_a_lag_outlasts_it() {
    let mut shop = line();
    shop.send(
        0,
        "order_added",
        json!({"order": job("B", "o", 5, json!({"after": ["turn"], "lag": 3000, "due": 9999}))}),
    )
    .replan();
    shop.start(0, "cut").complete(20, "cut").start(20, "turn").complete(50, "turn");
    assert_eq!(shop.state.expired(shop.at(50 + 1439), Seconds::DAY), []);
    let now = shop.at(50 + 1440);
    shop.state.append(now, Record::Retired(shop.state.expired(now, Seconds::DAY)));
    let removed = shop.state.revise(&shop.by(crate::planner::Method::Shift)).removed;
    assert_eq!(
        (Set::from_iter(removed.works), removed.orders),
        (Set::from_iter(["cut".into(), "turn".into()]), vec!["A".into()])
    );
    assert_eq!((shop.replan().works.len(), shop.span("B").0, shop.state.floor.is_silent()), (1, 3050, true));
}

#[test]
fn a_start_that_arrives_after_a_new_route_keeps_its_work_as_it_was() {
    let slower = json!([{"id": "cut", "resource": "m", "unit_time": 30}, {"id": "pack", "resource": "o", "time": 1, "after": ["cut"]}]);
    let without_it = json!([{"id": "pack", "resource": "o", "time": 1}]);
    for route in [slower, without_it] {
        let change = json!({"order": "X", "route": route});
        let mut in_order = three_steps();
        in_order.start(0, "cut").send(30, "order_changed", change.clone());
        let mut reversed = three_steps();
        reversed.send(30, "order_changed", change).start(0, "cut");
        for shop in [&mut in_order, &mut reversed] {
            assert_eq!(shop.corrected().span("cut"), (0, 100));
            shop.send(100, "work_completed", json!({"work": "cut", "scrap": 2})).corrected();
            assert_eq!(shop.ends("cut"), [100, 120]);
        }
    }
}
