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
    found.extend(
        search.last_resorts(measure).into_iter().filter_map(|actions| search.trial(actions).map(Finding::from)),
    );
    let now_late = late_minutes(measure, orders);
    let helpful =
        found.into_iter().filter(|finding| finding.late_minutes < now_late.min(ENDLESS_MINUTES) || now_late == 0.0);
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
    fn capacity(&mut self) -> Vec<Finding> {
        let orders = self.orders;
        let with_candidates = |trial: Trial| (candidates(&trial, orders), Finding::from(trial));
        let Some((mut further, mut base)) = self.trial(Vec::new()).map(with_candidates) else { return Vec::new() };
        let mut saving = Vec::new();
        while saving.is_empty() && base.late_minutes > 0.0 {
            let sets = further
                .into_iter()
                .map(|more| [base.actions.clone(), more].concat())
                .filter(|set| set.len() <= MOST_ACTIONS);
            let (mut most_helpful, mut to_beat) = (None, base.late_minutes);
            for actions in sets.sorted_by(|a, b| self.drasticness(a).total_cmp(&self.drasticness(b))) {
                let Some(trial) = (saving.len() < MOST_SAVING_OPTIONS).then(|| self.trial(actions)).flatten() else {
                    continue;
                };
                if trial.late_minutes == 0.0 {
                    saving.push(trial.into());
                } else if trial.late_minutes < to_beat - NOTICEABLE {
                    to_beat = trial.late_minutes;
                    most_helpful = Some(with_candidates(trial));
                }
            }
            let Some(better) = most_helpful else { break };
            (further, base) = better;
        }
        let offered = if saving.is_empty() { vec![base] } else { saving };
        let needed = offered
            .into_iter()
            .filter_map(|finding| self.pared(finding))
            .filter(|finding| !finding.actions.is_empty())
            .collect_vec();
        let sorted =
            needed.into_iter().sorted_by(|a, b| self.drasticness(&a.actions).total_cmp(&self.drasticness(&b.actions)));
        sorted.dedup_by(|a, b| a.actions == b.actions).collect()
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

fn remedy(finding: Finding, present: &Situation, before: &Measure, orders: &[OrderId], number: u32) -> Remedy {
    let Finding { actions, measure, late_minutes, price } = finding;
    let (helps, hurts) = effects(&before.orders, &measure.orders, orders);
    let more =
        actions.len().checked_sub(MOST_ACTIONS + 1).map_or(String::new(), |more| format!(", and {} more", more + 1));
    Remedy {
        option: number.to_string().into(),
        summary: actions.iter().take(MOST_ACTIONS).map(|action| action.describe(present.plant.zone)).join(" and ")
            + &more,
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
