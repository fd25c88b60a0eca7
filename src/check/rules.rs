//! The rules that a plan must obey. Facts may break them; planned works may not.

use super::{numbered, queues};
use crate::model::{
    ElementKind, Hours, MachineId, Map, Moment, Progress, Row, RowState, Schedule, Seconds, Set, Situation, Work,
    WorkId,
};
use itertools::Itertools;

/// Other programs round durations their own way.
const ROUNDING: i64 = 1;

pub fn violations(situation: &Situation, schedule: &Schedule) -> Vec<String> {
    let plant = &*situation.plant;
    let mut check = Check {
        situation,
        schedule,
        rows: numbered(plant, &schedule.rows),
        hours: plant.machines.keys().map(|id| (id, situation.hours(id))).collect(),
        unplanned: schedule.unplanned.iter().map(|entry| &entry.work).collect(),
        found: Vec::new(),
    };
    if check.rows.iter().filter(|rows| !rows.is_empty()).count() < schedule.rows.len() {
        let strangers = schedule.rows.keys().filter(|id| !plant.works.contains_key(*id));
        check.found.extend(strangers.map(|id| format!("work {id:?} is not in the plant; remove its row")));
    }
    for (number, (id, work)) in plant.works.iter().enumerate() {
        check.facts(id, &situation.progress[number], check.rows[number]);
        check.quantities(id, work, &situation.progress[number], check.rows[number]);
        for row in check.rows[number].iter().filter(|row| row.is_planned()) {
            check.placing(work, row);
            check.precedence(number, work, row);
        }
    }
    for (machine, queue) in queues(schedule.rows.values().flatten()) {
        check.queue(machine, &queue);
    }
    check.crews();
    check.common_starts();
    check.frozen();
    check.found
}

struct Check<'a> {
    situation: &'a Situation,
    schedule: &'a Schedule,
    rows: Vec<&'a [Row]>,
    hours: Map<&'a MachineId, Hours<'a>>,
    unplanned: Set<&'a WorkId>,
    found: Vec<String>,
}

