//! Counts pieces. Goes through an order's reports in the order of their times, and keeps this sum
//! right for each work:
//!
//! ```text
//! the order's quantity + pieces to make again = pieces in batches + pieces owed
//! ```

use super::batch::{Batch, Note};
use super::floor::Floor;
use super::report::{Rank, Report, WorkReport};
use crate::model::{Map, Moment, Order, OrderId, Plant, Set, WorkId};
use smallvec::SmallVec;

/// Quantities that differ by less than this share of their order's are equal.
const ROUNDING: f64 = 1e-9;
/// Reading this many reports takes about as long as storing a few more.
const MOST_READ_AT_ONCE: usize = 256;

/// One work's pieces.
#[derive(Clone, Debug, Default)]
pub struct Count {
    /// In the order in which they began.
    pub batches: SmallVec<[Batch; 1]>,
    /// The order's quantity.
    pub whole: f64,
    /// Pieces to make a second time, after scrap here or further on, or as rework.
    pub again: f64,
    /// Of those, the ones that later works get back and need not make again.
    pub reworked: f64,
    /// The most pieces that can have been left behind by the others. A batch that merely has not
    /// had its turn yet is not among them.
    stragglers: f64,
    /// More pieces have been called for since its last completion.
    is_reopened: bool,
}

impl Count {
    /// Negative where more have been made than are needed.
    fn balance(&self) -> f64 {
        self.whole + self.again - self.batches.iter().map(|batch| batch.quantity).sum::<f64>()
    }

    /// The pieces that no batch has taken up.
    pub fn owed(&self) -> f64 {
        let balance = self.balance();
        if balance > self.whole * ROUNDING { balance } else { 0.0 }
    }

    pub fn is_complete(&self) -> bool {
        self.owed() == 0.0 && !self.batches.iter().any(Batch::is_open)
    }

    /// The pieces that later works cannot have yet. With no reports, these are more likely lost than the pieces.
    fn lagging(&self) -> f64 {
        if self.batches.is_empty() {
            return 0.0;
        }
        let under_way = self.batches.iter().filter(|batch| batch.is_open() && batch.is_further);
        self.stragglers.min(self.owed() + under_way.map(|batch| batch.quantity).sum::<f64>())
    }

    fn call_for(&mut self, pieces: f64) {
        self.again += pieces;
        self.stragglers += pieces;
    }

    /// The open batch that a report with no batch means: the one on its machine, or else the oldest.
    fn open_batch_for(&self, report: &WorkReport) -> Option<usize> {
        let is_there = |batch: &Batch| Some(&batch.stint().machine) == report.said.machine.as_ref();
        let on_its_machine = self.batches.iter().position(|batch| batch.is_open() && is_there(batch));
        on_its_machine.or_else(|| self.batches.iter().position(Batch::is_open))
    }

    fn last_completed(&self) -> Option<usize> {
        (0..self.batches.len()).max_by_key(|&index| self.batches[index].completed)
    }

    /// The batch that a report is about, unless it begins a new one.
    fn batch_for(&self, report: &WorkReport) -> Option<usize> {
        if let Some(number) = report.batch {
            return self.batches.iter().position(|batch| batch.number == number);
        }
        if let Some(open) = self.open_batch_for(report) {
            return Some(open);
        }
        let last = self.last_completed()?;
        let batch = &self.batches[last];
        let begins_another = match report.report {
            Report::Started => !batch.lacks_start_at(report.at),
            Report::Made { .. } | Report::Expected { .. } | Report::Resumed => Some(report.at) > batch.completed,
            // A second press of the button is the likelier reading, unless there is something new.
            Report::Completed { .. } => {
                let is_the_rest =
                    |quantity: f64| quantity != batch.quantity && quantity <= self.owed() * (1.0 + ROUNDING);
                self.is_reopened || report.said.quantity.is_some_and(is_the_rest)
            }
            Report::Paused | Report::Rework { .. } => false,
        };
        if begins_another && self.owed() > 0.0 { None } else { Some(last) }
    }
}

