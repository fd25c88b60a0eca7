use crate::model::Row;
use crate::planner::Method;
use crate::state::{Event, State};
use crate::testing::Shop;
use crate::testing::random::{self, cases_checking};
use serde_json::json;

/// What a well-behaved terminal could say: each work's own reports make sense, whatever the rest do.
fn reports(shop: &Shop, rng: &mut fastrand::Rng) -> Vec<Event> {
    let mut events = Vec::new();
    let mut say = |minute: u16, kind: &str, mut fields: serde_json::Value| {
        fields["id"] = events.len().into();
        fields["type"] = kind.into();
        fields["at"] = json!(shop.at(minute));
        events.push(Event::from_json(fields).unwrap());
    };
    for work in shop.state.plant.works.keys() {
        let mut minute = rng.u16(..200);
        say(minute, "work_started", json!({"work": work, "machine": rng.choice(shop.state.plant.machines.keys())}));
        for kind in ["work_progress", "work_paused", "work_resumed", "work_paused", "work_completed"]
            .into_iter()
            .take(rng.usize(..7))
        {
            minute += rng.u16(..3) * 10;
            say(
                minute,
                kind,
                json!({"work": work, "expected_end": rng.bool().then(|| shop.at(minute + 30)), "quantity_done": 1}),
            );
        }
    }
    for machine in shop.state.plant.machines.keys() {
        say(rng.u16(..200), "machine_down", json!({"machine": machine, "until": rng.bool().then(|| shop.at(250))}));
        say(rng.u16(..300), "machine_up", json!({"machine": machine}));
    }
    events.retain(|_| rng.u8(..8) > 0);
    events
}

#[test]
fn shuffled_and_repeated_reports_give_the_same_facts() {
    cases_checking(100, 800, |rng| {
        let mut shop = Shop::new(random::plant(rng));
        shop.replan_quickly();
        let before = shop.state.clone();
        let mut events = reports(&shop, rng);
        let mut facts = |events: &[Event]| {
            shop.state = before.clone();
            assert!(
                shop.state
                    .take_all(events, &"floor".into())
                    .iter()
                    .all(|(_, rejection)| rejection.reason.contains("name the \"machine\""))
            );
            let plan = shop.replan_by(Method::Shift);
            (plan.works.into_iter().filter(|row| !row.is_planned()).collect::<Vec<Row>>(), plan.anomalies)
        };
        let in_order = facts(&events);
        events.extend_from_within(..events.len() / 2);
        rng.shuffle(&mut events);
        assert_eq!(facts(&events), in_order);
        in_order.0.len()
    });
}

#[test]
fn a_state_survives_its_snapshot_and_a_plan_that_calls_for_nothing_is_true() {
    cases_checking(200, 220, |rng| {
        let mut true_plans = 0;
        let mut shop = Shop::new(random::plant(rng));
        shop.replan_quickly();
        for _ in 0..12 {
            random::disturb(&mut shop, rng);
            if shop.need().is_some() && rng.u8(..4) > 0 {
                shop.replan_by(Method::Shift);
            } else if shop.need().is_none() {
                let rows = shop.state.live.rows();
                let mut faults = crate::check::violations(
                    &shop.situation(),
                    &crate::model::Schedule { rows, unplanned: shop.state.live.unplanned.clone() },
                );
                // The estimate for a work that is stopped or overdue moves with the clock.
                if faults.extract_if(.., |fault| fault.contains("is running and should end")).count() > 0 {
                    faults.retain(|fault| !fault.contains("the started works before it"));
                }
                // So does the moment from which a material can be bought.
                for (id, _) in shop.state.plant.materials.iter().filter(|(_, material)| material.lead_time.is_some()) {
                    faults.retain(|fault| !fault.ends_with(&format!("of material {id:?}")));
                }
                assert_eq!(faults, Vec::<String>::new());
                true_plans += 1;
            }
        }
        assert_eq!(serde_json::from_str::<State>(&serde_json::to_string(&shop.state).unwrap()).unwrap(), shop.state);
        true_plans
    });
}
