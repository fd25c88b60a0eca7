//! What waits for what, once accumulators and type-3 elements are spelt out.

use super::{ElementKind, Finder, Map, Plant, Work, WorkId};
use smallvec::SmallVec;

/// Numbers of works. Few works wait for more than four.
type Numbers = SmallVec<[u32; 4]>;

/// The links between works, which are numbered as in [`Plant::works`].
pub struct Network {
    /// For each work, those that must end before it starts.
    before: Vec<Numbers>,
}

/// How far the walk in [`Network::sorted`] has come with a work.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    OnPath,
    InCycle,
    Done,
}

impl Network {
    /// By `after` alone.
    pub fn among(works: &Map<WorkId, Work>) -> Self {
        let mut finder = Finder::new(works);
        Self { before: works.values().map(|work| numbers(&mut finder, &work.after)).collect() }
    }

    pub fn of(plant: &Plant) -> Self {
        let mut network = Self::among(&plant.works);
        network.add_accumulators(plant);
        network.add_common_starts(plant);
        for earlier in &mut network.before {
            earlier.sort_unstable();
            earlier.dedup();
        }
        network
    }

    fn add_accumulators(&mut self, plant: &Plant) {
        let mut finder = Finder::new(&plant.works);
        for accumulator in plant.accumulators.values() {
            let inputs = numbers(&mut finder, &accumulator.inputs);
            for output in numbers(&mut finder, &accumulator.outputs) {
                self.before[output as usize].extend_from_slice(&inputs);
            }
        }
    }

    /// A work that waits for one work of a type-3 element waits for all of them.
    fn add_common_starts(&mut self, plant: &Plant) {
        let mut finder = Finder::new(&plant.works);
        let common_starts = plant.elements.values().filter(|element| element.kind == ElementKind::CommonStart);
        let elements: Vec<Numbers> = common_starts.map(|element| numbers(&mut finder, &element.works)).collect();
        let mut element_of = vec![None; self.before.len()];
        for (element, members) in elements.iter().enumerate() {
            for &work in members {
                element_of[work as usize] = Some(element);
            }
        }
        for (work, earlier) in self.before.iter_mut().enumerate() {
            let mut awaited: Vec<usize> = earlier.iter().filter_map(|&other| element_of[other as usize]).collect();
            awaited.sort_unstable();
            awaited.dedup();
            awaited.retain(|&element| element_of[work] != Some(element));
            for element in awaited {
                earlier.extend_from_slice(&elements[element]);
            }
        }
    }

    /// With further `(earlier, later)` links.
    pub fn with(&self, links: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut before = self.before.clone();
        for (earlier, later) in links {
            before[later].push(earlier as u32);
        }
        Self { before }
    }

    pub fn before(&self, work: usize) -> impl Iterator<Item = usize> + '_ {
        self.before[work].iter().map(|&other| other as usize)
    }

    /// Every work after those that it waits for, and the cycles that make this impossible.
    pub fn sorted(&self) -> (Vec<usize>, Vec<Vec<usize>>) {
        let mut marks = vec![Mark::New; self.before.len()];
        let mut order = Vec::with_capacity(marks.len());
        let mut cycles = Vec::new();
        // Each work on the path, with how many of its links have been followed. It is a stack of
        // our own, since a chain can be longer than the thread's stack is deep.
        let mut path: Vec<(usize, usize)> = Vec::new();
        for root in 0..marks.len() {
            if marks[root] == Mark::New {
                marks[root] = Mark::OnPath;
                path.push((root, 0));
            }
            while let Some((work, followed)) = path.pop() {
                let Some(earlier) = self.before[work].get(followed).map(|&earlier| earlier as usize) else {
                    marks[work] = Mark::Done;
                    order.push(work);
                    continue;
                };
                path.push((work, followed + 1));
                match marks[earlier] {
                    Mark::New => {
                        marks[earlier] = Mark::OnPath;
                        path.push((earlier, 0));
                    }
                    Mark::OnPath => {
                        let first = path.iter().rposition(|&(other, _)| other == earlier).unwrap_or(0);
                        let cycle: Vec<usize> = path[first..].iter().map(|&(other, _)| other).collect();
                        for &member in &cycle {
                            marks[member] = Mark::InCycle;
                        }
                        cycles.push(cycle);
                    }
                    Mark::InCycle | Mark::Done => {}
                }
            }
        }
        (order, cycles)
    }
}

/// Names that are not among the works are left out.
fn numbers(works: &mut Finder<WorkId, Work>, ids: &[WorkId]) -> Numbers {
    ids.iter().filter_map(|id| works.number(id)).map(|number| number as u32).collect()
}
