//! What would save some late orders. Every option comes from a checked plan.

use super::candidates::{candidates, price};
use super::trial::{ENDLESS_MINUTES, Trial, late_minutes};
use crate::check::Measure;
use crate::model::{Action, Effect, Figure, Map, OrderId, OrderOutlook, Remedy, Situation};
use itertools::Itertools;

const MOST_ACTIONS: usize = 4;
const MOST_SAVING_OPTIONS: usize = 3;
const MOST_EFFECTS: usize = 10;
/// An action is needed only if it wins at least this many minutes.
const NOTICEABLE: f64 = 0.01;

/// The least drastic that saves the orders first; a new due date and dropping an order last.
/// `present` has the live plan as its previous one, and `measure` is that plan's. Once `go_on` says
/// no, what has been found so far is returned.
pub fn options(present: &Situation, measure: &Measure, orders: &[OrderId], go_on: &dyn Fn() -> bool) -> Vec<Remedy> {
    let mut search = Search { present, orders, go_on, tried: Vec::new() };
    let mut found = search.capacity();
    found.extend(search.last_resorts(measure).into_iter().filter_map(|actions| search.trial(actions)));
    let now_late = late_minutes(measure, orders);
    let helpful =
        found.into_iter().filter(|trial| trial.late_minutes < now_late.min(ENDLESS_MINUTES) || now_late == 0.0);
    helpful.zip(1..).map(|(trial, number)| remedy(&trial, measure, orders, number)).collect()
}

struct Search<'a> {
    present: &'a Situation,
    orders: &'a [OrderId],
    go_on: &'a dyn Fn() -> bool,
    /// Every set of actions tried, with the lateness that it left.
    tried: Vec<(Vec<Action>, f64)>,
}

impl Search<'_> {
    fn trial(&mut self, actions: Vec<Action>) -> Option<Trial> {
        let trial = (self.go_on)().then(|| Trial::of(self.present, self.orders, actions, 0))??;
        self.tried.push((trial.actions.clone(), trial.late_minutes));
        Some(trial)
    }

    /// Tries each remedy alone. While none saves the orders, adds another to the most helpful.
    fn capacity(&mut self) -> Vec<Trial> {
        let Some(mut base) = self.trial(Vec::new()) else { return Vec::new() };
        let mut saving = Vec::new();
        while saving.is_empty() && base.late_minutes > 0.0 {
            let sets = candidates(&base, self.orders)
                .into_iter()
                .map(|more| [base.actions.clone(), more].concat())
                .filter(|set| set.len() <= MOST_ACTIONS);
            let mut most_helpful: Option<Trial> = None;
            for actions in sets.sorted_by(|a, b| self.drasticness(a).total_cmp(&self.drasticness(b))) {
                let Some(trial) = (saving.len() < MOST_SAVING_OPTIONS).then(|| self.trial(actions)).flatten() else {
                    continue;
                };
                if trial.late_minutes == 0.0 {
                    saving.push(trial);
                } else if trial.late_minutes < most_helpful.as_ref().unwrap_or(&base).late_minutes - NOTICEABLE {
                    most_helpful = Some(trial);
                }
            }
            let Some(better) = most_helpful else { break };
            base = better;
        }
        let offered = if saving.is_empty() { vec![base] } else { saving };
        let needed = offered
            .into_iter()
            .filter_map(|trial| self.pared(trial))
            .filter(|trial| !trial.actions.is_empty())
            .collect_vec();
        let sorted =
            needed.into_iter().sorted_by(|a, b| self.drasticness(&a.actions).total_cmp(&self.drasticness(&b.actions)));
        sorted.dedup_by(|a, b| a.actions == b.actions).collect()
    }

    /// Drops every action that the orders do as well without. `None` if time runs out first.
    fn pared(&mut self, trial: Trial) -> Option<Trial> {
        for dropped in 0..trial.actions.len() {
            let mut fewer = trial.actions.clone();
            fewer.remove(dropped);
            if self.tried.iter().any(|(actions, late)| *actions == fewer && *late > trial.late_minutes + NOTICEABLE) {
                continue;
            }
            match self.trial(fewer) {
                Some(simpler) if simpler.late_minutes <= trial.late_minutes + NOTICEABLE => return self.pared(simpler),
                None if !(self.go_on)() => return None,
                _ => {}
            }
        }
        Some(trial)
    }

    /// The plant's prices decide. Between equals, the harshest action does, and then how many there are.
    fn drasticness(&self, actions: &[Action]) -> f64 {
        let harshness = actions.iter().map(|action| match action {
            Action::SplitWork { .. } => 1.0,
            Action::AddShift { .. } => 2.0,
            Action::AddMachine { .. } => 3.0,
            _ => 4.0,
        });
        price(&self.present.plant, actions)
            + 1e-4 * harshness.clone().fold(0.0, f64::max)
            + 1e-6 * harshness.sum::<f64>()
    }

    fn last_resorts(&self, measure: &Measure) -> Vec<Vec<Action>> {
        let concerned = measure.orders.iter().filter(|outlook| self.orders.contains(&outlook.order));
        let new_dates = concerned
            .filter_map(|outlook| Some(Action::SetDue { order: outlook.order.clone(), due: outlook.completion? }))
            .collect_vec();
        let dropping =
            self.orders.iter().exactly_one().ok().map(|order| vec![Action::CancelOrder { order: order.clone() }]);
        Some(new_dates).filter(|actions| !actions.is_empty()).into_iter().chain(dropping).collect()
    }
}

fn remedy(trial: &Trial, before: &Measure, orders: &[OrderId], number: u32) -> Remedy {
    let (plant, totals) = (&*trial.situation.plant, trial.measure.totals);
    let (helps, hurts) = effects(&before.orders, &trial.measure.orders, orders);
    let more = trial
        .actions
        .len()
        .checked_sub(MOST_ACTIONS + 1)
        .map_or(String::new(), |more| format!(", and {} more", more + 1));
    Remedy {
        option: number.to_string().into(),
        summary: trial.actions.iter().take(MOST_ACTIONS).map(|action| action.describe(plant.zone)).join(" and ")
            + &more,
        actions: trial.actions.clone(),
        cost: totals.cost,
        penalty: totals.penalty,
        moved: totals.moved,
        late_minutes: Figure::rounded(trial.late_minutes),
        price: Figure::rounded(price(plant, &trial.actions)),
        helps,
        hurts,
        made_at: trial.situation.now,
    }
}

/// The orders, other than `except`, that get less late and that get later; the largest changes first.
pub fn effects(before: &[OrderOutlook], after: &[OrderOutlook], except: &[OrderId]) -> (Vec<Effect>, Vec<Effect>) {
    let was: Map<&OrderId, f64> = before.iter().map(|outlook| (&outlook.order, outlook.late_minutes.0)).collect();
    let changes = after
        .iter()
        .filter(|outlook| !except.contains(&outlook.order))
        .filter_map(|outlook| Some((outlook, outlook.late_minutes.0 - was.get(&outlook.order)?)));
    let changes = changes.sorted_by(|a, b| b.1.abs().total_cmp(&a.1.abs())).collect_vec();
    let effect = |&(outlook, change): &(&OrderOutlook, f64)| Effect {
        order: outlook.order.clone(),
        minutes: Figure::rounded(change.abs()),
        late_minutes: outlook.late_minutes,
    };
    let towards =
        |sign: f64| changes.iter().filter(|(_, change)| change * sign > 0.0).take(MOST_EFFECTS).map(effect).collect();
    (towards(-1.0), towards(1.0))
}
