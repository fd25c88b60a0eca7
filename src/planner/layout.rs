//! The one step that turns any proposal into a valid plan. It meets the rules that starting
//! everything early does not, pins and common starts, so that no method has to.

use super::draft::{Draft, HeldPlacement, Reach};
use super::index::{TaskIx, Time};
use super::problem::{Element, Mode, Placement, Problem};
use super::timetable::Timetable;

/// Bounds the time spent on one target, which may be out of reach whatever jumps the queue.
const MOST_JUMPS: usize = 256;

/// Times `proposal`, meets the targets and common starts that can be met, and adds the idle time that pays.
pub fn lay_out<'a>(problem: &'a Problem, proposal: &[Placement]) -> Draft<'a> {
    let placements = Timetable::following(problem, proposal).placements;
    let mut draft = Draft::new(problem, placements.into_iter().map(|placement| HeldPlacement { placement, hold: 0 }));
    meet_targets(&mut draft);
    if problem.rewards_idling {
        idle_afresh(&mut draft);
        meet_common_starts(&mut draft);
    }
    draft
}

fn idle_afresh(draft: &mut Draft) {
    let everything = 0..draft.list().len();
    draft.clear_holds(everything.clone());
    draft.retime(f64::INFINITY);
    draft.insert_idle(everything);
    draft.commit();
}

fn meet_targets(draft: &mut Draft) {
    let problem = draft.problem;
    let mut targets: Vec<(Time, TaskIx)> =
        problem.task_ids().filter_map(|task| Some((problem.batches[task].target?, task))).collect();
    targets.sort_unstable();
    for (target, task) in targets {
        clear_the_way(draft, task, target);
    }
}

/// Moves a task that misses its target, or what it waits for, ahead of the tasks that delay it.
/// Keeps the cheapest draft on the way.
fn clear_the_way(draft: &mut Draft, task: TaskIx, target: Time) {
    let mut best = draft.savepoint();
    let mut best_cost = draft.cost();
    for _ in 0..MOST_JUMPS {
        if draft.times(task).start <= target || !jump_in_chain(draft, task, target) {
            break;
        }
        draft.retime(f64::INFINITY);
        if draft.cost() < best_cost {
            best = draft.savepoint();
            best_cost = draft.cost();
        }
    }
    draft.roll_back(best);
    draft.commit();
}

/// Goes back from `task` along the links that decide its start, until one task can jump its queue.
fn jump_in_chain(draft: &mut Draft, mut task: TaskIx, target: Time) -> bool {
    while !jump_queue(draft, task, target) {
        let Some(awaited) = draft.last_awaited(task) else { return false };
        task = awaited;
    }
    true
}

/// Puts `task` ahead of the one that keeps it waiting, unless that has a target which is no later.
fn jump_queue(draft: &mut Draft, task: TaskIx, target: Time) -> bool {
    let problem = draft.problem;
    let Some(blocker) = blocker(draft, task) else { return false };
    if problem.batches[blocker].target.is_some_and(|theirs| theirs <= target) {
        return false;
    }
    let Some(mode) = draft.mode(task) else { return false };
    let savepoint = draft.savepoint();
    for reach in [Reach::Alone, Reach::Along] {
        if draft.put_before(task, mode, blocker, reach) {
            return true;
        }
        draft.roll_back(savepoint);
    }
    false
}

/// The task that has the machine, or else the crew, when `task` is ready.
fn blocker(draft: &Draft, task: TaskIx) -> Option<TaskIx> {
    let ready = draft.ready(task);
    if let Some(prev) = draft.slot(task).prev.some()
        && draft.machine_free(task) > ready
    {
        return Some(prev);
    }
    if !draft.problem.tasks[task].needs_crew || draft.times(task).start <= ready {
        return None;
    }
    draft.crewed_before(draft.position(task)).find(|&other| draft.times(other).end > ready)
}

/// Where idle time alone has not made an element's machines start together, tries ever stronger remedies.
fn meet_common_starts(draft: &mut Draft) {
    let problem = draft.problem;
    for remedy in [put_side_by_side, put_on_one_machine] {
        let apart: Vec<&Element> = problem.elements().filter(|element| draft.starts_apart(element)).collect();
        for element in &apart {
            remedy(draft, element);
        }
        if !apart.is_empty() {
            idle_afresh(draft);
        }
    }
}

/// With the element's tasks side by side in the list, nothing can stand between two of its machines.
fn put_side_by_side(draft: &mut Draft, element: &Element) {
    let mut members = element.members.clone();
    members.sort_unstable_by_key(|&task| std::cmp::Reverse(draft.position(task)));
    for &[later, earlier] in members.array_windows() {
        let savepoint = draft.savepoint();
        if let Some(mode) = draft.mode(earlier)
            && !draft.put_before(earlier, mode, later, Reach::Along)
        {
            draft.roll_back(savepoint);
        }
        draft.retime(f64::INFINITY);
    }
}

/// An element that uses one machine has no other to start together with.
fn put_on_one_machine(draft: &mut Draft, element: &Element) {
    let problem = draft.problem;
    let members: Vec<TaskIx> = element.members.iter().copied().filter(|&task| draft.slot(task).pieces > 0).collect();
    let Some(&first) = members.first() else { return };
    for machine in problem.modes[first].iter().map(|mode| mode.machine) {
        let modes: Option<Vec<Mode>> = members.iter().map(|&task| problem.mode_on(task, machine)).collect();
        let Some(modes) = modes else { continue };
        let savepoint = draft.savepoint();
        for (&task, mode) in members.iter().zip(modes) {
            draft.put_on(task, mode);
        }
        draft.retime(f64::INFINITY);
        if members.iter().all(|&task| !draft.is_stranded(task)) {
            return;
        }
        draft.roll_back(savepoint);
    }
}
