//! The open escalations: when one opens, is worth repeating, or resolves.

use crate::model::{
    Concern, Escalation, EscalationId, EscalationState, Figure, Group, GroupId, Map, Moment, OrderId, OrderOutlook,
    Remedy, Seconds, Set, Topic,
};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// A change in lateness is material from this many minutes on, or a tenth if that is more.
const MATERIAL_MINUTES: f64 = 2.0;
/// An order that is late again within this time of being saved is flapping. Its escalation then
/// stays open until it has been on time for as long, or has some minutes to spare.
const SETTLING: Seconds = Seconds(1800);
const SPARE: Seconds = Seconds(300);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Escalations {
    open: Map<EscalationId, Case>,
    opened: u64,
    lately_resolved: Map<OrderId, Moment>,
    /// For the live plan only.
    group_options: Map<GroupId, Vec<Remedy>>,
    /// Group options are numbered over the log's life, so that an old id never means a new option.
    group_options_offered: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Case {
    escalation: Escalation,
    /// The figure that was last published, and the one that was acknowledged.
    announced: f64,
    acknowledged: f64,
    raised_at: Moment,
    flapping: bool,
    on_time_since: Option<Moment>,
    options_offered: u64,
    /// The revision that its options were last worked out for.
    advised_in: u64,
}

/// An escalation as it now stands, and whether that is worth a message.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Update {
    pub escalation: Escalation,
    pub publish: bool,
}

/// What options are sought for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Matter {
    Escalation(EscalationId),
    Group(GroupId),
}

impl std::fmt::Display for Matter {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Escalation(id) => write!(f, "escalation {id:?}"),
            Self::Group(id) => write!(f, "group {id:?}"),
        }
    }
}

/// Minutes late, or the shortfall in profit.
fn size(concern: &Concern) -> f64 {
    let shortfall = concern.min_profit.zip(concern.profit).map(|(least, profit)| least.0 - profit.0);
    let off_due = concern.completion.zip(concern.due).map(|(end, due)| (end - due).minutes().abs());
    shortfall.or(off_due).unwrap_or(0.0)
}

fn published(escalation: Escalation) -> Update {
    Update { escalation, publish: true }
}

impl Case {
    fn updated(&self, concern: Concern, revision: u64) -> Option<Update> {
        let (old, now) = (&self.escalation, size(&concern));
        let is_material = (now - self.announced).abs() >= MATERIAL_MINUTES.max(self.announced / 10.0)
            && (!self.flapping || now.max(self.announced) > SPARE.minutes());
        let much_worse = old.state == EscalationState::Acknowledged
            && now >= (1.5 * self.acknowledged).max(self.acknowledged + 15.0);
        let mut new = Escalation { revision, concern, ..old.clone() };
        if is_material {
            new.options.clear();
        }
        if much_worse {
            (new.state, new.raised, new.acknowledged_by) = (EscalationState::Open, old.raised + 1, None);
        }
        (new.concern != old.concern).then_some(Update { escalation: new, publish: is_material || much_worse })
    }

    fn resolved(&self, revision: u64) -> Update {
        published(Escalation {
            state: EscalationState::Resolved,
            revision,
            options: Vec::new(),
            ..self.escalation.clone()
        })
    }

    /// For an order that is on time by a hair: its concern as it stands, if it is to stay open.
    fn lingering(&self, outlook: Option<&OrderOutlook>, is_finished: bool) -> Option<Concern> {
        let outlook = outlook.filter(|_| self.flapping && !is_finished && self.escalation.decided_by.is_none())?;
        outlook.completion.zip(outlook.due).filter(|(end, due)| end <= due && *due - *end < SPARE)?;
        let message = format!("Order {} is just on time, and has been late again and again.", outlook.order);
        let concern = Concern::new(self.escalation.concern.kind, message, self.escalation.concern.asks);
        Some(Concern {
            order: Some(outlook.order.clone()),
            late_minutes: Some(Figure(0.0)),
            due: outlook.due,
            completion: outlook.completion,
            ..concern
        })
    }
}

