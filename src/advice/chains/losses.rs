//! What one row waited for, and where time was lost from then to its own end.

use super::timetable::Timetable;
use crate::model::{AwaitedMaterial, Criterion, Hours, Moment, Seconds, Span, Why};
use smallvec::{SmallVec, smallvec};

/// How many earlier rows are searched for the one that gave up a crew or made a material. Without a limit, explaining a
/// plan would take time by the square of its size.
const ROWS_SEARCHED: usize = 500;

/// Time that was lost for one reason.
#[derive(Clone, Copy)]
pub struct Loss {
    pub why: Why,
    pub time: Seconds,
}

/// Room for all of one row's losses: four before it starts, and five while it runs.
type Losses = SmallVec<[Loss; 9]>;

/// What held one row up.
pub struct Delay {
    /// The row that it waited for, unless it waited for a release or a delivery.
    pub awaited: Option<usize>,
    /// None of them is zero.
    pub losses: Box<[Loss]>,
}

impl Delay {
    pub fn of(table: &Timetable, index: usize) -> Self {
        let row = table.row(index);
        let hours = table.situation.hours(&row.machine);
        let placed = RowOnMachine { table, index, hours };
        let ready = placed.ready();
        let members = table.load_of(index);
        let awaited_material =
            members.iter().filter_map(|&member| table.row(member).awaits.as_deref()).max_by_key(|awaited| awaited.at);
        let releases = members.iter().filter_map(|&member| table.work(member).release);
        let material_at = releases
            .chain(awaited_material.map(|awaited| placed.could_be_had(awaited)))
            .fold(ready.at, Moment::max)
            .min(row.start);
        let gap = Span::new(material_at, row.start);
        let stopped = Stoppage::within(&placed.hours, gap);
        let idle = placed.idle_loss(gap, &stopped);

        let awaited = if material_at > ready.at {
            awaited_material.and_then(|awaited| placed.producer_of(awaited))
        } else if idle.why == Why::Crew {
            placed.last_with_crew(gap).or(ready.after)
        } else {
            ready.after
        };
        let mut losses: Losses = smallvec![Loss { why: Why::Material, time: material_at - ready.at }];
        losses.extend(stopped.losses());
        losses.push(idle);
        placed.add_losses_while_running(&mut losses);
        losses.retain(|loss| loss.time > Seconds::ZERO);
        Self { awaited, losses: losses.as_slice().into() }
    }
}

/// When a row was free to start, but for its material, its crew and its machine's hours.
struct Ready {
    at: Moment,
    /// The row that freed it, or `None` if its order's release did.
    after: Option<usize>,
}

/// A row, with the hours of the machine that it runs on.
struct RowOnMachine<'t, 'a> {
    table: &'t Timetable<'a>,
    index: usize,
    hours: Hours<'a>,
}

impl RowOnMachine<'_, '_> {
    /// The latest of: its machine coming free, its predecessors ending, its order being released.
    fn ready(&self) -> Ready {
        let Self { table, index, .. } = *self;
        let situation = table.situation;
        let after_row = |other: usize, lag: Seconds| Ready { at: table.row(other).end + lag, after: Some(other) };
        // A load waits for all its works, and for what its machine did before the first of them.
        let members = table.load_of(index);
        let on_machine = table.before_on_machine(members[0]).map(|other| after_row(other, Seconds::ZERO));
        let predecessors = members.iter().flat_map(|&member| {
            let earlier = situation.network.before(table.work_number(member));
            let last_rows = earlier.filter_map(|work| table.last_row_of_work(work));
            // The floor may have started a work ahead of its predecessor, and so did not wait for it.
            last_rows.filter(|&other| other < index).map(move |other| after_row(other, table.work(member).lag))
        });
        let released = members.iter().map(|&member| Ready { at: table.released(table.order(member)), after: None });

        let start = table.row(index).start;
        let all = on_machine.into_iter().chain(predecessors).chain(released);
        all.map(|ready| Ready { at: ready.at.min(start), ..ready })
            // Between equals a row wins, since the chain can go on from there.
            .max_by_key(|ready| (ready.at, ready.after.is_some()))
            .unwrap_or(Ready { at: start, after: None })
    }

