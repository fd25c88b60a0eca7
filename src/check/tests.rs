//! Each rule, kept at its very limit and then broken by a minute. Times are minutes from Monday 08:00.

use super::{Measure, lasting_violations, measure, violations};
use crate::model::spec::PlanSpec;
use crate::model::{RowState, Schedule, Unplanned};
use crate::testing::{Shop, job};
use serde_json::{Value, json};

/// A work, its machine, its start and its end.
type Line = (&'static str, &'static str, i32, i32);

fn plan(lines: &[Line]) -> Value {
    let row =
        |(work, machine, start, end): &Line| json!({"work": work, "machine": machine, "start": start, "end": end});
    json!({"works": lines.iter().map(row).collect::<Value>()})
}

fn schedule(shop: &Shop, plan: Value) -> Schedule {
    serde_json::from_value::<PlanSpec>(plan).unwrap().build(&shop.state.plant).unwrap().schedule
}

/// With the rows of started works as the reports have them.
fn with_facts(shop: &Shop, lines: &[Line]) -> Schedule {
    let mut schedule = schedule(shop, plan(lines));
    for row in shop.state.live.all_rows().filter(|row| !row.is_planned()) {
        schedule.rows.entry(row.work.clone()).or_default().push(row.clone());
    }
    schedule
}

#[track_caller]
fn assert_valid(shop: &Shop, lines: &[Line]) {
    assert_eq!(violations(&shop.situation(), &with_facts(shop, lines)), [""; 0]);
}

#[track_caller]
fn assert_breaks(shop: &Shop, lines: &[Line], phrase: &str) {
    assert_says(shop, &with_facts(shop, lines), phrase);
}

#[track_caller]
fn assert_says(shop: &Shop, schedule: &Schedule, phrase: &str) {
    let found = violations(&shop.situation(), schedule);
    assert!(found.iter().any(|sentence| sentence.contains(phrase)), "{phrase:?} is not in {found:?}");
}

fn measured(shop: &Shop, lines: &[Line]) -> Measure {
    measure(&shop.situation(), &with_facts(shop, lines).rows)
}

/// Works A and B of ten minutes each, with more fields.
fn pair(mut plant: Value, machine_of_b: &str, a: Value, b: Value) -> Shop {
    plant["orders"] = json!([job("A", "m", 10, a), job("B", machine_of_b, 10, b)]);
    Shop::new(plant)
}

const A: Line = ("A", "m", 0, 10);

#[test]
fn every_work_has_a_row_of_its_duration_on_a_machine_that_may_run_it() {
    let shop = pair(json!({}), "n", json!({}), json!({}));
    assert_valid(&shop, &[A, ("B", "n", 0, 10)]);
    assert_breaks(&shop, &[A], "missing from the plan");
    assert_breaks(&shop, &[A, ("B", "o", 0, 10)], "may not run it");
    assert_breaks(&shop, &[A, ("B", "n", 0, 9)], "needs 10 min");
    assert_breaks(&shop, &[A, ("B", "n", 0, 11)], "needs 10 min");
}

#[test]
fn a_machine_does_one_work_at_a_time() {
    let shop = pair(json!({}), "m", json!({}), json!({}));
    assert_valid(&shop, &[A, ("B", "m", 10, 20)]);
    assert_breaks(&shop, &[A, ("B", "m", 9, 19)], "overlaps");
}

#[test]
fn a_short_work_does_not_hide_the_long_one_around_it() {
    let orders = [job("A", "m", 30, json!({})), job("B", "m", 5, json!({})), job("C", "m", 5, json!({}))];
    let mut shop = Shop::planned(json!({"orders": orders}));
    shop.start(0, "A").start(1, "B");
    assert_breaks(&shop, &[("C", "m", 20, 25)], "overlaps work \"A\"");
}

#[test]
fn a_work_waits_for_its_links_and_its_lag_in_a_plan_of_any_release() {
    let shop = pair(json!({}), "n", json!({}), json!({"after": ["A"], "lag": 5}));
    assert_valid(&shop, &[A, ("B", "n", 15, 25)]);
    let early = [A, ("B", "n", 14, 24)];
    assert_breaks(&shop, &early, "must wait for work \"A\"");
    assert_eq!(lasting_violations(&shop.state.plant, &with_facts(&shop, &early).rows).len(), 1);
    let misplaced = with_facts(&shop, &[A, ("B", "m", 5, 15)]);
    assert_eq!(lasting_violations(&shop.state.plant, &misplaced.rows).len(), 3);
}

