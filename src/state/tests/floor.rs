//! The floor's reports.

use crate::model::{AnomalyKind, EscalationKind, RowState};
use crate::planner::Method;
use crate::state::Need;
use crate::testing::{Shop, job, line, line_with};
use serde_json::json;

#[test]
fn reports_on_plan_call_for_nothing() {
    assert_eq!(line().start(0, "cut").complete(20, "cut").start(20, "turn").complete(50, "turn").need(), None);
}

#[test]
fn every_way_of_falling_behind_calls_for_a_revision() {
    let end = line().at(25);
    assert_eq!(line().start(0, "cut").complete(21, "cut").reason(), "work cut ended 1 min late");
    assert_eq!(
        line().start(0, "cut").send(5, "work_progress", json!({"work": "cut", "expected_end": end})).reason(),
        "work cut will end 5 min late"
    );
    assert_eq!(line().start(3, "cut").reason(), "work cut started 3 min late");
    assert_eq!(line().start(0, "turn").reason(), "work turn started out of turn");
    assert_eq!(
        line().send(0, "work_started", json!({"work": "cut", "machine": "o"})).reason(),
        "work cut ran on machine o in place of m"
    );
    assert!(line().tick(1).reason().contains("cut was to start"));
    assert!(line().start(0, "cut").tick(21).reason().contains("cut was to end"));
}

#[test]
fn tolerance_lets_the_floor_trail_and_small_slips_add_up() {
    let mut shop = line_with(json!({"tolerance": 5}));
    let ends = [shop.at(25), shop.at(26)];
    assert_eq!(
        shop.start(3, "cut").send(4, "work_progress", json!({"work": "cut", "expected_end": ends[0]})).need(),
        None
    );
    assert_eq!(
        shop.send(5, "work_progress", json!({"work": "cut", "expected_end": ends[1]})).need(),
        Some(Need::Revision)
    );
}

#[test]
fn an_overdue_work_gets_an_allowance_that_doubles() {
    let mut shop = line();
    shop.start(0, "cut");
    let mut ends = Vec::new();
    for minute in 21..100 {
        if shop.tick(minute).need().is_some() {
            shop.replan();
            ends.push(shop.span("cut").1);
        }
    }
    assert_eq!(ends, [25, 30, 40, 60, 100]);
}

#[test]
fn a_paused_work_has_its_remaining_time_ahead_of_it() {
    let mut shop = line();
    shop.start(0, "cut").send(5, "work_paused", json!({"work": "cut"})).tick(60).replan();
    assert_eq!((shop.span("cut"), shop.rows("cut")[0].state), ((0, 75), RowState::Running));
    shop.send(70, "work_resumed", json!({"work": "cut"})).replan();
    assert_eq!(shop.span("turn"), (85, 115));
}

#[test]
fn progress_by_quantity_sets_the_pace() {
    // 4 pieces in 12 minutes leave 18 for the other 6.
    assert_eq!(
        line().start(0, "cut").send(12, "work_progress", json!({"work": "cut", "quantity_done": 4})).span("cut"),
        (0, 30)
    );
}

#[test]
fn scrap_is_made_again_from_the_first_work_and_rework_where_it_stands() {
    let mut shop = line();
    shop.start(0, "cut")
        .complete(20, "cut")
        .start(20, "turn")
        .send(50, "work_completed", json!({"work": "turn", "scrap": 2}))
        .replan();
    assert_eq!((shop.spans("cut")[1], shop.spans("turn")[1]), ((50.0, 54.0), (54.0, 60.0)));
    // A terminal that names no batch means the one that is left.
    shop.start(50, "cut").complete(54, "cut").start(54, "turn").complete(60, "turn");
    assert!(shop.state.is_finished(&"A".into()) && shop.need().is_none());
    shop.send(70, "rework_needed", json!({"work": "turn", "quantity": 1})).replan();
    assert_eq!((shop.spans("cut").len(), shop.spans("turn")[2]), (2, (70.0, 73.0)));
}

#[test]
fn a_breakdown_pushes_back_a_running_work_and_an_earlier_estimate() {
    let mut shop = line();
    let end = shop.at(30);
    let until = shop.at(25);
    shop.start(0, "cut").send(5, "work_progress", json!({"work": "cut", "expected_end": end}));
    assert_eq!(shop.send(10, "machine_down", json!({"machine": "m", "until": until})).span("cut"), (0, 45));
    assert_eq!(shop.send(12, "work_progress", json!({"work": "cut", "expected_end": end})).span("cut"), (0, 30));
}

#[test]
fn a_breakdown_with_no_end_leaves_no_valid_plan_until_the_repair() {
    let mut shop = line();
    let plan = shop.start(0, "cut").send(5, "machine_down", json!({"machine": "m"})).replan();
    assert_eq!(
        (plan.unplanned[0].work.as_ref(), plan.escalations[0].concern.kind),
        ("turn", EscalationKind::NoValidPlan)
    );
    assert_eq!(shop.send(15, "machine_up", json!({"machine": "m"})).need(), Some(Need::Revision));
    assert_eq!(shop.replan().escalations[0].concern.kind, EscalationKind::DueDateMissed);
    assert_eq!(shop.span("turn"), (30, 60));
}

