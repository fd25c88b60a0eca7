//! Criteria and penalties: one small case each, with its optimum reasoned.

use crate::model::{Ask, EscalationKind};
use crate::planner::{Budget, Method, Request};
use crate::testing::{Shop, job};
use serde_json::{Value, json};

fn planned(orders: &[Value]) -> Shop {
    Shop::planned(json!({"orders": orders}))
}

#[test]
fn completion_puts_the_most_weight_for_each_minute_first() {
    // B first: 3 * 20 + 30 = 90. A first: 10 + 3 * 30 = 100.
    assert_eq!(
        planned(&[job("A", "m", 10, json!({})), job("B", "m", 20, json!({"weight": 3}))]).figures(),
        (90.0, 0.0)
    );
}

#[test]
fn tardiness_meets_both_dues_where_it_can() {
    // Only B first meets both.
    let shop = planned(&[job("A", "m", 10, json!({"due": 30, "weight": 9})), job("B", "m", 20, json!({"due": 20}))]);
    assert_eq!((shop.span("B"), shop.figures().0), ((0, 20), 0.0));
}

#[test]
fn on_time_gives_up_one_order_to_save_two() {
    let on_time = |id, time, due| job(id, "m", time, json!({"due": due, "criterion": 4}));
    let shop = planned(&[on_time("A", 20, 20), on_time("B", 10, 21), on_time("C", 10, 22)]);
    assert_eq!((shop.span("A"), shop.figures().0), ((20, 40), 1.0));
}

#[test]
fn just_in_time_waits_to_end_on_the_minute() {
    let shop = planned(&[job("A", "m", 10, json!({"due": 100, "criterion": 2})), job("B", "m", 30, json!({}))]);
    assert_eq!((shop.span("A"), shop.span("B")), ((90, 100), (0, 30)));
}

#[test]
fn earliness_is_traded_against_tardiness() {
    // Both want to end at 100. Only A is cheap to have early: 10 minutes at 1.
    let both =
        |id, early: i32| job(id, "m", 10, json!({"due": 100, "criterion": 5, "weight": 5, "early_weight": early}));
    let shop = planned(&[both("A", 1), both("B", 7)]);
    assert_eq!((shop.span("A"), shop.span("B"), shop.figures().0), ((80, 90), (90, 100), 10.0));
}

fn element_with_a_late_member(split_cost: i32) -> Shop {
    let orders = [job("A", "m", 10, json!({})), job("B", "m", 10, json!({"release": 30}))];
    Shop::planned(
        json!({"orders": orders, "elements": [{"id": "e", "type": 2, "works": ["A", "B"], "split_cost": split_cost}]}),
    )
}

#[test]
fn an_element_is_split_only_where_that_is_cheaper() {
    // Closing the gap delays A by 20 minutes.
    assert_eq!(element_with_a_late_member(19).figures(), (50.0, 19.0));
    assert_eq!(element_with_a_late_member(21).figures(), (70.0, 0.0));
}

#[test]
fn type_3_starts_its_machines_together_and_its_successors_wait_for_all() {
    let works = json!([
        {"id": "a", "times": {"m": 10}}, {"id": "b", "times": {"n": 30}, "release": 5}, {"id": "c", "resource": "o", "time": 1, "after": ["a"]},
    ]);
    let shop = Shop::planned(
        json!({"orders": [{"id": "A", "works": works}], "elements": [{"id": "e", "type": 3, "works": ["a", "b"]}]}),
    );
    assert_eq!((shop.span("a"), shop.span("b"), shop.span("c")), ((5, 15), (5, 35), (35, 36)));
}

#[test]
fn an_accumulator_holds_its_outputs_for_all_its_inputs() {
    let orders = [job("a", "m", 10, json!({})), job("b", "n", 30, json!({})), job("c", "o", 5, json!({}))];
    assert_eq!(
        Shop::planned(json!({"orders": orders, "accumulators": [{"id": 1, "inputs": ["a", "b"], "outputs": ["c"]}]}))
            .span("c"),
        (30, 35)
    );
}

#[test]
fn a_window_holds_a_work_back_until_it_is_nearly_needed() {
    let works = json!([{"id": "a", "resource": "m", "time": 10, "window": 5}, {"id": "b", "resource": "n", "time": 10, "after": ["a"], "release": 60}]);
    let shop = planned(&[json!({"id": "A", "works": works})]);
    assert_eq!((shop.span("a"), shop.figures().1), ((45, 55), 0.0));
}

