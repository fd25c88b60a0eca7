//! The office's events about orders, and its decisions.

use super::{Case, THE_EVENT};
use crate::model::GroupId;
use crate::model::spec::{Amount, BatchNumber, Item, OrderSpec, Quantity, Speed, When, WorkSpec, spec};
use crate::model::{
    Action, EscalationId, MachineId, Map, OptionId, OrderId, Plant, Progress, ResourceId, WorkId, did_you_mean,
};
use crate::state::{Aim, Change, Matter, Promised};
use itertools::Itertools;
use std::borrow::Cow;

spec! {
    /// A new order, as in the plant file.
    OrderAddedEvent { order: OrderSpec }
}

spec! {
    /// A change to an order, or its cancellation.
    OrderEvent { order: OrderId, due: When, weight: Amount, quantity: Quantity, release: When }
    lists {
        /// New terms for some of its works that have not started.
        works: WorkSpec,
    }
}

spec! {
    /// An escalation or a group, with an option or an acknowledgement; or actions; or the answer to a proposal.
    DecisionEvent { escalation: EscalationId, group: GroupId, approve: bool, option: OptionId, acknowledge: bool, actions: Vec<ActionSpec> }
}

spec! {
    /// Something that a supervisor does to the plant.
    ActionSpec {
        r#type: String,
        work: WorkId,
        order: OrderId,
        resource: ResourceId,
        machine: MachineId,
        batches: BatchNumber,
        speed: Speed,
        from: When,
        to: When,
        start: When,
        due: When,
    }
}

const ACTIONS: [&str; 8] =
    ["split_work", "add_machine", "set_speed", "add_shift", "pin_work", "unpin_work", "set_due", "cancel_order"];

