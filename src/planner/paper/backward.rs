//! Level 3: from the last row of the network to the first, one single-stage problem for each
//! element. The starts that it gives are the due dates of the works before them.

use super::conflict::{self, Extent, GivesWay};
use super::coordinate::Coordinated;
use super::network::{Booking, Clock, Network, proposal};
use super::stage::{self, Job, Problems};
use super::timeline::Timeline;
use super::universal;
use crate::model::ElementKind;
use crate::planner::index::{LaneIx, TaskIx};
use crate::planner::problem::{Step, even_shares};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// All that tells the five methods apart: what they do about machines that elements share.
#[derive(Clone, Copy, PartialEq)]
pub enum OnConflict {
    /// `basic`: an accumulator stands between them, so each ends before the next on its machines begins.
    Separate,
    /// `alt1`: works are due when the coordinated plan ends them, which has parted them already.
    FollowCoordinated,
    /// `alt2`: new works go back to the first reserve that holds them.
    FindReserve,
    /// `alt3`
    ShiftLesser,
    /// `alt4`
    ShiftLesserUnlessMost,
}

/// Two elements could otherwise push each other back for ever.
const MOST_EVICTIONS: u8 = 2;
/// Owns the bookings that level 4 leaves alone.
const KEPT: usize = usize::MAX;

pub struct Backward<'a> {
    network: &'a Network<'a>,
    coordinated: &'a Coordinated,
    on_conflict: OnConflict,
    problems: Problems,
    kept: &'a [Booking],
    part_of: Vec<usize>,
    /// For each part.
    bookings: Vec<Vec<Booking>>,
    latest_ends: Vec<Clock>,
    evictions: Vec<u8>,
    /// How many links lead from it to parts that are not booked.
    awaits: Vec<usize>,
    /// For each booked work.
    starts: Vec<Option<Clock>>,
    timelines: Vec<Timeline>,
    ready: BinaryHeap<(Precedence, usize)>,
}

type Precedence = (Reverse<u8>, Clock, Reverse<usize>);

impl<'a> Backward<'a> {
    pub fn new(
        network: &'a Network,
        coordinated: &'a Coordinated,
        on_conflict: OnConflict,
        problems: Problems,
        kept: &'a [Booking],
    ) -> Self {
        let (problem, parts) = (network.problem, coordinated.parts.len());
        let mut backward = Self {
            network,
            coordinated,
            on_conflict,
            problems,
            kept,
            part_of: vec![KEPT; problem.tasks.len()],
            bookings: vec![Vec::new(); parts],
            latest_ends: vec![Clock::MAX; parts],
            evictions: vec![0; parts],
            awaits: vec![0; parts],
            starts: vec![None; problem.tasks.len()],
            timelines: vec![Timeline::default(); problem.lanes.len()],
            ready: BinaryHeap::new(),
        };
        for (part, works) in coordinated.parts.iter().enumerate() {
            works.iter().for_each(|&work| backward.part_of[work] = part);
        }
        for part in 0..parts {
            backward.parts_before(part).into_iter().for_each(|earlier| backward.awaits[earlier] += 1);
        }
        backward.mark(kept, KEPT);
        (0..parts).for_each(|part| backward.enqueue_if_ready(part));
        backward
    }

    pub fn run(mut self, out_of_time: &dyn Fn() -> bool) -> Option<Vec<Step>> {
        while let Some((_, part)) = self.ready.pop() {
            if self.awaits[part] > 0 || !self.bookings[part].is_empty() {
                continue;
            }
            if (part % 64 == 0 || self.coordinated.parts[part].len() > 1) && out_of_time() {
                return None;
            }
            let mut bookings = self.solve(part);
            match self.on_conflict {
                OnConflict::Separate | OnConflict::FollowCoordinated => {}
                OnConflict::FindReserve => self.find_reserves(part, &mut bookings),
                OnConflict::ShiftLesser | OnConflict::ShiftLesserUnlessMost => self.settle_conflicts(&mut bookings),
            }
            if self.network.problem.situation.is_correction() {
                universal::fit_around_started(self.network, &mut bookings);
            }
            self.mark(&bookings, part);
            self.bookings[part] = bookings;
            for earlier in self.parts_before(part) {
                self.awaits[earlier] -= 1;
                self.enqueue_if_ready(earlier);
            }
        }
        Some(proposal(
            self.network.problem,
            self.bookings.into_iter().flatten().chain(self.kept.iter().copied()).collect(),
        ))
    }

