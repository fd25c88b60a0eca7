//! Pieces are counted: whatever is reported, the sum stays right.

use crate::model::AnomalyKind::*;
use crate::testing::{Shop, three_steps};
use serde_json::json;

/// `cut` runs from 0, and is completed with more fields.
fn cut_completed(minute: i32, mut fields: serde_json::Value) -> Shop {
    let mut shop = three_steps();
    fields["work"] = "cut".into();
    shop.start(0, "cut").send(minute, "work_completed", fields);
    shop
}

#[test]
fn the_rest_of_a_short_completion_is_still_to_make() {
    let mut shop = cut_completed(80, json!({"quantity": 8}));
    assert_eq!(shop.corrected().ends("cut"), [80, 100]);
    assert_eq!(shop.quantities("cut"), [8.0, 2.0]);
    assert_eq!(shop.span("weld"), (100, 200));
    assert_eq!(shop.anomalies(), [ShortCompletion]);
}

#[test]
fn the_rest_can_be_completed_with_no_start_of_its_own() {
    let mut shop = cut_completed(80, json!({"quantity": 8}));
    shop.send(100, "work_completed", json!({"work": "cut", "quantity": 2})).corrected();
    assert_eq!(shop.spans("cut"), [(0.0, 80.0), (80.0, 100.0)]);
}

#[test]
fn an_excess_stands_and_covers_later_scrap() {
    let mut shop = cut_completed(100, json!({"quantity": 12}));
    assert_eq!(shop.corrected().anomalies(), [ExcessCompletion]);
    shop.start(100, "weld").send(200, "work_completed", json!({"work": "weld", "scrap": 2})).corrected();
    assert_eq!(shop.quantities("cut"), [12.0]);
    assert_eq!(shop.ends("weld"), [200, 220]);
}

#[test]
fn a_second_completion_is_the_same_one() {
    let mut shop = cut_completed(100, json!({"scrap": 2}));
    shop.send(101, "work_completed", json!({"work": "cut", "scrap": 2})).complete(102, "cut").corrected();
    assert_eq!(shop.ends("cut"), [100, 122]);
    assert_eq!(shop.anomalies(), [RepeatedCompletion]);
}

#[test]
fn a_second_completion_corrects_the_first_where_it_says_something_new() {
    let mut shop = cut_completed(100, json!({}));
    shop.send(101, "work_completed", json!({"work": "cut", "scrap": 3})).corrected();
    assert_eq!(shop.quantities("cut"), [10.0, 3.0]);
    shop.send(102, "work_completed", json!({"work": "cut", "scrap": 1})).corrected();
    assert_eq!(shop.quantities("cut"), [10.0, 1.0]);
}

#[test]
fn a_completion_after_a_call_for_rework_is_of_the_rework() {
    let mut shop = cut_completed(100, json!({}));
    shop.send(110, "rework_needed", json!({"work": "cut", "quantity": 2})).complete(140, "cut").corrected();
    assert_eq!(shop.spans("cut"), [(0.0, 100.0), (120.0, 140.0)]);
}

#[test]
fn good_pieces_go_ahead_and_remade_ones_pass_every_step() {
    let mut shop = cut_completed(100, json!({"scrap": 2}));
    shop.send(100, "machine_down", json!({"machine": "m", "until": shop.at(360)}));
    shop.start(100, "weld").complete(180, "weld").start(180, "pack").complete(196, "pack").corrected();
    assert_eq!(["cut", "weld", "pack"].map(|work| shop.ends(work)), [[100, 380], [180, 400], [196, 404]]);
    assert_eq!(shop.quantities("pack"), [8.0, 2.0]);
    assert_eq!(shop.anomalies(), [GoodPiecesOnly, GoodPiecesOnly]);
}

#[test]
fn a_step_covers_all_pieces_once_they_have_been_remade() {
    let mut shop = cut_completed(100, json!({"scrap": 2}));
    shop.start(100, "cut");
    assert_eq!(shop.clone().start(110, "weld").corrected().quantities("weld"), [8.0, 2.0]);
    assert_eq!(shop.complete(120, "cut").start(120, "weld").corrected().quantities("weld"), [10.0]);
}

#[test]
fn scrap_upstream_takes_pieces_from_a_step_that_runs_already() {
    let mut shop = three_steps();
    shop.start(0, "cut").start(50, "weld").send(100, "work_completed", json!({"work": "cut", "scrap": 2})).corrected();
    assert_eq!(shop.ends("weld"), [130, 150]);
}

#[test]
fn a_step_that_starts_early_cannot_end_before_its_pieces_exist() {
    let mut shop = three_steps();
    shop.start(0, "cut").start(5, "weld").start(10, "pack").corrected();
    assert_eq!(shop.span("pack"), (10, 105));
    shop.send(20, "work_progress", json!({"work": "cut", "expected_end": shop.at(300)})).corrected();
    assert_eq!(shop.span("pack"), (10, 300));
}

#[test]
fn what_follows_a_step_that_was_completed_too_early_waits_for_both() {
    let mut shop = three_steps();
    shop.start(0, "cut").start(10, "weld").complete(40, "weld").corrected();
    assert_eq!(shop.span("pack"), (100, 120));
}

