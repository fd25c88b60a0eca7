//! A work that overlaps the one before it begins no lot before that is made.

use super::check::{Check, Violations};
use crate::model::{Handover, Hours, Moment, Pace, Row, Seconds, Span};

/// Each of the two works has its times rounded to the second.
const ROUNDING: Seconds = Seconds(2);

/// A batch that hands on lots, started or planned.
struct Maker {
    /// Its work's number.
    work: usize,
    pace: Pace,
    clock: Clock,
    transfer: f64,
}

pub fn check(check: &Check, number: usize, found: &mut Violations) {
    let works = &check.situation.plant.works;
    if check.situation.network.before(number).all(|earlier| works[earlier].transfer.is_none()) {
        return;
    }
    let makers = makers(check, number);
    for row in check.rows[number].iter().filter(|row| row.is_planned()) {
        let (pace, clock) = pace_of(check, number, row);
        for maker in &makers {
            let handover = Handover::new(maker.pace, pace, maker.transfer)
                .with_in_hand(check.situation.share_in_hand(maker.work, number));
            let early_lot = (0..=handover.last_lot()).find_map(|lot_number| {
                let lot = handover.lot(lot_number);
                let there = maker.clock.when_left(maker.pace.duration - lot.made_after) + works[number].lag;
                let starts_early = lot_number == 0 && row.start + ROUNDING < there;
                (starts_early || clock.open_until(there) > lot.begun_after + ROUNDING)
                    .then_some((lot_number + 1, there))
            });
            let Some((lot, there)) = early_lot else { continue };
            let Some((earlier, _)) = works.get_index(maker.work) else { continue };
            let there = found.shown(there);
            found.of_work(&row.work, format!("begins lot {lot} before it comes from work {earlier:?} at {there}"));
        }
    }
}

fn makers(check: &Check, number: usize) -> Vec<Maker> {
    let situation = check.situation;
    let mut makers = Vec::new();
    for started in situation.started_makers(number) {
        let run = started.run;
        let clock = Clock::new(&situation.hours_for(started.work, &run.machine), Span::new(run.start, run.end));
        makers.push(Maker { work: started.work, pace: started.pace, clock, transfer: started.transfer });
    }
    for work in situation.network.before(number) {
        let Some(transfer) = situation.plant.transfer_between(work, number) else { continue };
        for row in check.rows[work].iter().filter(|row| row.is_planned()) {
            let (pace, clock) = pace_of(check, work, row);
            makers.push(Maker { work, pace, clock, transfer });
        }
    }
    makers
}

fn pace_of(check: &Check, number: usize, row: &Row) -> (Pace, Clock) {
    let situation = check.situation;
    let clock = Clock::new(&situation.hours_for(number, &row.machine), row.span());
    let quantity = row.quantity.map_or(situation.progress[number].whole, |quantity| quantity.0);
    (Pace::new(&situation.plant.works[number], quantity, clock.open_until(row.end)), clock)
}

/// The open time of one batch.
struct Clock {
    whole: Span,
    /// Each open stretch, with the open time before it.
    stretches: Vec<(Span, Seconds)>,
}

impl Clock {
    fn new(hours: &Hours, whole: Span) -> Self {
        let mut before = Seconds::ZERO;
        let mut stretches = Vec::new();
        for span in hours.spans(whole) {
            stretches.push((span, before));
            before = before + span.length();
        }
        Self { whole, stretches }
    }

    fn open_until(&self, moment: Moment) -> Seconds {
        let begun = &self.stretches[..self.stretches.partition_point(|(span, _)| span.from < moment)];
        begun.last().map_or(Seconds::ZERO, |(span, before)| *before + (moment.min(span.to) - span.from))
    }

    /// The first moment at which no more than so much open time is `left`.
    fn when_left(&self, left: Seconds) -> Moment {
        if left <= Seconds::ZERO {
            return self.whole.to;
        }
        let worked = self.open_until(self.whole.to) - left;
        let begun = &self.stretches[..self.stretches.partition_point(|(_, before)| *before < worked)];
        begun.last().map_or(self.whole.from, |(span, before)| span.from + (worked - *before))
    }
}