    /// Once for each link.
    fn parts_before(&self, part: usize) -> Vec<usize> {
        let earlier = self.coordinated.parts[part].iter().flat_map(|&work| self.network.before(work));
        earlier.map(|(work, _)| self.part_of[work]).filter(|&other| other != part && other != KEPT).collect()
    }

    /// Latest first by the coordinated plan. The later methods take one group of orders at a time.
    fn enqueue_if_ready(&mut self, part: usize) {
        let works = || self.coordinated.parts[part].iter().copied();
        let by_groups = !matches!(self.on_conflict, OnConflict::Separate | OnConflict::FollowCoordinated);
        let criterion = |work: TaskIx| self.network.problem.goals[self.network.order(work)].criterion;
        let group =
            works().map(|work| super::coordinate::group_rank(criterion(work))).min().filter(|_| by_groups).unwrap_or(0);
        let end = works().map(|work| self.coordinated.ends[work]).max().unwrap_or(0);
        let rank = works().map(|work| self.coordinated.ranks[self.network.order(work)]).min().unwrap_or(0);
        self.ready.extend((self.awaits[part] == 0).then_some(((Reverse(group), end, Reverse(rank)), part)));
    }

    fn mark(&mut self, bookings: &[Booking], owner: usize) {
        for booking in bookings {
            self.timelines[booking.step.lane].book(booking.start, booking.end, owner);
            let start = &mut self.starts[self.network.work_of(booking.step.task)];
            *start = Some(start.map_or(booking.start, |start| start.min(booking.start)));
        }
    }

    /// Solves the part's single-stage problem, in batches if that lets it start later.
    fn solve(&self, part: usize) -> Vec<Booking> {
        let (network, problem, works) = (self.network, self.network.problem, &self.coordinated.parts[part]);
        let element = network.element(works[0]).map(|(_, kind)| kind);
        let may_divide = works.iter().any(|&work| problem.lots[work].divisible);
        let given_lane = self.coordinated.lanes[works[0]]
            .some()
            .filter(|_| element.is_none() && problem.lots[works[0]].batches.len() == 1);
        let lanes = given_lane.map_or_else(|| network.lanes_of(works), |lane| vec![lane]);
        let dues = self.due_dates(part, &lanes);
        let attempt = |divide: bool| {
            let mut batches: Vec<(TaskIx, u32, Clock)> = Vec::new();
            for (&work, &due) in works.iter().zip(&dues) {
                let lot = &problem.lots[work];
                let present = || problem.batches(work).map(|task| problem.lots[task].pieces).collect();
                let shares =
                    if divide && lot.divisible { even_shares(lot.total, lot.batches.len() as u32) } else { present() };
                batches.extend(
                    problem
                        .batches(work)
                        .zip(shares)
                        .filter(|(_, pieces)| *pieces > 0)
                        .map(|(task, pieces)| (task, pieces, due)),
                );
            }
            self.stage(element, &batches, &lanes)
        };
        let whole = attempt(false);
        let first_start = |bookings: &[Booking]| bookings.iter().map(|booking| booking.start).min();
        (may_divide && lanes.len() > 1)
            .then(|| attempt(true))
            .filter(|divided| first_start(divided) > first_start(&whole))
            .unwrap_or(whole)
    }

    fn due_dates(&self, part: usize, lanes: &[LaneIx]) -> Vec<Clock> {
        let (network, works) = (self.network, &self.coordinated.parts[part]);
        let next_element = lanes
            .iter()
            .filter_map(|&lane| self.timelines[lane].first_start())
            .min()
            .filter(|_| self.on_conflict == OnConflict::Separate);
        let mut dues = vec![self.latest_ends[part].min(next_element.unwrap_or(Clock::MAX)); works.len()];
        for (index, &work) in works.iter().enumerate().rev() {
            let own = if self.on_conflict == OnConflict::FollowCoordinated {
                self.coordinated.ends[work]
            } else {
                self.coordinated.deadlines[network.order(work)]
            };
            let latest_start = |later: TaskIx| {
                let mate = || works.iter().position(|&other| other == later);
                self.starts[later].or_else(|| Some(dues[mate()?] - Clock::from(network.problem.least_duration(later))))
            };
            dues[index] = network
                .after(work)
                .filter_map(|(later, lag)| Some(latest_start(later)? - lag))
                .fold(dues[index].min(own), Clock::min);
        }
        dues
    }