impl Escalations {
    /// The most urgent kinds first.
    pub fn open(&self) -> impl Iterator<Item = &Escalation> {
        self.open.values().map(|case| &case.escalation).sorted_by_key(|open| open.concern.kind)
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    pub fn get(&self, id: &EscalationId) -> Option<&Escalation> {
        self.open.get(id).map(|case| &case.escalation)
    }

    /// Orders that are late for one cause, the most minutes first.
    pub fn groups(&self) -> Vec<Group> {
        let mut members: Map<&GroupId, Vec<&Escalation>> = Map::default();
        for open in self.open.values().map(|case| &case.escalation) {
            open.concern.group.iter().for_each(|group| members.entry(group).or_default().push(open));
        }
        let group = |(id, members): (&GroupId, Vec<&Escalation>)| {
            let worst = members.iter().max_by(|a, b| size(&a.concern).total_cmp(&size(&b.concern)))?;
            let cause = worst.concern.cause.first().map_or("They have no end in sight.", |cause| &cause.text);
            Some(Group {
                group: id.clone(),
                message: format!("{} late orders share their main cause. {cause}", members.len()),
                orders: members.iter().filter_map(|open| open.concern.order.clone()).collect(),
                late_minutes: Figure::rounded(members.iter().map(|open| size(&open.concern)).sum()),
                options: self.group_options.get(id).cloned().unwrap_or_default(),
            })
        };
        let groups = members.into_iter().filter(|(_, members)| members.len() > 1).filter_map(group);
        groups.sorted_by(|a, b| b.late_minutes.0.total_cmp(&a.late_minutes.0)).collect()
    }

    /// The escalations of a matter, and the options on offer for it.
    pub fn of(&self, matter: &Matter) -> (Vec<&Escalation>, &[Remedy]) {
        match matter {
            Matter::Escalation(id) => {
                (self.get(id).into_iter().collect(), self.get(id).map_or(&[], |open| &open.options))
            }
            Matter::Group(id) => (
                self.open().filter(|open| open.concern.group.as_ref() == Some(id)).collect(),
                self.group_options.get(id).map_or(&[], Vec::as_slice),
            ),
        }
    }

    /// What changes if `concerns` are all that is wrong in `revision`.
    pub(super) fn reconcile(
        &self,
        concerns: &[Concern],
        orders: &[OrderOutlook],
        revision: u64,
        is_finished: impl Fn(&OrderId) -> bool,
    ) -> Vec<Update> {
        let by_topic: Map<Topic, &Case> =
            self.open.values().map(|case| (case.escalation.concern.topic(), case)).collect();
        let (mut numbers, mut updates) = (self.opened + 1.., Vec::new());
        for concern in concerns {
            updates.extend(match by_topic.get(&concern.topic()) {
                Some(case) => case.updated(concern.clone(), revision),
                None => numbers
                    .next()
                    .map(|number| published(Escalation::new(format!("E-{number}").into(), revision, concern.clone()))),
            });
        }
        let standing: Set<Topic> = concerns.iter().map(Concern::topic).collect();
        for ((_, order), case) in by_topic.iter().filter(|(topic, _)| !standing.contains(*topic)) {
            let outlook = orders.iter().find(|outlook| case.flapping && Some(&outlook.order) == order.as_ref());
            updates.extend(match case.lingering(outlook, order.as_ref().is_some_and(&is_finished)) {
                Some(concern) => case.updated(concern, revision).map(|update| Update { publish: false, ..update }),
                None => Some(case.resolved(revision)),
            });
        }
        updates
    }

    /// For orders that have just been finished.
    pub fn resolve_for(&self, orders: &Set<OrderId>, revision: u64) -> Vec<Update> {
        if orders.is_empty() {
            return Vec::new();
        }
        self.open
            .values()
            .filter(|case| case.escalation.concern.order.as_ref().is_some_and(|order| orders.contains(order)))
            .map(|case| case.resolved(revision))
            .collect()
    }

    /// An ignored escalation is raised again after `patience`, then after twice as long, and so on.
    pub(super) fn due_at(&self, now: Moment, patience: Seconds, revision: u64) -> Vec<Update> {
        let due = |case: &Case| {
            let open = &case.escalation;
            let is_ignored = open.state == EscalationState::Open
                && patience > Seconds::ZERO
                && now - case.raised_at >= Seconds(patience.0 << (open.raised - 1).min(20));
            match case.on_time_since {
                Some(since) => (now - since >= SETTLING).then(|| case.resolved(revision)),
                None => is_ignored.then(|| published(Escalation { raised: open.raised + 1, ..open.clone() })),
            }
        };
        self.open.values().filter_map(due).collect()
    }

    /// What needs options for `revision`: the costliest order, then groups, then the other orders.
    /// Those that have some from an earlier revision come last.
    pub(super) fn agenda(&self, revision: u64, cost: impl Fn(&OrderId) -> f64) -> Vec<Matter> {
        let waiting = self
            .open
            .values()
            .filter(|case| case.advised_in < revision && case.on_time_since.is_none())
            .map(|case| &case.escalation);
        let weight = |open: &Escalation| open.concern.order.as_ref().map_or(0.0, &cost);
        let rank = |open: &Escalation| (!open.options.is_empty(), open.concern.kind);
        let mut singles = waiting
            .sorted_by(|a, b| rank(a).cmp(&rank(b)).then(weight(b).total_cmp(&weight(a))))
            .map(|open| Matter::Escalation(open.escalation.clone()));
        let groups = self
            .groups()
            .into_iter()
            .filter(|group| !self.group_options.contains_key(&group.group))
            .take(3)
            .map(|group| Matter::Group(group.group));
        singles.next().into_iter().chain(groups).chain(singles).collect()
    }

    /// An option of the same shape as an earlier one keeps its id. Says whether any is new.
    pub(super) fn advise(&mut self, matter: &Matter, options: &[Remedy], revision: u64) -> bool {
        let (offered, count) = match matter {
            Matter::Group(id) => (self.group_options.entry(id.clone()).or_default(), &mut self.group_options_offered),
            Matter::Escalation(id) => {
                let Some(case) = self.open.get_mut(id) else { return false };
                (case.advised_in, case.escalation.decided_by) = (revision, None);
                (&mut case.escalation.options, &mut case.options_offered)
            }
        };
        let (earlier, count_before) = (std::mem::take(offered), *count);
        for option in options {
            let kept = earlier
                .iter()
                .find(|old| old.has_shape_of(option) && offered.iter().all(|taken| taken.option != old.option));
            let id = kept.map_or_else(
                || {
                    *count += 1;
                    count.to_string().into()
                },
                |old| old.option.clone(),
            );
            offered.push(Remedy { option: id, ..option.clone() });
        }
        *count > count_before
    }

    /// Returns the escalations that changed.
    pub(super) fn decide(&mut self, matter: &Matter, change: impl Fn(&mut Escalation)) -> Vec<EscalationId> {
        let ids: Vec<EscalationId> = self.of(matter).0.into_iter().map(|open| open.escalation.clone()).collect();
        for id in &ids {
            if let Some(case) = self.open.get_mut(id) {
                change(&mut case.escalation);
                case.acknowledged = size(&case.escalation.concern);
            }
        }
        ids
    }

    pub(super) fn forget_group_options(&mut self) {
        self.group_options.clear();
    }

    pub(super) fn apply(&mut self, updates: &[Update], now: Moment) {
        self.lately_resolved.retain(|_, at| now - *at < SETTLING);
        for Update { escalation, publish } in updates {
            let concern = &escalation.concern;
            let case = self.open.entry(escalation.escalation.clone()).or_insert_with(|| {
                self.opened += 1;
                let flapping = concern.order.as_ref().is_some_and(|order| self.lately_resolved.contains_key(order));
                Case {
                    escalation: escalation.clone(),
                    announced: 0.0,
                    acknowledged: 0.0,
                    raised_at: now,
                    flapping,
                    on_time_since: None,
                    options_offered: 0,
                    advised_in: 0,
                }
            });
            let is_on_time = concern.order.is_some()
                && concern.completion.is_some()
                && concern.cause.is_empty()
                && concern.late_minutes == Some(Figure(0.0));
            case.on_time_since = (case.flapping && is_on_time).then(|| case.on_time_since.unwrap_or(now));
            case.announced = if *publish { size(concern) } else { case.announced };
            case.raised_at = if escalation.raised > case.escalation.raised { now } else { case.raised_at };
            case.escalation.clone_from(escalation);
            if escalation.state == EscalationState::Resolved {
                self.lately_resolved.extend(concern.order.clone().map(|order| (order, now)));
            }
        }
        self.open.retain(|_, case| case.escalation.state != EscalationState::Resolved);
    }
}
