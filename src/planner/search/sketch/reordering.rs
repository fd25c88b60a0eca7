//! The changes that are tried on a sequence.

use fastrand::Rng;
use std::ops::RangeInclusive;

/// Half of all changes go no further than this.
const NEAR: usize = 10;

/// Moves one item, or swaps two, and returns the places that have changed. There must be two.
pub fn reorder(sequence: &mut [usize], rng: &mut Rng) -> RangeInclusive<usize> {
    let reach = if rng.bool() { NEAR } else { sequence.len() };
    let first = rng.usize(..sequence.len() - 1);
    let last = rng.usize(first + 1..sequence.len().min(first + 1 + reach));
    match rng.u8(..3) {
        0 => sequence.swap(first, last),
        1 => sequence[first..=last].rotate_left(1),
        _ => sequence[first..=last].rotate_right(1),
    }
    first..=last
}
