//! Questions that change nothing: each is answered on a copy of the state.

use super::steering::correct;
use super::verdicts::{judge, plan};
use crate::advice;
use crate::facts::Situation;
use crate::model::{
    Criterion, Effect, Fault, Faults, Figure, Moment, OrderId, OrderOutlook, Plant, Row, Totals, Unplanned,
};
use crate::planner::{Budget, Method, Request};
use crate::state::{Event, State, Verdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::sync::Arc;

/// A weight so far above any real one that no gain for the new order pays for another's slipping.
const RUINOUS_WEIGHT: f64 = 1e7;
/// Enough to leave works where they are between equal plans, and too little to delay the new order.
const TOKEN_MOVE_COST: f64 = 0.01;

// The doc comments of these four types are published, in their schemas.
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
    /// The moment by which it would end nine times in ten.
    #[serde(default)]
    pub safe_completion: Option<Moment>,
    /// The chance that it would end after the `due` that the enquiry gave, if any.
    #[serde(default)]
    pub late_risk: Figure,
    /// Against the `due` that the enquiry gave, if any.
    pub late_minutes: Figure,
    pub works: Vec<Row>,
    pub unplanned: Vec<Unplanned>,
    /// Empty, unless no way was found to spare every other order.
    pub hurts: Vec<Effect>,
}

/// The plan that would follow from the question's events and actions.
pub fn what_if(state: &State, question: WhatIf, budget: Budget) -> Result<Prospect, Faults> {
    let WhatIf { mut events, actions, shift } = question;
    if !actions.is_empty() {
        events.push(json!({"type": "decision", "actions": actions}));
    }
    let basis = supposing(state, events)?.basis();
    let method = if shift { Method::Shift } else { Method::Best };
    let verdict = correct(&basis, &basis.situation(), &Request::live(method, budget))?;

    let before: Vec<OrderOutlook> = state.live.orders.values().cloned().collect();
    let (helps, hurts) = advice::effects(&before, &verdict.measure.orders, &[]);
    let changes = state.revise(&verdict);
    Ok(Prospect {
        revision: state.revision(),
        totals: verdict.measure.totals,
        cost_now: state.live.heading.totals.cost,
        helps,
        hurts,
        orders: changes.orders,
        works: changes.works,
        unplanned: changes.unplanned,
    })
}

/// The soonest that a new order could end with no other order late, or later than it is already.
pub fn promise(state: &State, mut enquiry: Enquiry, budget: Budget) -> Result<Promise, Faults> {
    if let Some(fields) = enquiry.order.as_object_mut() {
        fields.entry("id").or_insert("enquiry".into());
    }
    let before = plan(&state.basis().situation(), &Request::shift(None))?.measure.orders;
    let with_order = supposing(state, vec![json!({"type": "order_added", "order": enquiry.order})])?;
    let situation = with_order.basis().situation();
    let (id, order) = situation.plant.orders.last().ok_or_else(|| "the enquiry has no order".to_owned())?;

    let sparing = situation.in_plant(Arc::new(sparing_the_others(&situation, &before, id)));
    let found = plan(&sparing, &Request::new(Method::Search, budget))?;
    // The figures are those of the true plant, not of the one that steered the search.
    let Verdict { schedule, measure, .. } = judge(&situation, found.schedule, found.method);

    let outlook = measure.orders.iter().find(|outlook| outlook.order == *id);
    let completion = outlook.and_then(|outlook| outlook.completion);
    let late_minutes = completion.zip(order.due).map_or(0.0, |(end, due)| (end - due).minutes().max(0.0));
    let (_, hurts) = advice::effects(&before, &measure.orders, &[]);
    Ok(Promise {
        order: id.clone(),
        completion,
        safe_completion: outlook.and_then(|outlook| outlook.safe_completion),
        late_risk: outlook.and_then(|outlook| outlook.late_risk).unwrap_or_default(),
        late_minutes: Figure::rounded(late_minutes),
        works: schedule.rows.values().flatten().filter(|row| row.order == *id).cloned().collect(),
        unplanned: schedule.unplanned.into_iter().filter(|entry| order.works.contains(&entry.work)).collect(),
        hurts,
    })
}

/// The state after events that nobody has sent.
fn supposing(state: &State, events: Vec<Value>) -> Result<State, Faults> {
    let mut completed = Vec::new();
    for (mut event, number) in events.into_iter().zip(1_usize..) {
        if let Some(fields) = event.as_object_mut() {
            fields.entry("id").or_insert(number.into());
            fields.entry("at").or_insert(json!(state.now));
        }
        completed.push(Event::from_json(event).map_err(Fault::from)?);
    }
    let mut supposed = state.clone();
    let rejections = supposed.take_all(&completed, &"what-if".into());
    let faults = Faults::from_iter(rejections.into_iter().map(|(_, rejection)| rejection));
    faults.or(supposed)
}

/// The plant in which only the new order's completion counts, and any other's slipping is ruinous.
fn sparing_the_others(situation: &Situation, before: &[OrderOutlook], new: &OrderId) -> Plant {
    let mut plant = Plant::clone(&situation.plant);
    for outlook in before {
        let Some(order) = plant.orders.get_mut(&outlook.order) else { continue };
        // A just-in-time order keeps its approved times in any case.
        if order.criterion != Criterion::JustInTime {
            order.criterion = Criterion::Tardiness;
            order.weight = RUINOUS_WEIGHT;
            order.due = outlook.due.max(outlook.completion).or(Some(Moment::NEVER));
        }
    }
    if let Some(order) = plant.orders.get_mut(new) {
        order.criterion = Criterion::Completion;
        order.weight = 1.0;
        order.due = None;
    }
    plant.move_cost = TOKEN_MOVE_COST;
    plant
}