impl Case<'_> {
    pub(super) fn order_added(&mut self) -> Option<Change> {
        let (plant, spec) = (&*self.state.plant, self.read::<OrderAddedEvent>()?);
        let order = self.reader.required(THE_EVENT, "order", &spec.order)?;
        let mut new = self.reader.order(order, 0, plant)?;
        let mut works = new.works.into_iter().collect::<Map<_, _>>();
        self.reader.links(&mut works, &plant.works, "");
        new.works = works.into_iter().collect();
        new.order.added = Some(self.at);
        Some(Change::OrderAdded(Box::new(new)))
    }

    pub(super) fn order_changed(&mut self) -> Option<Change> {
        let spec = self.read::<OrderEvent>()?;
        let order = self.named("order", &spec.order, &self.state.plant.orders)?.0.clone();
        let cancel = Action::CancelOrder { order: order.clone() };
        self.checked(cancel.check(&self.state.plant))?;
        if self.kind == "order_cancelled" {
            return Some(self.actions(vec![cancel]));
        }
        let works = self.reader.changed_works(spec.works.as_deref().unwrap_or_default(), &order, &self.state.plant);
        if let Some((id, _)) = works.iter().find(|(id, _)| !self.state.floor.reports(id).is_empty()) {
            return self.refuse(format!("work {id:?} has started, so its terms stand; report its progress instead"));
        }
        if works.is_empty()
            && spec.due.is_absent()
            && spec.weight.is_absent()
            && spec.quantity.is_absent()
            && spec.release.is_absent()
        {
            return self.refuse(format!(
                "the event changes nothing in order {order:?}; give \"due\", \"weight\", \"quantity\", \"release\" or \"works\""
            ));
        }
        let (due, release) =
            (self.reader.moment(THE_EVENT, "due", &spec.due), self.reader.moment(THE_EVENT, "release", &spec.release));
        Some(Change::OrderChanged {
            order,
            due,
            weight: spec.weight.number(),
            quantity: spec.quantity.number(),
            release,
            works,
        })
    }

    pub(super) fn decision(&mut self) -> Option<Change> {
        let spec = self.read::<DecisionEvent>()?;
        let matter = spec.escalation.cloned().map(Matter::Escalation).or(spec.group.cloned().map(Matter::Group));
        let by = self.source.sender.clone();
        match (matter, spec.option.get(), spec.acknowledge.get() == Some(&true), spec.actions.items(), spec.approve.get()) {
            (Some(matter), Some(option), false, [], None) => self.choice(matter, option),
            (Some(matter), None, true, [], None) => self.open(&matter).map(|()| Change::Acknowledged(matter, by)),
            (_, None, false, [_, ..], None) => self.own_actions(&spec),
            (None, None, false, [], Some(&approve)) if self.state.proposal.is_some() => Some(Change::Approved(approve, by)),
            (None, None, false, [], Some(_)) => self.refuse("no plan is waiting for approval; it was answered, or a newer revision has replaced it".into()),
            _ => self.refuse("a decision needs one of: an \"escalation\" or a \"group\", with \"option\" or \"acknowledge\": true; \"actions\"; or \"approve\"".into()),
        }
    }

    fn open(&mut self, matter: &Matter) -> Option<()> {
        if self.state.escalations.of(matter).0.is_empty() {
            return self.refuse(format!("{matter} is not open: it has been resolved, or never was; `replan show escalations` lists the open ones"));
        }
        Some(())
    }

    fn choice(&mut self, matter: Matter, id: &OptionId) -> Option<Change> {
        self.open(&matter)?;
        let (escalations, options) = self.state.escalations.of(&matter);
        let Some(option) = options.iter().find(|option| option.option == *id) else {
            let why = match (escalations.iter().find_map(|open| open.decided_by.as_ref()), options) {
                (Some(other), _) => format!("{other:?} has already decided on it"),
                (None, []) => "newer facts have overtaken any that it had, and its options are being worked out; look again in a moment".into(),
                (None, _) => format!("its options are now {}; choose one of those", options.iter().map(|option| &option.option).join(", ")),
            };
            return self.refuse(format!("{matter} has no option {id:?}: {why}"));
        };
        if self.state.is_off_plan() {
            return self.refuse(format!("newer facts have overtaken option {id:?} of {matter}, and the plan is being corrected; look at its options again in a moment"));
        }
        self.check_actions(&option.actions)?;
        let aim = Aim::Option(Promised {
            orders: self.state.orders_of(&matter),
            made_at: option.made_at,
            cost: option.cost,
            late_minutes: option.late_minutes,
        });
        Some(Change::Chosen {
            at: self.at,
            by: self.source.sender.clone(),
            actions: option.actions.clone(),
            matter,
            aim,
        })
    }

    fn own_actions(&mut self, spec: &DecisionEvent) -> Option<Change> {
        let actions: Vec<Option<Action>> =
            spec.actions.items().iter().enumerate().map(|(index, action)| self.action(action, index)).collect();
        let actions: Vec<Action> = actions.into_iter().collect::<Option<_>>()?;
        self.check_actions(&actions)?;
        Some(self.actions(actions))
    }

    fn actions(&self, actions: Vec<Action>) -> Change {
        Change::Actions { at: self.at, by: self.source.sender.clone(), actions }
    }

    /// Each action may build on those before it.
    fn check_actions(&mut self, actions: &[Action]) -> Option<()> {
        let mut plant: Cow<Plant> = Cow::Borrowed(&self.state.plant);
        for (index, action) in actions.iter().enumerate() {
            self.checked(action.check(&plant))?;
            if let Action::SplitWork { work, .. } | Action::PinWork { work, .. } = action
                && Progress::of(&plant, &self.state.floor, work, self.state.now).owed == 0.0
            {
                return self.refuse(format!(
                    "work {work:?} has started or is no longer wanted, so it is too late to split or pin it"
                ));
            }
            if index + 1 < actions.len() {
                action.apply(plant.to_mut(), self.at);
            }
        }
        Some(())
    }

    fn action(&mut self, spec: &ActionSpec, index: usize) -> Option<Action> {
        let (reader, item) = (&mut self.reader, Item::new("action", &spec.r#type, index));
        reader.values(item, spec);
        macro_rules! given {
            ($field:ident) => {
                reader.required(item, stringify!($field), &spec.$field)?.clone()
            };
        }
        Some(match reader.required(item, "type", &spec.r#type)?.as_str() {
            "split_work" => Action::SplitWork { work: given!(work), batches: given!(batches).0 },
            "add_machine" => {
                Action::AddMachine { resource: given!(resource), machine: given!(machine), speed: spec.speed.number() }
            }
            "set_speed" => Action::SetSpeed { machine: given!(machine), speed: given!(speed).0 },
            "add_shift" => Action::AddShift {
                machine: given!(machine),
                from: reader.required_moment(item, "from", &spec.from)?,
                to: reader.required_moment(item, "to", &spec.to)?,
            },
            "pin_work" => Action::PinWork {
                work: given!(work),
                machine: given!(machine),
                start: reader.moment(item, "start", &spec.start),
            },
            "unpin_work" => Action::UnpinWork { work: given!(work) },
            "set_due" => Action::SetDue { order: given!(order), due: reader.required_moment(item, "due", &spec.due)? },
            "cancel_order" => Action::CancelOrder { order: given!(order) },
            other => {
                let remedy =
                    did_you_mean(other, &ACTIONS).unwrap_or_else(|| format!("use one of {}", ACTIONS.join(", ")));
                return self.refuse(format!("{other:?} is not a type of action; {remedy}"));
            }
        })
    }
}
