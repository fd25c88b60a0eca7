//! When a batch began, and when it would end by itself: by its standard time or the latest estimate,
//! in the open time of its machine.

use super::batch::{Batch, Beginning, Estimate, Stint};
use super::floor::Floor;
use crate::model::{Hours, MachineId, Moment, Plant, Process, Seconds, Span, Work, WorkId};

/// An overdue batch is first given its duration divided by this,
const FIRST_ALLOWANCE_DIVISOR: i64 = 10;
/// and at least this much. Each time that runs out it gets as much again, so revisions are few.
const LEAST_ALLOWANCE: Seconds = Seconds(300);
/// But never more at once than its own duration, held within these bounds. A work that was
/// forgotten for a week is not expected to take another.
const LONGEST_EXTENSION: [Seconds; 2] = [Seconds::HOUR, Seconds(4 * Seconds::HOUR.0)];

/// A time in which a machine cannot work.
#[derive(Clone, Debug, PartialEq)]
pub struct Outage {
    pub span: Span,
    /// When it was first reported. An estimate from before that did not allow for it.
    pub reported: Moment,
    /// The work whose report showed it to be over.
    pub ended_by: Option<WorkId>,
}

/// One stint of a batch, with all that its times depend on.
pub struct Forecast<'a> {
    plant: &'a Plant,
    floor: &'a Floor,
    work: &'a Work,
    batch: &'a Batch,
    stint: &'a Stint,
    outages: &'a [Outage],
    /// By what the plan multiplies its standard time.
    pace: f64,
    /// What the longest other batch of its load takes.
    least: Seconds,
    /// When the stint began, reported or not.
    pub start: Moment,
    /// Of the batch's work, at that moment.
    share_left: f64,
}

/// So much open time was still needed at some moment.
#[derive(Clone, Copy)]
struct Rest {
    at: Moment,
    needed: Seconds,
}