#[test]
fn a_batch_whose_pieces_exist_waits_for_no_other() {
    let mut shop = three_steps();
    let half = |work: &str, batch: u32| json!({"work": work, "batch": batch, "quantity": 5});
    shop.send(0, "work_started", half("cut", 1)).send(50, "work_completed", half("cut", 1));
    shop.send(50, "work_started", half("weld", 1)).send(80, "work_started", half("cut", 2)).corrected();
    assert_eq!(shop.ends("weld"), [100, 180]);
}

#[test]
fn a_changed_quantity_moves_an_earlier_estimate_by_the_time_of_the_difference() {
    let mut shop = three_steps();
    shop.start(0, "cut");
    shop.send(20, "work_progress", json!({"work": "cut", "expected_end": shop.at(110)}));
    assert_eq!(shop.send(30, "order_changed", json!({"order": "X", "quantity": 30})).corrected().span("cut"), (0, 310));
    assert_eq!(shop.send(31, "order_changed", json!({"order": "X", "quantity": 6})).corrected().span("cut"), (0, 70));
}

#[test]
fn more_pieces_are_not_added_to_a_running_step_that_they_have_not_reached() {
    let mut shop = cut_completed(100, json!({}));
    shop.start(100, "weld").send(110, "order_changed", json!({"order": "X", "quantity": 12})).corrected();
    assert_eq!(shop.quantities("weld"), [10.0, 2.0]);
    assert_eq!(shop.quantities("pack"), [12.0]);
}

#[test]
fn a_batch_that_was_started_before_the_order_was_cut_can_be_completed() {
    let mut shop = three_steps();
    let row = json!({"work": "cut", "batch": 1, "quantity": 6});
    shop.send(0, "work_started", row.clone()).send(30, "order_changed", json!({"order": "X", "quantity": 4}));
    assert_eq!(shop.send(60, "work_completed", row).corrected().ends("cut"), [60]);
}

#[test]
fn progress_with_no_start_began_when_its_pace_says() {
    let progress = |fields| three_steps().send(90, "work_progress", fields).corrected().span("cut");
    assert_eq!(progress(json!({"work": "cut", "quantity_done": 8})), (10, 110));
    assert_eq!(progress(json!({"work": "cut", "expected_end": three_steps().at(130)})), (30, 130));
}

#[test]
fn a_second_completion_makes_no_pieces_that_there_was_no_time_for() {
    let mut shop = cut_completed(100, json!({}));
    shop.send(100, "order_changed", json!({"order": "X", "quantity": 30})).complete(101, "cut").corrected();
    assert_eq!(shop.ends("cut"), [100, 301]);
}

/// `cut` runs as two batches of five from 0, on `m` and on `o`.
fn cut_in_two() -> Shop {
    let mut shop = three_steps();
    for (batch, machine) in [(1, "m"), (2, "o")] {
        shop.send(0, "work_started", json!({"work": "cut", "batch": batch, "quantity": 5, "machine": machine}));
    }
    shop
}

#[test]
fn a_second_completion_on_one_machine_leaves_the_batch_on_the_other_running() {
    let mut shop = cut_in_two();
    for _ in 0..2 {
        shop.send(40, "work_completed", json!({"work": "cut", "machine": "m"}));
    }
    assert_eq!(shop.corrected().ends("cut"), [40, 50]);
}

#[test]
fn batches_that_run_side_by_side_with_no_stated_size_share_the_pieces() {
    let mut shop = three_steps();
    for (batch, machine) in [(1, "m"), (2, "o")] {
        shop.send(0, "work_started", json!({"work": "cut", "batch": batch, "machine": machine}));
    }
    assert_eq!(shop.corrected().quantities("cut"), [5.0, 5.0]);
}

#[test]
fn what_follows_an_early_completion_waits_for_a_batch_that_still_runs() {
    let mut shop = cut_in_two();
    let end = shop.at(300);
    shop.send(50, "work_completed", json!({"work": "cut", "batch": 1}));
    shop.send(50, "work_progress", json!({"work": "cut", "batch": 2, "expected_end": end}));
    shop.start(50, "weld").complete(100, "weld").corrected();
    assert_eq!(shop.span("pack"), (300, 320));
}

#[test]
fn a_later_step_does_not_cover_a_batch_that_has_not_begun() {
    let mut shop = three_steps();
    shop.send(0, "work_started", json!({"work": "cut", "batch": 1, "quantity": 5}));
    shop.complete(50, "cut").start(50, "weld").corrected();
    assert_eq!(shop.quantities("weld"), [5.0, 5.0]);
    assert_eq!(shop.ends("weld"), [100, 150]);
}

#[test]
fn a_smaller_order_is_no_call_for_more_pieces() {
    let mut shop = cut_completed(50, json!({"quantity": 5}));
    shop.send(60, "order_changed", json!({"order": "X", "quantity": 8})).complete(200, "cut").corrected();
    assert_eq!(shop.ends("cut"), [50, 230]);
}