#[test]
fn nothing_starts_before_now_its_release_or_its_pin() {
    let mut shop = pair(json!({}), "n", json!({}), json!({"release": 20}));
    assert_valid(&shop, &[A, ("B", "n", 20, 30)]);
    assert_breaks(&shop, &[A, ("B", "n", 19, 29)], "its material arrives");
    shop.send(1, "order_changed", json!({"order": "B", "release": shop.at(30)}));
    assert_breaks(&shop, &[A, ("B", "n", 30, 40)], "the plan's own moment");
    assert_breaks(&shop, &[("A", "m", 1, 11), ("B", "n", 29, 39)], "its order's release");
    shop.decide(json!({"actions": [{"type": "pin_work", "work": "B", "machine": "n", "start": 40}]})).unwrap();
    assert_breaks(&shop, &[("A", "m", 1, 11), ("B", "n", 39, 49)], "pinned to");
}

#[test]
fn a_pinned_work_is_on_its_machine() {
    let mut shop =
        Shop::new(json!({"resources": [{"id": "r", "machines": 2}], "orders": [job("A", "r", 10, json!({}))]}));
    shop.decide(json!({"actions": [{"type": "pin_work", "work": "A", "machine": "r-2"}]})).unwrap();
    assert_valid(&shop, &[("A", "r-2", 0, 10)]);
    assert_breaks(&shop, &[("A", "r-1", 0, 10)], "is pinned to \"r-2\"");
}

#[test]
fn closed_time_does_not_count_and_only_a_pausable_work_spans_it() {
    let calendars = json!([{"id": "c", "closed": [{"from": 5, "to": 20}]}]);
    let plant = json!({"calendars": calendars, "resources": [{"id": "m", "calendar": "c"}]});
    let shop = pair(plant, "m", json!({}), json!({"pausable": false}));
    assert_valid(&shop, &[("A", "m", 0, 25), ("B", "m", 25, 35)]);
    assert_breaks(&shop, &[("B", "m", 0, 25), ("A", "m", 25, 35)], "not pausable");
    assert_breaks(&shop, &[("A", "m", 19, 30), ("B", "m", 30, 40)], "closed or down");
}

#[test]
fn a_changeover_gets_its_time() {
    let plant = json!({"resources": [{"id": "m", "setups": {"x": {"y": 7}}}]});
    let shop = pair(plant, "m", json!({"family": "x"}), json!({"family": "y"}));
    assert_valid(&shop, &[A, ("B", "m", 17, 27)]);
    assert_valid(&shop, &[("B", "m", 0, 10), ("A", "m", 10, 20)]);
    assert_breaks(&shop, &[A, ("B", "m", 16, 26)], "changeover of 7 min");
}

#[test]
fn a_crew_is_never_short() {
    let needs = |count: u32| json!({"needs": {"k": count}});
    let plant = json!({"crews": [{"id": "k", "size": 3}]});
    assert_valid(&pair(plant.clone(), "n", needs(2), needs(1)), &[A, ("B", "n", 0, 10)]);
    let shop = pair(plant, "n", needs(2), needs(2));
    assert_valid(&shop, &[A, ("B", "n", 10, 20)]);
    assert_breaks(&shop, &[A, ("B", "n", 9, 19)], "4 of crew \"k\"");
}

/// A and B in one element, on two like machines.
fn element(kind: u8) -> Shop {
    let orders = ["A", "B"].map(|id| job(id, "r", 10, json!({})));
    let elements = json!([{"id": "e", "type": kind, "works": ["A", "B"], "split_cost": 7}]);
    Shop::new(json!({"resources": [{"id": "r", "machines": 2}], "orders": orders, "elements": elements}))
}

#[test]
fn a_type_3_element_starts_its_machines_together() {
    assert_valid(&element(3), &[("A", "r-1", 1, 11), ("B", "r-2", 1, 11)]);
    assert_breaks(&element(3), &[("A", "r-1", 0, 10), ("B", "r-2", 1, 11)], "do not start together");
}