/// Why a report cannot be true. A tally passes over such a report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objection {
    StartsWhenDone { done_at: Moment },
    NoSuchBatch { number: u32 },
    MoreScrapThanMade { scrap: f64, made: f64 },
    ReworkBeforeStart,
    MoreReworkThanMade { rework: f64, made: f64 },
    NoMachine,
}

/// The counts of an order's works, or of the one work that can be counted alone.
pub struct Tally<'a> {
    plant: &'a Plant,
    pub counts: Map<&'a WorkId, Count>,
}

/// Something that bears on a count.
enum Happening<'a> {
    Reported(&'a WorkId, &'a WorkReport),
    QuantityChanged { at: Moment, to: f64 },
}

impl Happening<'_> {
    fn turn(&self) -> (Moment, Rank) {
        match self {
            Self::Reported(_, report) => (report.at, report.rank()),
            Self::QuantityChanged { at, .. } => (*at, Rank::QuantityChanged),
        }
    }
}

/// Whether an order's works must be counted together. Most run in one batch each, and need not be.
pub fn is_counted_together(floor: &Floor, id: &OrderId, order: &Order) -> bool {
    !order.earlier_quantities.is_empty() || floor.is_recounted(id)
}

/// The order of `work`, and those of its works that a count of it needs.
fn scope<'a>(plant: &'a Plant, floor: &Floor, work: &WorkId) -> Option<(&'a Order, &'a [WorkId])> {
    let (id, work) = plant.works.get_key_value(work)?;
    let order = plant.orders.get(&work.order)?;
    Some((order, if is_counted_together(floor, &work.order, order) { &order.works } else { std::slice::from_ref(id) }))
}

/// Whether so much has been reported that reading it anew after each report would take quadratic time.
pub fn is_slow_to_read(plant: &Plant, floor: &Floor, work: &WorkId) -> bool {
    let works = scope(plant, floor, work).map_or(&[][..], |(_, works)| works);
    works.len() > MOST_READ_AT_ONCE
        || works.iter().map(|work| floor.reports(work).len()).sum::<usize>() > MOST_READ_AT_ONCE
}

/// What speaks against a new report, given all that happened before it.
pub fn objection(plant: &Plant, floor: &Floor, work: &WorkId, report: &WorkReport) -> Option<Objection> {
    let (work, _) = plant.works.get_key_value(work)?;
    Tally::until(plant, floor, work, (report.at, report.rank())).take(work, report).err()
}

impl<'a> Tally<'a> {
    pub fn of(plant: &'a Plant, floor: &'a Floor, work: &WorkId) -> Self {
        Self::until(plant, floor, work, (Moment::NEVER, Rank::Expected))
    }

    fn until(plant: &'a Plant, floor: &'a Floor, work: &WorkId, last_turn: (Moment, Rank)) -> Self {
        let Some((order, works)) = scope(plant, floor, work) else { return Self { plant, counts: Map::default() } };
        let mut happenings: SmallVec<[Happening; 4]> = SmallVec::new();
        for work in works {
            happenings.extend(floor.reports(work).iter().map(|report| Happening::Reported(work, report)));
        }
        happenings.extend(order.quantity_changes().map(|(at, to)| Happening::QuantityChanged { at, to }));
        // The sort is stable, so within one turn each work's reports keep their sequence.
        happenings.sort_by_key(Happening::turn);

        let unstarted = Count { whole: order.first_quantity(), ..Count::default() };
        let mut tally = Self { plant, counts: works.iter().map(|work| (work, unstarted.clone())).collect() };
        for happening in happenings.into_iter().take_while(|happening| happening.turn() <= last_turn) {
            match happening {
                // One that a late report or a retraction has made impossible counts for nothing.
                Happening::Reported(work, report) => drop(tally.take(work, report)),
                Happening::QuantityChanged { to, .. } => tally.change_quantity(to),
            }
        }
        tally
    }

