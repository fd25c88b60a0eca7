//! Checks what works wait for. `after` may name a work that comes later in a file, so this is done
//! once all of them have been read.
//!
//! `whose` follows the name of a work in a message: it is empty, or like ` of routing "shaft"`.

use super::reader::Reader;
use crate::model::{Code, Finder, Map, Network, Work, WorkId};
use itertools::Itertools;

/// How many of the works listed just before a work are compared with its predecessor, before that is
/// looked up by its hash. It is as many as a [`Finder`] compares.
const NEARBY: usize = 3;
/// A cycle can hold every work of a plant, and its message should still be readable.
const MOST_NAMED_IN_CYCLE: usize = 30;

impl Reader {
    /// Whether `works` wait only for each other or for `older` ones, and not in a circle.
    pub fn links(&mut self, works: &mut Map<WorkId, Work>, older: &Map<WorkId, Work>, whose: &str) -> bool {
        let faults_before = self.faults.len();
        self.predecessors(works, older, whose);
        self.cycles(&Network::among(works), works, whose);
        self.faults.len() == faults_before
    }

    /// Reports predecessors that do not exist, and lets the others share the id of the work they name.
    pub(super) fn predecessors(&mut self, works: &mut Map<WorkId, Work>, older: &Map<WorkId, Work>, whose: &str) {
        for index in 0..works.len() {
            // Taken out, so that `works` can be searched while it changes.
            let mut after = std::mem::take(&mut works[index].after);
            for earlier in after.iter_mut().filter(|earlier| !older.contains_key(*earlier)) {
                *earlier = self.predecessor(earlier, index, works, whose);
            }
            works[index].after = after;
        }
    }

    /// The copy that `works` holds of `earlier`, which the work at `index` waits for.
    fn predecessor(&mut self, earlier: &WorkId, index: usize, works: &Map<WorkId, Work>, whose: &str) -> WorkId {
        let id_at = |number: usize| works.get_index(number).map(|(id, _)| id);
        let found = Finder::at(works, index.saturating_sub(NEARBY)).number(earlier);
        if let Some(own) = found.and_then(id_at) {
            return own.clone();
        }
        let id = id_at(index).map(WorkId::as_ref).unwrap_or_default();
        self.reference(format_args!("\"after\" of work {id:?}{whose}"), "work", earlier, works)
    }

    /// Reports each circle of works that wait for each other.
    pub fn cycles(&mut self, network: &Network, works: &Map<WorkId, Work>, whose: &str) {
        let (_, cycles) = network.sorted();
        for cycle in cycles {
            let round_trip = cycle.iter().take(MOST_NAMED_IN_CYCLE).chain(cycle.first());
            let named = round_trip.filter_map(|&work| works.get_index(work));
            let mut path = named.map(|(id, _)| format!("{id:?}")).join(" waits for ");
            if cycle.len() > MOST_NAMED_IN_CYCLE {
                path += &format!(" ({} works in all)", cycle.len());
            }
            self.faults.add_as(Code::Cycle, format!("works{whose} form a cycle: {path}; remove one of these links"));
        }
    }
}