impl<'a> Forecast<'a> {
    /// For the batch's last stint.
    pub fn of(
        plant: &'a Plant,
        floor: &'a Floor,
        work: &'a Work,
        batch: &'a Batch,
        least: Seconds,
        outages_of: impl Fn(&MachineId) -> &'a [Outage],
    ) -> Self {
        let on = |stint: &'a Stint, share_left: f64| Self {
            plant,
            floor,
            work,
            batch,
            stint,
            outages: outages_of(&stint.machine),
            pace: floor.planned_pace(plant, &batch.work, work, &stint.machine),
            least: if stint.machine == batch.stint().machine { least } else { Seconds::ZERO },
            start: stint.from,
            share_left,
        };
        let mut forecast = on(&batch.stints[0], 1.0);
        forecast.start = forecast.first_start();
        for next in &batch.stints[1..] {
            forecast = on(next, forecast.share_left_at(next.from));
        }
        forecast
    }

    /// The open time that the plant allows for what the stint has to do.
    pub fn allowed(&self) -> Seconds {
        self.standard(self.batch.quantity, self.start).times(self.share_left)
    }

    /// With no allowance. `None` if its machine never gives it the time.
    pub fn expected_end(&self, resumes: Moment) -> Option<Moment> {
        self.end_within(&self.hours(resumes))
    }

    /// With an allowance, if it is overdue. A pause that goes on is taken to last until `resumes`.
    pub fn end(&self, now: Moment, resumes: Moment) -> Option<Moment> {
        self.end_with_allowance(&self.hours(resumes), now)
    }

    /// For a batch that has no [end](Self::end): the earliest, if its machine came back now.
    pub fn end_if_repaired(&self, now: Moment, resumes: Moment) -> Moment {
        let mut hours = self.hours(resumes);
        for stop in hours.stops.iter_mut().filter(|stop| stop.to == Moment::NEVER) {
            stop.to = now.max(stop.from);
        }
        self.end_with_allowance(&hours, now).unwrap_or(now.max(self.start))
    }

    fn end_with_allowance(&self, hours: &Hours, now: Moment) -> Option<Moment> {
        let expected = self.end_within(hours)?.max(self.start);
        // A paused batch whose time is up has something left to do all the same.
        let is_paused = self.stint.paused_since().is_some();
        if expected >= now && !(is_paused && hours.stops.last().is_some_and(|pause| expected < pause.to)) {
            return Some(expected);
        }
        hours.end_after(expected, allowance(self.allowed(), hours.open_between(expected, now)))
    }

    /// Stopped by the machine's outages, and then by the stint's pauses.
    fn hours(&self, resumes: Moment) -> Hours<'a> {
        let ended = |pause: &Span| Span::new(pause.from, if pause.to == Moment::NEVER { resumes } else { pause.to });
        let stops = self.outages.iter().map(|outage| outage.span).chain(self.stint.pauses.iter().map(ended));
        self.hours_with(stops.collect())
    }

    fn hours_with(&self, stops: Vec<Span>) -> Hours<'a> {
        self.floor.hours_for(self.plant, self.work, &self.stint.machine, stops)
    }

    fn speed_at(&self, moment: Moment) -> f64 {
        self.plant.machines.get(&self.stint.machine).map_or(1.0, |machine| machine.speed_for(self.start, moment))
    }

    fn standard(&self, quantity: f64, at: Moment) -> Seconds {
        Plant::duration_at(self.work, &self.stint.machine, self.speed_at(at), quantity).times(self.pace).max(self.least)
    }

    /// The part of its standard time that makes no pieces.
    fn fixed_time(&self) -> Seconds {
        match self.work.process {
            Process::Rated { unit_time, .. } if unit_time > 0.0 => self.standard(0.0, self.start),
            Process::Rated { .. } | Process::Timed { .. } => Seconds::ZERO,
        }
    }

    /// The standard time of some of its pieces, without the fixed time.
    fn time_for(&self, pieces: f64, at: Moment) -> Seconds {
        (self.standard(self.batch.quantity, at) - self.fixed_time()).times(pieces / self.batch.quantity)
    }

    /// A start that was never reported is put where the standard pace has it.
    fn first_start(&self) -> Moment {
        let heard = self.stint.from;
        let whole = self.standard(self.batch.quantity, heard);
        let hours = self.hours_with(Vec::new());
        let earliest = self.plant.start.min(heard);
        match self.batch.beginning {
            Beginning::Start | Beginning::PauseOrResumption => heard,
            Beginning::Completion => (heard - whole).max(earliest),
            Beginning::Estimate(Estimate::Made { pieces, .. }) if pieces <= 0.0 => heard,
            Beginning::Estimate(Estimate::Made { pieces, .. }) => {
                hours.start_before(heard, self.fixed_time() + self.time_for(pieces, heard), earliest)
            }
            Beginning::Estimate(Estimate::Expected { end, .. }) => hours.start_before(end, whole, earliest).min(heard),
        }
    }

    /// Of the batch's work, when it left this machine.
    fn share_left_at(&self, left: Moment) -> f64 {
        let hours = self.hours(left);
        let needed = self.advance(self.rest(&hours), left, &hours).needed.0.max(0) as f64;
        if needed <= 0.0 {
            return 0.0;
        }
        // A count says what is left, however quickly or slowly the rest was made.
        if matches!(self.stint.estimate, Some(Estimate::Made { pieces, .. }) if pieces > 0.0) {
            return (needed / self.standard(self.batch.quantity, left).0 as f64).min(1.0);
        }
        let worked = hours.open_between(self.start, left).0 as f64;
        self.share_left * needed / (worked + needed)
    }

    fn end_within(&self, hours: &Hours) -> Option<Moment> {
        let mut rest = self.rest(hours);
        if let Some(end) = self.estimate_that_holds(hours) {
            return Some(end);
        }
        for change in self.speed_changes(rest.at) {
            let later = self.advance(rest, change, hours);
            if later.needed <= Seconds::ZERO {
                break;
            }
            rest = later;
        }
        hours.end_after(rest.at, rest.needed)
    }

    /// What the latest report leaves to be done.
    fn rest(&self, hours: &Hours) -> Rest {
        let by_standard = Rest { at: self.start, needed: self.allowed() };
        match self.stint.estimate {
            None => by_standard,
            Some(Estimate::Made { pieces, .. }) if pieces <= 0.0 => by_standard,
            Some(estimate @ Estimate::Made { at, pieces }) => {
                let to_make = (self.batch.quantity - pieces).max(0.0);
                let worked = hours.open_between(self.start, at);
                let is_pace_known =
                    self.batch.stints.len() == 1 && self.batch.beginning != Beginning::Estimate(estimate);
                if !is_pace_known || worked == Seconds::ZERO {
                    return Rest { at, needed: self.time_for(to_make, at) };
                }
                let on_pieces = if worked > self.fixed_time() { worked - self.fixed_time() } else { worked };
                Rest { at, needed: on_pieces.times(to_make / pieces) }
            }
            Some(Estimate::Expected { at, end, quantity }) => {
                let counted_on = self.hours_foreseen(at).open_between(at, end);
                let for_more_pieces = self.standard(self.batch.quantity, at) - self.standard(quantity, at);
                Rest { at: at.min(end), needed: counted_on + for_more_pieces }
            }
        }
    }

    /// An `expected_end` stands as it was given, in a break or not, until something changes what it counted on.
    fn estimate_that_holds(&self, hours: &Hours) -> Option<Moment> {
        let Some(Estimate::Expected { at, end, quantity }) = self.stint.estimate else { return None };
        let holds = self.standard(quantity, at) == self.standard(self.batch.quantity, at)
            && self.speed_changes(at).all(|change| change >= end)
            && hours.open_between(at, end) == self.hours_foreseen(at).open_between(at, end);
        holds.then_some(end)
    }

    /// The machine's hours as they were known at some moment.
    fn hours_foreseen(&self, at: Moment) -> Hours<'a> {
        let known = self.outages.iter().filter(|outage| outage.reported < at).map(|outage| outage.span);
        self.hours_with(known.collect()).known_at(at)
    }

    /// The moments after `since` from which the batch runs at another pace.
    fn speed_changes(&self, since: Moment) -> impl Iterator<Item = Moment> {
        let earlier_speeds =
            self.plant.machines.get(&self.stint.machine).into_iter().flat_map(|machine| &machine.earlier_speeds);
        let changes = earlier_speeds.map(|earlier| earlier.until).filter(move |until| *until > since);
        changes.filter(move |until| self.speed_at(*until) != self.speed_at(*until - Seconds(1)))
    }

    /// What is left of `rest` at a later moment, at the speed of that moment.
    fn advance(&self, mut rest: Rest, to: Moment, hours: &Hours) -> Rest {
        for next in self.speed_changes(rest.at).filter(|change| *change < to).chain([to]) {
            let left = rest.needed - hours.open_between(rest.at, next);
            let slower_by = match self.work.process {
                Process::Rated { .. } => self.speed_at(rest.at) / self.speed_at(next),
                // `times` are for each machine as it is.
                Process::Timed { .. } => 1.0,
            };
            rest = Rest { at: next, needed: left.times(slower_by) };
        }
        rest
    }
}

/// The least allowance that is more than `overrun`.
fn allowance(duration: Seconds, overrun: Seconds) -> Seconds {
    let [least, most] = LONGEST_EXTENSION;
    let longest_extension = duration.clamp(least, most);
    let mut allowance = Seconds(duration.0 / FIRST_ALLOWANCE_DIVISOR).max(LEAST_ALLOWANCE);
    while allowance <= overrun && allowance < longest_extension {
        allowance = allowance + allowance;
    }
    if allowance > overrun {
        return allowance;
    }
    let extensions = (overrun - allowance).0 / longest_extension.0 + 1;
    allowance + Seconds(extensions * longest_extension.0)
}
