//! Which machines must be sent a new dispatch list.

use crate::formats::wire::DispatchMessage;
use crate::model::{MachineId, Map, Row, Set};
use crate::state::State;

#[derive(Default)]
pub struct Dispatch {
    /// The list that each machine was last sent.
    sent: Map<MachineId, Vec<Row>>,
    /// Machines whose lists may have changed since.
    touched: Set<MachineId>,
}

impl Dispatch {
    /// The log does not say which lists are `owed`, so then all of them are.
    pub fn resumed(state: &State, owed: bool) -> Self {
        let machines = state.plant.machines.keys();
        if owed {
            return Self { touched: machines.cloned().collect(), ..Self::default() };
        }
        Self {
            sent: machines.map(|machine| (machine.clone(), state.live.dispatch_list(machine))).collect(),
            ..Self::default()
        }
    }

    pub fn touch(&mut self, machines: Set<MachineId>) {
        self.touched.extend(machines);
    }

    pub fn is_owed(&self) -> bool {
        !self.touched.is_empty()
    }

    pub fn send_changed(&mut self, state: &State, mut send: impl FnMut(&DispatchMessage)) {
        for machine in self.touched.drain(..) {
            let works = state.live.dispatch_list(&machine);
            if self.sent.get(&machine) != Some(&works) {
                let message = DispatchMessage { machine, revision: state.revision(), works };
                send(&message);
                self.sent.insert(message.machine, message.works);
            }
        }
    }
}
