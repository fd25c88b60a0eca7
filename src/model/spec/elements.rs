//! The paper's two ways to tie works together: elements and accumulators.

use super::field::{Field, spec};
use super::item::Item;
use super::numbers::{Amount, Whole};
use super::reader::Reader;
use crate::model::{Accumulator, AccumulatorId, Element, ElementId, ElementKind, Map, Plant, WorkId};

spec! {
    /// Works that should run back to back on each machine.
    ElementSpec { id: ElementId, r#type: Whole<1, 5>, works: Vec<WorkId>, split_cost: Amount }
}

spec! {
    /// All inputs end before any output starts.
    AccumulatorSpec { id: AccumulatorId, inputs: Vec<WorkId>, outputs: Vec<WorkId> }
}

/// By the paper's numbers.
impl From<Whole<1, 5>> for ElementKind {
    fn from(number: Whole<1, 5>) -> Self {
        match number.0 {
            2 => Self::OneMachine,
            3 => Self::CommonStart,
            4 => Self::IdenticalMachines,
            5 => Self::DifferentMachines,
            _ => Self::Loose,
        }
    }
}

impl Reader {
    /// No work may be in two of them.
    pub(super) fn elements(&mut self, specs: Option<Vec<ElementSpec>>, plant: &Plant) -> Map<ElementId, Element> {
        let mut element_of = Map::default();
        self.each("element", specs, |reader, spec, index| reader.element(spec, index, plant, &mut element_of))
    }

    /// `element_of` has, for each work met so far, its element as a message names it.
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
                let fault = format!("work {work:?} is in {other} and again in {item}; a work belongs to one element");
                self.faults.add(fault);
            }
        }
        let id = self.required(item, "id", &spec.id);
        let kind = self.required(item, "type", &spec.r#type).copied().map(ElementKind::from);
        Some((id?.clone(), Element { kind: kind?, works, split_cost: spec.split_cost.number_or(1.0) }))
    }

    pub(super) fn accumulator(
        &mut self,
        spec: &AccumulatorSpec,
        index: usize,
        plant: &Plant,
    ) -> Option<(AccumulatorId, Accumulator)> {
        let item = Item::new("accumulator", &spec.id, index);
        self.fields(item, spec);
        let inputs = self.work_list(item, "inputs", &spec.inputs, plant);
        let outputs = self.work_list(item, "outputs", &spec.outputs, plant);
        let id = self.required(item, "id", &spec.id)?;
        Some((id.clone(), Accumulator { inputs, outputs }))
    }

    /// A required list of the plant's works.
    fn work_list(&mut self, item: Item, name: &str, works: &Field<Vec<WorkId>>, plant: &Plant) -> Vec<WorkId> {
        self.required(item, name, works);
        works.items().iter().map(|work| self.reference(item, "work", work, &plant.works)).collect()
    }
}
