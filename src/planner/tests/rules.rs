//! The rules of a real plant: one small case each, with its answer reasoned. Minute 0 is Monday 08:00.

use crate::model::EscalationKind;
use crate::planner::Method;
use crate::testing::{Shop, job};
use serde_json::{Value, json};

/// Machine `m` works 08:00-12:00 and 13:00-16:00 on weekdays.
fn with_shifts(orders: &[Value]) -> Shop {
    let days = ["mon", "tue", "wed", "thu", "fri"];
    let weekly =
        [("08:00", "12:00"), ("13:00", "16:00")].map(|(from, to)| json!({"days": days, "from": from, "to": to}));
    Shop::new(
        json!({"calendars": [{"id": "day", "weekly": weekly}], "resources": [{"id": "m", "calendar": "day"}, {"id": "n"}], "orders": orders}),
    )
}

#[test]
fn a_work_pauses_over_a_break_unless_it_may_not() {
    for (pausable, span) in [(true, (180, 360)), (false, (300, 420))] {
        let mut shop = with_shifts(&[job("A", "m", 120, json!({"release": 180, "pausable": pausable}))]);
        shop.replan();
        assert_eq!(shop.span("A"), span);
    }
}

#[test]
fn a_night_shift_is_an_hour_shorter_when_the_clocks_go_forward() {
    // 22:00 to 06:00 holds seven hours, so the eighth waits for Sunday night.
    let calendar = json!({"id": "nights", "weekly": [{"days": ["sat", "sun"], "from": "22:00", "to": "06:00"}]});
    let spec = json!({"start": "2026-03-28 12:00", "timezone": "Europe/Berlin", "calendars": [calendar], "resources": [{"id": "m", "calendar": "nights"}], "orders": [job("A", "m", 480, json!({}))]});
    assert_eq!(Shop::planned(spec).rows("A")[0].end.to_string(), "2026-03-29T21:00:00Z");
}

#[test]
fn a_work_that_fits_no_stretch_is_named_and_the_rest_is_planned() {
    let works = json!([{"id": "long", "resource": "m", "time": 300, "pausable": false}, {"id": "next", "resource": "n", "time": 1, "after": ["long"]}]);
    let plan = with_shifts(&[json!({"id": "A", "revenue": 99, "works": works}), job("B", "m", 10, json!({}))]).replan();
    assert!(plan.unplanned[0].reason.contains("\"long\" may not pause") && plan.unplanned[1].work.as_ref() == "next");
    assert_eq!((plan.works.len(), plan.orders[0].completion, plan.heading.totals.profit.0), (1, None, -10.0));
    assert_eq!(plan.escalations[0].concern.kind, EscalationKind::NoValidPlan);
}

#[test]
fn a_work_too_long_for_a_shift_is_run_in_batches_if_it_may_be() {
    let mut shop =
        with_shifts(&[job("A", "m", 0, json!({"quantity": 6, "unit_time": 60, "pausable": false, "max_batches": 2}))]);
    assert_eq!(shop.replan().heading.totals.cost.0, 420.0);
}

#[test]
fn a_machine_that_never_opens_or_closes_for_good_is_named() {
    let shop = |calendar: Value| {
        Shop::new(
            json!({"calendars": [calendar], "resources": [{"id": "m", "calendar": "c"}], "orders": [job("A", "m", 10, json!({})), job("B", "m", 10, json!({}))]}),
        )
    };
    assert!(shop(json!({"id": "c", "weekly": []})).replan().unplanned[0].reason.contains("machine \"m\" never opens"));
    let plan = shop(json!({"id": "c", "weekly": [], "extra": [{"from": 0, "to": 15}]})).replan();
    assert_eq!((plan.works.len(), plan.unplanned.len()), (1, 1));
}

#[test]
fn the_search_groups_families_to_save_changeovers() {
    // One changeover is the least: 10 + 20 + 60 + 70.
    let resources = json!([{"id": "m", "setups": {"x": {"y": 30}, "y": {"x": 30}}}]);
    let orders = [("A", "x"), ("B", "y"), ("C", "x"), ("D", "y")]
        .map(|(id, family)| job(id, "m", 10, json!({"family": family})));
    assert_eq!(Shop::planned(json!({"resources": resources, "orders": orders})).figures().0, 160.0);
}

#[test]
fn a_changeover_after_finished_work_may_already_have_happened() {
    let resources = json!([{"id": "m", "setups": {"x": {"y": 30}, "y": {"x": 99}}}]);
    let mut shop = Shop::planned(
        json!({"resources": resources, "orders": [job("A", "m", 10, json!({"family": "x"})), job("B", "m", 10, json!({"family": "y"}))]}),
    );
    shop.start(0, "A").complete(15, "A").tick(35).replan();
    assert_eq!(shop.span("B"), (45, 55));
}

