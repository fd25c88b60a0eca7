//! The plant file as a whole.

use super::{
    Amount, CalendarSpec, CrewSpec, Field, Item, Minutes, OrderSpec, Reader, ResourceSpec, RoutingSpec, SignedAmount,
    When, Whole, Zone, spec,
};
use crate::model::{
    Accumulator, AccumulatorId, Element, ElementId, Faults, Map, Moment, Network, Plant, PlantId, WorkId,
};
use chrono_tz::Tz;

spec! {
    /// One shop with one live plan.
    PlantSpec {
        plant: PlantId,
        /// Nothing is planned before it.
        start: String,
        timezone: Zone,
        /// Escalate when profit falls below it.
        min_profit: SignedAmount,
        /// The penalty for each work that a correction moves.
        move_cost: Amount,
        /// How far the floor may trail the plan before it is corrected.
        tolerance: Minutes,
        /// For how long after now planned works keep their machine and their order.
        frozen: Minutes,
    }
    lists {
        calendars: CalendarSpec,
        crews: CrewSpec,
        resources: ResourceSpec,
        routings: RoutingSpec,
        orders: OrderSpec,
        elements: ElementSpec,
        accumulators: AccumulatorSpec,
    }
}

spec! {
    /// Works that should run back to back on each machine.
    ElementSpec { id: ElementId, r#type: Whole<1, 5>, works: Vec<WorkId>, split_cost: Amount }
}

spec! {
    /// All inputs end before any output starts.
    AccumulatorSpec { id: AccumulatorId, inputs: Vec<WorkId>, outputs: Vec<WorkId> }
}

impl PlantSpec {
    pub fn build(self) -> Result<Plant, Faults> {
        let zone = self.timezone.get().map_or(Tz::UTC, |zone| zone.0);
        let mut reader = Reader::new(Moment::default(), zone);
        let item = "the plant";
        reader.fields(item, &self);
        let start = reader
            .required(item, "start", &self.start)
            .map_or(Field::Absent, |text| Field::Given(When::Text(text.clone())));
        // With no start to count from, any year will do for finding the other faults.
        reader.start = reader.moment(item, "start", &start).unwrap_or(Moment(1 << 31));
        let mut plant = Plant {
            name: reader.required(item, "plant", &self.plant).cloned().unwrap_or_else(|| "plant".into()),
            start: reader.start,
            zone,
            min_profit: self.min_profit.number(),
            move_cost: self.move_cost.number_or(1.0),
            tolerance: self.tolerance.get().map(Minutes::seconds).unwrap_or_default(),
            frozen: self.frozen.get().map(Minutes::seconds).unwrap_or_default(),
            calendars: reader.each("calendar", self.calendars, Reader::calendar),
            crews: reader.each("crew", self.crews, Reader::crew),
            resources: Map::default(),
            machines: Map::default(),
            routings: Map::default(),
            orders: Map::default(),
            works: Map::default(),
            elements: Map::default(),
            accumulators: Map::default(),
        };
        if self.resources.is_none() {
            reader.faults.add("the plant lacks \"resources\"; list its machines there");
        }
        for (index, spec) in self.resources.iter().flatten().enumerate() {
            if let Some(new) =
                reader.resource(spec, index, &plant).filter(|new| reader.unique("resource", &new.id, &plant.resources))
            {
                new.put_into(&mut plant);
            }
        }
        plant.routings =
            reader.each("routing", self.routings, |reader, spec, index| reader.routing(spec, index, &plant));
        plant.works.reserve(self.orders.iter().flatten().filter_map(|order| order.works.as_ref()).map(Vec::len).sum());
        for (index, spec) in self.orders.into_iter().flatten().enumerate() {
            if let Some(new) = reader.order(&spec, index, &plant) {
                plant.add_order(new);
            }
        }
        reader.predecessors(&mut plant.works, &Map::default(), "");
        let mut element_of = Map::default();
        plant.elements = reader
            .each("element", self.elements, |reader, spec, index| reader.element(spec, index, &plant, &mut element_of));
        plant.accumulators = reader
            .each("accumulator", self.accumulators, |reader, spec, index| reader.accumulator(spec, index, &plant));
        reader.cycles(&Network::of(&plant), &plant.works, "");
        reader.faults.or(plant)
    }
}

impl Reader {
    fn each<S, K: std::fmt::Debug + std::hash::Hash + Eq, V>(
        &mut self,
        kind: &str,
        specs: Option<Vec<S>>,
        mut read: impl FnMut(&mut Self, &S, usize) -> Option<(K, V)>,
    ) -> Map<K, V> {
        let mut all = Map::default();
        for (index, spec) in specs.iter().flatten().enumerate() {
            if let Some((id, value)) = read(self, spec, index).filter(|(id, _)| self.unique(kind, id, &all)) {
                all.insert(id, value);
            }
        }
        all
    }

    fn element(
        &mut self,
        spec: &ElementSpec,
        index: usize,
        plant: &Plant,
        element_of: &mut Map<WorkId, String>,
    ) -> Option<(ElementId, Element)> {
        let item = Item::new("element", &spec.id, index);
        self.fields(item, spec);
        let works = self.work_list(item, "works", &spec.works, plant);
        for work in &works {
            if let Some(other) = element_of.insert(work.clone(), item.to_string()) {
                self.faults
                    .add(format!("work {work:?} is in {other} and again in {item}; a work belongs to one element"));
            }
        }
        let (id, kind) = (self.required(item, "id", &spec.id), self.required(item, "type", &spec.r#type));
        Some((id?.clone(), Element { kind: (*kind?).into(), works, split_cost: spec.split_cost.number_or(1.0) }))
    }

    fn accumulator(
        &mut self,
        spec: &AccumulatorSpec,
        index: usize,
        plant: &Plant,
    ) -> Option<(AccumulatorId, Accumulator)> {
        let item = Item::new("accumulator", &spec.id, index);
        self.fields(item, spec);
        let inputs = self.work_list(item, "inputs", &spec.inputs, plant);
        let outputs = self.work_list(item, "outputs", &spec.outputs, plant);
        Some((self.required(item, "id", &spec.id)?.clone(), Accumulator { inputs, outputs }))
    }

    fn work_list(&mut self, item: Item, name: &str, works: &Field<Vec<WorkId>>, plant: &Plant) -> Vec<WorkId> {
        self.required(item, name, works);
        works.items().iter().map(|work| self.reference(item, "work", work, &plant.works)).collect()
    }
}
