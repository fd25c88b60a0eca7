//! Which works can be planned at all, on which machines, and in how many batches.

use super::{Lane, Mode, span};
use crate::model::{Map, Moment, Plant, Row, Seconds, Situation, Work, WorkId, limits};
use crate::planner::index::{LaneIx, NEVER, Time};
use itertools::Itertools;

/// What an earlier attempt at a plan has shown.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// Works to leave out, by number, with the reason.
    pub excluded: Map<usize, String>,
    /// Calendars are laid out for a year at first, which is much quicker and nearly always enough.
    pub far: bool,
}

impl Scope {
    pub(super) fn horizon(&self, situation: &Situation) -> Moment {
        situation.now + Seconds(Seconds::DAY.0 * if self.far { limits::HORIZON_DAYS } else { 400 })
    }
}

/// More batches than this gain nothing that is worth the links between them.
const MOST_BATCHES: u32 = 64;

/// How a work that is still owed can be run.
pub(super) struct Choices<'a> {
    pub modes: Vec<Mode>,
    pub total: u32,
    /// One for each batch that it may have.
    pub shares: Vec<u32>,
    /// The rows that it had in the previous plan.
    pub old: Vec<&'a Row>,
}

pub(super) fn choices<'a>(
    situation: &'a Situation,
    lanes: &[Lane],
    number: usize,
    release: Time,
) -> Result<Choices<'a>, String> {
    let plant = &*situation.plant;
    let (Some((id, work)), progress) = (plant.works.get_index(number), &situation.progress[number]) else {
        return Err(String::new());
    };
    if let Some((crew, count)) =
        work.needs.iter().find(|(crew, count)| plant.crews.get(crew).is_none_or(|size| size < count))
    {
        return Err(format!("it needs {count} of crew {crew:?}, which is too small; enlarge the crew"));
    }
    let pinned = work.pin.as_ref().map(|pin| &pin.machine).filter(|machine| plant.may_run(work, machine));
    let machines = || {
        let allowed = plant.machines_for(work).filter(move |machine| pinned.is_none_or(|pinned| pinned == *machine));
        allowed.filter_map(|machine| plant.machines.get_full(machine))
    };
    let modes_for = |fitting: f64| -> Vec<Mode> {
        let duration = |id, speed, quantity| span(Plant::duration_at(work, id, speed, quantity));
        let fits = machines().filter(|(lane, id, machine)| {
            lanes[*lane].open.fit(release, duration(id, machine.speed, fitting), work.pausable).1 < NEVER
        });
        fits.map(|(lane, id, machine)| Mode {
            lane: LaneIx::from(lane),
            duration: duration(id, machine.speed, progress.owed),
        })
        .collect()
    };
    let countable = progress.owed.fract() == 0.0 && progress.owed <= f64::from(u32::MAX);
    let most = if countable {
        work.max_batches.saturating_sub(progress.runs.len() as u32).clamp(1, progress.owed as u32)
    } else {
        1
    };
    let total = if most > 1 { progress.owed as u32 } else { 1 };
    // A work that is too long for any shift may fit in batches.
    let largest_share = |count: u32| if count == 1 { progress.owed } else { f64::from(total.div_ceil(count)) };
    let mut counts = (1..=most.min(MOST_BATCHES)).map(|count| (count, modes_for(largest_share(count))));
    let Some((fewest, mut modes)) = counts.find(|(_, modes)| !modes.is_empty()) else {
        return Err(no_machine(situation, id, work, progress.owed));
    };
    let old: Vec<&Row> = situation.waiting_rows(number).collect();
    let mut shares = kept_shares(&old, progress.free_batches(), total, most)
        .filter(|shares| shares.len() >= fewest as usize)
        .unwrap_or_else(|| even_shares(total, fewest));
    if most > 1 {
        let useful = if work.pausable { machines().count() as u32 } else { fewest * 2 + machines().count() as u32 };
        shares.resize(shares.len().max(useful.min(most).min(MOST_BATCHES) as usize), 0);
        modes = modes_for(1.0);
    }
    Ok(Choices { modes, total, shares, old })
}

pub fn even_shares(total: u32, count: u32) -> Vec<u32> {
    (0..count).map(|batch| total / count + u32::from(batch < total % count)).collect()
}

/// The previous plan's batches, with any change in quantity falling on the last.
fn kept_shares(old: &[&Row], numbers: impl Iterator<Item = u32>, total: u32, most: u32) -> Option<Vec<u32>> {
    let (_, others) = old.split_last().filter(|_| old.len() <= most as usize)?;
    let whole = |row: &&Row| {
        row.quantity
            .map(|quantity| quantity.0)
            .filter(|quantity| quantity.fract() == 0.0)
            .map(|quantity| quantity as u32)
    };
    let mut shares: Vec<u32> = others.iter().map(whole).collect::<Option<_>>()?;
    shares.push(shares.iter().try_fold(total, |left, share| left.checked_sub(*share)).filter(|left| *left > 0)?);
    old.iter().zip(numbers).all(|(row, number)| row.batch_number() == number).then_some(shares)
}

fn no_machine(situation: &Situation, id: &WorkId, work: &Work, quantity: f64) -> String {
    let plant = &*situation.plant;
    let pinned = work.pin.as_ref().map(|pin| &pin.machine).filter(|machine| plant.may_run(work, machine));
    let mut reasons = plant.machines_for(work).filter(|machine| pinned.is_none_or(|pinned| pinned == *machine)).map(|machine| {
        let (hours, duration) = (situation.hours(machine), plant.duration(work, machine, quantity));
        if hours.stops.iter().any(|outage| outage.to == Moment::NEVER) {
            format!("machine {machine:?} is down with no known end; report when it will be up")
        } else if hours.end_after(situation.now, Seconds(1)).is_none() {
            format!("machine {machine:?} never opens; give it a shift")
        } else if work.pausable {
            format!("machine {machine:?} is not open for the {duration} that work {id:?} needs; add shifts")
        } else {
            format!("work {id:?} may not pause, and fits no open stretch of machine {machine:?} with its {duration}; lengthen a shift, or allow pauses or batches")
        }
    });
    let reasons = reasons.by_ref().take(3).join("; and ");
    if reasons.is_empty() { "no machine in service may run it; add one".into() } else { reasons }
}