#[test]
fn batches_make_the_quantity_in_whole_pieces_and_are_not_too_many() {
    let order = job("A", "m", 0, json!({"quantity": 6, "unit_time": 1, "max_batches": 2}));
    let shop = Shop::new(json!({"orders": [order]}));
    let in_batches = |quantities: &[f64]| {
        let row = |(quantity, batch): (&f64, u32)| {
            let start = f64::from(10 * batch);
            json!({"work": "A", "machine": "m", "batch": batch, "quantity": quantity, "start": start, "end": start + quantity})
        };
        schedule(&shop, json!({"works": quantities.iter().zip(1..).map(row).collect::<Value>()}))
    };
    assert_eq!(violations(&shop.situation(), &in_batches(&[4.0, 2.0])), [""; 0]);
    assert_says(&shop, &in_batches(&[4.0, 1.0]), "6 is left to make");
    assert_says(&shop, &in_batches(&[2.0, 2.0, 2.0]), "room for 2");
    assert_says(&shop, &in_batches(&[3.5, 2.5]), "not whole");
    let mut twice = in_batches(&[4.0, 2.0]);
    twice.rows[0][1].batch = Some(1);
    assert_says(&shop, &twice, "one batch number");
}

#[test]
fn a_plan_changes_no_fact_and_makes_none_up() {
    let mut shop = pair(json!({}), "n", json!({}), json!({}));
    shop.start(0, "A");
    let b = ("B", "n", 0, 10);
    assert_valid(&shop, &[b]);
    assert_says(&shop, &schedule(&shop, plan(&[b])), "no row says so");
    let changed = |work: &str, change: &dyn Fn(&mut crate::model::Row)| {
        let mut schedule = with_facts(&shop, &[b]);
        change(&mut schedule.rows[work][0]);
        schedule
    };
    assert_says(&shop, &changed("A", &|row| row.start = shop.at(1)), "may not change that");
    assert_says(&shop, &changed("A", &|row| row.machine = "o".into()), "may not change that");
    assert_says(&shop, &changed("A", &|row| row.end = shop.at(11)), "should end");
    assert_says(&shop, &changed("A", &|row| row.state = RowState::Done), "should end");
    assert_says(&shop, &changed("B", &|row| row.state = RowState::Running), "no report says so");
}

#[test]
fn nothing_is_planned_behind_a_work_that_is_not() {
    let shop = pair(json!({}), "n", json!({}), json!({"after": ["A"]}));
    let mut schedule = with_facts(&shop, &[("B", "n", 10, 20)]);
    schedule.unplanned.push(Unplanned { material: None, work: "A".into(), reason: String::new() });
    assert_says(&shop, &schedule, "no end in sight");
}

/// A and then B on the first of two like machines.
fn approved_pair(plant: Value) -> Shop {
    let mut spec = plant;
    spec["resources"] = json!([{"id": "r", "machines": 2}]);
    spec["orders"] = ["A", "B"].map(|id| job(id, "r", 10, json!({"due": 99}))).into();
    let mut shop = Shop::new(spec);
    shop.approve(plan(&[("A", "r-1", 0, 10), ("B", "r-1", 10, 20)]));
    shop
}

#[test]
fn frozen_works_keep_their_machines_and_their_order() {
    let shop = approved_pair(json!({"frozen": 11}));
    let moved = [("A", "r-1", 0, 10), ("B", "r-2", 0, 10)];
    assert_breaks(&shop, &moved, "is frozen on machine");
    assert_breaks(&shop, &[("B", "r-1", 0, 10), ("A", "r-1", 10, 20)], "is frozen behind");
    assert_valid(&approved_pair(json!({"frozen": 10})), &moved);
}

#[test]
fn a_work_is_moved_by_another_machine_or_another_work_before_it() {
    let shop = approved_pair(json!({"move_cost": 3}));
    let penalty = |lines: &[Line]| measured(&shop, lines).totals.penalty.0;
    assert_eq!(penalty(&[("A", "r-1", 5, 15), ("B", "r-1", 20, 30)]), 0.0);
    assert_eq!(penalty(&[("A", "r-1", 0, 10), ("B", "r-2", 0, 10)]), 3.0);
    assert_eq!(penalty(&[("A", "r-2", 0, 10), ("B", "r-2", 10, 20)]), 6.0);
    assert_eq!(penalty(&[("B", "r-1", 0, 10), ("A", "r-1", 10, 20)]), 6.0);
}

#[test]
fn each_criterion_prices_an_early_a_punctual_and_a_late_end() {
    let costs = |criterion: u8| {
        let order = job("A", "m", 10, json!({"criterion": criterion, "due": 20, "weight": 3, "early_weight": 2}));
        let shop = Shop::new(json!({"orders": [order]}));
        [15, 20, 24].map(|end| measured(&shop, &[("A", "m", end - 10, end)]).totals.cost.0)
    };
    assert_eq!(costs(1), [45.0, 60.0, 72.0]);
    assert_eq!(costs(2), [3.0, 0.0, 3.0]);
    assert_eq!(costs(3), [0.0, 0.0, 12.0]);
    assert_eq!(costs(4), [0.0, 0.0, 3.0]);
    assert_eq!(costs(5), [10.0, 0.0, 12.0]);
}

