//! What the log teaches of real times, and what it must not.

use crate::facts::{Lessons, Sample};
use crate::model::Seconds;
use crate::state::{Record, State};
use crate::testing::{Shop, experienced, job, three_jobs, three_steps};
use serde_json::json;

fn minutes_worked(shop: &Shop) -> Vec<f64> {
    shop.state.samples().iter().map(|sample| sample.worked.minutes()).collect()
}

#[test]
fn only_a_plant_that_learns_plans_with_what_the_log_has_taught() {
    let new = [job("new", "m", 100, json!({}))];
    assert_eq!(experienced(json!({"learn": true}), &[90], &new).span("new"), (3000, 3150));
    assert_eq!(experienced(json!({}), &[90], &new).span("new"), (3000, 3100));
}

#[test]
fn a_floor_that_keeps_its_standards_on_average_keeps_them_exactly() {
    let shop = experienced(json!({"learn": true}), &[45, 76, 60], &[job("new", "m", 100, json!({}))]);
    assert_eq!(shop.span("new"), (3000, 3100));
}

#[test]
fn a_resource_with_no_history_falls_back_on_the_plant() {
    let shop = experienced(json!({"learn": true}), &[90], &[job("new", "n", 100, json!({}))]);
    assert_eq!(shop.span("new"), (3000, 3150));
}

#[test]
fn each_machine_and_step_gets_its_own_pace_and_a_wild_sample_changes_none() {
    let shop = experienced(json!({}), &[60], &[]);
    let like = |machine: &str, step: &str, minutes: i64| {
        let mut sample = Sample { worked: Seconds(60 * minutes), ..shop.state.samples()[0].clone() };
        sample.kind.machine = machine.into();
        sample.kind.step = Some(step.into());
        sample
    };
    let kinds = [like("old", "10", 90), like("old", "20", 180), like("new", "10", 60), like("new", "20", 120)];
    let mut samples: Vec<Sample> = kinds.iter().cycle().take(400).cloned().collect();
    samples.push(like("new", "10", 5000));
    let lessons = Lessons::taught_by(&samples);
    for sample in &kinds {
        assert!((lessons.expected_minutes(sample) / sample.worked.minutes() - 1.0).abs() < 0.02, "{sample:?}");
    }
}

#[test]
fn pauses_outages_and_closed_time_teach_nothing() {
    let shift = json!({"id": "day", "weekly": [{"days": ["mon", "tue"], "from": "08:00", "to": "10:00"}]});
    let resources = json!([{"id": "m", "calendar": "day"}]);
    let mut shop =
        Shop::planned(json!({"calendars": [shift], "resources": resources, "orders": [job("a", "m", 60, json!({}))]}));
    let repaired = shop.at(100);
    shop.start(0, "a").send(10, "work_paused", json!({"work": "a"})).send(40, "work_resumed", json!({"work": "a"}));
    shop.send(50, "machine_down", json!({"machine": "m", "until": repaired})).complete(1440 + 30, "a");
    assert_eq!(minutes_worked(&shop), [70.0]);
}

#[test]
fn a_completion_that_was_forgotten_or_has_no_start_teaches_nothing() {
    let mut shop = three_jobs();
    shop.start(0, "a").start(60, "b").complete(125, "b").complete(130, "a").complete(190, "c");
    assert_eq!(minutes_worked(&shop), [65.0]);
}

#[test]
fn a_retracted_completion_is_unlearned() {
    let mut shop = three_jobs();
    shop.start(0, "a").send(70, "work_completed", json!({"id": "slip", "work": "a"}));
    assert_eq!(minutes_worked(&shop), [70.0]);
    shop.send(71, "report_retracted", json!({"event": "slip"}));
    assert_eq!(minutes_worked(&shop), [0.0; 0]);
}

#[test]
fn what_was_learned_outlasts_its_orders_and_a_snapshot() {
    let mut shop = experienced(json!({"learn": true}), &[80, 100], &[]);
    let taught = shop.state.floor.lessons.clone();
    let orders = shop.state.plant.orders.keys().cloned().collect();
    shop.state.append(shop.at(4000), Record::Retired(orders));
    let restored: State = serde_json::from_str(&serde_json::to_string(&shop.state).unwrap()).unwrap();
    assert!(restored.plant.works.is_empty());
    assert_eq!(restored.lessons(), Record::Learned(taught));
}

#[test]
fn a_work_that_a_later_step_has_passed_teaches_nothing() {
    let mut shop = three_steps();
    shop.start(0, "cut").start(100, "weld").complete(205, "weld").complete(400, "cut");
    assert_eq!(minutes_worked(&shop), [105.0]);
}

#[test]
fn nor_does_one_that_ends_in_a_pause_or_is_started_and_completed_in_one_go() {
    let mut shop = three_jobs();
    shop.start(0, "a").send(30, "work_paused", json!({"work": "a"})).complete(200, "a");
    shop.start(260, "b").complete(261, "b").start(261, "c").complete(300, "c");
    assert_eq!(minutes_worked(&shop), [39.0]);
}

#[test]
fn a_step_whose_standard_is_far_off_is_learned_all_the_same() {
    let mut samples = experienced(json!({}), &[60], &[]).state.samples();
    for sample in &mut samples {
        sample.kind.step = Some("10".into());
    }
    let mut slow = Sample { worked: Seconds(6 * 3600), ..samples[0].clone() };
    slow.kind.step = Some("90".into());
    samples.extend(vec![slow.clone(); 5]);
    assert!(Lessons::taught_by(&samples).expected_minutes(&slow) > 300.0);
}
