//! Wrong clocks, the terminals' and the daemon's own.

use super::{engine_for, report, shift};
use crate::daemon::{Engine, Outcome};
use crate::model::{AnomalyKind, Moment};
use crate::settings::Settings;
use crate::testing::three_jobs;
use serde_json::json;

/// Sends an estimate that is dated `at`, and arrives at `wall`.
fn estimate(engine: &mut Engine, at: Moment, wall: Moment) {
    let event =
        json!({"id": format!("{at} {wall}"), "type": "work_progress", "at": at, "work": "a", "quantity_done": 1});
    assert_eq!(engine.take(&[report(event)], None, false, wall).unwrap(), [Outcome::Accepted]);
}

fn is_flagged(engine: &Engine) -> bool {
    engine.state.plan().anomalies.iter().any(|anomaly| anomaly.kind == AnomalyKind::ClockOff)
}

#[test]
fn a_terminal_that_is_steadily_off_is_flagged_until_it_is_put_right() {
    let shop = three_jobs();
    let (mut engine, _folder) = engine_for(&shop, Settings::default());
    for minute in [100, 110, 120, 130, 140] {
        assert!(!is_flagged(&engine));
        estimate(&mut engine, shop.at(minute - 60), shop.at(minute));
    }
    assert!(is_flagged(&engine));
    estimate(&mut engine, shop.at(150), shop.at(150));
    assert!(!is_flagged(&engine));
}

#[test]
fn a_terminal_that_was_only_offline_is_not() {
    let shop = three_jobs();
    let (mut engine, _folder) = engine_for(&shop, Settings::default());
    for minute in (0..100).step_by(10) {
        estimate(&mut engine, shop.at(minute), shop.at(200));
    }
    assert!(!is_flagged(&engine));
}

#[test]
fn now_comes_back_when_the_daemons_clock_is_put_right() {
    let shop = three_jobs();
    let (mut engine, _folder) = engine_for(&shop, Settings::default());
    let first_start = |engine: &Engine| engine.state.plan().works[0].start;
    engine.tick(shop.at(500_000)).unwrap();
    shift(&mut engine);
    assert_eq!(first_start(&engine), shop.at(500_000));
    engine.tick(shop.at(10)).unwrap();
    shift(&mut engine);
    assert_eq!(first_start(&engine), shop.at(10));
    assert_eq!(engine.store.reader().replay(u64::MAX).unwrap(), engine.state);
    engine.store.reader().verify().unwrap();
}

#[test]
fn a_terminal_that_is_steadily_off_teaches_nothing() {
    let samples_with_a_lag_of = |lag: i32| {
        let shop = three_jobs();
        let (mut engine, _folder) = engine_for(&shop, Settings::default());
        for (work, start) in [("a", 0), ("b", 60), ("c", 120)] {
            for (kind, minute) in [("work_started", start), ("work_completed", start + 60)] {
                let event = json!({"id": format!("{kind} {work}"), "type": kind, "at": shop.at(minute), "work": work});
                engine.take(&[report(event)], None, false, shop.at(minute + lag)).unwrap();
            }
        }
        engine.state.samples().len()
    };
    assert_eq!([0, 60].map(samples_with_a_lag_of), [3, 0]);
}
