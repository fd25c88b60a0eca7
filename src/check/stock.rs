//! Follows each material through a plan: when each row has it, and where the stock would go below zero.

use super::views::numbered;
use crate::facts::{Movement, Situation, Supply};
use crate::model::{AwaitedMaterial, Figure, Map, MaterialId, Moment, Purchase, Row, Rows, WorkId};
use itertools::Itertools;

/// What is lacking by less than this share of all that has been taken is not lacking.
const ROUNDING: f64 = 1e-8;

/// One planned row's taking of one material.
pub struct Taking<'a> {
    pub material: &'a MaterialId,
    pub supply: &'a Supply,
    pub row: &'a Row,
    /// What the stock lacks for it at its start.
    pub lacking: f64,
    /// When the last of it comes, unless it is all on hand.
    there_at: Option<Moment>,
}

impl Taking<'_> {
    pub fn can_be_bought(&self) -> bool {
        self.supply.bought_at.is_some_and(|at| at <= self.row.start)
    }
}

/// What a plan does to one material.
#[derive(Clone, Default)]
struct Flows<'a> {
    taken: Vec<(&'a Row, f64)>,
    made: Vec<Movement>,
}

/// Material by material, in the order of time. `rows` are numbered as the plant's works.
pub fn takings<'a>(situation: &'a Situation, rows: &[&'a [Row]]) -> Vec<Taking<'a>> {
    let plant = &*situation.plant;
    if plant.materials.is_empty() {
        return Vec::new();
    }
    let mut flows = vec![Flows::default(); plant.materials.len()];
    for ((work, progress), rows) in plant.works.values().zip(situation.progress.iter()).zip(rows) {
        let numbered =
            |(material, amount): &(MaterialId, f64)| Some((plant.materials.get_index_of(material)?, *amount));
        for row in rows.iter().filter(|row| row.is_planned() && progress.fresh_share() > 0.0) {
            let pieces = row.quantity.map_or(progress.whole, |quantity| quantity.0) * progress.fresh_share();
            for (material, amount) in work.consumes.iter().filter_map(numbered) {
                flows[material].taken.push((row, amount * pieces));
            }
            for (material, amount) in work.produces.iter().filter_map(numbered) {
                flows[material].made.push(Movement { at: row.end, amount: amount * pieces });
            }
        }
    }
    let each = plant.materials.keys().zip(situation.supplies.iter()).zip(flows);
    each.flat_map(|((material, supply), flows)| follow(material, supply, flows)).collect()
}

fn follow<'a>(material: &'a MaterialId, supply: &'a Supply, mut flows: Flows<'a>) -> Vec<Taking<'a>> {
    flows.taken.sort_by_key(|(row, _)| row.sequence());
    let mut to_come = flows.made.iter().chain(&supply.coming).sorted_by_key(|movement| movement.at).peekable();
    let mut balance = supply.on_hand;
    let mut taken = 0.0;
    let mut last_arrival = None;
    let mut takings = Vec::new();
    for &(row, amount) in &flows.taken {
        balance -= amount;
        taken += amount;
        // What comes is added only once it is needed, which shows from when the row has all of its own.
        while balance < -ROUNDING * taken
            && let Some(arrival) = to_come.next_if(|arrival| arrival.at <= row.start)
        {
            balance += arrival.amount;
            last_arrival = Some(arrival.at);
        }
        let lacking = if balance < -ROUNDING * taken { amount.min(-balance) } else { 0.0 };
        balance += lacking;
        // Nobody has ordered what is to be bought, so it will not come before it is needed.
        let there_at = if lacking > 0.0 { Some(row.start) } else { last_arrival };
        takings.push(Taking { material, supply, row, lacking, there_at });
    }
    takings
}

/// The soonest first. `None` for a plant with no materials.
pub(super) fn purchases(situation: &Situation, rows: &[&[Row]]) -> Option<Vec<Purchase>> {
    let materials = &situation.plant.materials;
    let mut lacking: Map<(Moment, &MaterialId), f64> = Map::default();
    for taking in takings(situation, rows).iter().filter(|taking| taking.lacking > 0.0 && taking.can_be_bought()) {
        *lacking.entry((taking.row.start, taking.material)).or_default() += taking.lacking;
    }
    lacking.sort_keys();
    let purchase = |((needed_at, material), quantity): ((Moment, &MaterialId), f64)| Purchase {
        material: material.clone(),
        quantity: Figure::rounded(quantity),
        needed_at,
        order_by: needed_at - materials[material].lead_time.unwrap_or_default(),
    };
    (!materials.is_empty()).then(|| lacking.into_iter().map(purchase).collect())
}

/// Has each planned row say which material it `awaits`.
pub fn mark_awaited_materials(situation: &Situation, rows: &mut Rows) {
    if situation.plant.materials.is_empty() {
        return;
    }
    let mut awaited: Map<(WorkId, u32), AwaitedMaterial> = Map::default();
    for Taking { material, row, there_at, .. } in takings(situation, &numbered(&situation.plant, rows)) {
        let key = (row.work.clone(), row.batch_number());
        if let Some(at) = there_at.filter(|at| awaited.get(&key).is_none_or(|other| other.at < *at)) {
            awaited.insert(key, AwaitedMaterial { material: material.clone(), at });
        }
    }
    for ((work, batch), material) in awaited {
        if let Some(row) = rows.get_mut(&work).into_iter().flatten().find(|row| row.batch_number() == batch) {
            row.awaits = Some(Box::new(material));
        }
    }
}