    fn take(&mut self, work: &'a WorkId, report: &WorkReport) -> Result<(), Objection> {
        if let Report::Rework { quantity } = report.report {
            return rework(&mut self.counts[work], report.batch, quantity);
        }
        let index = match self.counts[work].batch_for(report) {
            Some(index) => index,
            None => self.begin_batch(work, report)?,
        };
        let batch = &mut self.counts[work].batches[index];
        match (&report.report, batch.completed) {
            (Report::Completed { scrap, .. }, _) => return self.complete(work, index, report, *scrap),
            (Report::Started, Some(done_at)) if report.at > done_at => {
                batch.note(Note::StartedWhenDone { at: report.at });
                return Err(Objection::StartsWhenDone { done_at });
            }
            (Report::Started, Some(_)) if batch.lacks_start_at(report.at) => batch.take(report),
            (_, Some(_)) => {}
            (_, None) => {
                if let Some(quantity) = report.said.quantity {
                    batch.quantity = quantity;
                    batch.is_elastic = false;
                }
                batch.take(report);
            }
        }
        Ok(())
    }

    /// Returns its index.
    fn begin_batch(&mut self, work: &'a WorkId, report: &WorkReport) -> Result<usize, Objection> {
        let machine = report.said.machine.as_ref().or(report.assumed.machine.as_ref()).ok_or(Objection::NoMachine)?;
        let lagging = self.lagging_before(work);
        let count = &mut self.counts[work];
        let is_free = |number: &u32| count.batches.iter().all(|batch| batch.number != *number);
        let number = report.batch.or_else(|| (1..).find(is_free)).unwrap_or(1);
        if count.is_complete() && report.assumed.quantity.is_none() {
            return Err(Objection::NoSuchBatch { number });
        }

        // A completion's own quantity is compared with what the batch held, further on.
        let is_completion = matches!(report.report, Report::Completed { .. });
        let stated =
            if is_completion { report.assumed.quantity } else { report.said.quantity.or(report.assumed.quantity) };
        let wanted = if count.owed() > 0.0 { count.owed() } else { count.whole };
        let mut batch = Batch::begin(work, number, stated.unwrap_or(wanted), machine.clone(), report);
        batch.is_elastic = stated.is_none();
        batch.is_further = count.batches.iter().any(|earlier| !earlier.is_open());
        if let Report::Completed { scrap, .. } = report.report {
            check_scrap(scrap, report.said.quantity.unwrap_or(batch.quantity))?;
        }
        count.batches.push(batch);
        let index = count.batches.len() - 1;
        // A batch of a stated size takes its pieces from one that was thought to hold them all.
        shrink(count, if stated.is_some() { 0.0 } else { lagging });
        Ok(index)
    }

    fn complete(&mut self, work: &'a WorkId, index: usize, report: &WorkReport, scrap: f64) -> Result<(), Objection> {
        let count = &mut self.counts[work];
        let batch = &mut count.batches[index];
        let quantity = report.said.quantity.unwrap_or(batch.quantity);
        check_scrap(scrap, quantity)?;
        if (quantity - batch.quantity).abs() > count.whole * ROUNDING {
            batch.note(Note::OtherQuantity { held: batch.quantity });
            count.stragglers += (batch.quantity - quantity).max(0.0);
            batch.quantity = quantity;
        }
        if batch.is_open() {
            batch.take(report);
        } else {
            batch.note(Note::CompletedAgain);
        }
        count.is_reopened = false;

        // A repeated completion that says nothing of scrap leaves it as it was.
        if scrap > 0.0 && scrap != batch.scrap {
            let more = scrap - std::mem::replace(&mut batch.scrap, scrap);
            count.call_for(more);
            for earlier in self.upstream(work) {
                self.counts[earlier].call_for(more);
                self.counts[earlier].is_reopened |= more > 0.0;
            }
        }
        self.shrink_all();
        Ok(())
    }

