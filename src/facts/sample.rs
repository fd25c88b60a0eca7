//! What one completed batch says of how long such works take.

use crate::model::{MachineId, Moment, Plant, Process, ResourceId, Seconds, Work, WorkId};
use serde::{Deserialize, Serialize};

/// One completed batch: its standard time, and the time for which it was worked on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub ended: Moment,
    pub kind: Kind,
    pub standard: Seconds,
    /// Without pauses, closed time and outages.
    pub worked: Seconds,
}

/// What a work on a machine has in common with others.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Kind {
    pub resource: ResourceId,
    pub machine: MachineId,
    /// Its name within its order, if it is named `<order>/<step>` as a routing's works are.
    pub step: Option<WorkId>,
    /// Its `time` and `unit_time`, which the works of one routing step share under any name.
    pub terms: Option<(Seconds, Seconds)>,
}

impl Kind {
    pub fn of(plant: &Plant, id: &WorkId, work: &Work, machine: &MachineId) -> Option<Self> {
        let step = id.as_ref().strip_prefix(work.order.as_ref()).and_then(|rest| rest.strip_prefix('/'));
        let terms = match work.process {
            Process::Rated { time, unit_time, .. } => {
                Some((Seconds::from_minutes(time), Seconds::from_minutes(unit_time)))
            }
            Process::Timed { .. } => None,
        };
        let resource = plant.machines.get(machine)?.resource.clone();
        Some(Self { resource, machine: machine.clone(), step: step.map(Into::into), terms })
    }
}

impl Sample {
    /// Real time over standard time.
    pub fn pace(&self) -> f64 {
        self.worked.0 as f64 / self.standard.0 as f64
    }
}
