//! Calendars, with their shifts and their closed and extra times.

use super::field::{Field, spec};
use super::item::Item;
use super::reader::Reader;
use super::times::{Day, TimeOfDay, When};
use crate::model::{Calendar, CalendarId, Plant, Shift, Span};

spec! {
    /// When machines are open.
    CalendarSpec { id: CalendarId }
    lists {
        /// Always open if left out.
        weekly: ShiftSpec,
        closed: SpanSpec,
        /// Wins over `closed`.
        extra: SpanSpec,
    }
}

spec! {
    /// In local time. A shift belongs to the day it starts on.
    ShiftSpec { days: Vec<Day>, from: TimeOfDay, to: TimeOfDay }
}

spec! { SpanSpec { from: When, to: When } }

impl Reader {
    pub fn calendar(&mut self, spec: &CalendarSpec, index: usize) -> Option<(CalendarId, Calendar)> {
        let item = Item::new("calendar", &spec.id, index);
        self.fields(item, spec);
        let calendar = Calendar {
            weekly: spec.weekly.as_ref().map(|shifts| self.shifts(item, shifts)),
            closed: self.spans(item, spec.closed.as_deref().unwrap_or_default()),
            extra: self.spans(item, spec.extra.as_deref().unwrap_or_default()),
        };
        let id = self.required(item, "id", &spec.id)?;
        Some((id.clone(), calendar))
    }

    /// The calendar that a resource or a machine names, if it names one.
    pub(super) fn calendar_name(&mut self, item: Item, name: &Field<CalendarId>, plant: &Plant) -> Option<CalendarId> {
        name.get().map(|name| self.reference(item, "calendar", name, &plant.calendars))
    }

    fn shifts(&mut self, calendar: Item, specs: &[ShiftSpec]) -> Vec<Shift> {
        specs.iter().filter_map(|spec| self.shift(calendar, spec)).collect()
    }

    fn shift(&mut self, calendar: Item, spec: &ShiftSpec) -> Option<Shift> {
        let item = format!("a shift of {calendar}");
        self.fields(&item, spec);
        let days = self.required(&item, "days", &spec.days);
        let from = self.required(&item, "from", &spec.from);
        let to = self.required(&item, "to", &spec.to);
        Some(Shift { days: days?.iter().map(|day| day.0).collect(), from: from?.0, to: to?.0 })
    }

    fn spans(&mut self, calendar: Item, specs: &[SpanSpec]) -> Vec<Span> {
        specs.iter().filter_map(|spec| self.span(calendar, spec)).collect()
    }

    fn span(&mut self, calendar: Item, spec: &SpanSpec) -> Option<Span> {
        let item = format!("a closed or extra time of {calendar}");
        self.fields(&item, spec);
        let from = self.required_moment(&item, "from", &spec.from);
        let to = self.required_moment(&item, "to", &spec.to);
        let span = Span::new(from?, to?);
        if span.to <= span.from {
            self.faults.add(format!(
                "{item} ends at {}, not after its start at {}; \"to\" is the first moment after it",
                span.to, span.from
            ));
        }
        Some(span)
    }
}