#[test]
fn batches_are_sized_to_their_machines_and_each_pays_the_fixed_time() {
    // 6 pieces on the fast machine: (6 + 60) / 2 = 33. 3 on the slow one: 6 + 30 = 36.
    let resources = json!([{"id": "r", "machines": [{"id": "fast", "speed": 2}, {"id": "slow"}]}]);
    let shop = Shop::planned(
        json!({"resources": resources, "orders": [job("A", "r", 6, json!({"quantity": 9, "unit_time": 10, "max_batches": 3}))]}),
    );
    assert_eq!((shop.figures().0, shop.rows("A").len()), (36.0, 2));
}

#[test]
fn a_correction_moves_works_only_where_that_pays() {
    for (move_cost, moved) in [(1, 2), (100, 0)] {
        let orders = [job("A", "m", 10, json!({"due": 10})), job("B", "m", 10, json!({"due": 20, "weight": 3}))];
        let mut shop = Shop::planned(json!({"move_cost": move_cost, "orders": orders}));
        // From minute 10, B first costs 20 and A first 40.
        assert_eq!(shop.tick(10).replan().heading.totals.moved, moved);
    }
}

#[test]
fn criterion_1_is_held_to_its_first_completion_and_its_cost_stays_in_the_profit() {
    let mut shop = planned(&[job("A", "m", 10, json!({"revenue": 100, "weight": 2}))]);
    let totals = shop.tick(5).replan().heading.totals;
    assert_eq!((totals.cost.0, totals.profit.0), (10.0, 70.0));
}

#[test]
fn a_just_in_time_order_keeps_its_times_and_is_escalated_first_when_it_cannot() {
    let orders =
        [job("A", "m", 30, json!({"due": 30, "weight": 50})), job("J", "m", 10, json!({"due": 40, "criterion": 2}))];
    for method in Method::FOR_CORRECTING {
        let mut shop = planned(&orders);
        shop.tick(5).replan_by(*method);
        assert_eq!((shop.span("J"), shop.span("A")), ((30, 40), (40, 70)), "{method:?}");
    }
    let kinds: Vec<_> = planned(&orders)
        .start(5, "A")
        .replan()
        .escalations
        .iter()
        .map(|open| (open.escalation.to_string(), open.concern.kind))
        .collect();
    assert_eq!(
        kinds,
        [("E-1".into(), EscalationKind::JustInTimeBroken), ("E-2".into(), EscalationKind::DueDateMissed)]
    );
}

#[test]
fn aligning_late_uses_the_slack_and_costs_nothing() {
    let late = |shop: &Shop| {
        shop.solve(&Request { align_late: true, ..Request::new(Method::Best, Budget::iterations(shop.iterations)) })
    };
    let works =
        json!([{"id": "a", "resource": "m", "time": 10}, {"id": "b", "resource": "n", "time": 10, "after": ["a"]}]);
    let mut shop = Shop::new(json!({"orders": [{"id": "A", "due": 100, "works": works}]}));
    shop.state.append_revision(&late(&shop));
    assert_eq!((shop.span("a"), shop.span("b")), ((80, 90), (90, 100)));

    let paper = Shop::paper();
    let early = paper.by(Method::Best);
    let late = late(&paper);
    assert_eq!(late.measure.totals, early.measure.totals);
    assert!(
        early
            .schedule
            .rows
            .values()
            .zip(late.schedule.rows.values())
            .filter(|(early, late)| late[0].start > early[0].start)
            .count()
            > 10
    );
}

#[test]
fn escalations_ask_for_what_the_papers_rules_say() {
    let late = job("A", "m", 20, json!({"due": 10, "revenue": 50}));
    let other = job("B", "n", 1, json!({}));
    let asks = |spec: Value| Shop::new(spec).replan().escalations[0].concern.asks;
    assert_eq!(asks(json!({"orders": [late], "min_profit": 40})), Ask::NewDueDates);
    assert_eq!(asks(json!({"orders": [late], "min_profit": 41})), Ask::DesiredCompletionDates);
    assert_eq!(asks(json!({"orders": [late, other], "min_profit": 41})), Ask::PortfolioChange);
    assert_eq!(planned(&[late]).tick(1).replan().escalations[0].concern.asks, Ask::MoreCapacity);
}
