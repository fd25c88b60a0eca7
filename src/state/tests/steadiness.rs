//! A plan that holds still, lists that say what is ready, and a floor that says nothing.

use crate::model::EscalationKind::ReportsStopped;
use crate::state::{Need, Record};
use crate::testing::{Shop, experienced, job, three_steps};
use serde_json::{Value, json};

const STRAYING: &[i32] = &[40, 50, 60, 70, 80];
const WEEKEND_MINUTES: i32 = 64 * 60;

fn two_jobs(spec: Value) -> Shop {
    experienced(spec, STRAYING, &[job("a", "m", 60, json!({"due": 3500})), job("b", "m", 60, json!({"due": 3600}))])
}

fn first_waiting(shop: &Shop) -> String {
    shop.state.live.queue(&"m".into()).find(|row| row.is_planned()).unwrap().work.to_string()
}

#[test]
fn a_slip_within_the_floors_noise_makes_no_revision_and_a_larger_one_does() {
    let revises_after = |spec: Value, minutes: i32| {
        let mut shop = two_jobs(spec);
        let first = first_waiting(&shop);
        shop.start(3000, &first).complete(3000 + minutes, &first).live_through(3000 + minutes)
    };
    assert!(revises_after(json!({}), 70));
    assert!(!revises_after(json!({"learn": true}), 70));
    assert!(revises_after(json!({"learn": true}), 120));
}

#[test]
fn an_overrun_that_an_operator_announces_is_never_noise() {
    let mut shop = two_jobs(json!({"learn": true}));
    let first = first_waiting(&shop);
    let end = shop.at(3065);
    shop.start(3000, &first).send(3010, "work_progress", json!({"work": first, "expected_end": end}));
    assert_eq!(shop.need(), Some(Need::Revision));
}

#[test]
fn the_next_work_gives_way_to_a_gain_that_outweighs_the_plants_steadiness() {
    let next_after_a_new_order = |steadiness: u8, weight: f64| {
        let mut shop =
            experienced(json!({"steadiness": steadiness}), STRAYING, &[job("a", "m", 60, json!({"due": 4000}))]);
        shop.send(3000, "order_added", json!({"order": job("new", "m", 60, json!({"due": 3110, "weight": weight}))}));
        assert!(shop.live_through(3000));
        first_waiting(&shop)
    };
    assert_eq!(next_after_a_new_order(0, 1.0), "new");
    assert_eq!(next_after_a_new_order(10, 1.0), "a");
}

#[test]
fn a_steady_plan_keeps_slack_where_exact_times_see_no_need() {
    let next_after_a_new_order = |spec: Value| {
        let mut shop = experienced(spec, STRAYING, &[job("a", "m", 60, json!({"due": 4000}))]);
        shop.send(3000, "order_added", json!({"order": job("new", "m", 60, json!({"due": 3120, "weight": 9}))}));
        shop.live_through(3000);
        first_waiting(&shop)
    };
    assert_eq!(next_after_a_new_order(json!({})), "a");
    assert_eq!(next_after_a_new_order(json!({"steadiness": 2})), "new");
}

#[test]
fn a_listed_work_is_ready_once_all_that_it_waits_for_is_there() {
    let is_ready = |shop: &Shop, machine: &str| shop.state.dispatch_list(&machine.into(), shop.state.now)[0].ready;
    let mut shop = three_steps();
    assert_eq!([is_ready(&shop, "m"), is_ready(&shop, "n")], [Some(true), Some(false)]);
    shop.start(0, "cut");
    assert_eq!([is_ready(&shop, "m"), is_ready(&shop, "n")], [None, Some(false)]);
    shop.complete(90, "cut");
    assert_eq!([is_ready(&shop, "n"), is_ready(&shop, "o")], [Some(true), Some(false)]);

    let mut shop = Shop::planned(json!({"orders": [job("a", "m", 60, json!({"release": 30}))]}));
    assert_eq!(is_ready(shop.tick(29), "m"), Some(false));
    assert_eq!(is_ready(shop.tick(30), "m"), Some(true));
}

#[test]
fn a_silent_weekend_makes_few_revisions_and_is_told_of_once() {
    let mut shop = three_steps();
    shop.iterations = 10;
    shop.log = Some(Vec::new());
    let revisions = (0..6 * WEEKEND_MINUTES).filter(|step| shop.live_through(f64::from(*step) / 6.0)).count();
    assert!((10..=50).contains(&revisions), "{revisions}");

    let records = shop.log.take().unwrap().into_iter().map(|(_, _, record)| record);
    let updates = records.flat_map(|record| match record {
        Record::Escalated(updates) => updates,
        Record::Revised(revision) => revision.escalations,
        _ => Vec::new(),
    });
    let published = updates.filter(|update| update.publish);
    let (told, about_the_order): (Vec<_>, Vec<_>) =
        published.partition(|update| update.escalation.concern.kind == ReportsStopped);
    assert!(about_the_order.len() <= 8, "{}", about_the_order.len());
    assert_eq!(
        told.iter().map(|update| update.escalation.concern.machine.clone()).collect::<Vec<_>>(),
        [Some("m".into())]
    );

    shop.start(WEEKEND_MINUTES, "cut").live_through(WEEKEND_MINUTES);
    assert!(!shop.state.escalations.has_kind(ReportsStopped));
    assert!(shop.live_through(WEEKEND_MINUTES + 101), "a floor that reports again is followed at once");
}

#[test]
fn a_machine_stays_silent_whatever_the_plan_gives_it_next() {
    let mut shop = Shop::planned(json!({"orders": [job("a", "m", 60, json!({}))]}));
    for minute in [10, 200] {
        shop.live_through(minute);
    }
    assert!(shop.state.escalations.has_kind(ReportsStopped));
    shop.send(200, "order_changed", json!({"order": "a", "release": 900}));
    for minute in [200, 201] {
        shop.live_through(minute);
    }
    assert!(shop.state.escalations.has_kind(ReportsStopped));
}
