use super::{Report, Review, Share, backtest, standards};
use crate::facts::Sample;
use crate::model::{Figure, Moment, Seconds, Span};
use crate::state::Record;
use crate::testing::{Shop, experienced, job, three_jobs, three_steps};
use serde_json::json;

fn logged(mut shop: Shop) -> Shop {
    shop.log = Some(Vec::new());
    shop
}

fn report_between(shop: &Shop, from: i32, to: Moment) -> Report {
    let mut review = Review::of(Span::new(shop.at(from), to));
    for (state, now, record) in shop.log.iter().flatten() {
        review.observe(state, *now, record);
    }
    review.report(&shop.state)
}

fn report(shop: &Shop) -> Report {
    report_between(shop, 0, Moment::NEVER)
}

/// `a` is on time. `b` overruns by 100 minutes and says so early, and `c` is never started.
fn a_morning() -> Shop {
    let mut shop = logged(three_jobs());
    let end = shop.at(220);
    shop.start(0, "a").complete(60, "a").start(60, "b");
    shop.send(61, "work_progress", json!({"work": "b", "expected_end": end})).live_through(61);
    shop.complete(220, "b").live_through(220);
    shop
}

#[test]
fn orders_count_in_the_period_in_which_they_end() {
    let shop = a_morning();
    let all = report(&shop);
    assert_eq!(
        (all.deliveries.on_time, all.deliveries.cost, all.deliveries.overdue),
        (Share { count: 1, of: 2 }, Figure(100.0), 1)
    );
    assert_eq!(all.alarms.hits, Share { count: 1, of: 1 });

    let early = report_between(&shop, 0, shop.at(130)).deliveries;
    assert_eq!((early.on_time, early.overdue), (Share { count: 1, of: 1 }, 1));
    assert_eq!(report_between(&shop, 130, Moment::NEVER).deliveries.on_time, Share { count: 0, of: 1 });
}

#[test]
fn an_order_that_has_left_the_plan_counts_as_before() {
    let mut shop = a_morning();
    let before = report(&shop);
    let retired = Record::Retired(vec!["a".into(), "b".into()]);
    shop.log.as_mut().unwrap().push((shop.state.clone(), shop.state.now, retired.clone()));
    shop.state.append(shop.state.now, retired);
    assert_eq!(report(&shop), before);
}

#[test]
fn a_warning_counts_only_if_it_stood_four_hours_before_the_order_was_due() {
    let warned = |told_at: i32| {
        let mut shop = logged(Shop::new(json!({"orders": [job("a", "m", 500, json!({"due": 600}))]})));
        shop.live_through(0);
        let end = shop.at(700);
        shop.start(0, "a")
            .send(told_at, "work_progress", json!({"work": "a", "expected_end": end}))
            .live_through(told_at);
        let report = report(shop.complete(700, "a"));
        assert_eq!(
            (report.forecasts.risk_error, report.forecasts.padding_minutes),
            (Some(Figure(1.0)), Some(Figure(-200.0)))
        );
        report.alarms.warned
    };
    assert_eq!([warned(360), warned(361)], [Share { count: 1, of: 1 }, Share { count: 0, of: 1 }]);
}

#[test]
fn adherence_counts_starts_in_turn_and_the_days_work_that_was_done() {
    let mut shop = logged(three_jobs());
    shop.start(0, "b").complete(60, "b").start(60, "a").complete(120, "a").tick(1440);
    let adherence = report(&shop).adherence;
    assert_eq!([adherence.in_turn, adherence.days_work_done], [Share { count: 1, of: 2 }, Share { count: 2, of: 3 }]);
}

#[test]
fn an_order_that_pushes_in_disturbs_the_near_works_behind_it() {
    let mut shop = logged(three_jobs());
    shop.send(0, "order_added", json!({"order": job("rush", "m", 10, json!({"due": 10, "weight": 99}))}))
        .live_through(0);
    let steadiness = report(&shop).steadiness;
    assert_eq!((steadiness.revisions, steadiness.next_replaced, steadiness.disturbed), (1, 1, 3));
    assert_eq!(report(&a_morning()).steadiness.disturbed, 0);
}

#[test]
fn time_lost_is_told_by_cause_and_machine() {
    let mut shop = logged(three_steps());
    let repaired = shop.at(50);
    shop.start(0, "cut").send(20, "machine_down", json!({"machine": "m", "until": repaired})).complete(145, "cut");
    shop.start(145, "weld").send(150, "work_paused", json!({"work": "weld"})).send(
        157,
        "work_resumed",
        json!({"work": "weld"}),
    );
    shop.complete(252, "weld").send(252, "rework_needed", json!({"work": "weld", "quantity": 2}));
    shop.start(260, "weld").complete(280, "weld");
    let lost: Vec<_> =
        report(&shop).time_lost.iter().map(|losses| (losses.machine.to_string(), losses.minutes())).collect();
    assert_eq!(lost, [("m".into(), [30.0, 15.0, 0.0, 0.0]), ("n".into(), [0.0, 0.0, 7.0, 20.0])]);
}

#[test]
fn the_table_of_standards_has_the_plant_each_resource_and_its_parts() {
    let table = standards(&experienced(json!({}), &[90], &[]).state.samples());
    let lines: Vec<_> =
        table.iter().map(|line| (line.resource.is_some(), line.part(), line.works, line.factor.0)).collect();
    assert_eq!(
        lines,
        [(false, "all".into(), 20, 1.5), (true, "all".into(), 20, 1.5), (true, "of 60 min".into(), 20, 1.5)]
    );
}

#[test]
fn a_month_is_predicted_only_from_those_before_it() {
    let mut samples = experienced(json!({}), &[90], &[]).state.samples();
    let a_month_later = |sample: &Sample| Sample {
        ended: sample.ended + Seconds(31 * Seconds::DAY.0),
        worked: Seconds(6000),
        ..sample.clone()
    };
    samples.extend(samples.iter().map(a_month_later).collect::<Vec<_>>());
    let [april] = &backtest(&samples, chrono_tz::Tz::UTC)[..] else { panic!("not one month") };
    assert_eq!((april.month.as_str(), april.standard_error.0, april.learned_error.0), ("2026-04", 40.0, 10.0));
    assert_eq!(april.safe_held, Share { count: 0, of: 20 });
}