    /// A running batch takes up as much of the difference as it can have pieces for.
    fn change_quantity(&mut self, quantity: f64) {
        let mut room = Vec::with_capacity(self.counts.len());
        for count in self.counts.values_mut() {
            let more = (quantity - count.whole).max(0.0);
            count.whole = quantity;
            count.stragglers += more;
            count.is_reopened |= more > 0.0;
            room.push(more);
        }
        self.shrink_all();
        self.until_settled(|count, number, lagging| {
            let growth = room[number].min(count.owed() - lagging);
            let last = count.batches.iter_mut().rfind(|batch| batch.is_open() && batch.is_elastic);
            let Some(batch) = last else { return false };
            if growth <= quantity * ROUNDING {
                return false;
            }
            batch.quantity += growth;
            room[number] -= growth;
            true
        });
    }

    fn shrink_all(&mut self) {
        self.until_settled(|count, _, lagging| shrink(count, lagging));
    }

    /// Has `adjust` change each running work, given its number and what lags before it, until none
    /// changes. A change reaches at least one work further in each round.
    fn until_settled(&mut self, mut adjust: impl FnMut(&mut Count, usize, f64) -> bool) {
        let is_running = |(_, (_, count)): &(usize, (&&WorkId, &Count))| count.batches.iter().any(Batch::is_open);
        let running: SmallVec<[(usize, &WorkId); 4]> =
            self.counts.iter().enumerate().filter(is_running).map(|(number, (work, _))| (number, *work)).collect();
        for _ in 0..running.len() {
            let mut has_changed = false;
            for &(number, work) in &running {
                let lagging = self.lagging_before(work);
                has_changed |= adjust(&mut self.counts[number], number, lagging);
            }
            if !has_changed {
                return;
            }
        }
    }

    /// The pieces that have not reached `work`.
    fn lagging_before(&self, work: &'a WorkId) -> f64 {
        let earlier = self.plant.awaited_by(work).filter_map(|earlier| self.in_route(earlier));
        earlier.map(Count::lagging).fold(0.0, f64::max)
    }

    fn in_route(&self, work: &WorkId) -> Option<&Count> {
        self.counts.get(work).filter(|count| !count.batches.is_empty() && self.plant.is_in_route(work))
    }

    /// The works of its own order that `work` waits for, directly or not.
    fn upstream(&self, work: &'a WorkId) -> impl Iterator<Item = &'a WorkId> + use<'a> {
        let mut found = Set::from_iter([work]);
        let mut followed = 0;
        while let Some(&later) = found.get_index(followed) {
            found.extend(self.plant.awaited_by(later).filter(|earlier| self.counts.contains_key(earlier)));
            followed += 1;
        }
        found.into_iter().skip(1)
    }
}

/// Takes from a running batch of no stated size the pieces that are not needed, or are `lagging`
/// behind. One that would have none left stays as it is, since it evidently runs. Says whether it did.
fn shrink(count: &mut Count, lagging: f64) -> bool {
    let balance = count.balance();
    let rounding = count.whole * ROUNDING;
    let Some(batch) = count.batches.iter_mut().rfind(|batch| batch.is_open() && batch.is_elastic) else { return false };
    let is_possible = |excess: f64| excess > rounding && excess < batch.quantity - rounding;
    let Some(excess) = [lagging - balance, -balance].into_iter().find(|excess| is_possible(*excess)) else {
        return false;
    };
    batch.quantity -= excess;
    let missing = excess.min(balance + excess);
    if missing > rounding {
        batch.note(Note::WithoutPieces { missing });
        count.stragglers += missing;
    }
    true
}

fn check_scrap(scrap: f64, made: f64) -> Result<(), Objection> {
    if scrap > made { Err(Objection::MoreScrapThanMade { scrap, made }) } else { Ok(()) }
}

fn rework(count: &mut Count, batch: Option<u32>, quantity: Option<f64>) -> Result<(), Objection> {
    let largest = count.batches.iter().map(|batch| batch.quantity).reduce(f64::max);
    let made = largest.ok_or(Objection::ReworkBeforeStart)?.max(count.whole);
    let named = count.batches.iter().find(|other| Some(other.number) == batch);
    let rework = quantity.or(named.map(|batch| batch.quantity)).unwrap_or(count.whole);
    if rework > made {
        return Err(Objection::MoreReworkThanMade { rework, made });
    }
    count.call_for(rework);
    count.reworked += rework;
    count.is_reopened = true;
    Ok(())
}
