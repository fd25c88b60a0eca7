//! Builds and corrects plans. Pure: time and randomness are passed in.
//!
//! A [`problem`] is the situation compiled for speed. Every method proposes machines and an order of
//! works; [`timing`] makes a valid [`draft`] of any proposal, and the [`search`] improves drafts.

mod budget;
mod dispatch;
mod draft;
mod index;
mod problem;
mod search;
mod timing;

pub use budget::{Budget, Limit};

use crate::model::{Row, Rows, Schedule, Situation};
use draft::Draft;
use index::{LaneIx, NEVER};
use problem::{Problem, Scope, Step};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Best,
    Search,
    Shift,
}

impl Method {
    pub const FOR_PLANNING: &[Self] = &[Self::Best, Self::Search];
    pub const FOR_CORRECTING: &[Self] = &[Self::Best, Self::Search, Self::Shift];

    pub fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Search => "search",
            Self::Shift => "shift",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub method: Method,
    pub budget: Budget<'a>,
    pub align_late: bool,
    /// A plan to start from, in place of the previous one.
    pub start_from: Option<&'a Rows>,
}

impl<'a> Request<'a> {
    pub fn new(method: Method, budget: Budget<'a>) -> Self {
        Self { method, budget, align_late: false, start_from: None }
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

fn improve(shifted: Draft, request: &Request) -> Outcome {
    let (mut draft, method, moves_tried) = match request.method {
        Method::Shift => (shifted, Method::Shift, 0),
        Method::Best | Method::Search => {
            let (draft, moves_tried) = search::improve(shifted, &request.budget);
            (draft, Method::Search, moves_tried)
        }
    };
    if request.align_late {
        draft.align_late();
    }
    Outcome { schedule: draft.schedule(), method, moves_tried }
}

/// The plan that needs no search. Where there is none, narrows `scope` for another attempt.
fn shift<'a>(problem: &'a Problem, request: &Request, scope: &mut Scope) -> Option<Draft<'a>> {
    let mut proposal = request.start_from.map_or_else(|| problem.previous.clone(), |rows| steps_of(problem, rows));
    if proposal.is_empty() {
        proposal = dispatch::by_urgency(problem);
    }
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
    steps.sort_unstable_by(|a, b| a.0.sequence().cmp(&b.0.sequence()));
    steps.into_iter().map(|(_, step)| step).chain(unused).collect()
}
