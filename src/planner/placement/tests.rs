//! Each timing rule, asked directly. Times are in minutes from Monday 08:00.

use super::*;
use crate::planner::index::{MachineIx, TaskIx, Time};
use crate::planner::problem::{LinkKind, Problem, Scope, Spot, Times};
use crate::testing::{Shop, job};
use serde_json::{Value, json};

/// Tasks are numbered as their orders are listed.
const A: TaskIx = TaskIx(0);
const B: TaskIx = TaskIx(1);
/// Closed from minute 60 to 90, and for good from 200. From family x to y takes 20 minutes, and back 5.
const M: MachineIx = MachineIx(0);

fn shop(orders: &[Value]) -> Shop {
    let calendar = json!({"id": "c", "weekly": [], "extra": [{"from": 0, "to": 60}, {"from": 90, "to": 200}]});
    let resources = json!([{"id": "m", "calendar": "c", "setups": {"x": {"y": 20}, "y": {"x": 5}}}, {"id": "n"}]);
    let crews = json!([{"id": "fitters", "size": 3}, {"id": "cranes", "size": 1}]);
    Shop::new(json!({"calendars": [calendar], "resources": resources, "crews": crews, "orders": orders}))
}

fn compiled(shop: &Shop) -> Problem {
    Problem::new(&shop.situation(), &Scope::default())
}

/// Ten minutes of family x, and ten of family y.
fn two_families() -> [Value; 2] {
    [job("A", "m", 10, json!({"family": "x"})), job("B", "m", 10, json!({"family": "y"}))]
}

const fn minutes(count: Time) -> Time {
    count * 60
}

fn times(start: Time, end: Time) -> Times {
    Times { start: minutes(start), end: minutes(end) }
}

/// The whole work, first in the queue of its one machine.
fn spot(problem: &Problem, task: TaskIx) -> Spot {
    problem.spot(task, problem.modes[task][0], 1)
}

/// As if every other task ran at `others`.
fn placer(problem: &Problem, others: Times) -> Placer<'_, impl Fn(TaskIx) -> Times> {
    Placer::new(problem, move |_| others)
}

#[test]
fn a_task_is_ready_after_its_release_and_its_lag() {
    let orders = [job("A", "n", 10, json!({})), job("B", "n", 10, json!({"after": ["A"], "lag": 5, "release": 30}))];
    let problem = compiled(&shop(&orders));
    assert_eq!(placer(&problem, times(0, 10)).ready(B), minutes(30));
    assert_eq!(placer(&problem, times(40, 50)).ready(B), minutes(55));
}

#[test]
fn a_lag_counts_backwards_too_and_a_frozen_queue_has_none() {
    assert_eq!(latest_end_for(LinkKind::After { lag: 5 }, 30), 25);
    assert_eq!(latest_end_for(LinkKind::FrozenQueue, 30), 30);
}

#[test]
fn a_task_pauses_over_a_break_unless_it_may_not() {
    let problem = compiled(&shop(&[job("A", "m", 20, json!({})), job("B", "m", 20, json!({"pausable": false}))]));
    let placer = placer(&problem, Times::default());
    assert_eq!(placer.earliest(spot(&problem, A), minutes(50)), times(50, 100));
    assert_eq!(placer.earliest(spot(&problem, B), minutes(50)), times(90, 110));
    assert_eq!(placer.earliest(spot(&problem, A), minutes(190)), Times::NEVER);
}

#[test]
fn a_task_follows_the_one_before_it_after_their_changeover() {
    let problem = compiled(&shop(&two_families()));
    let placer = placer(&problem, times(0, 10));
    assert_eq!(placer.earliest(spot(&problem, B).behind(A), 0), times(30, 40));
    assert_eq!(placer.earliest(spot(&problem, A).behind(B), 0), times(15, 25));
}

#[test]
fn a_task_waits_for_as_many_of_its_crew_as_it_needs() {
    let needing = |id, count: u32| job(id, "n", 10, json!({"needs": {"fitters": count}}));
    let problem = compiled(&shop(&[needing("A", 2), needing("B", 3)]));
    let free_at = [5, 15, 40].map(minutes);
    let placer = placer(&problem, Times::default());
    assert_eq!(placer.earliest_with_crews(spot(&problem, A), 0, &free_at), times(15, 25));
    assert_eq!(placer.earliest_with_crews(spot(&problem, B), 0, &free_at), times(40, 50));
}

#[test]
fn a_machine_is_next_open_after_its_break() {
    let problem = compiled(&shop(&two_families()));
    assert_eq!(next_open(&problem, M, minutes(59)), minutes(59));
    assert_eq!(next_open(&problem, M, minutes(60)), minutes(90));
}

#[test]
fn a_changeover_pauses_over_a_break_forwards_and_backwards() {
    let problem = compiled(&shop(&two_families()));
    assert_eq!(changed_over(&problem, M, problem.as_last_work(A, minutes(50)), B), minutes(100));
    assert_eq!(latest_end_ahead_of(&problem, M, A, B, minutes(100)), minutes(50));
}

#[test]
fn a_machine_stands_idle_only_beyond_its_changeover() {
    let problem = compiled(&shop(&two_families()));
    let last = problem.as_last_work(A, minutes(50));
    assert!(!stands_idle(&problem, M, last, B, minutes(100)));
    assert!(stands_idle(&problem, M, last, B, minutes(101)));
}

#[test]
fn the_members_who_have_waited_least_are_taken() {
    let needing = |id, count: u32| job(id, "n", 10, json!({"needs": {"fitters": count}}));
    let problem = compiled(&shop(&[needing("A", 1), needing("B", 3)]));
    let mut free_at = [5, 15, 40].map(minutes);
    occupy_crews(&problem, spot(&problem, A), Times { start: minutes(15), end: minutes(25) }, &mut free_at);
    assert_eq!(free_at, [5, 25, 40].map(minutes));
    occupy_crews(&problem, spot(&problem, A), Times { start: minutes(10), end: minutes(50) }, &mut free_at);
    assert_eq!(free_at, [25, 40, 50].map(minutes));
}

#[test]
fn a_task_of_no_length_waits_for_no_crew() {
    let needing = |id, time| job(id, "n", time, json!({"needs": {"cranes": 1}}));
    let problem = compiled(&shop(&[needing("A", 0), needing("B", 10)]));
    let placer = placer(&problem, Times::default());
    assert_eq!(placer.earliest_with_crews(spot(&problem, A), 0, &[minutes(30)]), times(0, 0));
}

#[test]
fn the_latest_start_leaves_room_for_a_break() {
    let problem = compiled(&shop(&[job("A", "m", 20, json!({})), job("B", "m", 20, json!({"pausable": false}))]));
    assert_eq!(latest_start(&problem, spot(&problem, A), minutes(100)), minutes(50));
    assert_eq!(latest_start(&problem, spot(&problem, B), minutes(100)), minutes(40));
}

#[test]
fn alone_a_task_waits_for_started_work_and_for_no_changeover() {
    let mut shop = shop(&two_families());
    shop.start(0, "A");
    let problem = compiled(&shop);
    let only_task = TaskIx(0);
    assert_eq!(earliest_alone(&problem, spot(&problem, only_task), 0), times(10, 20));
}
