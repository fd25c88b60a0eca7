//! What would save some late orders. Every option comes from a checked plan.

use super::candidates::{candidates, price};
use super::risk::risk_counts;
use super::trial::{ENDLESS_MINUTES, Trial, late_minutes};
use crate::check::Measure;
use crate::facts::Situation;
use crate::model::{Action, Criterion, Effect, Figure, Map, OrderId, OrderOutlook, Remedy};
use itertools::Itertools;
use std::cmp::Ordering;

/// A supervisor will not take an option with more actions than this,
const MOST_ACTIONS: usize = 4;
/// weigh more than this many that all save the orders,
const MOST_SAVING_OPTIONS: usize = 3;
/// or read about more than this many other orders.
const MOST_EFFECTS: usize = 10;
/// An action is needed only if it wins at least this many minutes.
const NOTICEABLE: f64 = 0.01;

/// The least drastic that saves the orders first; a new due date and dropping an order last.
/// `present` has the live plan as its previous one, and `measure` is that plan's, with its risks where they count. Once `go_on` says
/// no, what has been found so far is returned.
pub fn options(present: &Situation, measure: &Measure, orders: &[OrderId], go_on: &dyn Fn() -> bool) -> Vec<Remedy> {
    let mut search = Search { present, orders, go_on, tried: Vec::new() };
    let mut found = search.capacity();
    for actions in search.last_resorts(measure) {
        found.extend(search.trial(actions).map(Finding::from));
    }
    let late_now = late_minutes(measure, orders);
    // An order that is too early, or only at risk, has no lateness to win back.
    let is_helpful = |finding: &Finding| late_now == 0.0 || finding.late_minutes < late_now.min(ENDLESS_MINUTES);
    let helpful = found.into_iter().filter(is_helpful);
    helpful.zip(1..).map(|(finding, number)| remedy(finding, present, measure, orders, number)).collect()
}

/// What is kept of a trial, which itself holds a whole plant and a whole plan.
struct Finding {
    actions: Vec<Action>,
    measure: Measure,
    late_minutes: f64,
    price: f64,
}

impl From<Trial> for Finding {
    fn from(Trial { actions, situation, measure, late_minutes, .. }: Trial) -> Self {
        Self { price: price(&situation.plant, &actions), actions, measure, late_minutes }
    }
}

/// The search for one matter's options.
struct Search<'a> {
    present: &'a Situation,
    orders: &'a [OrderId],
    go_on: &'a dyn Fn() -> bool,
    /// Every set of actions tried, with the lateness that it left.
    tried: Vec<(Vec<Action>, f64)>,
}

/// A set of actions that does not save the orders yet, and what could be added to it.
struct Base {
    finding: Finding,
    additions: Vec<Vec<Action>>,
}

