//! On a quiet floor nothing calls for a correction, and only a correction raises alarms. So an order at
//! risk calls for one itself, when the last call for it comes.

use super::{Call, State};
use crate::model::{LAST_CALL, Moment, NOTABLE_RISK, OrderOutlook};

impl State {
    /// If an order has come to its last call since the plan was last looked at.
    pub(super) fn last_call(&self, now: Moment) -> Option<Call> {
        if !self.plant.is_steady() || self.pending.is_some() {
            return None;
        }
        let is_watched = |outlook: &&OrderOutlook| outlook.late_risk.is_some_and(|risk| risk.0 >= NOTABLE_RISK);
        let has_come = |outlook: &&OrderOutlook| {
            self.last_call_for(outlook).is_some_and(|call| self.looked_at < call && call <= now)
        };
        let outlook = self.live.orders.values().filter(is_watched).find(has_come)?;
        Some(Call::if_better(format!("order {} is at risk, and due soon", outlook.order)))
    }

    /// `None` for an order that is finished, or whose date is past.
    fn last_call_for(&self, outlook: &OrderOutlook) -> Option<Moment> {
        let due = outlook.due.filter(|due| *due > self.looked_at && !self.is_finished(&outlook.order))?;
        let rows = self.plant.orders.get(&outlook.order)?.works.iter().flat_map(|work| self.live.rows_of(work));
        let machine = &rows.max_by_key(|row| row.end)?.machine;
        Some(self.reading().hours(machine).start_before(due, *LAST_CALL.end(), self.looked_at))
    }
}
