//! The types of event, and who may send each.

use crate::model::{Code, Fault, did_you_mean};
use strum::{Display, EnumString, IntoStaticStr, VariantArray};

/// Where an event comes from. Each has its own subjects and its own rights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Floor,
    Office,
}

impl Channel {
    pub const ALL: [Self; 2] = [Self::Floor, Self::Office];

    pub fn name(self) -> &'static str {
        match self {
            Self::Floor => "floor",
            Self::Office => "office",
        }
    }

    pub fn types(self) -> impl Iterator<Item = EventType> {
        EventType::VARIANTS.iter().copied().filter(move |event_type| self.carries(*event_type))
    }

    pub fn carries(self, event_type: EventType) -> bool {
        event_type.channels().contains(&self)
    }
}

/// An event's `type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "snake_case")]
pub enum EventType {
    WorkStarted,
    WorkProgress,
    WorkCompleted,
    WorkPaused,
    WorkResumed,
    ReworkNeeded,
    MachineDown,
    MachineUp,
    CrewShort,
    StockCounted,
    ReportRetracted,
    OrderAdded,
    OrderChanged,
    OrderCancelled,
    Decision,
    Tick,
    PlantChanged,
    CalendarAdded,
    CalendarChanged,
    CalendarRetired,
    CrewAdded,
    CrewChanged,
    CrewRetired,
    ReceiptChanged,
    MaterialAdded,
    MaterialChanged,
    MaterialRetired,
    ResourceAdded,
    ResourceChanged,
    ResourceRetired,
    MachineAdded,
    MachineChanged,
    MachineRetired,
    RoutingAdded,
    RoutingChanged,
    RoutingRetired,
}

impl EventType {
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The type of this `name`, if `channel` carries it. An event from a file has no channel.
    pub fn named(name: &str, channel: Option<Channel>) -> Result<Self, Fault> {
        let event_type: Self = name.parse().map_err(|_| unknown_type(name, channel))?;
        match channel {
            Some(channel) if !channel.carries(event_type) => {
                let proper = event_type.channels()[0].name();
                let message =
                    format!("{name:?} is not taken from the {}; send it on in.{proper}.<sender>", channel.name());
                Err(Fault::new(Code::WrongSubject, message))
            }
            Some(_) | None => Ok(event_type),
        }
    }

    /// Those that carry it, of which there is at least one.
    pub fn channels(self) -> &'static [Channel] {
        match self {
            Self::WorkStarted
            | Self::WorkProgress
            | Self::WorkCompleted
            | Self::WorkPaused
            | Self::WorkResumed
            | Self::ReworkNeeded
            | Self::MachineDown
            | Self::MachineUp => &[Channel::Floor],
            Self::CrewShort | Self::StockCounted | Self::ReportRetracted => &Channel::ALL,
            Self::OrderAdded
            | Self::OrderChanged
            | Self::OrderCancelled
            | Self::Decision
            | Self::Tick
            | Self::PlantChanged
            | Self::CalendarAdded
            | Self::CalendarChanged
            | Self::CalendarRetired
            | Self::CrewAdded
            | Self::CrewChanged
            | Self::CrewRetired
            | Self::ReceiptChanged
            | Self::MaterialAdded
            | Self::MaterialChanged
            | Self::MaterialRetired
            | Self::ResourceAdded
            | Self::ResourceChanged
            | Self::ResourceRetired
            | Self::MachineAdded
            | Self::MachineChanged
            | Self::MachineRetired
            | Self::RoutingAdded
            | Self::RoutingChanged
            | Self::RoutingRetired => &[Channel::Office],
        }
    }
}

fn unknown_type(name: &str, channel: Option<Channel>) -> Fault {
    let is_carried = |event_type: &&EventType| channel.is_none_or(|channel| channel.carries(**event_type));
    let names: Vec<&str> = EventType::VARIANTS.iter().filter(is_carried).map(|known| known.name()).collect();
    let remedy = did_you_mean(name, &names).unwrap_or_else(|| format!("use one of {}", names.join(", ")));
    Fault::new(Code::UnknownType, format!("{name:?} is not a type of event; {remedy}"))
}
