//! Dense numbers and flat lists: the planner's working form has no names and few pointers.

use crate::model::Seconds;
use std::ops::{Index, IndexMut};

/// Seconds after now.
pub type Time = i32;
/// Later than the horizon, and small enough that two times can be added.
pub const NEVER: Time = 1_000_000_000;

/// Clamped to [`NEVER`] either way, so that no input can make a sum overflow.
pub fn to_time(seconds: Seconds) -> Time {
    seconds.0.clamp(-i64::from(NEVER), NEVER.into()) as Time
}

/// Defines numbers that index a list directly, and cannot be mistaken for each other.
macro_rules! indices {
    ($($(#[$meta:meta])* $name:ident),*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl From<usize> for $name {
            fn from(number: usize) -> Self {
                Self(number as u32)
            }
        }

        impl From<$name> for usize {
            fn from(index: $name) -> usize {
                index.0 as usize
            }
        }

        impl<T> Index<$name> for [T] {
            type Output = T;
            fn index(&self, index: $name) -> &T {
                &self[index.0 as usize]
            }
        }

        impl<T> Index<$name> for Vec<T> {
            type Output = T;
            fn index(&self, index: $name) -> &T {
                &self[index.0 as usize]
            }
        }

        impl<T> IndexMut<$name> for Vec<T> {
            fn index_mut(&mut self, index: $name) -> &mut T {
                &mut self[index.0 as usize]
            }
        }
    )*};
}

indices!(
    /// One batch of a work that has not started.
    TaskIx,
    /// A machine, numbered as in the plant.
    MachineIx,
    /// An order, numbered as in the plant.
    OrderIx,
    /// One element, window or target start that can add to the penalty.
    PenaltyIx
);

macro_rules! optional {
    ($($name:ident),*) => {$(
        impl $name {
            /// Stands for `None` where an `Option` would double the size of a hot array.
            pub const NONE: Self = Self(u32::MAX);

            pub fn is_none(self) -> bool {
                self == Self::NONE
            }

            pub fn is_some(self) -> bool {
                self != Self::NONE
            }

            pub fn some(self) -> Option<Self> {
                self.is_some().then_some(self)
            }
        }
    )*};
}

optional!(TaskIx, MachineIx);

/// A list for each task, all in one allocation.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    /// Where each task's items begin, and after them where the last task's end.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// Adds the next task's list.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    /// The lists of `count` tasks, from items that each name their task. Items keep their order.
    pub fn grouped(count: usize, mut pairs: Vec<(TaskIx, T)>) -> Self {
        pairs.sort_by_key(|(task, _)| *task);
        let mut starts = vec![0; count + 1];
        for (task, _) in &pairs {
            starts[usize::from(*task) + 1] += 1;
        }
        for task in 0..count {
            starts[task + 1] += starts[task];
        }
        Self { starts, items: pairs.into_iter().map(|(_, item)| item).collect() }
    }
}

impl<T> Index<TaskIx> for Lists<T> {
    type Output = [T];
    fn index(&self, task: TaskIx) -> &[T] {
        let task = task.0 as usize;
        &self.items[self.starts[task] as usize..self.starts[task + 1] as usize]
    }
}
