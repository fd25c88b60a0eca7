//! The search for a live floor. It makes the same moves as the other, and judges them by what they
//! come to in sampled futures, where a change is priced by how near it is.

use super::anneal::{EFFORT_BETWEEN_SORTS, EFFORT_OF_A_MOVE, MOST_CREDIT, STRIDE, TINY_SHARE, retime_after_move};
use super::focus::Focus;
use super::mix::Mix;
use super::moves::Move;
use super::rebuild::Rebuilder;
use crate::planner::budget::Budget;
use crate::planner::draft::Draft;
use crate::planner::futures::{Playout, Prices, Uncertainty};
use crate::planner::index::TaskIx;
use fastrand::Rng;

/// In the problem's unit. More heat scatters works that there is then no time to bring home.
const HOTTEST: f64 = 0.09;
/// A move that costs this many units more at exact times is not worth playing out.
const HOPELESS_LOSS: f64 = 0.7;
/// Of the moves. The others go to tasks that make an order late.
const SHARE_OF_NEAR_PICKS: f32 = 0.6;
/// A run draws fresh futures this often, so that what it keeps is good in more than one set.
const DRAWS: f64 = 3.0;
/// The results are judged on so many sets that no search has seen.
const SETS_TO_JUDGE: usize = 6;
/// Looking whether a move has changed so many tasks takes the effort of retiming one.
const TASKS_SEEN_FOR_ONE: u64 = 4;

/// The best order of works that was found.
pub struct Found<'a> {
    pub draft: Draft<'a>,
    /// Over the one that the search started from, after all prices, in futures that it did not see.
    pub gain: f64,
    pub moves_tried: u64,
}

pub fn improve_steadily<'a>(
    start: Draft<'a>,
    uncertainty: &Uncertainty<'a>,
    prices: &Prices,
    budget: &Budget,
) -> Found<'a> {
    if start.problem.tasks.iter().all(|task| task.frozen) {
        return Found { draft: start, gain: 0.0, moves_tried: 0 };
    }
    let mut seeds = Rng::with_seed(budget.seed);
    let mut searches: Vec<Search> = (0..budget.threads).map(|_| Search::new(start.clone(), seeds.fork())).collect();
    super::on_threads(&mut searches, |search, _| search.run(uncertainty, prices, budget));

    let expected_cost = |draft: &Draft| {
        let mut rng = seeds.clone();
        let in_one_set = |_| Playout::new(draft, prices, uncertainty.draw(&mut rng)).cost(draft);
        (0..SETS_TO_JUDGE).map(in_one_set).sum::<f64>() / SETS_TO_JUDGE as f64
    };
    let cost_before = expected_cost(&start);
    let mut best =
        Found { draft: start, gain: 0.0, moves_tried: searches.iter().map(|search| search.iterations).sum() };
    for Search { draft, .. } in searches {
        let gain = cost_before - expected_cost(&draft);
        if gain > best.gain {
            best = Found { draft, gain, ..best };
        }
    }
    best
}

/// One thread's.
struct Search<'a> {
    draft: Draft<'a>,
    iterations: u64,
    rng: Rng,
    focus: Focus,
    mix: Mix,
    rebuilder: Rebuilder,
}

impl<'a> Search<'a> {
    fn new(draft: Draft<'a>, rng: Rng) -> Self {
        let problem = draft.problem;
        let mix = Mix::new(|kind| kind.is_usable(problem));
        Self { draft, iterations: 0, rng, focus: Focus::default(), mix, rebuilder: Rebuilder::default() }
    }

    /// Cools from [`HOTTEST`] to nothing. It ends where it has settled, since the best plan on the way
    /// would only be the luckiest.
    fn run(&mut self, uncertainty: &Uncertainty, prices: &Prices, budget: &Budget) {
        let unit = prices.typical.unit();
        let spent_before = budget.spent(0);
        let mut playout = Playout::new(&self.draft, prices, uncertainty.draw(&mut self.rng));
        let mut next_draw = 1.0 / DRAWS;
        let mut next_sort = 0;
        loop {
            let spent = budget.spent(self.iterations);
            if spent >= 1.0 {
                return;
            }
            let progress = (spent - spent_before) / (1.0 - spent_before);
            if progress >= next_draw {
                playout = Playout::new(&self.draft, prices, uncertainty.draw(&mut self.rng));
                next_draw = progress + 1.0 / DRAWS;
            }
            if self.draft.effort >= next_sort {
                self.draft.sort_by_start();
                playout.follow(&self.draft);
                next_sort = self.draft.effort + EFFORT_BETWEEN_SORTS * self.draft.list().len() as u64;
            }
            let temperature = HOTTEST * unit * (1.0 - progress).powi(2).max(TINY_SHARE);
            let next_look = self.draft.effort + STRIDE;
            while self.draft.effort < next_look {
                self.try_a_move(&mut playout, temperature, unit);
            }
        }
    }

    /// Mostly one that starts soon, since those are about to become facts. Else one that makes an order late.
    fn pick(&mut self) -> TaskIx {
        if self.rng.f32() >= SHARE_OF_NEAR_PICKS {
            return self.focus.pick(&self.draft, &mut self.rng);
        }
        let list = self.draft.list();
        list[(self.rng.f64().powi(2) * list.len() as f64) as usize]
    }

    fn try_a_move(&mut self, playout: &mut Playout, temperature: f64, unit: f64) {
        self.iterations += 1;
        let task = self.pick();
        let kind = self.mix.pick(&mut self.rng);
        let draft = &mut self.draft;
        let cost_before = playout.cost(draft);
        let exact_cost_before = draft.cost();
        let effort_before = draft.effort;
        let position_before = draft.position(task);
        let savepoint = draft.savepoint();
        let loss_allowed = -temperature * (1.0 - self.rng.f64()).ln();

        let mut is_accepted = false;
        let limit = exact_cost_before + loss_allowed + HOPELESS_LOSS * unit;
        if Move::ALL[kind].apply(draft, task, &mut self.rebuilder, &mut self.rng)
            && retime_after_move(draft, task, position_before, |draft| draft.retime_within(limit, limit + unit))
        {
            draft.effort += playout.follow(draft) + draft.list().len() as u64 / TASKS_SEEN_FOR_ONE;
            is_accepted = playout.cost(draft) <= cost_before + loss_allowed;
            if !is_accepted {
                playout.roll_back();
            }
        }
        if is_accepted {
            draft.commit();
        } else {
            draft.roll_back(savepoint);
        }
        draft.effort += EFFORT_OF_A_MOVE;
        let credit = ((cost_before - playout.cost(draft)).abs() / temperature).min(MOST_CREDIT);
        self.mix.note(kind, draft.effort - effort_before, credit);
    }
}
