//! No planned start takes a stock below zero, unless what it lacks can be bought by then.

use super::check::{Check, Violations};
use crate::check::stock::takings;
use crate::model::Figure;

pub fn check(check: &Check, found: &mut Violations) {
    for taking in takings(check.situation, &check.rows) {
        if taking.lacking > 0.0 && !taking.can_be_bought() {
            let start = found.shown(taking.row.start);
            let what = format!(
                "starts at {start}, when it lacks {} of material {:?}",
                Figure(taking.lacking),
                taking.material
            );
            found.of_work(&taking.row.work, what);
        }
    }
}