    fn stage(&self, element: Option<ElementKind>, batches: &[(TaskIx, u32, Clock)], lanes: &[LaneIx]) -> Vec<Booking> {
        let network = self.network;
        let job = |&(task, pieces, due): &(TaskIx, u32, Clock)| {
            let lengths = lanes
                .iter()
                .map(|&lane| network.problem.mode_on(task, lane).map(|mode| network.duration(task, mode, pieces)));
            Job { lengths: lengths.collect(), due, weight: 1.0 }
        };
        let jobs: Vec<Job> = batches.iter().map(job).collect();
        let problems =
            if self.on_conflict == OnConflict::FollowCoordinated { Problems::default() } else { self.problems };
        let shares = stage::backwards(element.unwrap_or(ElementKind::DifferentMachines), &jobs, lanes.len(), problems);
        let booking = |(job, machine, start, end): (usize, usize, Clock, Clock)| Booking {
            step: Step { task: batches[job].0, lane: lanes[machine], pieces: batches[job].1 },
            start,
            end,
        };
        stage::timed(&jobs, &shares).map(booking).collect()
    }

    /// Each work on its own, except that an element of type 2 moves as one.
    fn find_reserves(&self, part: usize, bookings: &mut [Booking]) {
        let as_one = self
            .network
            .element(self.coordinated.parts[part][0])
            .is_some_and(|(_, kind)| kind == ElementKind::OneMachine);
        for share in bookings.chunk_by_mut(|a, b| a.step.lane == b.step.lane) {
            let (timeline, mut deadline) = (&self.timelines[share[0].step.lane], Clock::MAX);
            for block in share.rchunks_mut(if as_one { usize::MAX } else { 1 }) {
                let Extent { start, end } = extent(block);
                shift(block, timeline.latest_end(end.min(deadline), end - start) - end);
                deadline = block[0].start;
            }
        }
    }

    fn settle_conflicts(&mut self, bookings: &mut [Booking]) {
        loop {
            let clashes: Vec<_> = bookings
                .iter()
                .filter_map(|booking| self.timelines[booking.step.lane].clash(booking.start, booking.end))
                .collect();
            let Some(&(start, end, other)) = clashes.iter().max() else { return };
            let (new, booked) =
                (extent(bookings), self.bookings.get(other).map_or(Extent { start, end }, |theirs| extent(theirs)));
            let gives_way = match self.on_conflict {
                _ if self.evictions.get(other).is_none_or(|count| *count >= MOST_EVICTIONS) => {
                    GivesWay::New(new.end - booked.start)
                }
                OnConflict::ShiftLesserUnlessMost => {
                    conflict::lesser_shift_unless_most(new, booked, clashes.len(), bookings.len())
                }
                _ => conflict::lesser_shift(new, booked),
            };
            match gives_way {
                GivesWay::New(by) => shift(bookings, -by),
                GivesWay::Booked(by) => self.evict(other, booked.end - by),
            }
        }
    }

    /// The part, and those before it, have their problems solved again with earlier due dates.
    fn evict(&mut self, part: usize, latest_end: Clock) {
        self.latest_ends[part] = latest_end;
        self.evictions[part] += 1;
        let mut evicted = vec![part];
        while let Some(part) = evicted.pop() {
            let bookings = std::mem::take(&mut self.bookings[part]);
            for booking in &bookings {
                self.timelines[booking.step.lane].free(booking.start, booking.end, part);
                self.starts[self.network.work_of(booking.step.task)] = None;
            }
            for earlier in self.parts_before(part).into_iter().filter(|_| !bookings.is_empty()) {
                self.awaits[earlier] += 1;
                evicted.push(earlier);
            }
        }
        self.enqueue_if_ready(part);
    }
}

fn extent(bookings: &[Booking]) -> Extent {
    Extent {
        start: bookings.iter().map(|booking| booking.start).min().unwrap_or(0),
        end: bookings.iter().map(|booking| booking.end).max().unwrap_or(0),
    }
}

pub fn shift(bookings: &mut [Booking], by: Clock) {
    bookings.iter_mut().for_each(|booking| (booking.start, booking.end) = (booking.start + by, booking.end + by));
}
