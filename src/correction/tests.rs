//! Causes, options, decisions and questions.

use super::{Enquiry, WhatIf, promise, what_if};
use crate::model::{Action, Escalation, EscalationState, Plan, Seconds, Why};
use crate::planner::{Budget, Method};
use crate::simulation::{self, Features};
use crate::state::{Event, Patience, Record};
use crate::testing::random::{self, cases, cases_checking};
use crate::testing::{Shop, job, line, line_with};
use serde_json::{Value, json};

fn of<'a>(plan: &'a Plan, order: &str) -> &'a Escalation {
    plan.escalations.iter().find(|open| open.concern.order == Some(order.into())).unwrap()
}

fn causes(shop: &mut Shop, order: &str) -> Vec<(Why, String, f64)> {
    of(&shop.replan(), order)
        .concern
        .cause
        .iter()
        .map(|cause| (cause.why, cause.work.to_string(), cause.minutes.0))
        .collect()
}

#[test]
fn the_papers_late_orders_are_explained_and_saved() {
    let mut shop = Shop::paper_shift();
    shop.replan();
    let plan = shop.advise(9);
    let five = of(&plan, "5");
    let one = of(&plan, "1");
    assert_eq!(
        [five, one].map(|open| (open.concern.cause[0].work.as_ref(), open.concern.cause[0].why)),
        [("28", Why::Overran), ("30", Why::Overran)]
    );
    assert_eq!(
        (&five.options[0].actions, five.options[0].cost.0),
        (&vec![Action::SplitWork { work: "410".into(), batches: 2 }], 4.0)
    );
    assert!(matches!(
        one.options.iter().map(|option| &option.actions[0]).collect::<Vec<_>>()[..],
        [_, .., Action::SetDue { .. }, Action::CancelOrder { .. }]
    ));
    for together in [false, true] {
        let mut shop = shop.clone();
        for open in [five, one] {
            shop.decide(json!({"escalation": open.escalation, "option": open.options[0].option})).unwrap();
            if !together {
                shop.replan();
            }
        }
        let plan = if together { shop.replan() } else { shop.state.plan() };
        assert_eq!((plan.heading.totals.cost.0, plan.escalations.len()), (0.0, 0));
    }
}

#[test]
fn each_kind_of_cause_is_found_with_its_minutes() {
    let only = |why, work: &str, minutes| vec![(why, work.to_owned(), minutes)];
    let until = line().at(35);
    assert_eq!(causes(line().start(0, "cut").complete(26, "cut"), "A"), only(Why::Overran, "cut", 6.0));
    assert_eq!(causes(line().start(7, "cut"), "A"), only(Why::LateStart, "cut", 7.0));
    assert_eq!(causes(line().tick(4), "A"), only(Why::LateStart, "cut", 4.0));
    assert_eq!(
        causes(line().start(0, "cut").send(5, "work_paused", json!({"work": "cut"})).tick(8), "A"),
        only(Why::Paused, "cut", 3.0)
    );
    assert_eq!(
        causes(line().send(0, "machine_down", json!({"machine": "n", "until": until})), "A"),
        only(Why::Breakdown, "turn", 15.0)
    );
    assert_eq!(
        causes(line().start(0, "cut").send(20, "work_completed", json!({"work": "cut", "scrap": 1})), "A"),
        only(Why::Rework, "cut", 2.0)
    );
    let rush = job("R", "m", 9, json!({"due": 9, "weight": 9}));
    assert_eq!(causes(line().send(0, "order_added", json!({"order": rush})), "A"), only(Why::RushOrder, "R", 9.0));

    let first = |spec: Value| causes(&mut Shop::new(spec), "A");
    assert_eq!(first(json!({"orders": [job("A", "m", 10, json!({"due": 4}))]})), only(Why::Unreachable, "A", 6.0));
    assert_eq!(
        first(json!({"orders": [job("A", "m", 10, json!({"due": 20, "release": 15}))]})),
        only(Why::Material, "A", 5.0)
    );
    let closed = json!([{"id": "c", "closed": [{"from": 5, "to": 65}]}]);
    assert_eq!(
        first(
            json!({"calendars": closed, "resources": [{"id": "m", "calendar": "c"}], "orders": [job("A", "m", 10, json!({"due": 10}))]})
        ),
        only(Why::ClosedShift, "A", 60.0)
    );
    let pair = |other: &str| {
        [("A", "m", 1), ("B", other, 5)]
            .map(|(id, on, weight)| job(id, on, 10, json!({"due": 10, "weight": weight, "needs": {"k": 1}})))
    };
    assert_eq!(first(json!({"crews": [{"id": "k", "size": 1}], "orders": pair("n")})), only(Why::Crew, "A", 10.0));
    assert_eq!(first(json!({"crews": [{"id": "k", "size": 2}], "orders": pair("m")})), only(Why::Queue, "A", 10.0));
}

