//! People's shifts, parts of people, and absences. Minute 0 is Monday 08:00.

use crate::model::AnomalyKind;
use crate::testing::{Shop, job, plant};
use serde_json::{Value, json};

/// Crew `op` has two people from 08:00 to 12:00, and one from then to 20:00.
fn spec(orders: &[Value]) -> Value {
    let days = ["mon", "tue", "wed", "thu", "fri"];
    let calendar = |id, from, to| json!({"id": id, "weekly": [{"days": days, "from": from, "to": to}]});
    json!({
        "calendars": [calendar("early", "08:00", "12:00"), calendar("late", "12:00", "20:00"), calendar("noon", "11:00", "13:00")],
        "crews": [{"id": "op", "shifts": [{"calendar": "early", "size": 2}, {"calendar": "late", "size": 1}]}],
        "orders": orders,
    })
}

fn needing(id: &str, machine: &str, time: i32, people: f64) -> Value {
    job(id, machine, time, json!({"needs": {"op": people}}))
}

fn last_end(shop: &Shop) -> f64 {
    shop.state.plant.works.keys().map(|work| shop.spans(work.as_ref())[0].1).fold(0.0, f64::max)
}

#[test]
fn a_work_pauses_while_its_crew_is_at_home() {
    // Twelve hours on Monday, and one on Tuesday.
    assert_eq!(Shop::planned(spec(&[needing("a", "m", 780, 1.0)])).span("a"), (0, 1500));
}

#[test]
fn a_smaller_shift_runs_fewer_works() {
    let shop = Shop::planned(spec(&["m", "n", "o"].map(|id| needing(id, id, 240, 1.0))));
    assert_eq!(last_end(&shop), 480.0);
}

#[test]
fn a_work_for_two_does_not_run_into_a_shift_of_one() {
    let mut late = needing("a", "m", 120, 2.0);
    late["release"] = 180.into();
    assert_eq!(Shop::planned(spec(&[late])).span("a"), (1440, 1560));
}

#[test]
fn a_work_that_outlasts_every_shift_that_is_large_enough_is_unplanned() {
    let unplanned = Shop::planned(spec(&[needing("a", "m", 300, 2.0)])).state.plan().unplanned;
    assert!(unplanned[0].reason.contains("crew \"op\" never has enough people"), "{unplanned:?}");
}

#[test]
fn sizes_add_where_shifts_overlap_and_no_work_may_need_more() {
    let mut three = spec(&[needing("a", "m", 60, 3.0)]);
    let faults = plant(three.clone()).unwrap_err().to_string();
    assert!(faults.contains("needs 3 of crew \"op\", which never has more than 2"), "{faults}");
    three["crews"][0]["shifts"][1]["calendar"] = "noon".into();
    assert_eq!(Shop::planned(three).span("a"), (180, 240));
}

#[test]
fn one_operator_tends_as_many_machines_as_add_up_to_one() {
    for (need, end) in [(0.33, 60.0), (0.34, 120.0), (0.5, 120.0), (0.51, 180.0)] {
        let orders = ["m", "n", "o"].map(|id| needing(id, id, 60, need));
        assert_eq!(
            last_end(&Shop::planned(json!({"crews": [{"id": "op", "size": 1}], "orders": orders}))),
            end,
            "{need}"
        );
    }
}

#[test]
fn an_absence_stops_a_running_work_until_it_is_over_or_retracted() {
    let mut shop = Shop::planned(json!({"crews": [{"id": "op", "size": 1}], "orders": [needing("a", "m", 60, 1.0)]}));
    let until = shop.at(120);
    shop.start(0, "a").send(20, "crew_short", json!({"id": "sick", "crew": "op", "by": 1, "until": until}));
    assert_eq!(shop.corrected().span("a"), (0, 160));
    shop.send(30, "report_retracted", json!({"event": "sick"}));
    assert_eq!(shop.corrected().span("a"), (0, 60));
}

#[test]
fn an_announced_absence_leaves_fewer_for_its_time_only() {
    let orders = ["m", "n"].map(|id| needing(id, id, 60, 1.0));
    let mut shop = Shop::planned(json!({"crews": [{"id": "op", "size": 2}], "orders": orders}));
    let (from, until) = (shop.at(30), shop.at(45));
    shop.send(0, "crew_short", json!({"crew": "op", "by": 1, "from": from, "until": until})).replan();
    assert_eq!(last_end(&shop), 105.0);
}

#[test]
fn time_worked_before_a_change_of_shifts_stays_worked() {
    let mut shop = Shop::planned(spec(&[needing("a", "m", 300, 1.0)]));
    shop.start(0, "a").send(
        120,
        "crew_changed",
        json!({"crew": {"id": "op", "shifts": [{"calendar": "late", "size": 1}]}}),
    );
    // Two hours are done, and the other three begin at noon.
    assert_eq!(shop.corrected().span("a"), (0, 420));
}

#[test]
fn a_calendar_that_a_crew_works_by_cannot_be_retired() {
    let reason = Shop::planned(spec(&[])).try_send(0, "calendar_retired", json!({"calendar": "late"})).unwrap_err();
    assert!(reason.contains("still needed by crew \"op\""), "{reason}");
}

#[test]
fn running_works_that_an_absence_leaves_with_too_few_people_are_an_anomaly() {
    let mut shop = Shop::planned(spec(&[needing("a", "m", 120, 1.0), needing("b", "n", 120, 1.0)]));
    let until = shop.at(90);
    shop.start(0, "a").start(0, "b").send(30, "crew_short", json!({"crew": "op", "by": 1, "until": until})).corrected();
    assert_eq!(shop.anomalies(), [AnomalyKind::TooFewPeople]);
    assert_eq!(shop.send(31, "work_paused", json!({"work": "b"})).tick(35).corrected().anomalies(), []);
}
