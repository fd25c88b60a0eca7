//! When a task that takes its pieces in lots can start, so that it never has to wait for one.

use crate::model::{Handover, Pace, Seconds};
use crate::planner::index::{NEVER, TaskIx, Time, to_time};
use crate::planner::problem::{Link, LinkKind, OpenTime, Problem, Spot, StartedMaker, Times};

/// The earliest start that all its lots allow the task. `placed` says where and when a task before
/// it runs, if that has a machine.
pub fn lots_allow(problem: &Problem, spot: Spot, placed: impl Fn(TaskIx) -> Option<(Spot, Times)>) -> Time {
    let with_lots = problem.before[spot.task].iter().filter(|link| hands_on_lots(link));
    let makers = with_lots.filter_map(|link| placed(link.task));
    let by_planned = makers.map(|(maker, times)| planned_lots_allow(problem, spot, maker, times));
    by_planned.fold(started_lots_allow(problem, spot), Time::max)
}

pub fn hands_on_lots(link: &Link) -> bool {
    matches!(link.kind, LinkKind::Lots { .. })
}

/// The earliest start that the lots of one `maker` allow the task.
pub fn planned_lots_allow(problem: &Problem, spot: Spot, maker: Spot, times: Times) -> Time {
    let making = Making { open: problem.open_for(maker), from: times.start, worked: 0, end: times.end };
    let transfer = problem.work(maker.task).transfer.unwrap_or(f64::MAX);
    let handover = handover(problem, problem.batches[maker.task].work, pace(problem, maker), spot, transfer);
    Flow::new(problem, spot, making, handover).earliest_start()
}

/// The same for all the started batches before it.
pub fn started_lots_allow(problem: &Problem, spot: Spot) -> Time {
    let allowed = |maker: &StartedMaker| {
        let open = problem.machines[maker.machine].open_for(maker.attendance);
        let worked = to_time(maker.pace.duration) - open.between(0, maker.end);
        let making = Making { open, from: maker.end.min(0), worked, end: maker.end };
        Flow::new(problem, spot, making, handover(problem, maker.work, maker.pace, spot, maker.transfer))
            .earliest_start()
    };
    problem.started_makers[spot.task].iter().map(allowed).fold(0, Time::max)
}

/// From a batch of the work with that number.
fn handover(problem: &Problem, work: usize, maker: Pace, taker: Spot, transfer: f64) -> Handover {
    let in_hand = problem.situation.share_in_hand(work, problem.batches[taker.task].work);
    Handover::new(maker, pace(problem, taker), transfer).with_in_hand(in_hand)
}

fn pace(problem: &Problem, spot: Spot) -> Pace {
    Pace::new(problem.work(spot.task), problem.quantity(spot.task, spot.pieces), Seconds(spot.duration.into()))
}

/// When a batch makes its pieces.
struct Making<'a> {
    open: &'a OpenTime,
    from: Time,
    /// The open time that it has behind it by then. That is taken to have had no breaks, which is safe.
    worked: Time,
    end: Time,
}

/// Lots on their way from one batch to another.
struct Flow<'a> {
    handover: Handover,
    making: Making<'a>,
    lag: Time,
    taker_open: &'a OpenTime,
}

/// One lot's arrival.
#[derive(Clone, Copy)]
struct Arrival {
    lot: u32,
    at: Time,
    /// The maker's open time, from its start, until the lot is made.
    made_after: Time,
    /// The taker's open time from now until it arrives, and from its own start until it is begun.
    open_until: Time,
    begun_after: Time,
}

impl Arrival {
    /// The open time that the taker must let pass before it starts.
    fn wait(self) -> Time {
        self.open_until - self.begun_after
    }
}

impl<'a> Flow<'a> {
    fn new(problem: &'a Problem, taker: Spot, making: Making<'a>, handover: Handover) -> Self {
        Self { handover, making, lag: to_time(problem.work(taker.task).lag), taker_open: problem.open_for(taker) }
    }

    fn earliest_start(&self) -> Time {
        if self.making.end >= NEVER || self.handover.taker.duration == Seconds::ZERO {
            return (self.making.end + self.lag).min(NEVER);
        }
        let last = self.handover.last_lot();
        let first = self.arrival(0);
        // The first lot has the fixed time after it, and the last may be short. Those between are alike.
        let mut wait = self.arrival(last).wait();
        if last > 1 {
            let (second, last_but_one) = (self.arrival(1), self.arrival(last - 1));
            wait = self.longest_wait(second, last_but_one, wait.max(second.wait()).max(last_but_one.wait()));
        }
        self.taker_open.fit(0, wait.max(0), true).end.max(first.at)
    }

    /// Among the lots between two, unless none needs more than `longest`.
    fn longest_wait(&self, from: Arrival, to: Arrival, longest: Time) -> Time {
        let has_none_between = to.lot - from.lot < 2;
        let cannot_be_longer = to.open_until - from.begun_after <= longest;
        if has_none_between || cannot_be_longer || self.is_straight(from, to) {
            return longest;
        }
        let middle = self.arrival(from.lot.midpoint(to.lot));
        let longest = self.longest_wait(middle, to, longest.max(middle.wait()));
        self.longest_wait(from, middle, longest)
    }

    /// With no break on either machine, the wait changes evenly from lot to lot, and is longest at one end.
    fn is_straight(&self, from: Arrival, to: Arrival) -> bool {
        let elapsed = to.at - from.at;
        self.handover.maker.quantity == self.handover.taker.quantity
            && self.handover.in_hand == 0.0
            && to.made_after - from.made_after == elapsed
            && to.open_until - from.open_until == elapsed
    }

    fn arrival(&self, number: u32) -> Arrival {
        let lot = self.handover.lot(number);
        let made_after = to_time(lot.made_after);
        let Making { open, from, worked, end } = self.making;
        let made = match made_after - worked {
            _ if lot.made_after >= self.handover.maker.duration => end,
            ahead @ 1.. => open.fit(from.max(0), ahead, true).end,
            behind => from + behind,
        };
        let at = (made + self.lag).min(NEVER);
        let open_until = self.taker_open.between(0, at);
        Arrival { lot: number, at, made_after, open_until, begun_after: to_time(lot.begun_after) }
    }
}
