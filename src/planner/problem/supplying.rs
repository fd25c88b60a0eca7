//! Compiles materials: what comes of each, and which tasks consume and produce it.

use super::Problem;
use super::material::{Material, Use, is_enough};
use crate::facts::Supply;
use crate::model::MaterialId;
use crate::planner::index::{Lists, NEVER, TaskIx};

impl Problem {
    /// Needs the tasks to be in place.
    pub(super) fn add_materials(&mut self) {
        self.materials = self.situation.supplies.iter().map(|supply| self.material(supply)).collect();
        let mut consumed = self.uses(|task| &self.work(task).consumes);
        let mut produced = self.uses(|task| &self.work(task).produces);

        let mut demands = vec![0.0; self.materials.len()];
        for used in &consumed {
            demands[used.material] += self.amount(used, self.batches[used.task].pieces);
        }
        let can_hold_up = |used: &Use| {
            let material = &self.materials[used.material];
            let on_hand = self.situation.supplies[used.material].on_hand;
            material.bought_at > 0 && !is_enough(on_hand, demands[used.material])
        };
        consumed.retain(can_hold_up);
        produced.retain(can_hold_up);

        for (number, used) in consumed.iter_mut().enumerate() {
            used.number = number;
            self.materials[used.material].consumers.push(*used);
        }
        for used in &produced {
            self.materials[used.material].producers.push(*used);
        }
        for used in consumed.iter().chain(&produced) {
            self.tasks[used.task].is_special = true;
        }
        self.consumptions = consumed.len();
        self.has_production = !produced.is_empty();
        let by_task =
            |uses: Vec<Use>| Lists::grouped(self.tasks.len(), uses.into_iter().map(|used| (used.task, used)).collect());
        self.consumes = by_task(consumed);
        self.produces = by_task(produced);
    }

    fn material(&self, supply: &Supply) -> Material {
        let mut total = supply.on_hand;
        let mut arrivals = vec![(0, total)];
        for movement in supply.coming.iter().filter(|movement| self.time(movement.at) < NEVER) {
            total += movement.amount;
            arrivals.push((self.time(movement.at), total));
        }
        let bought_at = supply.bought_at.map_or(NEVER, |at| self.time(at));
        Material { arrivals, bought_at, consumers: Vec::new(), producers: Vec::new() }
    }

    fn uses<'a>(&'a self, amounts_of: impl Fn(TaskIx) -> &'a Vec<(MaterialId, f64)>) -> Vec<Use> {
        let mut uses = Vec::new();
        if self.materials.is_empty() {
            return uses;
        }
        for task in self.task_ids() {
            let fresh_share = self.situation.progress[self.batches[task].work].fresh_share();
            for (id, amount) in amounts_of(task).iter().filter(|_| fresh_share > 0.0) {
                let Some(material) = self.situation.plant.materials.get_index_of(id) else { continue };
                uses.push(Use { task, material, for_each_piece: amount * fresh_share, number: 0 });
            }
        }
        uses
    }

    /// What so many pieces of its task consume or produce.
    #[inline]
    pub fn amount(&self, used: &Use, pieces: u32) -> f64 {
        used.for_each_piece * self.quantity(used.task, pieces)
    }
}
