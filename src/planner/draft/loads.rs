//! Loads: runs of tasks in one machine's queue that start and end together.
//!
//! A load is timed at its first task, its *leader*. So all that any of its tasks waits for stands
//! before the leader in the list, and every edit keeps it so.

use super::Draft;
use super::edit::Reach;
use crate::planner::index::{TaskIx, Time};
use crate::planner::placement::{self, Load};
use crate::planner::problem::{Mode, Spot};
use std::iter::successors;

impl<'a> Draft<'a> {
    /// A task that shares no load is its own.
    #[inline]
    pub fn leader(&self, mut task: TaskIx) -> TaskIx {
        while self.slots[task].joins {
            task = self.slots[task].prev;
        }
        task
    }

    /// The task, and those behind it in its load.
    #[inline]
    pub fn members_from(&self, task: TaskIx) -> impl Iterator<Item = TaskIx> + Clone + '_ {
        successors(Some(task), |&member| self.slots[member].next.some().filter(|&next| self.slots[next].joins))
    }

    pub fn load_of(&self, task: TaskIx) -> impl Iterator<Item = TaskIx> + Clone + '_ {
        self.members_from(self.leader(task))
    }

    pub fn last_of_load(&self, task: TaskIx) -> TaskIx {
        self.members_from(task).last().unwrap_or(task)
    }

    /// Whether it has others behind it in its load.
    #[inline]
    pub fn has_mates_behind(&self, task: TaskIx) -> bool {
        self.slots[task].next.some().is_some_and(|next| self.slots[next].joins)
    }

    pub fn is_on_load_machine(&self, task: TaskIx) -> bool {
        self.slots[task].machine.some().is_some_and(|machine| self.problem.machines[machine].capacity.is_some())
    }

    /// What the leader's load asks for.
    pub fn load_led_by(&self, leader: TaskIx) -> Load<'a> {
        Load::new(self.problem, self.spot(leader), self.members_from(leader).map(|member| self.spot(member)))
    }

    /// When all of its tasks are ready, and its machine is free.
    pub(super) fn load_ready(&self, leader: TaskIx) -> Time {
        self.members_from(leader).map(|member| self.ready_in_place(member)).fold(self.machine_free(leader), Time::max)
    }

    /// Whether the load of `host` could take the task at `spot`, which may be in it already.
    pub fn has_room_with(&self, host: TaskIx, spot: Spot) -> bool {
        let others = self.load_of(host).filter(|&member| member != spot.task).map(|member| self.spot(member));
        placement::may_share(self.problem, others, spot)
    }

    /// Puts `task` into the load of `host`, on whose machine `mode` is.
    pub fn put_into_load(&mut self, task: TaskIx, mode: Mode, host: TaskIx) -> bool {
        if !self.has_room_with(host, self.problem.spot(task, mode, self.slots[task].pieces)) {
            return false;
        }
        // From behind, it brings what it waits for ahead of the load. From ahead, it takes what waits for it behind.
        let leads = self.position[task] > self.position[self.leader(host)];
        let is_put = if leads {
            self.put_before(task, mode, host, Reach::Alone)
        } else {
            self.put_after(task, mode, host, Reach::Alone)
        };
        if !is_put {
            return false;
        }
        let joining = if leads { self.slots[task].next } else { task };
        self.slot_mut(joining).joins = true;
        self.journal.disturbed.push(joining);
        let leader_at = self.position[self.leader(task)];
        let awaits_only_earlier =
            |member: TaskIx| self.problem.before[member].iter().all(|link| self.position[link.task] < leader_at);
        self.load_of(task).all(awaits_only_earlier)
    }

    /// What a party must take along beside the links and queues of `member`, for the sake of loads.
    pub(super) fn tied_by_loads(&self, member: TaskIx, to_earlier: bool, tied: &mut Vec<TaskIx>) {
        let problem = self.problem;
        if !to_earlier {
            tied.extend(problem.after[member].iter().map(|link| self.leader(link.task)));
        } else if !self.slots[member].joins {
            let mates = self.members_from(member).skip(1);
            tied.extend(mates.flat_map(|mate| &problem.before[mate]).map(|link| link.task));
        }
    }
}