impl Search<'_> {
    fn trial(&mut self, actions: Vec<Action>) -> Option<Trial> {
        if !(self.go_on)() {
            return None;
        }
        let trial = Trial::of(self.present, self.orders, actions, 0)?;
        self.tried.push((trial.actions.clone(), trial.late_minutes));
        Some(trial)
    }

    fn base(&self, trial: Trial) -> Base {
        Base { additions: candidates(&trial, self.orders), finding: trial.into() }
    }

    /// Tries each remedy alone. While none saves the orders, adds another to the most helpful.
    fn capacity(&mut self) -> Vec<Finding> {
        let Some(as_it_is) = self.trial(Vec::new()) else { return Vec::new() };
        let mut base = self.base(as_it_is);
        let mut saving = Vec::new();
        while saving.is_empty()
            && base.finding.late_minutes > 0.0
            && let Some(better) = self.try_additions(&base, &mut saving)
        {
            base = better;
        }
        let offered = if saving.is_empty() { vec![base.finding] } else { saving };
        let mut needed: Vec<Finding> = offered.into_iter().filter_map(|finding| self.pared(finding)).collect();
        needed.retain(|finding| !finding.actions.is_empty());
        needed.sort_by(|a, b| self.by_drasticness(&a.actions, &b.actions));
        needed.dedup_by(|a, b| a.actions == b.actions);
        needed
    }

    /// Puts the sets that save the orders into `saving`, and returns the most helpful of the others.
    fn try_additions(&mut self, base: &Base, saving: &mut Vec<Finding>) -> Option<Base> {
        let mut sets = base.additions.iter().map(|more| [&base.finding.actions[..], more].concat()).collect_vec();
        sets.retain(|set| set.len() <= MOST_ACTIONS);
        sets.sort_by(|a, b| self.by_drasticness(a, b));
        let mut most_helpful = None;
        let mut to_beat = base.finding.late_minutes;
        for actions in sets {
            if saving.len() == MOST_SAVING_OPTIONS {
                break;
            }
            let Some(trial) = self.trial(actions) else { continue };
            if trial.late_minutes == 0.0 {
                saving.push(trial.into());
            } else if trial.late_minutes < to_beat - NOTICEABLE {
                to_beat = trial.late_minutes;
                most_helpful = Some(self.base(trial));
            }
        }
        most_helpful
    }

    /// Drops every action that the orders do as well without. `None` if time runs out first.
    fn pared(&mut self, finding: Finding) -> Option<Finding> {
        for dropped in 0..finding.actions.len() {
            let mut fewer = finding.actions.clone();
            fewer.remove(dropped);
            if self.tried.iter().any(|(actions, late)| *actions == fewer && *late > finding.late_minutes + NOTICEABLE) {
                continue;
            }
            match self.trial(fewer).map(Finding::from) {
                Some(simpler) if simpler.late_minutes <= finding.late_minutes + NOTICEABLE => {
                    return self.pared(simpler);
                }
                None if !(self.go_on)() => return None,
                _ => {}
            }
        }
        Some(finding)
    }

    /// The plant's prices decide. Between equals, the harshest action does, and then how many there are.
    fn by_drasticness(&self, these: &[Action], those: &[Action]) -> Ordering {
        let price_of = |actions| price(&self.present.plant, actions);
        let harshest = |actions: &[Action]| actions.iter().map(harshness).max();
        let total = |actions: &[Action]| actions.iter().map(harshness).sum::<u32>();
        let by_price = price_of(these).partial_cmp(&price_of(those)).unwrap_or(Ordering::Equal);
        by_price.then(harshest(these).cmp(&harshest(those))).then(total(these).cmp(&total(those)))
    }

    /// New due dates for all the orders; and dropping it, if there is only one and the plan misses its date.
    fn last_resorts(&self, measure: &Measure) -> Vec<Vec<Action>> {
        let concerned = measure.orders.iter().filter(|outlook| self.orders.contains(&outlook.order)).collect_vec();
        let new_dates = concerned.iter().filter_map(|outlook| self.new_due_date(outlook)).collect_vec();
        let mut resorts = Vec::new();
        if !new_dates.is_empty() {
            resorts.push(new_dates);
        }
        if let [outlook] = concerned[..]
            && !self.is_only_at_risk(outlook)
        {
            resorts.push(vec![Action::CancelOrder { order: outlook.order.clone() }]);
        }
        resorts
    }

    /// Where risk counts, the planned end would be missed every other time, and the alarm would stay.
    fn new_due_date(&self, outlook: &OrderOutlook) -> Option<Action> {
        let planned = outlook.completion?;
        let goes_by_risk = risk_counts(self.present) && !self.is_just_in_time(outlook);
        let due = if goes_by_risk { outlook.safe_completion.unwrap_or(planned) } else { planned };
        let is_no_help = self.is_only_at_risk(outlook) && Some(due) <= outlook.due;
        (!is_no_help).then(|| Action::SetDue { order: outlook.order.clone(), due })
    }

    fn is_only_at_risk(&self, outlook: &OrderOutlook) -> bool {
        let is_on_time = outlook.completion.is_some() && outlook.late_minutes.0 == 0.0;
        is_on_time && risk_counts(self.present) && !self.is_just_in_time(outlook)
    }

    fn is_just_in_time(&self, outlook: &OrderOutlook) -> bool {
        self.present.plant.orders.get(&outlook.order).is_some_and(|order| order.criterion == Criterion::JustInTime)
    }
}

/// A rank by how much an action upsets a shop.
fn harshness(action: &Action) -> u32 {
    match action {
        Action::SplitWork { .. } => 1,
        Action::AddShift { .. } => 2,
        Action::AddMachine { .. } => 3,
        Action::SetSpeed { .. }
        | Action::PinWork { .. }
        | Action::UnpinWork { .. }
        | Action::SetDue { .. }
        | Action::CancelOrder { .. } => 4,
    }
}

fn remedy(finding: Finding, present: &Situation, before: &Measure, orders: &[OrderId], number: u32) -> Remedy {
    let Finding { actions, measure, late_minutes, price } = finding;
    let (helps, hurts) = effects(&before.orders, &measure.orders, orders);
    let mut summary = actions.iter().take(MOST_ACTIONS).map(|action| action.describe(present.plant.zone)).join(" and ");
    if actions.len() > MOST_ACTIONS {
        summary += &format!(", and {} more", actions.len() - MOST_ACTIONS);
    }
    Remedy {
        option: number.to_string().into(),
        summary,
        actions,
        cost: measure.totals.cost,
        penalty: measure.totals.penalty,
        moved: measure.totals.moved,
        late_minutes: Figure::rounded(late_minutes),
        price: Figure::rounded(price),
        helps,
        hurts,
        made_at: present.now,
    }
}

/// The orders, other than `except`, that get less late and that get later; the largest changes first.
pub fn effects(before: &[OrderOutlook], after: &[OrderOutlook], except: &[OrderId]) -> (Vec<Effect>, Vec<Effect>) {
    let was: Map<&OrderId, f64> = before.iter().map(|outlook| (&outlook.order, outlook.late_minutes.0)).collect();
    let mut changes: Vec<(&OrderOutlook, f64)> = after
        .iter()
        .filter(|outlook| !except.contains(&outlook.order))
        .filter_map(|outlook| Some((outlook, outlook.late_minutes.0 - was.get(&outlook.order)?)))
        .collect();
    changes.sort_by(|(_, a), (_, b)| b.abs().total_cmp(&a.abs()));
    let effect = |&(outlook, change): &(&OrderOutlook, f64)| Effect {
        order: outlook.order.clone(),
        minutes: Figure::rounded(change.abs()),
        late_minutes: outlook.late_minutes,
    };
    let helps = changes.iter().filter(|(_, change)| *change < 0.0).take(MOST_EFFECTS).map(effect).collect();
    let hurts = changes.iter().filter(|(_, change)| *change > 0.0).take(MOST_EFFECTS).map(effect).collect();
    (helps, hurts)
}
