//! Builds and corrects plans. Pure: time and randomness are passed in.
//!
//! A [`problem`] is the situation compiled for speed. Every method proposes machines and an order of
//! works; [`timing`] makes a valid [`draft`] of any proposal, and the [`search`] improves drafts.

mod budget;
mod dispatch;
mod draft;
mod gaps;
mod index;
mod paper;
mod problem;
mod search;
#[cfg(test)]
mod tests;
mod timing;

pub use budget::{Budget, Limit};
pub use paper::{Options as PaperOptions, Problems};

use crate::model::{OrderId, Row, Rows, Schedule, Situation, in_sequence_with};
use draft::Draft;
use index::{GoalIx, LaneIx, NEVER};
use problem::{Problem, Scope, Step};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Best,
    Search,
    Shift,
    Basic,
    Alt1,
    Alt2,
    Alt3,
    Alt4,
    Universal,
    LastRow,
}

impl Method {
    pub const FOR_PLANNING: &[Self] =
        &[Self::Best, Self::Search, Self::Basic, Self::Alt1, Self::Alt2, Self::Alt3, Self::Alt4];
    pub const FOR_CORRECTING: &[Self] = &[Self::Best, Self::Search, Self::Shift, Self::Universal, Self::LastRow];

    pub fn all_for(situation: &Situation) -> &'static [Self] {
        if situation.is_correction() { Self::FOR_CORRECTING } else { Self::FOR_PLANNING }
    }

    pub fn is_from_the_paper(self) -> bool {
        !matches!(self, Self::Best | Self::Search | Self::Shift)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Search => "search",
            Self::Shift => "shift",
            Self::Basic => "basic",
            Self::Alt1 => "alt1",
            Self::Alt2 => "alt2",
            Self::Alt3 => "alt3",
            Self::Alt4 => "alt4",
            Self::Universal => "universal",
            Self::LastRow => "last-row",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub method: Method,
    pub budget: Budget<'a>,
    pub align_late: bool,
    /// If any, the search is a short one that moves only what delays these orders.
    pub for_orders: &'a [OrderId],
    pub paper: PaperOptions<'a>,
    /// A plan to start from, in place of the previous one.
    pub start_from: Option<&'a Rows>,
}

impl<'a> Request<'a> {
    pub fn new(method: Method, budget: Budget<'a>) -> Self {
        Self { method, budget, align_late: false, for_orders: &[], paper: PaperOptions::default(), start_from: None }
    }

    /// Keeps every machine and every order of works, and only retimes.
    pub fn shift(start_from: Option<&'a Rows>) -> Self {
        Self { start_from, ..Self::new(Method::Shift, Budget::iterations(0)) }
    }
}

pub struct Outcome {
    pub schedule: Schedule,
    /// The one whose plan this is; never `Best`.
    pub method: Method,
    pub moves_tried: u64,
}

pub fn solve(situation: &Situation, request: &Request) -> Outcome {
    let mut scope = Scope::default();
    loop {
        let problem = Problem::new(situation, &scope);
        if let Some(shifted) = shift(&problem, request, &mut scope) {
            return improve(shifted, request);
        }
    }
}

/// The paper's methods may use this share of `best`'s time; the search gets the rest.
const PAPER_SHARE: f64 = 0.25;

fn improve(shifted: Draft, request: &Request) -> Outcome {
    let (mut draft, mut method) = match request.method {
        Method::Shift => (shifted, Method::Shift),
        Method::Search => (shifted, Method::Search),
        Method::Best => best_of_the_paper(shifted, request),
        method => by_the_paper(method, &shifted, request, &|| false).unwrap_or((shifted, Method::Shift)),
    };
    let mut moves_tried = 0;
    if !request.for_orders.is_empty() {
        let orders = &draft.problem.situation.plant.orders;
        let goals: Vec<GoalIx> =
            request.for_orders.iter().filter_map(|order| orders.get_index_of(order)).map(GoalIx::from).collect();
        draft = search::improve_for(draft, &goals, &request.budget);
    } else if matches!(request.method, Method::Best | Method::Search) {
        let cost = draft.cost();
        (draft, moves_tried) = search::improve(draft, &request.budget);
        method = if draft.cost() < cost { Method::Search } else { method };
    }
    if request.align_late {
        draft.align_late();
    }
    Outcome { schedule: draft.schedule(), method, moves_tried }
}