impl Check<'_> {
    fn fault(&mut self, work: &WorkId, what: impl std::fmt::Display) {
        self.found.push(format!("work {work:?} {what}"));
    }

    fn shown(&self, moment: Moment) -> String {
        moment.shown(self.situation.plant.zone)
    }

    fn facts(&mut self, id: &WorkId, progress: &Progress, rows: &[Row]) {
        for run in &progress.runs {
            let Some(row) = rows.iter().find(|row| row.batch_number() == run.batch && !row.is_planned()) else {
                self.fault(
                    id,
                    format!("started at {} on {:?}, but no row says so", self.shown(run.start), run.machine),
                );
                continue;
            };
            if row.machine != run.machine || (run.start_reported && row.start != run.start) {
                self.fault(
                    id,
                    format!(
                        "was reported to start at {} on {:?}; a plan may not change that",
                        self.shown(run.start),
                        run.machine
                    ),
                );
            }
            if (row.state == RowState::Done) != run.done || (row.end - run.end).0.abs() > ROUNDING {
                let state = if run.done { "ended" } else { "is running and should end" };
                self.fault(
                    id,
                    format!(
                        "{state} at {} by the reports, but its row ends at {}",
                        self.shown(run.end),
                        self.shown(row.end)
                    ),
                );
            }
        }
        if rows.iter().filter(|row| !row.is_planned()).count() > progress.runs.len() {
            self.fault(id, "is shown as started, but no report says so");
        }
    }

    fn quantities(&mut self, id: &WorkId, work: &Work, progress: &Progress, rows: &[Row]) {
        let planned = || rows.iter().filter(|row| row.is_planned());
        let count = planned().count();
        if count == 0 {
            if progress.owed > 0.0 && !self.unplanned.contains(id) {
                self.fault(id, "is missing from the plan; give it a row");
            }
            return;
        }
        let total: f64 = planned().map(|row| self.quantity(work, row)).sum();
        if (total - progress.owed).abs() > 1e-9 * total || self.unplanned.contains(id) {
            self.fault(id, format!("is planned for a quantity of {total}, and {} is left to make", progress.owed));
        }
        let allowed = (work.max_batches as usize).saturating_sub(progress.runs.len()).max(1);
        if count > allowed {
            self.fault(id, format!("is planned in {count} batches, and \"max_batches\" leaves room for {allowed}"));
        }
        if count > 1 && planned().any(|row| self.quantity(work, row).fract() != 0.0) {
            self.fault(id, "has a batch whose quantity is not whole");
        }
        if rows.len() > 1 && !rows.iter().map(Row::batch_number).all_unique() {
            self.fault(id, "has two rows with one batch number");
        }
    }

    fn quantity(&self, work: &Work, row: &Row) -> f64 {
        row.quantity.map_or_else(
            || self.situation.plant.orders.get(&work.order).map_or(0.0, |order| order.quantity),
            |quantity| quantity.0,
        )
    }

    fn placing(&mut self, work: &Work, row: &Row) {
        let (plant, id) = (&*self.situation.plant, &row.work);
        let Some(hours) = self.hours.get(&row.machine).filter(|_| plant.may_run(work, &row.machine)) else {
            return self.fault(id, format!("is on machine {:?}, which may not run it", row.machine));
        };
        let needed = plant.duration(work, &row.machine, self.quantity(work, row));
        let given = hours.open_between(row.start, row.end);
        if needed > Seconds::ZERO && given < row.span().length() && !hours.is_open(row.start) {
            self.fault(
                id,
                format!("starts at {}, while machine {:?} is closed or down", self.shown(row.start), row.machine),
            );
        }
        if (given - needed).0.abs() > ROUNDING || row.end < row.start {
            self.fault(id, format!("gets {given} of open time on {:?}, and needs {needed}", row.machine));
        }
        if !work.pausable && (row.span().length() - needed).0 > ROUNDING {
            self.fault(id, "pauses, but is not pausable");
        }
        let release = plant.orders.get(&work.order).map(|order| order.release);
        let bounds = [
            ("the plan's own moment", Some(self.situation.now)),
            ("its order's release", release),
            ("its material arrives", work.release),
            ("the start it is pinned to", work.pin.as_ref().and_then(|pin| pin.start)),
        ];
        for (what, bound) in bounds {
            if let Some(bound) = bound.filter(|bound| row.start < *bound) {
                self.fault(id, format!("starts at {}, before {what} ({})", self.shown(row.start), self.shown(bound)));
            }
        }
        if let Some(pin) =
            work.pin.as_ref().filter(|pin| pin.machine != row.machine && plant.may_run(work, &pin.machine))
        {
            self.fault(id, format!("is on machine {:?}, but is pinned to {:?}", row.machine, pin.machine));
        }
    }

    fn precedence(&mut self, number: usize, work: &Work, row: &Row) {
        let situation = self.situation;
        for earlier in situation.network.before(number) {
            let Some((id, _)) = situation.plant.works.get_index(earlier) else { continue };
            if self.unplanned.contains(id) || situation.progress[earlier].runs.iter().any(|run| run.stalled) {
                self.fault(&row.work, format!("is planned, but waits for work {id:?}, which has no end in sight"));
            }
            if let Some(ready) =
                self.rows[earlier].iter().map(|other| other.end + work.lag).max().filter(|ready| row.start < *ready)
            {
                self.fault(
                    &row.work,
                    format!(
                        "starts at {}, but must wait for work {id:?} until {}",
                        self.shown(row.start),
                        self.shown(ready)
                    ),
                );
            }
        }
    }

    fn queue(&mut self, machine: &MachineId, queue: &[&Row]) {
        let Some((&(mut busy), rest)) = queue.split_first() else { return };
        for &row in rest {
            if row.start < busy.end && (row.is_planned() || busy.is_planned()) {
                self.fault(&row.work, format!("overlaps work {:?} on machine {machine:?}", busy.work));
            } else if row.is_planned() {
                let changeover = self.situation.plant.changeover(machine, &busy.work, &row.work);
                if changeover > Seconds::ZERO
                    && self.hours.get(machine).is_some_and(|hours| hours.open_between(busy.end, row.start) < changeover)
                {
                    self.fault(
                        &row.work,
                        format!(
                            "leaves no time for the changeover of {changeover} from work {:?} on machine {machine:?}",
                            busy.work
                        ),
                    );
                }
            }
            if row.end >= busy.end {
                busy = row;
            }
        }
    }

    fn crews(&mut self) {
        let plant = &*self.situation.plant;
        let mut changes = Vec::new();
        for (work, rows) in plant.works.values().zip(&self.rows) {
            for ((crew, count), row) in
                work.needs.iter().cartesian_product(rows.iter().filter(|row| row.start < row.end))
            {
                changes.extend([(crew, row.start, i64::from(*count), row), (crew, row.end, -i64::from(*count), row)]);
            }
        }
        changes.sort_by_key(|&(crew, at, change, row)| (crew, at, change > 0, row.is_planned()));
        // Each crew's changes add up to nothing, so one count serves them all.
        let mut held = 0;
        for (crew, at, change, row) in changes {
            held += change;
            let size = plant.crews.get(crew).copied().unwrap_or(0);
            if change > 0 && held > i64::from(size) && row.is_planned() {
                self.fault(
                    &row.work,
                    format!("starts at {}, when {held} of crew {crew:?} are needed and it has {size}", self.shown(at)),
                );
            }
        }
    }

    fn common_starts(&mut self) {
        for (id, element) in
            self.situation.plant.elements.iter().filter(|(_, element)| element.kind == ElementKind::CommonStart)
        {
            let members = || element.works.iter().filter_map(|work| self.schedule.rows.get(work)).flatten();
            if members().all(Row::is_planned) && !queues(members()).values().map(|queue| queue[0].start).all_equal() {
                self.found.push(format!("element {id:?} is of type 3, but its machines do not start together"));
            }
        }
    }

    fn frozen(&mut self) {
        let (situation, schedule) = (self.situation, self.schedule);
        if situation.plant.frozen == Seconds::ZERO {
            return;
        }
        let present = |old: &Row| {
            schedule
                .rows
                .get(&old.work)?
                .iter()
                .find(|row| row.is_planned() && row.batch_number() == old.batch_number())
        };
        let waiting = (0..situation.plant.works.len()).flat_map(|number| situation.waiting_rows(number));
        let frozen = queues(waiting.filter(|old| situation.is_frozen(old) && present(old).is_some()));
        let neighbours = || frozen.values().flat_map(|queue| queue.iter().tuple_windows::<(_, _)>());
        let number = |row: &Row| situation.plant.works.get_index_of(&row.work);
        let links = neighbours().filter(|(a, b)| a.work != b.work).filter_map(|(a, b)| number(a).zip(number(b)));
        let facts_allow_the_order = situation.network.with(links).sorted().1.is_empty();
        for old in frozen.values().flatten().filter(|old| present(old).is_some_and(|row| row.machine != old.machine)) {
            self.fault(&old.work, format!("is frozen on machine {:?}, but was moved", old.machine));
        }
        for (first, second) in neighbours().filter(|_| facts_allow_the_order) {
            if present(first).map(Row::sequence) > present(second).map(Row::sequence) {
                self.fault(&second.work, format!("is frozen behind work {:?}, but now goes ahead of it", first.work));
            }
        }
    }
}
