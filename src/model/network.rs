//! What waits for what, once accumulators and type-3 elements are spelt out.

use super::{ElementKind, Finder, Map, Plant, Work, WorkId};
use smallvec::SmallVec;

type Numbers = SmallVec<[u32; 4]>;

/// Works are numbered as in [`Plant::works`].
pub struct Network {
    before: Vec<Numbers>,
}

impl Network {
    /// By `after` alone.
    pub fn among(works: &Map<WorkId, Work>) -> Self {
        let mut finder = Finder::new(works);
        Self { before: works.values().map(|work| numbers(&mut finder, &work.after)).collect() }
    }

    pub fn of(plant: &Plant) -> Self {
        let numbers = |ids: &[WorkId]| numbers(&mut Finder::new(&plant.works), ids);
        let Self { mut before } = Self::among(&plant.works);
        for barrier in plant.accumulators.values() {
            let inputs = numbers(&barrier.inputs);
            for output in numbers(&barrier.outputs) {
                before[output as usize].extend_from_slice(&inputs);
            }
        }
        let common_starts = plant.elements.values().filter(|element| element.kind == ElementKind::CommonStart);
        let groups: Vec<Numbers> = common_starts.map(|element| numbers(&element.works)).collect();
        let mut group_of = vec![None; before.len()];
        for (group, members) in groups.iter().enumerate() {
            members.iter().for_each(|&work| group_of[work as usize] = Some(group));
        }
        for (work, earlier) in before.iter_mut().enumerate() {
            let mut awaited: Vec<usize> = earlier.iter().filter_map(|&other| group_of[other as usize]).collect();
            awaited.sort_unstable();
            awaited.dedup();
            earlier.extend(
                awaited
                    .into_iter()
                    .filter(|&group| group_of[work] != Some(group))
                    .flat_map(|group| groups[group].iter().copied()),
            );
            earlier.sort_unstable();
            earlier.dedup();
        }
        Self { before }
    }

    /// With further `(earlier, later)` links.
    pub fn with(&self, links: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut before = self.before.clone();
        links.into_iter().for_each(|(earlier, later)| before[later].push(earlier as u32));
        Self { before }
    }

    pub fn before(&self, work: usize) -> impl Iterator<Item = usize> + '_ {
        self.before[work].iter().map(|&other| other as usize)
    }

    /// Every work after those that it waits for, and the cycles that make this impossible.
    pub fn sorted(&self) -> (Vec<usize>, Vec<Vec<usize>>) {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            OnPath,
            InCycle,
            Done,
        }
        let mut marks = vec![Mark::New; self.before.len()];
        let (mut order, mut cycles) = (Vec::with_capacity(marks.len()), Vec::new());
        // A stack of our own, since a chain can be longer than the thread's stack is deep.
        let mut path: Vec<(usize, usize)> = Vec::new();
        for root in 0..marks.len() {
            if marks[root] == Mark::New {
                marks[root] = Mark::OnPath;
                path.push((root, 0));
            }
            while let Some((work, seen)) = path.pop() {
                let Some(&earlier) = self.before[work].get(seen) else {
                    marks[work] = Mark::Done;
                    order.push(work);
                    continue;
                };
                path.push((work, seen + 1));
                match marks[earlier as usize] {
                    Mark::New => {
                        marks[earlier as usize] = Mark::OnPath;
                        path.push((earlier as usize, 0));
                    }
                    Mark::OnPath => {
                        let first = path.iter().rposition(|&(other, _)| other == earlier as usize).unwrap_or(0);
                        let cycle: Vec<usize> = path[first..].iter().map(|&(other, _)| other).collect();
                        cycle.iter().for_each(|&other| marks[other] = Mark::InCycle);
                        cycles.push(cycle);
                    }
                    Mark::InCycle | Mark::Done => {}
                }
            }
        }
        (order, cycles)
    }
}

fn numbers(works: &mut Finder<WorkId, Work>, ids: &[WorkId]) -> Numbers {
    ids.iter().filter_map(|id| works.number(id)).map(|number| number as u32).collect()
}
