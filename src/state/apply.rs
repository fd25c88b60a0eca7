//! Applies a record. Nothing here can fail, read a clock or run the planner.

use super::{Advice, Aim, Change, Entry, Equipment, Matter, Need, Pending, Record, Revision, State};
use crate::model::{
    Action, EscalationState, MachineId, Map, Moment, OrderId, Plant, Progress, Row, RowState, SenderId, Set, Span,
    Subject, WorkId, WorkRows,
};
use itertools::Itertools;
use std::sync::Arc;

/// What some records have touched, so that the right messages go out.
#[derive(Debug, Default)]
pub struct Changes {
    /// Works whose rows changed without calling for a revision.
    pub facts: Set<WorkId>,
    /// Machines whose dispatch lists may have changed.
    pub machines: Set<MachineId>,
    pub finished: Set<OrderId>,
    /// What decisions and options have changed enough to be published.
    pub matters: Vec<Matter>,
}

impl State {
    pub fn apply(&mut self, entry: &Entry, changes: &mut Changes) {
        (self.position, self.now) = (entry.position, entry.now);
        if matches!(entry.record, Record::Accepted(_) | Record::Tick | Record::Retired(_) | Record::Escalated(_)) {
            self.facts_position = entry.position;
        }
        match &entry.record {
            Record::Accepted(change) => self.accept(change, changes),
            Record::Tick => self.silence(self.now).into_iter().for_each(|reason| self.call_for(Need::Revision, reason)),
            Record::Retired(orders) => self.retire(orders),
            Record::Revised(revision) => {
                self.adopt(revision);
                changes.machines.extend(self.plant.machines.keys().cloned());
            }
            Record::Kept(position) => {
                // A revision that was overtaken calls for another look itself, and is no fact.
                let is_seen = |pending: &Pending| pending.last.min(self.facts_position) <= *position;
                self.pending.take_if(|pending| pending.need == Need::IfBetter && is_seen(pending));
            }
            Record::Escalated(updates) => self.escalations.apply(updates, self.now),
            Record::Advised(Advice { matter, revision, options }) => {
                changes.matters.extend(self.escalations.advise(matter, options, *revision).then(|| matter.clone()))
            }
            Record::Proposed(proposal, rows) => self.proposal = Some((proposal.clone(), rows.clone())),
            Record::Seeded(_) | Record::Rejected { .. } => {}
        }
    }

    fn call_for(&mut self, need: Need, reason: String) {
        match &mut self.pending {
            Some(pending) if pending.need >= need => pending.last = self.position,
            pending => {
                *pending = Some(Pending {
                    need,
                    reason,
                    first: self.position,
                    last: self.position,
                    held: Set::default(),
                    aim: None,
                })
            }
        }
    }

    fn accept(&mut self, change: &Change, changes: &mut Changes) {
        match change {
            Change::Work(work, report) => {
                Arc::make_mut(&mut self.floor).report_work(work.clone(), report.clone());
                self.refresh(work, changes);
            }
            Change::Machine(machine, report) => {
                let before = self.floor.outages(machine);
                Arc::make_mut(&mut self.floor).report_machine(machine.clone(), report.clone());
                self.machine_changed(machine, &before, changes);
            }
            Change::Retracted(subject, source) => {
                Arc::make_mut(&mut self.floor).retract(subject, source);
                self.call_for(Need::Revision, format!("report {} of {} was retracted", source.event, source.sender));
                match subject {
                    Subject::Work(work) => self.refresh(work, changes),
                    Subject::Machine(_) => {}
                }
            }
            Change::OrderAdded(new) => {
                Arc::make_mut(&mut self.plant).add_order((**new).clone());
                self.call_for(Need::Revision, format!("order {} was added", new.id));
            }
            Change::OrderChanged { order: id, due, weight, quantity, release, works } => {
                Arc::make_mut(&mut self.plant).change_order(id, |order| {
                    (order.due, order.weight) = (due.or(order.due), weight.unwrap_or(order.weight));
                    (order.quantity, order.release) =
                        (quantity.unwrap_or(order.quantity), release.unwrap_or(order.release));
                });
                for (work, terms) in works {
                    Arc::make_mut(&mut self.plant).change_work(work, terms.clone());
                }
                self.note_if_finished(id, changes);
                self.call_for(Need::Revision, format!("order {id} was changed"));
            }
            Change::Actions { at, by, actions } => self.act(*at, by, actions, changes),
            Change::Chosen { at, by, actions, matter, aim } => {
                self.escalations
                    .decide(matter, |open| (open.options, open.decided_by) = (Vec::new(), Some(by.clone())));
                self.escalations.forget_group_options();
                self.act(*at, by, actions, changes);
                self.aim_for(aim.clone());
            }
            Change::Acknowledged(matter, by) => {
                let changed = self.escalations.decide(matter, |open| {
                    (open.state, open.acknowledged_by) = (EscalationState::Acknowledged, Some(by.clone()))
                });
                changes.matters.extend(changed.into_iter().map(Matter::Escalation));
            }
            Change::Approved(approved, by) => {
                if let Some((_, rows)) = self.proposal.take().filter(|_| *approved) {
                    self.call_for(Need::Revision, format!("{by} approved the proposed plan"));
                    self.aim_for(Aim::Proposal(rows));
                }
            }
            Change::Equipment(equipment) => {
                let reason = change_equipment(Arc::make_mut(&mut self.plant), (**equipment).clone());
                reason.into_iter().for_each(|reason| self.call_for(Need::Revision, reason));
            }
            Change::Tick => {}
        }
    }

