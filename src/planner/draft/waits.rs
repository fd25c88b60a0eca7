//! What a task waits for in a draft, by the rules of `placement`.

use super::Draft;
use crate::planner::index::{TaskIx, Time, to_time};
use crate::planner::placement::{self, Placer};
use crate::planner::problem::{Link, Spot, Supplied, Times};

/// How many crewed tasks back to look for the one that held a crew. It is only a hint for the search.
const CREW_LOOK_BACK: usize = 32;
/// Crews are tight if at least one in this many of their tasks waits for them.
const TIGHT_CREWS: usize = 20;

impl Draft<'_> {
    #[inline(always)]
    pub(super) fn placer(&self) -> Placer<'_, impl Fn(TaskIx) -> Times> {
        Placer::new(self.problem, |task| self.times[task])
    }

    /// When its release and the works that it waits for let `task` start.
    #[inline]
    pub fn ready(&self, task: TaskIx) -> Time {
        self.placer().ready(task)
    }

    /// The same, with all else that depends on where it stands: its hold, its materials and its lots.
    /// Lots that are all made before its machine is free are left out. It must have a machine.
    pub fn ready_in_place(&self, task: TaskIx) -> Time {
        let ready = self.ready(task).max(self.slots[task].hold).max(self.supplied(task).at);
        let machine_busy_until =
            self.slots[task].prev.some().filter(|_| !self.slots[task].joins).map_or(0, |prev| self.times[prev].end);
        let may_hold_up = |maker: &TaskIx| {
            self.times[*maker].end + to_time(self.problem.work(task).lag) > ready.max(machine_busy_until)
        };
        let placed = |maker: TaskIx| self.placed(Some(maker).filter(may_hold_up)?);
        ready.max(placement::lots_allow(self.problem, self.spot(task), placed))
    }

    pub fn placed(&self, task: TaskIx) -> Option<(Spot, Times)> {
        self.has_machine(task).then(|| (self.spot(task), self.times[task]))
    }

    /// The earliest start that one of its links allows the task where it stands.
    pub fn allowed_by(&self, task: TaskIx, link: &Link) -> Time {
        if placement::hands_on_lots(link)
            && self.has_machine(task)
            && let Some((maker, times)) = self.placed(link.task)
        {
            return placement::planned_lots_allow(self.problem, self.spot(task), maker, times);
        }
        self.placer().allowed_by(link)
    }

    /// When its machine, changed over, lets `task` start.
    #[inline(always)]
    pub fn machine_free(&self, task: TaskIx) -> Time {
        self.placer().machine_free(self.spot(task))
    }

    /// Whether it starts later than all but its crew would allow.
    pub fn waits_for_crew(&self, task: TaskIx) -> bool {
        self.earliest(task) != self.times[task]
    }

    /// As of the last [`Draft::sort_by_start`].
    pub fn has_tight_crews(&self) -> bool {
        self.has_tight_crews
    }

    pub fn do_many_wait_for_crews(&self) -> bool {
        let waiting = self.crewed_from(0).filter(|&task| self.waits_for_crew(task)).count();
        waiting > 0 && TIGHT_CREWS * waiting >= self.crewed_from(0).count()
    }

    /// The task whose link decides when `task` is ready; `None` if its release does.
    pub fn last_awaited(&self, task: TaskIx) -> Option<TaskIx> {
        let placer = self.placer();
        let ready = placer.ready(task);
        self.problem.before[task].iter().find(|link| placer.allowed_by(link) == ready).map(|link| link.task)
    }

    /// The task whose end decides when `task` starts. A tie goes to its machine if `machine_first`.
    pub fn held_up_by(&self, task: TaskIx, machine_first: bool) -> Option<TaskIx> {
        let info = &self.problem.tasks[task];
        // The release counts a second early, so that a task which ends on it is still named.
        let mut longest = Wait { until: info.release - 1, wins_tie: true, task: TaskIx::NONE };
        for link in &self.problem.before[task] {
            longest =
                longest.max(Wait { until: self.allowed_by(task, link), wins_tie: !machine_first, task: link.task });
        }
        if info.is_special {
            let supplied =
                self.members_from(task).map(|member| self.supplied(member)).fold(Supplied::AT_ONCE, Supplied::and);
            if supplied.at > 0 {
                longest = longest.max(Wait { until: supplied.at, wins_tie: !machine_first, task: supplied.by });
            }
            for link in self.members_from(task).skip(1).flat_map(|mate| &self.problem.before[mate]) {
                let until = self.placer().allowed_by(link);
                longest = longest.max(Wait { until, wins_tie: !machine_first, task: link.task });
            }
        }
        if let Some(prev) = self.slots[task].prev.some() {
            longest = longest.max(Wait { until: self.machine_free(task), wins_tie: machine_first, task: prev });
        }
        let start = self.times[task].start;
        if info.needs_crew && longest.until < start {
            let ends_meanwhile = |other: &TaskIx| (longest.until + 1..=start).contains(&self.times[*other].end);
            if let Some(other) = self.crewed_before(self.position(task)).take(CREW_LOOK_BACK).find(ends_meanwhile) {
                return Some(other);
            }
        }
        longest.task.some()
    }

    /// The tasks before a position in the list that need a crew, nearest first.
    pub fn crewed_before(&self, position: usize) -> impl Iterator<Item = TaskIx> + '_ {
        self.list[..position].iter().rev().copied().filter(|&task| self.problem.tasks[task].needs_crew)
    }

    /// The tasks from a position on that need a crew, nearest first.
    pub fn crewed_from(&self, position: usize) -> impl Iterator<Item = TaskIx> + '_ {
        self.list[position..].iter().copied().filter(|&task| self.problem.tasks[task].needs_crew)
    }
}

/// One thing that a task waits for. The greatest decides its start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Wait {
    until: Time,
    wins_tie: bool,
    task: TaskIx,
}
