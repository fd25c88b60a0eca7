//! The plan that needs no search: the previous one retimed, with new works in its gaps. Making it
//! also shows which works cannot be planned at all.

use super::draft::Draft;
use super::index::{MachineIx, NEVER, TaskIx};
use super::problem::{Placement, Problem, Scope};
use super::timetable::Timetable;
use super::{dispatch, gaps, layout};
use crate::model::{Row, Rows, in_sequence_with};

const NO_ROOM: &str =
    "none of its machines has enough open time left for it; add shifts, or report when they will be up";
const NO_MATERIAL: &str = "frozen works have taken the material that it needs; shorten \"frozen\", or add a receipt";
const NO_COMMON_START: &str =
    "the machines of its type-3 element cannot start together; give them a common shift and enough crew";

/// Follows `start_from`, or else the previous plan. Where that gives no valid plan, it changes
/// `scope` for another attempt and returns `None`.
pub fn shift<'a>(problem: &'a Problem, start_from: Option<&Rows>, scope: &mut Scope) -> Option<Draft<'a>> {
    let kept = start_from.map_or_else(|| problem.previous.clone(), |rows| placements_of(problem, rows));
    let proposal = if kept.is_empty() { dispatch::by_urgency(problem) } else { gaps::fill(problem, kept) };
    let timetable = Timetable::following(problem, &proposal);

    let without_room = first_without_room(problem, &timetable);
    let leaves_works_out = !without_room.is_empty() || problem.lacks_open_time;
    let has_weekly_calendars = problem.situation.plant.calendars.values().any(|calendar| calendar.weekly.is_some());
    if leaves_works_out && has_weekly_calendars && !scope.full_horizon {
        scope.full_horizon = true;
        return None;
    }
    if !without_room.is_empty() {
        // One that only lacks what another of them would have produced is looked at again without that.
        let (starved, others): (Vec<_>, Vec<_>) =
            without_room.iter().partition(|&&task| timetable.supplied_at[task] >= NEVER);
        if others.is_empty() {
            exclude(problem, scope, &starved[..1], NO_MATERIAL);
        }
        exclude(problem, scope, &others, NO_ROOM);
        return None;
    }

    let mut draft = layout::lay_out(problem, &timetable.placements);
    let starting_apart: Vec<TaskIx> = problem
        .elements()
        .filter(|element| draft.starts_apart(element))
        .flat_map(|element| element.members.iter().copied())
        .collect();
    if !starting_apart.is_empty() {
        exclude(problem, scope, &starting_apart, NO_COMMON_START);
        return None;
    }
    if let Some(&stranded) = draft.list().iter().find(|&&task| draft.is_stranded(task)) {
        exclude(problem, scope, &[stranded], NO_ROOM);
        return None;
    }
    Some(draft)
}

/// The tasks that never end, although all that they wait for does.
fn first_without_room(problem: &Problem, timetable: &Timetable) -> Vec<TaskIx> {
    let ends = |task: TaskIx| timetable.times[task].end < NEVER;
    problem.task_ids().filter(|&task| !ends(task) && problem.before[task].iter().all(|link| ends(link.task))).collect()
}

fn exclude(problem: &Problem, scope: &mut Scope, tasks: &[TaskIx], reason: &str) {
    scope.excluded.extend(tasks.iter().map(|&task| (problem.batches[task].work, reason.to_owned())));
}

/// The order, machines and batches of `rows`, for the works that have still not started.
fn placements_of(problem: &Problem, rows: &Rows) -> Vec<Placement> {
    let plant = &problem.situation.plant;
    let mut placed: Vec<(&Row, Placement)> = Vec::new();
    let mut empty = Vec::new();
    for first in problem.task_ids().filter(|&task| problem.is_first_batch(task)) {
        let batch = &problem.batches[first];
        let Some(own_rows) = plant.works.get_index(batch.work).and_then(|(id, _)| rows.get(id)) else { continue };
        let runs = &problem.situation.progress[batch.work].runs;
        let mut waiting = own_rows.iter().filter(|row| runs.iter().all(|run| run.batch != row.batch_number()));
        for task in problem.batches_of(first) {
            let Some(row) = waiting.next() else {
                empty.push(Placement::empty(task));
                continue;
            };
            let machine = plant.machines.get_index_of(&row.machine).map_or(MachineIx::NONE, MachineIx::from);
            let pieces = row.quantity.map_or(batch.total, |quantity| quantity.0.ceil() as u32);
            placed.push((row, Placement::new(task, machine, pieces)));
        }
    }
    let mut last_rows: Vec<Option<&Row>> = vec![None; problem.machines.len()];
    let with_loads = in_sequence_with(placed).map(|(row, placement)| {
        let last = placement.machine.some().and_then(|machine| last_rows[machine].replace(row));
        Placement { joins: last.is_some_and(|last| last.shares_load_with(row)), ..placement }
    });
    with_loads.chain(empty).collect()
}