    fn act(&mut self, at: Moment, by: &SenderId, actions: &[Action], changes: &mut Changes) {
        for action in actions {
            action.apply(Arc::make_mut(&mut self.plant), at);
            if let Action::CancelOrder { order } = action {
                self.note_if_finished(order, changes);
            }
        }
        let what = actions.iter().take(5).map(|action| action.describe(self.plant.zone)).join(", ");
        self.call_for(Need::Revision, format!("{by} decided to {what}"));
    }

    /// Two options that are taken before a revision must both be honoured by it.
    fn aim_for(&mut self, mut aim: Aim) {
        let Some(pending) = &mut self.pending else { return };
        if let Some((_, Aim::Option(earlier))) = pending.aim.take()
            && let Aim::Option(promised) = &mut aim
        {
            promised.orders.extend(earlier.orders);
            promised.late_minutes.0 += earlier.late_minutes.0;
        }
        pending.aim = Some((self.position, aim));
    }

    /// Brings a work's live rows up to date with its reports.
    fn refresh(&mut self, id: &WorkId, changes: &mut Changes) {
        let Some(work) = self.plant.works.get(id) else { return };
        let progress = Progress::of(&self.plant, &self.floor, id, self.now);
        let old = self.live.rows_of(id);
        let unstarted = old
            .iter()
            .filter(|row| progress.owed > 0.0 && progress.runs.iter().all(|run| run.batch != row.batch_number()));
        let mut rows: WorkRows =
            unstarted.map(|row| Row { state: RowState::Planned, paused: false, ..row.clone() }).collect();
        let in_batches = progress.in_batches(rows.len());
        rows.extend(progress.runs.iter().map(|run| run.row(id, work, in_batches)));
        rows.sort_by_key(Row::batch_number);
        let (order, changed) = (work.order.clone(), *rows != *old);
        changes.machines.extend(old.iter().chain(&rows).map(|row| row.machine.clone()));
        let drift = self.drift(id, &progress, &rows);
        let must_revise = rows.is_empty() || matches!(drift, Some((Need::Revision, _)));
        drift.into_iter().for_each(|(need, reason)| self.call_for(need, reason));
        if changed {
            self.live.report(id, rows);
            match &mut self.pending {
                Some(pending) if must_revise || pending.held.contains(id) => pending.held.insert(id.clone()),
                _ => changes.facts.insert(id.clone()),
            };
        }
        if progress.is_finished() {
            self.note_if_finished(&order, changes);
        } else {
            self.finished.shift_remove(&order);
        }
    }

    fn machine_changed(&mut self, machine: &MachineId, before: &[Span], changes: &mut Changes) {
        let outages = self.floor.outages(machine);
        if outages == before {
            return;
        }
        let endless = |outages: &[Span]| outages.last().is_some_and(|outage| outage.to == Moment::NEVER);
        let down = |outages: &[Span], row: &Row| {
            outages.iter().filter_map(|outage| outage.overlap(row.span())).collect::<Vec<_>>()
        };
        let is_hit = self
            .live
            .queue(machine)
            .any(|row| down(&outages, row) != down(before, row) || self.loses_changeover(row, &outages));
        let is_down = outages.last().filter(|outage| outage.to > self.now);
        let reason = match is_down {
            Some(outage) if outage.to == Moment::NEVER => format!("machine {machine} is down"),
            Some(outage) => format!("machine {machine} is down until {}", outage.to.shown(self.plant.zone)),
            None => format!("machine {machine} is up"),
        };
        let may_free_works = endless(before) && !endless(&outages) && !self.live.unplanned.is_empty();
        if is_hit || may_free_works {
            self.call_for(Need::Revision, reason);
        } else if outages.last().map(|outage| outage.to) < before.last().map(|outage| outage.to) {
            self.call_for(Need::IfBetter, reason);
        }
        let running: Vec<WorkId> =
            self.live.queue(machine).take_while(|row| !row.is_planned()).map(|row| row.work.clone()).collect();
        running.iter().for_each(|work| self.refresh(work, changes));
    }

