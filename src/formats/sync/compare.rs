//! Compares a whole export with the running plant.

use super::difference::Difference;
use super::running::Running;
use super::{equipment, materials, orders};
use crate::model::{MaterialId, Moment, Plant, ResourceId, Set};

/// A fresh export, with what it does not say.
pub struct Export {
    pub plant: Plant,
    /// Those that it only mentions.
    pub implied_resources: Set<ResourceId>,
    /// The materials for which it gives a stock.
    pub stated_stocks: Set<MaterialId>,
}

/// In the order in which to send them: whatever an event names is there before it.
///
/// No equipment is retired, since an export may cover only a part of the plant.
pub fn differences(running: &Running, export: &Export, now: Moment, cancel_missing: bool) -> Vec<Difference> {
    let fresh = &export.plant;
    let mut found = materials::differences(&running.plant, fresh, &export.stated_stocks, now);
    found.extend(equipment::differences(&running.plant, fresh, &export.implied_resources));
    found.extend(orders::added_and_changed(running, fresh, now));
    found.extend(orders::missing(running, fresh, cancel_missing));
    if elements_differ(&running.plant, fresh) {
        found.push(Difference::unsent("the elements or accumulators differ, and no event can change those".into()));
    }
    found
}

/// Tables cannot hold elements or accumulators, so an export with none says nothing about them.
fn elements_differ(old: &Plant, fresh: &Plant) -> bool {
    if fresh.elements.is_empty() && fresh.accumulators.is_empty() {
        return false;
    }
    old.elements != fresh.elements || old.accumulators != fresh.accumulators
}