    /// Explains the time in `gap`, just before the row, for which its machine was open and stood idle.
    fn idle_loss(&self, gap: Span, stopped: &Stoppage) -> Loss {
        let Self { table, index, ref hours } = *self;
        let work = table.work(index);
        let now = table.situation.now;
        let changeover = self.changeover();
        let idle = hours.open_between(gap.from, gap.to) - changeover;
        // Idle time that the approved plan had is no loss.
        let beyond_approved = match table.approved(index) {
            Some(approved) => hours.open_between(approved.start.max(gap.from), gap.to).min(idle),
            None => Seconds::ZERO,
        };

        let has_started = table.run(index).is_some();
        // Counting the open time from now to each of a long plan's rows would take quadratic time.
        let is_at_once = hours.end_after(now, changeover + Seconds(1)).is_none_or(|end| end > gap.to);
        if has_started || is_at_once {
            // The whole wait lies in the past, so it was the floor's doing and not the plan's.
            return Loss { why: Why::LateStart, time: beyond_approved };
        }
        if !work.pausable && stopped.closed > Seconds::ZERO {
            // What was left of the shift was too short for it.
            return Loss { why: Why::ClosedShift, time: idle };
        }
        let waits_on_purpose = work.pin.is_some() || table.order(index).criterion == Criterion::JustInTime;
        if !work.needs.is_empty() && !waits_on_purpose && idle > Seconds::ZERO {
            return Loss { why: Why::Crew, time: idle };
        }
        Loss { why: Why::LateStart, time: beyond_approved.min(hours.open_between(gap.from, now)) }
    }

    fn changeover(&self) -> Seconds {
        let row = self.table.row(self.index);
        match self.table.before_on_machine(self.table.load_of(self.index)[0]) {
            Some(other) => self.table.situation.plant.changeover(&row.machine, &self.table.row(other).work, &row.work),
            None => Seconds::ZERO,
        }
    }

    /// The row that gave up, within `gap`, a crew which this one needs.
    fn last_with_crew(&self, gap: Span) -> Option<usize> {
        let Self { table, index, .. } = *self;
        let own_needs = &table.work(index).needs;
        let shares_crew =
            |other: usize| table.work(other).needs.iter().any(|(crew, _)| own_needs.iter().any(|(own, _)| own == crew));
        let ends_in_gap = |other: usize| gap.from < table.row(other).end && table.row(other).end <= gap.to;
        let earlier = (0..index).rev().take(ROWS_SEARCHED);
        earlier.filter(|&other| ends_in_gap(other) && shares_crew(other)).max_by_key(|&other| table.row(other).end)
    }

    /// What is bought comes only when the plan needs it, and holds nothing up beyond its lead time.
    fn could_be_had(&self, awaited: &AwaitedMaterial) -> Moment {
        let situation = self.table.situation;
        let number = situation.plant.materials.get_index_of(&awaited.material);
        number.and_then(|number| situation.supplies[number].bought_at).map_or(awaited.at, |at| at.min(awaited.at))
    }

    /// The row whose end brings the material, unless a delivery does.
    fn producer_of(&self, awaited: &AwaitedMaterial) -> Option<usize> {
        let Self { table, index, .. } = *self;
        let produces_it = |other: usize| table.work(other).produces.iter().any(|(id, _)| *id == awaited.material);
        (0..index).rev().take(ROWS_SEARCHED).find(|&other| table.row(other).end == awaited.at && produces_it(other))
    }

    /// The losses between the row's start and its end.
    fn add_losses_while_running(&self, losses: &mut Losses) {
        let Self { table, index, ref hours } = *self;
        let row = table.row(index);
        let stopped = Stoppage::within(hours, row.span());
        losses.extend(stopped.losses());

        let mut open = row.span().length() - stopped.closed - stopped.down;
        if !table.work(index).needs.is_empty() {
            let attended = table.situation.hours_for(table.work_number(index), &row.machine);
            let unattended = open - attended.open_between(row.start, row.end);
            losses.push(Loss { why: Why::Crew, time: unattended });
            open = open - unattended;
        }
        let progress = &table.situation.progress[table.work_number(index)];
        let remakes_pieces = progress.again > 0.0 && row.batch_number() > 1 && table.approved(index).is_none();
        if remakes_pieces {
            losses.push(Loss { why: Why::Rework, time: open });
        } else if let Some(run) = table.run(index) {
            let paused = Seconds(run.pauses.iter().map(|pause| hours.open_between(pause.from, pause.to).0).sum());
            losses.push(Loss { why: Why::Paused, time: paused });
            losses.push(Loss { why: Why::Overran, time: open - paused - run.allowed });
        }
    }
}

/// The time within some span for which a machine cannot work.
struct Stoppage {
    /// By its calendar.
    closed: Seconds,
    /// While its calendar has it open.
    down: Seconds,
}

impl Stoppage {
    fn within(hours: &Hours, span: Span) -> Self {
        let working = hours.open_between(span.from, span.to);
        let open = if hours.stops.is_empty() {
            working
        } else {
            Hours { stops: Vec::new(), ..hours.clone() }.open_between(span.from, span.to)
        };
        Self { closed: span.length() - open, down: open - working }
    }

    fn losses(&self) -> [Loss; 2] {
        [Loss { why: Why::ClosedShift, time: self.closed }, Loss { why: Why::Breakdown, time: self.down }]
    }
}
