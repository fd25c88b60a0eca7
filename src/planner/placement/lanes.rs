//! The rules of [`Placer`](super::Placer), for many futures at once. Each future is a *lane* of an
//! array, so that the processor works on several in one step.

use super::changeover::{changeover, changeover_left};
use super::loads::Load;
use crate::planner::index::{NEVER, TaskIx, Time};
use crate::planner::problem::{Link, OpenTime, Problem, Spot};
use std::array::from_fn;

/// With fewer, a search finds the plan that suits those very futures.
pub const LANES: usize = 16;

/// One number for each future. Times are floats here, since every processor has a maximum of several of those.
pub type Lanes = [f32; LANES];

/// When a task starts and ends in each future.
pub struct LaneTimes {
    pub start: Lanes,
    pub end: Lanes,
}

#[inline(always)]
pub fn later(a: &Lanes, b: &Lanes) -> Lanes {
    // `f32::max` minds NaN, which cannot arise here, and takes several steps for it.
    from_fn(|lane| if a[lane] > b[lane] { a[lane] } else { b[lane] })
}

#[inline(always)]
pub fn plus(times: &Lanes, gap: Time) -> Lanes {
    from_fn(|lane| times[lane] + gap as f32)
}

/// When `release` and all its links let `task` start, if the other tasks have these `ends`. `gap_of`
/// gives the least time from the earlier task's end.
#[inline(always)]
pub fn ready_in_lanes(
    problem: &Problem,
    task: TaskIx,
    release: Lanes,
    ends: &[Lanes],
    gap_of: impl Fn(&Link) -> Time,
) -> Lanes {
    problem.before[task].iter().fold(release, |ready, link| later(&ready, &plus(&ends[link.task], gap_of(link))))
}

/// What is placed at a spot: its task, or the whole load that this leads.
#[derive(Clone, Copy)]
pub struct Workload<'a> {
    pub open: &'a OpenTime,
    pub duration: Time,
    pub pausable: bool,
}

impl<'a> Workload<'a> {
    #[inline(always)]
    pub fn of_task(problem: &'a Problem, spot: Spot) -> Self {
        Self { open: problem.open_for(spot), duration: spot.duration, pausable: problem.tasks[spot.task].pausable }
    }

    pub fn of_load(load: &Load<'a>) -> Self {
        Self { open: load.open, duration: load.duration, pausable: load.pausable }
    }
}

/// The task's times if it takes `paces` times its duration, and what stands before it on its machine
/// ends at `free`. Whether its crews are busy is left out.
#[inline(always)]
pub fn place_in_lanes(
    problem: &Problem,
    spot: Spot,
    run: Workload,
    ready: &Lanes,
    free: &Lanes,
    paces: &Lanes,
) -> LaneTimes {
    let machine = &problem.machines[spot.machine];
    let changeover = match spot.prev.some() {
        Some(prev) => changeover(problem, spot.machine, prev, spot.task),
        None => changeover_left(problem, spot.machine, machine.last_started, spot.task),
    };
    let durations = from_fn(|lane| paces[lane] * run.duration as f32);
    let open = run.open;
    if !open.is_unbroken_from(0) && !free.iter().all(|free| open.is_unbroken_from(*free as Time)) {
        return place_around_breaks(&machine.open, run, ready, free, changeover, &durations);
    }
    let start = later(ready, &plus(free, changeover));
    LaneTimes { end: from_fn(|lane| start[lane] + durations[lane]), start }
}

#[inline(never)]
fn place_around_breaks(
    machine_open: &OpenTime,
    run: Workload,
    ready: &Lanes,
    free: &Lanes,
    changeover: Time,
    durations: &Lanes,
) -> LaneTimes {
    let open = run.open;
    let mut times = LaneTimes { start: *ready, end: *ready };
    for lane in 0..LANES {
        let mut from = machine_open.fit(free[lane] as Time, changeover, true).end.max(ready[lane] as Time);
        if !run.pausable {
            // It starts where it should fit, and nobody knows then that it will overrun.
            from = open.fit(from, run.duration, false).start;
        }
        let fit = open.fit(from, (durations[lane] as Time).min(NEVER), true);
        times.start[lane] = fit.start as f32;
        times.end[lane] = fit.end as f32;
    }
    times
}