#[test]
fn a_plant_says_which_remedies_exist_and_their_prices_set_the_order() {
    let options = |remedies: Value| {
        let resources = json!([{"id": "m", "calendar": "c", "remedies": remedies}]);
        let mut shop = Shop::planned(
            json!({"calendars": [{"id": "c", "closed": [{"from": 20, "to": 600}]}], "resources": resources, "orders": [job("A", "m", 30, json!({"due": 40}))]}),
        );
        shop.advise(1).escalations[0]
            .options
            .iter()
            .map(|option| (json!(option.actions[0])["type"].as_str().unwrap().to_owned(), option.price.0))
            .collect::<Vec<_>>()
    };
    let priced = |list: &[(&str, f64)]| {
        [list, &[("set_due", 0.0), ("cancel_order", 0.0)]]
            .concat()
            .into_iter()
            .map(|(kind, price)| (kind.to_owned(), price))
            .collect::<Vec<_>>()
    };
    assert_eq!(options(json!({})), priced(&[]));
    assert_eq!(options(json!({"overtime": 40, "speed": 50})), priced(&[("add_shift", 10.0), ("set_speed", 50.0)]));
    assert_eq!(options(json!({"overtime": 400, "speed": 50})), priced(&[("set_speed", 50.0), ("add_shift", 100.0)]));
}

fn assert_options_deliver(shop: &mut Shop, matters: usize) -> usize {
    shop.replan();
    let plan = shop.advise(matters);
    let before = shop.state.clone();
    let singles = plan.escalations.iter().map(|open| {
        (json!({"escalation": open.escalation}), Vec::from_iter(open.concern.order.clone()), &open.options)
    });
    let groups = plan.groups.iter().map(|group| (json!({"group": group.group}), group.orders.clone(), &group.options));
    let mut count = 0;
    for (mut decision, orders, options) in singles.chain(groups) {
        for option in options {
            shop.state = before.clone();
            decision["option"] = json!(option.option);
            shop.decide(decision.clone()).unwrap();
            let after = shop.replan();
            let late: f64 = after
                .orders
                .iter()
                .filter(|outlook| orders.contains(&outlook.order))
                .map(|outlook| outlook.late_minutes.0)
                .sum();
            assert!(
                after.heading.totals.cost <= option.cost && late <= option.late_minutes.0 + 1e-3,
                "{option:?} gave {:?}",
                after.heading.totals
            );
            count += 1;
        }
    }
    for concern in plan.escalations.iter().map(|open| &open.concern) {
        let explained: f64 = concern.cause.iter().map(|cause| cause.minutes.0).sum();
        assert!((explained - concern.late_minutes.unwrap_or_default().0).abs() < 1e-3, "{concern:?}");
    }
    count
}

#[test]
fn on_bad_days_every_option_delivers_what_it_promised() {
    cases(4, |rng| {
        let features = [Features::Plain, Features::Full, Features::All][rng.usize(..3)];
        let generated = simulation::generate(130, features, rng.u64(..)).unwrap();
        let mut shop = Shop::new(generated.spec.clone());
        shop.approve(json!({"works": generated.approved.values().flatten().collect::<Vec<_>>()}));
        let events: Vec<Event> = simulation::bad_day(&generated, 1)
            .unwrap()
            .into_iter()
            .map(|event| Event::from_json(event).unwrap())
            .collect();
        assert_eq!(shop.state.take_all(&events, &"floor".into()), []);
        assert!(assert_options_deliver(&mut shop, 2) > 0);
    });
}

#[test]
fn on_random_plants_every_option_delivers_what_it_promised() {
    cases_checking(12, 15, |rng| {
        let mut shop = Shop::new(random::plant(rng));
        shop.replan_quickly();
        (0..6).for_each(|_| random::disturb(&mut shop, rng));
        assert_options_deliver(&mut shop, 1)
    });
}

#[test]
fn an_option_is_taken_once_and_not_after_newer_facts() {
    let choice = json!({"escalation": "E-1", "option": "1"});
    let advised = || {
        let mut shop = line();
        shop.start(9, "cut").replan();
        shop.advise(1);
        shop
    };
    let mut shop = advised();
    shop.decide(choice.clone()).unwrap();
    assert!(shop.decide(choice.clone()).unwrap_err().contains("\"floor\" has already decided"));
    shop.replan();
    assert!(shop.decide(choice.clone()).unwrap_err().contains("not open"));

    let mut shop = advised();
    assert!(shop.complete(60, "cut").decide(choice.clone()).unwrap_err().contains("overtaken"));
    shop.replan();
    assert!(shop.decide(choice.clone()).unwrap_err().contains("overtaken"));
    shop.advise(1);
    assert!(shop.decide(choice).unwrap_err().contains("its options are now"));
}

