//! Tasks that run together in one machine: which may, and when they all start and end.

use crate::model::fits;
use crate::planner::index::{MachineIx, Time};
use crate::planner::problem::{Need, OpenTime, Problem, Spot, Times, fit_with_crews};
use smallvec::SmallVec;

/// Whether `newcomer` can be in one load with `members`, as far as their machine is concerned. That
/// none of them waits for another is for the caller to see to.
pub fn may_share(problem: &Problem, members: impl IntoIterator<Item = Spot>, newcomer: Spot) -> bool {
    let Some(capacity) = problem.machines[newcomer.machine].capacity else { return false };
    let own = &problem.tasks[newcomer.task];
    let mut room = room_of(problem, newcomer);
    for member in members {
        let other = &problem.tasks[member.task];
        let is_of_its_family = problem.work(member.task).family == problem.work(newcomer.task).family;
        // There is a table of open time only for each work's own crews.
        let has_like_hours = other.attendance == own.attendance || other.attendance.min(own.attendance) == 0;
        // Two batches of one work would be quicker together than the same pieces as one.
        let is_its_sibling = problem.batches[member.task].work == problem.batches[newcomer.task].work;
        if is_its_sibling || !is_of_its_family || !has_like_hours || other.leading != own.leading {
            return false;
        }
        room += room_of(problem, member);
    }
    fits(room, capacity)
}

/// Beside `members`, in a load on `machine`.
pub fn room_left(problem: &Problem, machine: MachineIx, members: impl Iterator<Item = Spot>) -> f64 {
    problem.machines[machine].capacity.unwrap_or(0.0) - members.map(|member| room_of(problem, member)).sum::<f64>()
}

fn room_of(problem: &Problem, spot: Spot) -> f64 {
    problem.work(spot.task).room_for(problem.quantity(spot.task, spot.pieces))
}

/// What a load asks of its machine and of the crews.
pub struct Load<'a> {
    problem: &'a Problem,
    pub open: &'a OpenTime,
    pub duration: Time,
    pub pausable: bool,
    /// Those of its works add up.
    needs: SmallVec<[Need; 2]>,
}

impl<'a> Load<'a> {
    /// `members` include the first.
    pub fn new(problem: &'a Problem, first: Spot, members: impl IntoIterator<Item = Spot>) -> Self {
        let open = &problem.machines[first.machine].open;
        let mut load = Self { problem, open, duration: 0, pausable: true, needs: SmallVec::new() };
        for member in members {
            let task = &problem.tasks[member.task];
            load.duration = load.duration.max(member.duration);
            load.pausable &= task.pausable;
            if task.attendance > 0 {
                load.open = problem.open_for(member);
            }
            for need in &problem.needs[member.task] {
                match load.needs.iter_mut().find(|other| other.crew == need.crew) {
                    Some(other) => other.count += need.count,
                    None => load.needs.push(*need),
                }
            }
        }
        if load.duration == 0 {
            load.needs.clear();
        }
        load
    }

    /// Its earliest times from `from` on, as if crews were unlimited.
    pub fn fit(&self, from: Time) -> Times {
        self.open.fit(from, self.duration, self.pausable)
    }

    pub fn fit_crewed(&self, from: Time, free_at: &[Time]) -> Times {
        fit_with_crews(&self.problem.crews, &self.needs, free_at, from, |from| self.fit(from))
    }

    pub fn occupy_crews(&self, times: Times, free_at: &mut [Time]) {
        for need in &self.needs {
            self.problem.crews[need.crew].occupy(need.count, times, free_at);
        }
    }
}