#[test]
fn a_lag_is_elapsed_time_and_material_is_waited_for() {
    let works = json!([{"id": "a", "resource": "m", "time": 200, "release": 30}, {"id": "b", "resource": "m", "time": 10, "after": ["a"], "lag": 80}]);
    let mut shop = with_shifts(&[json!({"id": "A", "works": works})]);
    shop.replan();
    assert_eq!((shop.span("a"), shop.span("b")), ((30, 230), (310, 320)));
}

#[test]
fn a_crew_serves_the_urgent_work_first() {
    let needing = |id, resource, due| job(id, resource, 10, json!({"needs": {"fitters": 2}, "due": due}));
    let shop = Shop::planned(
        json!({"crews": [{"id": "fitters", "size": 3}], "orders": [needing("A", "m", 20), needing("B", "n", 10)]}),
    );
    assert_eq!((shop.span("B"), shop.span("A")), ((0, 10), (10, 20)));
}

#[test]
fn a_routing_is_named_and_timed_for_each_order() {
    let works =
        json!([{"id": "cut", "resource": "m", "unit_time": 2}, {"id": "fit", "times": {"n": 7}, "after": ["cut"]}]);
    let shop = Shop::planned(
        json!({"routings": [{"id": "r", "works": works}], "orders": [{"id": "A", "routing": "r", "quantity": 5}]}),
    );
    assert_eq!((shop.span("A/cut"), shop.span("A/fit")), ((0, 10), (10, 17)));
}

#[test]
fn a_work_of_no_length_needs_no_open_time() {
    let mut shop = with_shifts(&[job("A", "m", 0, json!({"release": 250})), job("B", "m", 0, json!({"after": ["A"]}))]);
    shop.replan();
    assert_eq!((shop.span("A"), shop.span("B")), ((250, 250), (250, 250)));
}

fn frozen_queue() -> Shop {
    let orders = [
        job("A", "r", 20, json!({"due": 20})),
        job("B", "r", 20, json!({"due": 40})),
        job("C", "r", 20, json!({"due": 60})),
    ];
    Shop::planned(json!({"frozen": 30, "resources": [{"id": "r"}], "orders": orders}))
}

#[test]
fn a_rush_order_goes_behind_the_frozen_works_and_ahead_of_the_rest() {
    let mut shop = frozen_queue();
    shop.send(0, "order_added", json!({"order": job("R", "r", 10, json!({"due": 10, "weight": 50}))})).replan();
    assert_eq!(["A", "B", "R", "C"].map(|work| shop.span(work).0), [0, 20, 40, 50]);
}

#[test]
fn a_breakdown_thaws_a_machines_works() {
    let mut shop = frozen_queue();
    shop.send(0, "machine_added", json!({"resource": "r", "machine": {"id": "spare"}})).replan();
    assert_eq!(shop.machine("A"), "r");
    let until = shop.at(500);
    shop.send(0, "machine_down", json!({"machine": "r", "until": until})).replan();
    assert_eq!(shop.machine("A"), "spare");
}

#[test]
fn a_pin_is_kept_by_every_method_until_it_is_lifted() {
    for &method in Method::FOR_CORRECTING {
        let mut shop = Shop::planned(
            json!({"orders": [job("A", "m", 20, json!({"due": 20})), job("B", "m", 10, json!({"due": 99}))]}),
        );
        shop.send(0, "decision", json!({"actions": [{"type": "pin_work", "work": "B", "machine": "m", "start": 5}]}))
            .replan_by(method);
        assert_eq!((shop.span("B"), shop.span("A")), ((5, 15), (15, 35)), "{method:?}");
        shop.send(0, "decision", json!({"actions": [{"type": "unpin_work", "work": "B"}]})).replan();
        assert_eq!(shop.span("A"), (0, 20));
    }
}

#[test]
fn a_chain_of_ten_thousand_works_is_planned_by_every_method() {
    let work = |n: usize| json!({"id": n, "resource": if n.is_multiple_of(2) { "m" } else { "n" }, "time": 60, "after": n.checked_sub(1).into_iter().collect::<Vec<_>>()});
    let mut shop = with_shifts(&[json!({"id": "A", "works": (0..10_000).map(work).collect::<Vec<_>>()})]);
    shop.iterations = 20;
    for &method in Method::FOR_PLANNING {
        assert_eq!(shop.by(method).schedule.rows.len(), 10_000);
    }
    shop.replan_by(Method::Basic);
    shop.start(5, "0");
    for &method in Method::FOR_CORRECTING {
        assert_eq!(shop.by(method).schedule.rows.len(), 10_000);
    }
}

#[test]
fn a_shift_puts_a_new_work_in_the_first_gap_that_holds_it() {
    let mut shop = Shop::planned(
        json!({"orders": [job("A", "m", 10, json!({"release": 5})), job("B", "m", 10, json!({"release": 30}))]}),
    );
    shop.send(0, "order_added", json!({"order": job("N", "m", 10, json!({}))})).replan_by(Method::Shift);
    assert_eq!(["A", "N", "B"].map(|work| shop.span(work).0), [5, 15, 30]);
}