    /// A changeover has no row, so an outage before a planned start may take its time unseen.
    fn loses_changeover(&self, row: &Row, outages: &[Span]) -> bool {
        let has_setups = self.plant.resource_of(&row.machine).is_some_and(|resource| !resource.setups.is_empty());
        has_setups
            && row.is_planned()
            && outages.last().is_some_and(|outage| outage.to > self.now && outage.from < row.start)
    }

    fn note_if_finished(&mut self, id: &OrderId, changes: &mut Changes) {
        let Some(order) = self.plant.orders.get(id) else { return };
        // From the last work, which is the likeliest to be unfinished.
        let end = order.works.iter().rev().try_fold(order.cancelled.unwrap_or_default(), |end, work| {
            if order.cancelled.is_none() && self.floor.reports(work).is_empty() {
                return None;
            }
            let progress = Progress::of(&self.plant, &self.floor, work, self.now);
            progress.is_finished().then(|| progress.runs.iter().fold(end, |end, run| end.max(run.end)))
        });
        match end {
            Some(end) => {
                self.finished.insert(id.clone(), end);
                changes.finished.insert(id.clone());
            }
            None => drop(self.finished.shift_remove(id)),
        }
    }

    fn retire(&mut self, orders: &[OrderId]) {
        let leaving: Set<OrderId> = orders.iter().cloned().collect();
        let plant = Arc::make_mut(&mut self.plant);
        // A lag can outlast the work that it counts from.
        for work in plant.works.values_mut() {
            let gone = work
                .after
                .iter()
                .flat_map(|earlier| self.live.rows_of(earlier))
                .filter(|row| leaving.contains(&row.order));
            work.release = work.release.max(gone.map(|row| row.end + work.lag).max().filter(|ready| *ready > self.now));
        }
        plant.remove_orders(&leaving);
        let oldest = Arc::make_mut(&mut self.floor).prune(|work| plant.works.contains_key(work), self.now);
        plant.machines.values_mut().for_each(|machine| machine.overtime.retain(|shift| shift.to >= oldest));
        self.finished.retain(|order, _| !leaving.contains(order));
        self.call_for(Need::Revision, format!("{} finished order(s) left the plan", orders.len()));
    }

    fn adopt(&mut self, revision: &Revision) {
        let correcting = self.revision() > 0;
        self.live.revise(revision, &self.plant);
        self.escalations.apply(&revision.escalations, self.now);
        self.escalations.forget_group_options();
        self.proposal = None;
        let is_new = |order: &OrderId| self.plant.orders.get(order).is_some_and(|order| order.approved.is_none());
        let complete = self.live.orders.values().filter(|outlook| outlook.completion.is_some());
        for order in complete.map(|outlook| &outlook.order).filter(|order| is_new(order)).collect::<Vec<_>>() {
            Arc::make_mut(&mut self.plant).approve(order, self.live.revised_rows(), correcting);
        }
        self.pending = None;
        if revision.overtaken {
            self.call_for(Need::IfBetter, "reports came in while the last revision was planned".into());
        }
    }
}

/// Says why the plan must be made again, if it must.
fn change_equipment(plant: &mut Plant, equipment: Equipment) -> Option<String> {
    fn put<K: std::hash::Hash + Eq + Clone, V>(map: &mut Map<K, V>, id: &K, value: Option<V>) -> bool {
        match value {
            Some(value) => map.insert(id.clone(), value).is_some(),
            None => map.shift_remove(id).is_none(),
        }
    }
    match equipment {
        Equipment::Calendar(id, calendar) => {
            put(&mut plant.calendars, &id, calendar).then(|| format!("calendar {id} was changed"))
        }
        Equipment::Crew(id, size) => put(&mut plant.crews, &id, size).then(|| format!("crew {id} was changed")),
        Equipment::Routing(id, works) => {
            put(&mut plant.routings, &id, works);
            None
        }
        Equipment::Resource(id, Some(new)) => {
            new.put_into(plant);
            Some(format!("resource {id} was changed"))
        }
        Equipment::Resource(id, None) => {
            plant.resources.shift_remove(&id)?.machines.iter().for_each(|machine| plant.retire_machine(machine));
            Some(format!("resource {id} was retired"))
        }
        Equipment::Machine(id, Some(machine)) => {
            plant.put_machine(id.clone(), machine);
            Some(format!("machine {id} was changed"))
        }
        Equipment::Machine(id, None) => {
            plant.retire_machine(&id);
            Some(format!("machine {id} was retired"))
        }
        Equipment::Rules { min_profit, move_cost, tolerance, frozen } => {
            (plant.min_profit, plant.move_cost, plant.tolerance, plant.frozen) =
                (min_profit, move_cost, tolerance, frozen);
            Some("the plant's rules were changed".into())
        }
    }
}
