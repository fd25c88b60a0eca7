//! A *pool* is a set of machines that are alike for all the tasks that they may run.

use crate::planner::index::TaskIx;
use crate::planner::problem::Problem;

/// The tasks of each pool. `None` unless all machines fall into pools.
pub fn pools(problem: &Problem) -> Option<Vec<Vec<TaskIx>>> {
    let machines_of = |task: TaskIx| problem.modes[task].iter().map(|mode| mode.machine);
    let mut pools: Vec<Vec<TaskIx>> = Vec::new();
    let mut pool_of: Vec<Option<usize>> = vec![None; problem.machines.len()];
    for task in problem.task_ids() {
        let first = problem.modes[task].first()?;
        if problem.modes[task].iter().any(|mode| mode.duration != first.duration) {
            return None;
        }
        match pool_of[first.machine] {
            Some(pool) if machines_of(task).eq(machines_of(pools[pool][0])) => pools[pool].push(task),
            None if machines_of(task).all(|machine| pool_of[machine].is_none()) => {
                machines_of(task).for_each(|machine| pool_of[machine] = Some(pools.len()));
                pools.push(vec![task]);
            }
            Some(_) | None => return None,
        }
    }
    Some(pools)
}
