//! Names to numbers, for passes over a whole plant.

use super::Map;
use std::hash::Hash;

/// How many names are compared before the hash is asked.
const NEARBY: usize = 3;

/// Looks first beside the last name that it found. A pass mostly meets names in the map's own
/// order, and in a large plant every look-up by hash is a miss in the processor's cache.
pub struct Finder<'a, K, V> {
    map: &'a Map<K, V>,
    last: usize,
}

impl<'a, K: Hash + Eq, V> Finder<'a, K, V> {
    pub fn new(map: &'a Map<K, V>) -> Self {
        Self::at(map, 0)
    }

    /// Begins to look at `number`.
    pub fn at(map: &'a Map<K, V>, number: usize) -> Self {
        Self { map, last: number }
    }

    pub fn number(&mut self, name: &K) -> Option<usize> {
        let is_it = |number: &usize| self.map.get_index(*number).is_some_and(|(other, _)| other == name);
        self.last = (self.last..self.last + NEARBY).find(is_it).or_else(|| self.map.get_index_of(name))?;
        Some(self.last)
    }

    pub fn get(&mut self, name: &K) -> Option<&'a V> {
        self.number(name).map(|number| &self.map[number])
    }
}
