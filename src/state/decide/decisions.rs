//! What supervisors decide: an option, an acknowledgement, actions of their own, or a proposal.

use super::deciding::Deciding;
use crate::facts::Reading;
use crate::model::spec::{BatchNumber, Item, Speed, When, spec};
use crate::model::{
    Action, Code, EscalationId, GroupId, MachineId, OptionId, OrderId, Plant, ResourceId, WorkId, did_you_mean,
};
use crate::state::{Aim, Change, Matter, Promised};
use itertools::Itertools;
use std::borrow::Cow;
use strum::VariantNames;

spec! {
    /// An escalation or a group, with an option or an acknowledgement; or actions; or the answer to a proposal.
    DecisionEvent {
        escalation: EscalationId,
        group: GroupId,
        approve: bool,
        option: OptionId,
        acknowledge: bool,
        actions: Vec<ActionSpec>,
    }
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

impl Deciding<'_> {
    pub(super) fn decision(&mut self) -> Option<Change> {
        let event = self.read::<DecisionEvent>()?;
        let matter = event.escalation.cloned().map(Matter::Escalation).or(event.group.cloned().map(Matter::Group));
        let acknowledges = event.acknowledge.get() == Some(&true);
        match (matter, event.option.get(), acknowledges, event.actions.items(), event.approve.get()) {
            (Some(matter), Some(option), false, [], None) => self.choice(matter, option),
            (Some(matter), None, true, [], None) => self.acknowledgement(matter),
            (_, None, false, actions @ [_, ..], None) => self.own_actions(actions),
            (None, None, false, [], Some(&approves)) => self.answer_to_proposal(approves),
            _ => self.refuse(
                Code::Malformed,
                "a decision needs one of: an \"escalation\" or a \"group\", with \"option\" or \"acknowledge\": true; \
                 \"actions\"; or \"approve\"",
            ),
        }
    }

    fn acknowledgement(&mut self, matter: Matter) -> Option<Change> {
        self.check_open(&matter)?;
        Some(Change::Acknowledged(matter, self.source.sender.clone()))
    }

    fn answer_to_proposal(&mut self, approves: bool) -> Option<Change> {
        if self.state.proposal.is_none() {
            let reason = "no plan is waiting for approval; it was answered, or a newer revision has replaced it";
            return self.refuse(Code::Overtaken, reason);
        }
        Some(Change::Approved(approves, self.source.sender.clone()))
    }

    fn check_open(&mut self, matter: &Matter) -> Option<()> {
        if self.state.escalations.of(matter).is_empty() {
            let reason = format!(
                "{matter} is not open: it has been resolved, or never was; \
                 `replan show escalations` lists the open ones"
            );
            return self.refuse(Code::Overtaken, reason);
        }
        Some(())
    }

    fn choice(&mut self, matter: Matter, id: &OptionId) -> Option<Change> {
        self.check_open(&matter)?;
        let Some(option) = self.state.escalations.options_for(&matter).iter().find(|option| option.option == *id)
        else {
            let why = self.why_not_on_offer(&matter);
            return self.refuse(Code::Overtaken, format!("{matter} has no option {id:?}: {why}"));
        };
        if self.state.is_off_plan() {
            let reason = format!(
                "newer facts have overtaken option {id:?} of {matter}, and the plan is being corrected; \
                 look at its options again in a moment"
            );
            return self.refuse(Code::Overtaken, reason);
        }
        self.check_actions(&option.actions)?;
        let aim = Aim::Option(Promised {
            orders: self.state.orders_of(&matter),
            made_at: option.made_at,
            cost: option.cost,
            late_minutes: option.late_minutes,
        });
        let by = self.source.sender.clone();
        Some(Change::Chosen { at: self.at, by, actions: option.actions.clone(), matter, aim })
    }

    fn why_not_on_offer(&self, matter: &Matter) -> String {
        let escalations = &self.state.escalations;
        if let Some(other) = escalations.of(matter).iter().find_map(|open| open.decided_by.as_ref()) {
            return format!("{other:?} has already decided on it");
        }
        let offered = escalations.options_for(matter).iter().map(|option| &option.option).join(", ");
        if offered.is_empty() {
            return "newer facts have overtaken any that it had, and its options are being worked out; \
                    look again in a moment"
                .into();
        }
        format!("its options are now {offered}; choose one of those")
    }

    fn own_actions(&mut self, specs: &[ActionSpec]) -> Option<Change> {
        // All are read before any is given up on, so that every fault is listed.
        let read: Vec<_> = specs.iter().enumerate().map(|(index, spec)| self.action(spec, index)).collect();
        let actions: Vec<Action> = read.into_iter().collect::<Option<_>>()?;
        self.check_actions(&actions)?;
        Some(Change::Actions { at: self.at, by: self.source.sender.clone(), actions })
    }

    /// Each action may build on those before it.
    fn check_actions(&mut self, actions: &[Action]) -> Option<()> {
        let mut plant: Cow<Plant> = Cow::Borrowed(self.plant);
        for (index, action) in actions.iter().enumerate() {
            self.checked(action.check(&plant, self.at))?;
            if let Action::SplitWork { work, .. } | Action::PinWork { work, .. } = action
                && self.has_nothing_to_plan(&plant, work)
            {
                let reason =
                    format!("work {work:?} has started or is no longer wanted, so it is too late to split or pin it");
                return self.refuse(Code::Conflict, reason);
            }
            // A lone action is the usual case, and is spared a copy of the plant.
            if index + 1 < actions.len() {
                action.apply(plant.to_mut(), self.at);
            }
        }
        Some(())
    }

    /// A decision from before the work's start was sound, whenever word of it comes.
    fn has_nothing_to_plan(&self, plant: &Plant, work: &WorkId) -> bool {
        let progress = Reading::new(plant, &self.state.floor, self.state.now).progress(work);
        progress.owed == 0.0 && progress.runs.iter().all(|run| run.start <= self.at)
    }

    fn action(&mut self, spec: &ActionSpec, index: usize) -> Option<Action> {
        let reader = &mut self.reader;
        let item = Item::new("action", &spec.r#type, index);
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
                let all_types = || format!("use one of {}", Action::VARIANTS.join(", "));
                let remedy = did_you_mean(other, Action::VARIANTS).unwrap_or_else(all_types);
                return self.refuse(Code::UnknownType, format!("{other:?} is not a type of action; {remedy}"));
            }
        })
    }
}
