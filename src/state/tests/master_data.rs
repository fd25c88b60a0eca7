//! Master data, and the decisions that lie over it.

use crate::model::{Plant, Seconds};
use crate::state::Record;
use crate::testing::{Shop, job, line, line_with};
use serde_json::json;

#[test]
fn decisions_change_the_plant_in_force_and_never_its_master_data() {
    let mut shop = line();
    let before = Plant::clone(&shop.state.plant);
    let actions = json!([
        {"type": "split_work", "work": "cut", "batches": 2},
        {"type": "add_machine", "resource": "m", "machine": "m2"},
        {"type": "set_speed", "machine": "n", "speed": 2},
        {"type": "add_shift", "machine": "n", "from": 0, "to": 60},
        {"type": "pin_work", "work": "turn", "machine": "n"},
        {"type": "set_due", "order": "A", "due": 90},
        {"type": "cancel_order", "order": "A"},
    ]);
    for action in actions.as_array().unwrap() {
        let in_force = Plant::clone(&shop.state.plant);
        shop.decide(json!({"actions": [action]})).unwrap();
        assert_ne!(*shop.state.plant, in_force, "{action}");
        assert_eq!(shop.state.plant.master_data(), before, "{action}");
    }
}

#[test]
fn a_decision_outlasts_changes_to_other_fields_and_gives_way_to_a_later_one_of_its_own() {
    let mut shop = line();
    let due = |plant: &Plant| plant.orders["A"].due.unwrap();
    shop.decide(json!({"actions": [{"type": "set_due", "order": "A", "due": 90}]})).unwrap();
    shop.send(1, "order_changed", json!({"order": "A", "weight": 4}));
    assert_eq!(due(&shop.state.plant), shop.at(90));
    assert_eq!(due(&shop.state.plant.master_data()), shop.at(50));
    assert_eq!(shop.state.plant.master_data().orders["A"].weight, 4.0);
    shop.send(2, "order_changed", json!({"order": "A", "due": shop.at(70)}));
    assert_eq!(due(&shop.state.plant), shop.at(70));
}

#[test]
fn a_decision_is_still_apart_after_old_orders_have_left() {
    let mut shop = line();
    shop.decide(json!({"actions": [{"type": "set_speed", "machine": "o", "speed": 2}]})).unwrap();
    shop.start(0, "cut").complete(20, "cut").start(20, "turn").complete(50, "turn");
    shop.state.append(shop.at(9000), Record::Retired(shop.state.expired(shop.at(9000), Seconds::DAY)));
    assert_eq!(shop.state.plant.machines["o"].speed, 2.0);
    assert_eq!(shop.state.plant.master_data().machines["o"].speed, 1.0);
}

#[test]
fn a_changed_resource_keeps_the_fields_that_the_event_leaves_out() {
    let machines = json!([{"id": "m", "speed": 2, "calendar": "c"}]);
    let resource =
        json!({"id": "m", "machines": machines, "calendar": "c", "setups": {"x": {"y": 5}}, "remedies": {"speed": 9}});
    let mut shop = line_with(json!({"calendars": [{"id": "c"}], "resources": [resource, {"id": "n"}]}));
    let before = Plant::clone(&shop.state.plant);
    shop.send(0, "resource_changed", json!({"resource": {"id": "m"}}));
    shop.send(0, "resource_changed", json!({"resource": {"id": "m", "machines": [{"id": "m"}]}}));
    assert_eq!(shop.state.plant.resources, before.resources);
    assert_eq!(shop.state.plant.machines, before.machines);
}

#[test]
fn a_resource_stays_while_a_work_can_run_nowhere_else_or_is_running_on_it() {
    let order = json!({"id": "A", "works": [{"id": "A", "times": {"m": 10, "n": 10}}]});
    let mut shop = Shop::planned(json!({"orders": [order, job("B", "o", 10, json!({}))]}));
    let retire = |shop: &mut Shop, resource: &str| shop.try_send(0, "resource_retired", json!({"resource": resource}));
    let mut running = shop.clone();
    running.send(0, "work_started", json!({"work": "A", "machine": "m"}));
    assert!(retire(&mut running, "m").unwrap_err().contains("still needed by work \"A\""));
    retire(&mut shop, "m").unwrap();
    assert!(retire(&mut shop, "n").unwrap_err().contains("still needed by work \"A\""));
}

#[test]
fn a_change_to_a_resource_that_names_no_machines_adds_none() {
    let mut shop = line_with(json!({"resources": [{"id": "m", "machines": 2}, {"id": "n"}]}));
    shop.send(0, "resource_changed", json!({"resource": {"id": "m", "setups": {}}}));
    let plant = &shop.state.plant;
    assert_eq!(plant.machines_for(&plant.works["cut"]).map(AsRef::as_ref).collect::<Vec<&str>>(), ["m-1", "m-2"]);
}
