//! Seeded plants with every feature at once. The helpers run the checker on each plan.

use crate::model::Criterion;
use crate::planner::draft::Reach;
use crate::planner::{Budget, Method, Request, problem, shift};
use crate::testing::Shop;
use crate::testing::random::{self, cases};
use fastrand::Rng;

fn every_method(shop: &Shop) {
    let plant = &shop.state.plant;
    let methods = Method::all_for(&shop.situation());
    let objectives: Vec<f64> = methods.iter().map(|&method| shop.by(method).measure.totals.objective()).collect();
    // A missed pin or just-in-time start outweighs any cost.
    if plant.works.values().all(|work| work.pin.is_none())
        && plant.orders.values().all(|order| order.approved.is_none() || order.criterion != Criterion::JustInTime)
    {
        let others = methods.iter().zip(&objectives).filter(|(method, _)| **method != Method::Search);
        others.for_each(|(method, objective)| {
            assert!(objectives[0] <= objective + 0.01, "best is worse than {method:?}: {objectives:?}")
        });
    }
    let request = Request::new(Method::Search, Budget::iterations(50));
    let (early, late) = (shop.solve(&request), shop.solve(&Request { align_late: true, ..request }));
    assert!(late.measure.totals.objective() <= early.measure.totals.objective() + 1e-4);
}

#[test]
fn every_method_plans_and_corrects_random_plants() {
    cases(150, |rng: &mut Rng| {
        let mut shop = Shop::new(random::plant(rng));
        shop.iterations = 300;
        every_method(&shop);
        let plan = shop.replan();
        let closes = shop.state.plant.resources.values().any(|resource| resource.calendar.is_some());
        assert!(closes || plan.unplanned.is_empty(), "{:?}", plan.unplanned);
        for _ in 0..3 {
            (0..rng.usize(1..8)).for_each(|_| random::disturb(&mut shop, rng));
            every_method(&shop);
            shop.replan();
        }
    });
}

#[test]
fn the_planner_prices_a_plan_as_the_checker_does() {
    cases(300, |rng: &mut Rng| {
        let situation = Shop::new(random::plant(rng)).situation();
        let problem = problem::Problem::new(&situation, &problem::Scope { far: true, ..Default::default() });
        if let Some(draft) =
            shift(&problem, &Request::shift(None), &mut problem::Scope { far: true, ..Default::default() })
        {
            let measured = crate::check::measure(&situation, &draft.schedule().rows).totals.objective();
            assert!((draft.cost() - measured).abs() < 0.05, "{} against {measured}", draft.cost());
        }
    });
}

#[test]
fn changes_are_priced_right_under_emphasis_and_with_crews_timed_last() {
    cases(300, |rng: &mut Rng| {
        let situation = Shop::new(random::plant(rng)).situation();
        let mut scope = problem::Scope { far: true, ..Default::default() };
        let problem = problem::Problem::new(&situation, &scope);
        let Some(mut draft) = shift(&problem, &Request::shift(None), &mut scope) else { return };
        let cost = draft.cost();
        draft.emphasise(std::iter::repeat_with(|| 0.1 + 5.0 * rng.f64()));
        assert_eq!(draft.true_cost(), cost);
        for task in problem.task_ids() {
            let (place, before) = (*draft.place(task), draft.savepoint());
            let Some((mode, prev)) = problem.mode_on(task, place.lane).zip(place.prev.some()) else { continue };
            if draft.put_before(task, mode, prev, Reach::Along) {
                assert!(draft.retime_crews_last(f64::INFINITY, f64::INFINITY));
            } else {
                draft.roll_back(before);
            }
            assert!(draft.is_priced_right());
        }
    });
}
