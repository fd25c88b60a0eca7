//! What the planner is asked, and what it answers.

use super::budget::Budget;
use super::method::Method;
use super::paper::Options as PaperOptions;
use crate::model::{OrderId, Rows, Schedule};

/// How to plan. What to plan is the situation.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub method: Method,
    pub budget: Budget<'a>,
    /// Whether works start as late as costs nothing, in place of as early as pays.
    pub align_late: bool,
    /// If any, the search is a short one that moves only what delays these orders.
    pub for_orders: &'a [OrderId],
    pub paper: PaperOptions<'a>,
    /// A plan to start from, in place of the previous one.
    pub start_from: Option<&'a Rows>,
    /// The plan is for a floor that works to the previous one, so a plant's steadiness counts.
    pub is_live: bool,
}

impl<'a> Request<'a> {
    pub fn new(method: Method, budget: Budget<'a>) -> Self {
        Self {
            method,
            budget,
            align_late: false,
            for_orders: &[],
            paper: PaperOptions::default(),
            start_from: None,
            is_live: false,
        }
    }

    pub fn live(method: Method, budget: Budget<'a>) -> Self {
        Self { is_live: true, ..Self::new(method, budget) }
    }

    /// Keeps every machine and every order of works, and only retimes.
    pub fn shift(start_from: Option<&'a Rows>) -> Self {
        Self { start_from, ..Self::new(Method::Shift, Budget::iterations(0)) }
    }
}

/// The planner's answer, which the checker has not yet seen.
pub struct Outcome {
    pub schedule: Schedule,
    /// The one whose plan this is; never `Best`.
    pub method: Method,
    pub moves_tried: u64,
    /// Only of a steady search: whether its new order of works gains more than noise does.
    pub gains_clearly: bool,
}