/// Moves the end of `cut`, and returns the states of the escalations that are then published.
fn estimate(shop: &mut Shop, end: i32) -> Vec<EscalationState> {
    let minute = (shop.state.now - shop.state.plant.start).minutes() + 0.1;
    let end = shop.at(end);
    shop.send(minute, "work_progress", json!({"work": "cut", "expected_end": end}));
    let revision = shop.state.revise(&shop.by(Method::Shift));
    let published =
        revision.escalations.iter().filter(|update| update.publish).map(|update| update.escalation.state).collect();
    shop.state.append(shop.state.now, Record::Revised(Box::new(revision)));
    published
}

#[test]
fn only_a_material_change_is_published_and_much_worse_undoes_an_acknowledgement() {
    use EscalationState::*;
    let mut shop = line();
    shop.start(0, "cut");
    assert_eq!([80, 82, 84, 86].map(|end| estimate(&mut shop, end).len()), [1, 0, 0, 1]);
    shop.decide(json!({"escalation": "E-1", "acknowledge": true})).unwrap();
    assert_eq!([100, 120].map(|end| estimate(&mut shop, end)), [[Acknowledged], [Open]]);
}

#[test]
fn an_order_that_hovers_around_its_due_date_does_not_flap() {
    use EscalationState::*;
    let mut shop = line();
    shop.start(0, "cut");
    assert_eq!([21, 20, 21, 20, 21, 19, 22, 20].map(|end| estimate(&mut shop, end)).concat(), [Open, Resolved, Open]);
    assert_eq!(estimate(&mut shop, 14), [Resolved]);
}

#[test]
fn an_ignored_escalation_is_raised_again_at_growing_intervals() {
    let mut shop = line_with(json!({"tolerance": 9999}));
    shop.start(9, "cut").replan();
    let patience = Patience { with_finished_orders: Seconds::DAY, with_ignored_escalations: None };
    let reminded_at = |shop: &mut Shop, minute: i32| {
        let records = shop.state.passage_of_time(shop.at(minute), patience);
        records.into_iter().map(|record| shop.state.append(shop.at(minute), record)).count() > 0
    };
    assert_eq!((9..500).filter(|minute| reminded_at(&mut shop, *minute)).collect::<Vec<_>>(), [69, 189, 429]);
    shop.decide(json!({"escalation": "E-1", "acknowledge": true})).unwrap();
    assert!(!reminded_at(&mut shop, 5000));
}

#[test]
fn one_breakdown_that_delays_200_orders_is_one_problem_with_one_rescue() {
    let mut shop = Shop::planned(
        json!({"move_cost": 0, "orders": (1..=200).map(|n| job(&format!("O{n}"), "m", 1, json!({"due": n}))).collect::<Vec<_>>()}),
    );
    let until = shop.at(600);
    shop.send(0, "machine_down", json!({"machine": "m", "until": until})).replan();
    let groups = shop.advise(2).groups;
    assert_eq!((groups.len(), groups[0].group.as_ref(), groups[0].orders.len()), (1, "breakdown:m", 200));
    shop.decide(json!({"group": "breakdown:m", "option": groups[0].options[0].option})).unwrap();
    assert!(
        matches!(groups[0].options[0].actions[..], [Action::AddMachine { .. }]),
        "{:?}",
        groups[0].options[0].summary
    );
    assert_eq!(shop.replan().escalations.len(), 0);
}

#[test]
fn questions_are_answered_without_a_change() {
    let shop = Shop::planned(
        json!({"orders": [job("A", "m", 10, json!({"due": 10})), job("B", "m", 10, json!({"due": 40}))]}),
    );
    let events = vec![json!({"type": "machine_down", "machine": "m", "until": shop.at(5)})];
    let prospect = what_if(&shop.state, WhatIf { events, ..WhatIf::default() }, Budget::iterations(500)).unwrap();
    assert_eq!((prospect.totals.cost.0, prospect.hurts[0].order.as_ref()), (5.0, "A"));
    // A has no slack and B has 20 minutes, so 20 fit between them and 21 do not.
    for (time, completion) in [(20, 30), (21, 41)] {
        let promise = promise(
            &shop.state,
            Enquiry { order: job("N", "m", time, json!({"weight": 99})) },
            Budget::iterations(500),
        )
        .unwrap();
        assert_eq!((promise.completion, promise.hurts), (Some(shop.at(completion)), vec![]));
    }
}

#[test]
fn a_hovering_order_is_resolved_once_it_has_been_on_time_for_long_enough() {
    let mut shop = line_with(json!({"tolerance": 9999}));
    shop.start(0, "cut");
    for end in [21, 20, 21, 20] {
        estimate(&mut shop, end);
    }
    shop.live_through(20);
    assert!(!shop.state.escalations.is_empty());
    shop.live_through(40);
    assert!(shop.state.escalations.is_empty());
}