#[test]
fn a_gap_in_an_element_and_a_wait_beyond_a_window_are_penalties() {
    let gap = |start| measured(&element(4), &[("A", "r-1", 0, 10), ("B", "r-1", start, start + 10)]).totals.penalty.0;
    assert_eq!([10, 11].map(gap), [0.0, 7.0]);
    let shop = pair(json!({}), "n", json!({"window": 5, "wait_cost": 2}), json!({"after": ["A"]}));
    let wait = |start| measured(&shop, &[A, ("B", "n", start, start + 10)]).totals.penalty.0;
    assert_eq!([12, 15, 18].map(wait), [0.0, 0.0, 6.0]);
}

#[test]
fn the_works_under_way_need_no_more_people_than_are_there_and_pause_for_none() {
    let calendars = [("both", 10), ("one", 20)]
        .map(|(id, to)| json!({"id": id, "weekly": [], "extra": [{"from": 0, "to": to}, {"from": 30, "to": 99}]}));
    let shifts = ["both", "one"].map(|calendar| json!({"calendar": calendar, "size": 1}));
    let needs = json!({"needs": {"op": 0.6}});
    let shop =
        pair(json!({"calendars": calendars, "crews": [{"id": "op", "shifts": shifts}]}), "n", needs.clone(), needs);
    assert_valid(&shop, &[A, ("B", "n", 0, 10)]);
    assert_breaks(&shop, &[("A", "m", 1, 11), ("B", "n", 1, 11)], "is under way at 2026-03-02 08:10, when 1.2 of crew");
    assert_valid(&shop, &[A, ("B", "n", 11, 31)]);
    assert_breaks(&shop, &[A, ("B", "n", 11, 21)], "gets 9 min of open time");
}

#[test]
fn no_lot_is_begun_before_it_is_made() {
    let with_times = |a: i32, b: i32| {
        let works = json!([
            {"id": "A", "resource": "m", "unit_time": a, "transfer": 2},
            {"id": "B", "resource": "n", "unit_time": b, "after": ["A"]},
        ]);
        Shop::new(json!({"orders": [{"id": "X", "quantity": 10, "works": works}]}))
    };
    assert_valid(&with_times(1, 2), &[A, ("B", "n", 2, 22)]);
    assert_breaks(&with_times(1, 2), &[A, ("B", "n", 1, 21)], "begins lot 1 before it comes");
    assert_valid(&with_times(2, 1), &[("A", "m", 0, 20), ("B", "n", 12, 22)]);
    assert_breaks(&with_times(2, 1), &[("A", "m", 0, 20), ("B", "n", 11, 21)], "begins lot 5 before it comes");
}

#[test]
fn a_load_is_of_one_family_fits_its_machine_and_lasts_as_its_longest_work() {
    let oven = |b: Value| pair(json!({"resources": [{"id": "m", "capacity": 3}]}), "m", json!({}), b);
    let together = [A, ("B", "m", 0, 10)];
    assert_valid(&oven(json!({"quantity": 2, "time": 5})), &together);
    assert_breaks(&oven(json!({"quantity": 3})), &together, "is in a load of 4, and machine \"m\" holds 3");
    assert_breaks(&oven(json!({"family": "f"})), &together, "of another family");
    assert_breaks(&oven(json!({"time": 11})), &together, "gets 10 min of open time");
    assert_breaks(&oven(json!({})), &[A, ("B", "m", 1, 11)], "overlaps work");
}

#[test]
fn no_start_takes_a_stock_below_zero() {
    let with_steel =
        |steel: Value, a: Value| pair(json!({"materials": [steel]}), "n", a, json!({"consumes": {"steel": 2}}));
    for shop in [
        with_steel(json!({"id": "steel", "stock": 1, "receipts": [{"at": 10, "quantity": 1}]}), json!({})),
        with_steel(json!({"id": "steel", "stock": 1}), json!({"produces": {"steel": 1}})),
        with_steel(json!({"id": "steel", "stock": 2, "lead_time": 10}), json!({"consumes": {"steel": 1}})),
    ] {
        assert_valid(&shop, &[A, ("B", "n", 10, 20)]);
        assert_breaks(&shop, &[A, ("B", "n", 9, 19)], "lacks 1 of material \"steel\"");
    }
}
