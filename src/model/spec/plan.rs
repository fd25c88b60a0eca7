//! A plan given as input. Fields that it does not need are ignored, so any published plan will do.

use super::field::spec;
use super::item::Item;
use super::numbers::{BatchNumber, Quantity, RevisionNumber, Whole};
use super::reader::Reader;
use super::times::When;
use crate::model::{
    Faults, Figure, LoadId, MachineId, Map, Moment, Plant, Row, RowState, Schedule, Unplanned, WorkId, by_work,
};

/// How messages name the file's top level.
const THE_PLAN: &str = "the plan";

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
        load: LoadId,
        turn: Whole<0, { u32::MAX }>,
    }
}

/// A plan that could be read. Whether it obeys the plant's rules is for the checker to say.
pub struct GivenPlan {
    /// At least 1.
    pub revision: u64,
    pub now: Option<Moment>,
    /// What the file says that it costs.
    pub claimed_cost: Option<f64>,
    pub schedule: Schedule,
    /// The works and machines that it names and the plant lacks. Their rows are left out.
    pub strangers: Faults,
}

impl PlanSpec {
    pub fn build(&self, plant: &Plant) -> Result<GivenPlan, Faults> {
        let specs = self.works.as_deref().unwrap_or_default();
        let mut rows = RowReader::new(plant, specs.len());
        rows.form.values(THE_PLAN, self);
        if self.works.is_none() {
            rows.form.faults.add("the plan lacks \"works\"; list a row with work, machine, start and end for each");
        }
        for (index, spec) in specs.iter().enumerate() {
            if let Some(row) = rows.read(spec, index) {
                rows.read_so_far.push(row);
            }
        }
        let RowReader { mut form, names, mut read_so_far, .. } = rows;
        name_loads(plant, &mut read_so_far);
        // In the plant's order, they can be read side by side with its works.
        read_so_far.sort_by_cached_key(|numbered| numbered.work_number);
        let plan = GivenPlan {
            revision: self.revision.get().map_or(1, |revision| u64::from(revision.0.max(1))),
            now: form.moment(THE_PLAN, "now", &self.now),
            claimed_cost: self.cost.cloned(),
            schedule: Schedule {
                rows: by_work(read_so_far.into_iter().map(|numbered| numbered.row)),
                unplanned: self.unplanned.items().to_vec(),
            },
            strangers: names.faults,
        };
        form.faults.or(plan)
    }
}

/// Rows that name no load, and start and end together on a machine with a capacity, are one.
fn name_loads(plant: &Plant, rows: &mut [NumberedRow]) {
    if !plant.has_loads() {
        return;
    }
    let mut loads: Map<(MachineId, Moment, Moment, u32), Vec<&mut Row>> = Map::default();
    for NumberedRow { row, .. } in rows {
        if row.load.is_none() && plant.capacity(&row.machine).is_some() {
            // Works of no length take turns.
            let turn = if row.start == row.end { row.turn } else { 0 };
            loads.entry((row.machine.clone(), row.start, row.end, turn)).or_default().push(row);
        }
    }
    for ((machine, ..), members) in loads {
        let id = LoadId::of(&machine, members.iter().map(|row| (&row.work, row.batch_number())));
        for row in members {
            row.load = Some(id.clone());
        }
    }
}

/// Reads a plan's rows, and keeps two kinds of fault apart.
struct RowReader<'a> {
    plant: &'a Plant,
    /// Collects the faults that make the plan unreadable.
    form: Reader,
    /// Collects the names that the plant lacks, which only cost their rows.
    names: Reader,
    read_so_far: Vec<NumberedRow>,
}

/// A row, with the place of its work among the plant's.
struct NumberedRow {
    work_number: usize,
    row: Row,
}

impl<'a> RowReader<'a> {
    fn new(plant: &'a Plant, rows: usize) -> Self {
        Self {
            plant,
            form: Reader::new(plant.start, plant.zone),
            names: Reader::new(plant.start, plant.zone),
            read_so_far: Vec::with_capacity(rows),
        }
    }

    fn read(&mut self, spec: &RowSpec, index: usize) -> Option<NumberedRow> {
        let item = Item::new("the plan's row for work", &spec.work, index);
        self.form.values(item, spec);
        let work = self.form.required(item, "work", &spec.work);
        let machine = self.form.required(item, "machine", &spec.machine);
        let start = self.form.required_moment(item, "start", &spec.start);
        let end = self.form.required_moment(item, "end", &spec.end);
        let (Some(work), Some(machine), Some(start), Some(end)) = (work, machine, start, end) else { return None };

        let known_work = self.names.entry(THE_PLAN, "work", work, &self.plant.works);
        let known_machine = self.names.entry(item, "machine", machine, &self.plant.machines);
        let (work_number, id, work) = known_work?;
        let (_, machine, _) = known_machine?;
        let row = Row {
            work: id.clone(),
            order: work.order.clone(),
            machine: machine.clone(),
            state: spec.state.cloned().unwrap_or(RowState::Planned),
            start,
            end,
            batch: spec.batch.get().map(|batch| batch.0),
            quantity: spec.quantity.number().map(Figure),
            paused: false,
            load: spec.load.cloned().filter(|_| self.plant.capacity(machine).is_some()),
            turn: spec.turn.get().map_or_else(|| self.next_turn(machine, start, end), |turn| turn.0),
            awaits: None,
            ready: None,
        };
        Some(NumberedRow { work_number, row })
    }

    /// Works of no length at one moment run in the order in which the file lists them.
    fn next_turn(&self, machine: &MachineId, start: Moment, end: Moment) -> u32 {
        if start != end {
            return 0;
        }
        let latest_first = self.read_so_far.iter().rev().map(|numbered| &numbered.row);
        let starting_then = latest_first.take_while(|row| row.start == start);
        starting_then.filter(|row| row.end == end && row.machine == *machine).count() as u32
    }
}
