//! Machines that run several works at once, such as ovens and washers.

use super::{LoadId, MachineId, Plant, Work, WorkId, limits};

/// Room that is exceeded by less than this share is enough.
const ROUNDING: f64 = 1e-9;
/// What a load's id adds to its machine's.
const CHECKSUM_BYTES: usize = "-0123abcd".len();

pub fn fits(room: f64, capacity: f64) -> bool {
    room <= capacity * (1.0 + ROUNDING)
}

impl LoadId {
    /// Follows from the works and batch numbers in it. So a load keeps its id from plan to plan and
    /// from planned to running, and a terminal with an old list never starts other works than it shows.
    pub fn of<'a>(machine: &MachineId, members: impl IntoIterator<Item = (&'a WorkId, u32)>) -> Self {
        let mut members = Vec::from_iter(members);
        members.sort_unstable();
        let mut checksum = crc32fast::Hasher::new();
        for (work, batch) in members {
            checksum.update(work.as_ref().as_bytes());
            checksum.update(&batch.to_be_bytes());
        }
        let machine: &str = machine.as_ref();
        let machine = &machine[..machine.floor_char_boundary(limits::ID_BYTES - CHECKSUM_BYTES)];
        format!("{machine}-{:08x}", checksum.finalize()).into()
    }
}

impl Work {
    /// What so many of its pieces take up in a load.
    pub fn room_for(&self, quantity: f64) -> f64 {
        quantity * self.unit_size.unwrap_or(1.0)
    }
}

impl Plant {
    pub fn has_loads(&self) -> bool {
        self.resources.values().any(|resource| resource.capacity.is_some())
    }

    /// `None` for a machine that does one work at a time.
    pub fn capacity(&self, machine: &MachineId) -> Option<f64> {
        self.resource_of(machine)?.capacity
    }

    pub fn may_run_in_loads(&self, work: &Work) -> bool {
        self.machines_for(work).any(|machine| self.capacity(machine).is_some())
    }

    pub fn has_room(&self, machine: &MachineId, work: &Work, quantity: f64) -> bool {
        self.capacity(machine).is_none_or(|capacity| fits(work.room_for(quantity), capacity))
    }

    /// Whole ones.
    pub fn pieces_in_a_load(&self, machine: &MachineId, work: &Work) -> Option<f64> {
        Some((self.capacity(machine)? / work.room_for(1.0) * (1.0 + ROUNDING)).floor())
    }

    /// The batches that `quantity` takes on the smallest of the work's machines that holds a piece.
    pub fn most_loads(&self, work: &Work, quantity: f64) -> u32 {
        let too_small = self.machines_for(work).filter(|machine| !self.has_room(machine, work, quantity));
        let pieces =
            too_small.filter_map(|machine| self.pieces_in_a_load(machine, work)).filter(|pieces| *pieces > 0.0);
        pieces.map(|pieces| (quantity.ceil() / pieces).ceil() as u32).max().unwrap_or(1)
    }
}