fn best_of_the_paper<'a>(shifted: Draft<'a>, request: &Request) -> (Draft<'a>, Method) {
    let out_of_time = || matches!(request.budget.limit, Limit::Clock { spent } if spent() > PAPER_SHARE);
    let can_improve = shifted.cost() > search::least_possible(&shifted);
    let methods = Method::all_for(&shifted.problem.situation).iter().filter(|method| method.is_from_the_paper());
    let drafts = methods
        .take_while(|_| can_improve && !out_of_time())
        .filter_map(|&method| by_the_paper(method, &shifted, request, &out_of_time));
    let best =
        drafts.min_by(|a, b| a.0.cost().total_cmp(&b.0.cost())).filter(|(draft, _)| draft.cost() < shifted.cost());
    best.unwrap_or((shifted, Method::Search))
}

/// `None` also where the method's order leaves a work no open time, which the paper cannot foresee.
fn by_the_paper<'a>(
    method: Method,
    shifted: &Draft<'a>,
    request: &Request,
    out_of_time: &dyn Fn() -> bool,
) -> Option<(Draft<'a>, Method)> {
    let problem = shifted.problem;
    let Some(steps) = paper::propose(method, shifted, &request.paper, out_of_time) else {
        let hands_over = method == Method::LastRow && request.method == method;
        return hands_over.then(|| by_the_paper(Method::Universal, shifted, request, out_of_time))?;
    };
    let mut draft = timing::lay_out(problem, &steps);
    let runs = !problem.task_ids().any(|task| draft.is_stranded(task))
        && !timing::groups(problem).any(|group| draft.starts_apart(group));
    runs.then_some((draft, method))
}

/// The plan that needs no search. Where there is none, narrows `scope` for another attempt.
fn shift<'a>(problem: &'a Problem, request: &Request, scope: &mut Scope) -> Option<Draft<'a>> {
    let proposal = request.start_from.map_or_else(|| problem.previous.clone(), |rows| steps_of(problem, rows));
    let proposal = if proposal.is_empty() { dispatch::by_urgency(problem) } else { gaps::fill(problem, proposal) };
    let builder = timing::follow(problem, &proposal);
    let no_room = problem.task_ids().filter(|&task| {
        builder.ends[task] >= NEVER && problem.before[task].iter().all(|link| builder.ends[link.task] < NEVER)
    });
    let mut hopeless: Vec<(usize, &str)> = no_room.map(|task| (problem.lots[task].work, NO_ROOM)).collect();
    let has_weeks = problem.situation.plant.calendars.values().any(|calendar| calendar.weekly.is_some());
    if has_weeks && !scope.far && !(hopeless.is_empty() && problem.unplanned.is_empty()) {
        scope.far = true;
        return None;
    }
    if hopeless.is_empty() {
        let mut draft = timing::lay_out(problem, &builder.steps);
        let apart: Vec<_> = timing::groups(problem).filter(|group| draft.starts_apart(group)).collect();
        hopeless.extend(
            apart.iter().flat_map(|group| &group.members).map(|&task| (problem.lots[task].work, NO_COMMON_START)),
        );
        if hopeless.is_empty() {
            hopeless.extend(
                draft
                    .list()
                    .iter()
                    .find(|&&task| draft.is_stranded(task))
                    .map(|&task| (problem.lots[task].work, NO_ROOM)),
            );
        }
        if hopeless.is_empty() {
            return Some(draft);
        }
    }
    scope.excluded.extend(hopeless.into_iter().map(|(work, reason)| (work, reason.to_owned())));
    None
}

const NO_ROOM: &str =
    "none of its machines has enough open time left for it; add shifts, or report when they will be up";
const NO_COMMON_START: &str =
    "the machines of its type-3 element cannot start together; give them a common shift and enough crew";

/// The order, machines and batches of `rows`, for the works that have still not started.
fn steps_of(problem: &Problem, rows: &Rows) -> Vec<Step> {
    let situation = &problem.situation;
    let mut steps: Vec<(&Row, Step)> = Vec::new();
    let mut unused = Vec::new();
    for (first, lot) in problem.task_ids().zip(&problem.lots).filter(|(task, lot)| lot.batches.start == task.0) {
        let Some(own) = situation.plant.works.get_index(lot.work).and_then(|(id, _)| rows.get(id)) else { continue };
        let runs = &situation.progress[lot.work].runs;
        let mut waiting = own.iter().filter(|row| runs.iter().all(|run| run.batch != row.batch_number()));
        for task in problem.batches(first) {
            let Some(row) = waiting.next() else {
                unused.push(Step { task, lane: LaneIx::NONE, pieces: 0 });
                continue;
            };
            let lane = situation.plant.machines.get_index_of(&row.machine).map_or(LaneIx::NONE, LaneIx::from);
            steps
                .push((row, Step { task, lane, pieces: row.quantity.map_or(lot.total, |quantity| quantity.0 as u32) }));
        }
    }
    in_sequence_with(steps).map(|(_, step)| step).chain(unused).collect()
}
