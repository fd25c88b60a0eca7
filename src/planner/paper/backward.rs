//! Level 3: from the last row of the network to the first, one single-stage problem for each
//! element. The starts that it gives are the due dates of the works before them.

use super::conflict::{self, Extent, GivesWay};
use super::coordinate::{Coordinated, group_rank};
use super::network::{Booking, Clock, Network, proposal, shift};
use super::stage::{self, Job, Problems, Timed};
use super::started::fit_around_started;
use super::timeline::{Booked, Timeline};
use crate::model::ElementKind;
use crate::planner::index::{MachineIx, TaskIx};
use crate::planner::problem::{Placement, even_shares};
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
/// A single work is booked in less time than it takes to read the clock, so that is read for one in this many.
const PARTS_BETWEEN_LOOKS: usize = 64;

/// Level 3 in progress. A *part* is an element, a piece of a split one, or a work outside any.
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

/// Of the parts that are ready, the greatest is booked first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Precedence {
    group: Reverse<u8>,
    end: Clock,
    rank: Reverse<usize>,
}

/// Some pieces of a work, and when they must end.
struct DueBatch {
    task: TaskIx,
    pieces: u32,
    due: Clock,
}

impl<'a> Backward<'a> {
    pub fn new(
        network: &'a Network,
        coordinated: &'a Coordinated,
        on_conflict: OnConflict,
        problems: Problems,
        kept: &'a [Booking],
    ) -> Self {
        let problem = network.problem;
        let parts = coordinated.parts.len();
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
            timelines: vec![Timeline::default(); problem.machines.len()],
            ready: BinaryHeap::new(),
        };
        for (part, works) in coordinated.parts.iter().enumerate() {
            for &work in works {
                backward.part_of[work] = part;
            }
        }
        for part in 0..parts {
            for earlier in backward.parts_before(part) {
                backward.awaits[earlier] += 1;
            }
        }
        backward.mark(kept, KEPT);
        for part in 0..parts {
            backward.enqueue_if_ready(part);
        }
        backward
    }

    pub fn run(mut self, out_of_time: &dyn Fn() -> bool) -> Option<Vec<Placement>> {
        while let Some((_, part)) = self.ready.pop() {
            if self.awaits[part] > 0 || !self.bookings[part].is_empty() {
                continue;
            }
            if (part % PARTS_BETWEEN_LOOKS == 0 || self.coordinated.parts[part].len() > 1) && out_of_time() {
                return None;
            }
            let mut bookings = self.solve(part);
            match self.on_conflict {
                OnConflict::Separate | OnConflict::FollowCoordinated => {}
                OnConflict::FindReserve => self.find_reserves(part, &mut bookings),
                OnConflict::ShiftLesser | OnConflict::ShiftLesserUnlessMost => self.settle_conflicts(&mut bookings),
            }
            if self.network.problem.situation.is_correction() {
                fit_around_started(self.network, &mut bookings);
            }
            self.mark(&bookings, part);
            self.bookings[part] = bookings;
            for earlier in self.parts_before(part) {
                self.awaits[earlier] -= 1;
                self.enqueue_if_ready(earlier);
            }
        }
        let bookings = self.bookings.into_iter().flatten().chain(self.kept.iter().copied());
        Some(proposal(self.network.problem, bookings.collect()))
    }

    /// Once for each link.
    fn parts_before(&self, part: usize) -> Vec<usize> {
        let earlier = self.coordinated.parts[part].iter().flat_map(|&work| self.network.before(work));
        earlier.map(|(work, _)| self.part_of[work]).filter(|&other| other != part && other != KEPT).collect()
    }

    /// Latest first by the coordinated plan. The later methods take one group of orders at a time.
    fn enqueue_if_ready(&mut self, part: usize) {
        if self.awaits[part] > 0 {
            return;
        }
        let works = || self.coordinated.parts[part].iter().copied();
        let orders = || works().map(|work| self.network.order(work));
        let group = match self.on_conflict {
            OnConflict::Separate | OnConflict::FollowCoordinated => None,
            OnConflict::FindReserve | OnConflict::ShiftLesser | OnConflict::ShiftLesserUnlessMost => {
                orders().map(|order| group_rank(self.network.problem.orders[order].criterion)).min()
            }
        };
        let precedence = Precedence {
            group: Reverse(group.unwrap_or(0)),
            end: works().map(|work| self.coordinated.ends[work]).max().unwrap_or(0),
            rank: Reverse(orders().map(|order| self.coordinated.ranks[order]).min().unwrap_or(0)),
        };
        self.ready.push((precedence, part));
    }

    fn mark(&mut self, bookings: &[Booking], owner: usize) {
        for booking in bookings {
            self.timelines[booking.placement.machine].book(booking.start, booking.end, owner);
            let start = &mut self.starts[self.network.work_of(booking.placement.task)];
            *start = Some(start.map_or(booking.start, |start| start.min(booking.start)));
        }
    }

    /// Solves the part's single-stage problem, in batches if that lets it start later.
    fn solve(&self, part: usize) -> Vec<Booking> {
        let problem = self.network.problem;
        let works = &self.coordinated.parts[part];
        let element = self.network.element(works[0]).map(|(_, kind)| kind);
        let is_single = element.is_none() && problem.batches[works[0]].siblings.len() == 1;
        let machines = match self.coordinated.machines[works[0]].some() {
            Some(machine) if is_single => vec![machine],
            Some(_) | None => self.network.machines_of(works),
        };
        let dues = self.due_dates(part, &machines);
        let whole = self.stage(element, &self.batches(works, &dues, false), &machines);
        if machines.len() <= 1 || works.iter().all(|&work| !problem.batches[work].divisible) {
            return whole;
        }
        let divided = self.stage(element, &self.batches(works, &dues, true), &machines);
        let first_start = |bookings: &[Booking]| bookings.iter().map(|booking| booking.start).min();
        if first_start(&divided) > first_start(&whole) { divided } else { whole }
    }

    /// The works in their present batches, or else each divided as far as it may be.
    fn batches(&self, works: &[TaskIx], dues: &[Clock], divided: bool) -> Vec<DueBatch> {
        let problem = self.network.problem;
        let mut batches = Vec::new();
        for (&work, &due) in works.iter().zip(dues) {
            let batch = &problem.batches[work];
            let shares = if divided && batch.divisible {
                even_shares(batch.total, batch.siblings.len() as u32)
            } else {
                problem.batches_of(work).map(|task| problem.batches[task].pieces).collect()
            };
            let all = problem.batches_of(work).zip(shares).map(|(task, pieces)| DueBatch { task, pieces, due });
            batches.extend(all.filter(|batch| batch.pieces > 0));
        }
        batches
    }

    fn due_dates(&self, part: usize, machines: &[MachineIx]) -> Vec<Clock> {
        let network = self.network;
        let works = &self.coordinated.parts[part];
        let mut latest_end = self.latest_ends[part];
        if self.on_conflict == OnConflict::Separate {
            let next_starts = machines.iter().filter_map(|&machine| self.timelines[machine].first_start());
            latest_end = next_starts.fold(latest_end, Clock::min);
        }
        let mut dues = vec![latest_end; works.len()];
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

    fn stage(&self, element: Option<ElementKind>, batches: &[DueBatch], machines: &[MachineIx]) -> Vec<Booking> {
        let job = |batch: &DueBatch| Job {
            lengths: self.network.lengths(batch.task, batch.pieces, machines),
            due: batch.due,
            weight: 1.0,
        };
        let jobs: Vec<Job> = batches.iter().map(job).collect();
        let problems =
            if self.on_conflict == OnConflict::FollowCoordinated { Problems::default() } else { self.problems };
        let shares =
            stage::backwards(element.unwrap_or(ElementKind::DifferentMachines), &jobs, machines.len(), problems);
        let booking = |Timed { job, machine, start, end }| Booking {
            placement: Placement::new(batches[job].task, machines[machine], batches[job].pieces),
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
        for share in bookings.chunk_by_mut(|a, b| a.placement.machine == b.placement.machine) {
            let timeline = &self.timelines[share[0].placement.machine];
            let mut deadline = Clock::MAX;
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
                .filter_map(|booking| self.timelines[booking.placement.machine].clash(booking.start, booking.end))
                .collect();
            let Some(&Booked { start, end, owner: other }) = clashes.iter().max() else { return };
            let new = extent(bookings);
            let booked = self.bookings.get(other).map_or(Extent { start, end }, |theirs| extent(theirs));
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
            if bookings.is_empty() {
                continue;
            }
            for booking in &bookings {
                self.timelines[booking.placement.machine].free(booking.start, booking.end, part);
                self.starts[self.network.work_of(booking.placement.task)] = None;
            }
            for earlier in self.parts_before(part) {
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
