//! How much of a few crews, or of a pool of like machines, is free over time.

use crate::planner::index::{NEVER, Time};

/// So many crews share a profile, since the processor compares them all in one step.
pub const WIDTH: usize = 8;

/// A number for each crew of a profile.
pub type Amounts = [i16; WIDTH];

#[derive(Clone)]
pub struct Profile {
    all: Amounts,
    /// In order, from 0: each moment at which `free` changes.
    from: Vec<Time>,
    free: Vec<Amounts>,
}

impl Profile {
    pub fn new(all: Amounts) -> Self {
        Self { all, from: vec![0], free: vec![all] }
    }

    pub fn clear(&mut self) {
        self.from.truncate(1);
        self.free.clear();
        self.free.push(self.all);
    }

    /// The first moment from `start` on from which `needs` are free for all of `duration`.
    #[inline]
    pub fn earliest(&self, mut start: Time, duration: Time, needs: &Amounts) -> Time {
        let mut step = self.step_at(start);
        while step < self.from.len() && self.from[step] < start + duration {
            let is_short = (0..WIDTH).fold(false, |is_short, crew| is_short | (self.free[step][crew] < needs[crew]));
            step += 1;
            if is_short {
                start = self.from.get(step).copied().unwrap_or(NEVER);
            }
        }
        start
    }

    #[inline]
    pub fn take(&mut self, start: Time, end: Time, needs: &Amounts) {
        let first = self.cut_at(start);
        let beyond = self.cut_at(end);
        for free in &mut self.free[first..beyond] {
            *free = std::array::from_fn(|crew| free[crew].saturating_sub(needs[crew]));
        }
        // A machine that is busy from task to task then has few steps to look through.
        for step in [beyond, first] {
            if step > 0 && step < self.free.len() && self.free[step] == self.free[step - 1] {
                self.from.remove(step);
                self.free.remove(step);
            }
        }
    }

    #[inline]
    fn step_at(&self, time: Time) -> usize {
        self.from.partition_point(|from| *from <= time).saturating_sub(1)
    }

    /// Returns the step that begins at `time`.
    #[inline]
    fn cut_at(&mut self, time: Time) -> usize {
        let step = self.step_at(time);
        if self.from[step] == time {
            return step;
        }
        self.from.insert(step + 1, time);
        self.free.insert(step + 1, self.free[step]);
        step + 1
    }
}
