//! Resources and their machines.

use super::{CalendarId, Family, MachineId, Map, ResourceId, Seconds, Span};
use serde::{Deserialize, Serialize};

/// Unless a plant says otherwise, advice may make a machine twice as fast.
const USUAL_MAX_SPEEDUP: f64 = 2.0;

/// The changeover from one family to another. A pair that is not listed takes none.
pub type Setups = Map<Family, Map<Family, Seconds>>;

/// A group of machines that do the same kind of work.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Resource {
    /// Those in service.
    pub machines: Vec<MachineId>,
    /// For its machines that name none.
    pub calendar: Option<CalendarId>,
    pub setups: Setups,
    pub remedies: Remedies,
}

/// What a supervisor may be advised to do on a resource, and at what price. `None` rules it out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remedies {
    /// For each batch beyond the first.
    pub batches: Option<f64>,
    /// For each hour.
    pub overtime: Option<f64>,
    pub machine: Option<f64>,
    pub speed: Option<f64>,
    /// How many times faster a machine can be made.
    pub max_speedup: f64,
}

impl Default for Remedies {
    fn default() -> Self {
        let free = Some(0.0);
        Self { batches: free, overtime: free, machine: free, speed: free, max_speedup: USUAL_MAX_SPEEDUP }
    }
}

/// One physical machine, which does one work at a time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    pub resource: ResourceId,
    pub speed: f64,
    pub calendar: Option<CalendarId>,
    /// Shifts that supervisors have added.
    pub overtime: Vec<Span>,
    /// Takes no more works, and stays because reports name it.
    pub retired: bool,
}

impl Machine {
    /// At normal speed, and open when its resource is.
    pub fn of(resource: ResourceId) -> Self {
        Self { resource, speed: 1.0, calendar: None, overtime: Vec::new(), retired: false }
    }
}
