//! Compares a whole export with the running plant.

use super::difference::Difference;
use super::running::Running;
use super::{equipment, orders};
use crate::model::{Moment, Plant, ResourceId, Set};

/// In the order in which to send them: whatever an event names is there before it.
///
/// No equipment is retired, since an export may cover only a part of the plant. The `implied`
/// resources are those that the export only mentions.
pub fn differences(
    running: &Running,
    fresh: &Plant,
    implied: &Set<ResourceId>,
    now: Moment,
    cancel_missing: bool,
) -> Vec<Difference> {
    let mut found = equipment::differences(&running.plant, fresh, implied);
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