#[test]
fn good_news_is_a_gain_only_where_it_lowers_the_cost() {
    let gain = |shop: &Shop| (shop.need(), shop.state.gain(&shop.situation(), &shop.by(Method::Best)));
    assert_eq!(gain(line().start(0, "cut").complete(15, "cut")), (Some(Need::IfBetter), 0.0));
    let mut shop = line();
    shop.start(10, "cut").replan();
    assert_eq!(gain(shop.complete(24, "cut")), (Some(Need::IfBetter), 6.0));
    let mut shop = line();
    let until = shop.at(60);
    shop.send(0, "machine_down", json!({"machine": "n", "until": until})).replan();
    assert_eq!(
        gain(shop.start(0, "cut").send(10, "machine_up", json!({"machine": "n"}))),
        (Some(Need::IfBetter), 40.0)
    );
}

#[test]
fn a_retracted_report_is_as_if_it_had_never_come() {
    let mut shop = line();
    shop.send(0, "work_started", json!({"id": "oops", "work": "turn"})).replan();
    let plan = shop.send(0, "report_retracted", json!({"event": "oops"})).replan();
    assert_eq!((shop.span("turn"), plan.works[1].state, plan.anomalies.len()), ((20, 50), RowState::Planned, 0));
    assert!(shop.try_send(0, "report_retracted", json!({"event": "oops"})).unwrap_err().contains("retracted already"));
}

#[test]
fn what_breaks_the_rules_is_accepted_and_flagged() {
    let kinds = |shop: &mut Shop| shop.replan().anomalies.iter().map(|anomaly| anomaly.kind).collect::<Vec<_>>();
    assert_eq!(kinds(line().complete(20, "cut")), [AnomalyKind::NoStart]);
    assert_eq!(kinds(line().complete(20, "cut").start(0, "cut")), []);
    assert_eq!(kinds(line().start(0, "turn")), [AnomalyKind::OutOfSequence]);
    assert_eq!(
        kinds(line().send(0, "work_started", json!({"work": "cut", "machine": "o"}))),
        [AnomalyKind::IneligibleMachine]
    );
    assert_eq!(
        kinds(line().send(0, "machine_down", json!({"machine": "m"})).start(1, "cut")),
        [AnomalyKind::MachineDown]
    );
    let mut two = Shop::planned(json!({"orders": [job("A", "m", 10, json!({})), job("B", "m", 10, json!({}))]}));
    assert_eq!(kinds(two.start(0, "A").start(5, "B")), [AnomalyKind::Overlap]);
    let resources = json!([{"id": "m", "calendar": "c"}, {"id": "n"}]);
    let mut closed =
        line_with(json!({"resources": resources, "calendars": [{"id": "c", "closed": [{"from": 0, "to": 9}]}]}));
    assert_eq!(kinds(closed.start(0, "cut")), [AnomalyKind::MachineClosed]);
}

#[test]
fn the_impossible_is_refused_with_the_reason() {
    let mut shop = line();
    shop.start(10, "cut");
    let before = shop.state.clone();
    assert!(shop.try_send(5, "work_completed", json!({"work": "cut"})).unwrap_err().contains("before its start"));
    assert!(
        shop.try_send(11, "work_progress", json!({"work": "cut", "quantity_done": -1}))
            .unwrap_err()
            .contains("negative")
    );
    assert!(
        shop.try_send(11, "work_completed", json!({"work": "cut", "scrap": 11}))
            .unwrap_err()
            .contains("made 10 pieces")
    );
    assert!(shop.try_send(11, "work_progress", json!({"work": "cut"})).unwrap_err().contains("\"expected_end\" or"));
    assert_eq!(shop.state, before);
    assert!(
        shop.complete(30, "cut")
            .try_send(31, "work_started", json!({"work": "cut"}))
            .unwrap_err()
            .contains("was finished")
    );
}

#[test]
fn a_report_takes_what_it_leaves_out_from_the_revision_that_it_names() {
    let order = job("A", "r", 0, json!({"quantity": 10, "unit_time": 1, "max_batches": 2}));
    let mut shop = Shop::planned(json!({"resources": [{"id": "r", "machines": 2}], "orders": [order]}));
    let second = shop.rows("A")[1].clone();
    shop.send(0, "machine_down", json!({"machine": second.machine})).replan();
    shop.send(0, "machine_up", json!({"machine": second.machine}))
        .send(0, "work_started", json!({"work": "A", "batch": 2, "revision": 1}))
        .replan();
    assert_eq!((&shop.rows("A")[1].machine, shop.spans("A")), (&second.machine, vec![(0.0, 5.0), (0.0, 5.0)]));
}

#[test]
fn a_work_reported_with_no_batch_runs_whole() {
    let order = job("A", "r", 0, json!({"quantity": 10, "unit_time": 1, "max_batches": 2}));
    let mut shop = Shop::planned(json!({"resources": [{"id": "r", "machines": 2}], "orders": [order]}));
    shop.start(0, "A").replan();
    assert_eq!((shop.span("A"), shop.rows("A")[0].batch), ((0, 10), None));
}
