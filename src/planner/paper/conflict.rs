//! Who gives way when new works meet earlier ones on a machine, in the third and fourth methods.

use super::network::Clock;

/// From the first start to the last end of a set of works.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub start: Clock,
    pub end: Clock,
}

/// Which set moves earlier, and by how much.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GivesWay {
    New(Clock),
    Booked(Clock),
}

/// The side whose due dates fall by less; on a tie, the new works.
pub fn lesser_shift(new: Extent, booked: Extent) -> GivesWay {
    let by_new = new.end - booked.start;
    let by_booked = booked.end - new.start;
    if by_new <= by_booked { GivesWay::New(by_new) } else { GivesWay::Booked(by_booked) }
}

/// The fourth method spares what is booked when most of the new works are in conflict.
pub fn lesser_shift_unless_most(new: Extent, booked: Extent, in_conflict: usize, count: usize) -> GivesWay {
    if 2 * in_conflict > count { GivesWay::New(new.end - booked.start) } else { lesser_shift(new, booked) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paper's work: its length and its due date.
    fn work(length: Clock, due: Clock) -> Extent {
        Extent { start: due - length, end: due }
    }

    #[test]
    fn case_1_the_new_work_ends_after_the_booked_one() {
        // 2(d1 - d2) = 4 <= l1 - l2 = 6, so the new work falls by d1 - r2.
        assert_eq!(lesser_shift(work(10, 22), work(4, 20)), GivesWay::New(6));
        // 2(d1 - d2) = 16 > 6, so the booked one falls by d2 - (d1 - l1).
        assert_eq!(lesser_shift(work(10, 28), work(4, 20)), GivesWay::Booked(2));
    }

    #[test]
    fn case_2_the_new_work_ends_within_the_booked_one() {
        // 2(d1 - d2) = -16 <= l1 - l2 = -6.
        assert_eq!(lesser_shift(work(4, 12), work(10, 20)), GivesWay::New(2));
        // 2(d1 - d2) = -2 > -6.
        assert_eq!(lesser_shift(work(4, 19), work(10, 20)), GivesWay::Booked(5));
    }

    #[test]
    fn on_a_tie_the_new_work_gives_way() {
        assert_eq!(lesser_shift(work(10, 23), work(4, 20)), GivesWay::New(7));
    }

    #[test]
    fn the_fourth_method_differs_only_when_most_new_works_conflict() {
        assert_eq!(lesser_shift_unless_most(work(10, 28), work(4, 20), 2, 3), GivesWay::New(12));
        assert_eq!(lesser_shift_unless_most(work(10, 28), work(4, 20), 1, 3), GivesWay::Booked(2));
    }
}
