//! A plan given as input. Fields that it does not need are ignored, so any published plan will do.

use super::{BatchNumber, Item, Quantity, Reader, RevisionNumber, When, Whole, spec};
use crate::model::{Faults, Figure, MachineId, Moment, Plant, Row, RowState, Schedule, Unplanned, WorkId, by_work};
use itertools::Itertools;

spec! {
    PlanSpec { revision: RevisionNumber, now: When, cost: f64, unplanned: Vec<Unplanned> }
    lists { works: RowSpec }
}

spec! {
    RowSpec {
        work: WorkId,
        machine: MachineId,
        start: When,
        end: When,
        state: RowState,
        batch: BatchNumber,
        quantity: Quantity,
        turn: Whole<0, { u32::MAX }>,
    }
}

pub struct GivenPlan {
    pub revision: u64,
    pub now: Option<Moment>,
    pub claimed_cost: Option<f64>,
    pub schedule: Schedule,
    /// The works and machines that it names and the plant lacks. Their rows are left out.
    pub strangers: Faults,
}

impl PlanSpec {
    pub fn build(&self, plant: &Plant) -> Result<GivenPlan, Faults> {
        let mut reader = Reader::new(plant.start, plant.zone);
        let mut names = Reader::new(plant.start, plant.zone);
        reader.values("the plan", self);
        if self.works.is_none() {
            reader.faults.add("the plan lacks \"works\"; list a row with work, machine, start and end for each");
        }
        let count = self.works.as_ref().map_or(0, Vec::len);
        let (mut rows, mut numbers): (Vec<Row>, Vec<usize>) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (index, spec) in self.works.iter().flatten().enumerate() {
            let item = Item::new("the plan's row for work", &spec.work, index);
            reader.values(item, spec);
            let (work, machine) =
                (reader.required(item, "work", &spec.work), reader.required(item, "machine", &spec.machine));
            let (start, end) =
                (reader.required_moment(item, "start", &spec.start), reader.required_moment(item, "end", &spec.end));
            let (Some(work), Some(machine), Some(start), Some(end)) = (work, machine, start, end) else { continue };
            let work = names.entry("the plan", "work", work, &plant.works);
            let machine = names.entry(item, "machine", machine, &plant.machines);
            let (Some((number, work, terms)), Some((_, machine, _))) = (work, machine) else { continue };
            let (work, order, machine) = (work.clone(), terms.order.clone(), machine.clone());
            // Works of no length at one moment run in the order in which the file lists them.
            let tied = rows
                .iter()
                .rev()
                .take_while(|row| start == end && row.start == start)
                .filter(|row| row.end == end && row.machine == machine);
            let turn = spec.turn.get().map_or_else(|| tied.count() as u32, |turn| turn.0);
            let state = spec.state.cloned().unwrap_or(RowState::Planned);
            let (batch, quantity) = (spec.batch.get().map(|batch| batch.0), spec.quantity.number().map(Figure));
            rows.push(Row { work, order, machine, state, start, end, batch, quantity, paused: false, turn });
            numbers.push(number);
        }
        // In the plant's order, they can be read side by side with its works.
        let in_order = numbers.into_iter().zip(&rows).sorted_by_key(|(number, _)| *number);
        let plan = GivenPlan {
            revision: self.revision.get().map_or(1, |revision| u64::from(revision.0.max(1))),
            now: reader.moment("the plan", "now", &self.now),
            claimed_cost: self.cost.cloned(),
            schedule: Schedule {
                rows: by_work(in_order.map(|(_, row)| row.clone())),
                unplanned: self.unplanned.items().to_vec(),
            },
            strangers: names.faults,
        };
        reader.faults.or(plan)
    }
}
