//! How long a search may run. The planner reads no clock: its caller passes one in.

/// What ends a search.
#[derive(Clone, Copy)]
pub enum Limit<'a> {
    /// Moves for each thread. The result then depends on nothing but the input.
    Iterations(u64),
    /// `spent` is the share of the time used so far; the search stops once it reaches 1.
    Clock { spent: &'a (dyn Fn() -> f64 + Sync) },
}

/// What a search may use, and whom it tells of its progress.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub limit: Limit<'a>,
    pub threads: usize,
    pub seed: u64,
    /// Told each new least cost plus penalty.
    pub progress: &'a (dyn Fn(f64) + Sync),
}

impl Budget<'_> {
    /// So many moves on one thread, with a fixed seed.
    pub fn iterations(count: u64) -> Self {
        Self { limit: Limit::Iterations(count), threads: 1, seed: 1, progress: &|_| {} }
    }

    /// The share used, by a thread that has made `iterations` moves.
    pub fn spent(&self, iterations: u64) -> f64 {
        match self.limit {
            Limit::Iterations(most) if iterations >= most => 1.0,
            Limit::Iterations(most) => iterations as f64 / most as f64,
            Limit::Clock { spent } => spent(),
        }
    }
}
