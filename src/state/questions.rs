//! Questions that change nothing: each is answered on a copy of the state.

use super::{Event, State};
use crate::advice;
use crate::correction::{self, Verdict};
use crate::model::{
    Criterion, Effect, Faults, Figure, Moment, OrderId, OrderOutlook, Plant, Row, Situation, Totals, Unplanned,
};
use crate::planner::{Budget, Method, Request};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WhatIf {
    /// Their `id` and `at` may be left out.
    #[serde(default)]
    pub events: Vec<Value>,
    #[serde(default)]
    pub actions: Vec<Value>,
    /// In place of the search: only retime.
    #[serde(default)]
    pub shift: bool,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Enquiry {
    pub order: Value,
}

/// A plan that is not published, as its changes from the live one.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Prospect {
    pub revision: u64,
    #[serde(flatten)]
    pub totals: Totals,
    pub cost_now: Figure,
    pub helps: Vec<Effect>,
    pub hurts: Vec<Effect>,
    pub orders: Vec<OrderOutlook>,
    pub works: Vec<Row>,
    pub unplanned: Vec<Unplanned>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Promise {
    pub order: OrderId,
    /// `None` if it cannot be planned.
    pub completion: Option<Moment>,
    /// Against the `due` that the enquiry gave, if any.
    pub late_minutes: Figure,
    pub works: Vec<Row>,
    pub unplanned: Vec<Unplanned>,
    /// Empty, unless no way was found to spare every other order.
    pub hurts: Vec<Effect>,
}

impl State {
    /// The state after events that nobody has sent.
    fn supposing(&self, events: Vec<Value>) -> Result<Self, Faults> {
        let complete = |(mut event, number): (Value, usize)| {
            if let Some(fields) = event.as_object_mut() {
                fields.entry("id").or_insert(number.into());
                fields.entry("at").or_insert(json!(self.now));
            }
            Event::from_json(event).map_err(|refusal| refusal.reason)
        };
        let events = events.into_iter().zip(1..).map(complete).collect::<Result<Vec<_>, _>>()?;
        let mut state = self.clone();
        Faults(state.take_all(&events, &"what-if".into()).into_iter().map(|(_, refusal)| refusal.reason).collect())
            .or(state)
    }

    pub fn what_if(&self, mut question: WhatIf, budget: Budget) -> Result<Prospect, Faults> {
        question
            .events
            .extend((!question.actions.is_empty()).then(|| json!({"type": "decision", "actions": question.actions})));
        let state = self.supposing(question.events)?;
        let request = Request::new(if question.shift { Method::Shift } else { Method::Best }, budget);
        let basis = state.basis();
        let verdict = basis.correct(&basis.situation(), &request)?;
        let before: Vec<OrderOutlook> = self.live.orders.values().cloned().collect();
        let (helps, hurts) = advice::effects(&before, &verdict.measure.orders, &[]);
        let changes = self.revise(&verdict);
        Ok(Prospect {
            revision: self.revision(),
            totals: verdict.measure.totals,
            cost_now: self.live.heading.totals.cost,
            helps,
            hurts,
            orders: changes.orders,
            works: changes.works,
            unplanned: changes.unplanned,
        })
    }

    /// The soonest that a new order could end with no other order late, or later than it is already.
    pub fn promise(&self, mut enquiry: Enquiry, budget: Budget) -> Result<Promise, Faults> {
        if let Some(fields) = enquiry.order.as_object_mut() {
            fields.entry("id").or_insert("enquiry".into());
        }
        let before = correction::plan(&self.basis().situation(), &Request::shift(None))?.measure.orders;
        let state = self.supposing(vec![json!({"type": "order_added", "order": enquiry.order})])?;
        let (id, due) = state
            .plant
            .orders
            .last()
            .map(|(id, order)| (id.clone(), order.due))
            .ok_or_else(|| "the enquiry has no order".to_owned())?;
        let situation = state.basis().situation();
        let guarded = Situation { plant: Arc::new(sparing_the_others(&situation, &before, &id)), ..situation.clone() };
        let found = correction::plan(&guarded, &Request::new(Method::Search, budget))?;
        let Verdict { schedule, measure, .. } = Verdict::on(&situation, found.schedule, found.method);
        let completion =
            measure.orders.iter().find(|outlook| outlook.order == id).and_then(|outlook| outlook.completion);
        let is_its = |work| state.plant.works.get(work).is_some_and(|work| work.order == id);
        Ok(Promise {
            completion,
            late_minutes: Figure::rounded(completion.zip(due).map_or(0.0, |(end, due)| (end - due).minutes().max(0.0))),
            works: schedule.rows.values().flatten().filter(|row| row.order == id).cloned().collect(),
            unplanned: schedule.unplanned.iter().filter(|entry| is_its(&entry.work)).cloned().collect(),
            hurts: advice::effects(&before, &measure.orders, &[]).1,
            order: id,
        })
    }
}

/// The plant in which only the new order's completion counts, and any other's slipping is ruinous.
fn sparing_the_others(situation: &Situation, before: &[OrderOutlook], new: &OrderId) -> Plant {
    const RUINOUS: f64 = 1e7;
    let mut plant = (*situation.plant).clone();
    for outlook in before {
        if let Some(order) =
            plant.orders.get_mut(&outlook.order).filter(|order| order.criterion != Criterion::JustInTime)
        {
            (order.criterion, order.weight, order.due) =
                (Criterion::Tardiness, RUINOUS, outlook.due.max(outlook.completion).or(Some(Moment::NEVER)));
        }
    }
    if let Some(order) = plant.orders.get_mut(new) {
        (order.criterion, order.weight, order.due) = (Criterion::Completion, 1.0, None);
    }
    plant.move_cost = 0.01;
    plant
}
