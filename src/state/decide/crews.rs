//! Word that a crew is short.

use super::deciding::Deciding;
use crate::facts::CrewReport;
use crate::model::spec::{Whole, spec};
use crate::model::{Absence, Code, CrewId, Span, limits};
use crate::state::Change;

spec! {
    /// Some of a crew are away. Absences that overlap add up.
    CrewShortEvent {
        crew: CrewId,
        /// How many people.
        by: Whole<1, { limits::CREW_SIZE }>,
        /// The event's `at`, if left out.
        from: String,
        until: String,
    }
}

impl Deciding<'_> {
    pub(super) fn crew_short(&mut self) -> Option<Change> {
        let event = self.read::<CrewShortEvent>()?;
        // All are read before any is given up on, so that every fault is listed.
        let crew = self.named("crew", &event.crew, &self.plant.crews);
        let by = self.required("by", &event.by);
        let from = self.timestamp("from", &event.from).unwrap_or(self.at);
        self.required("until", &event.until);
        let until = self.timestamp("until", &event.until)?;
        let crew = crew?;
        if until <= from {
            let reason = format!(
                "crew {crew:?} cannot be short until {}, which is not after {}; correct \"until\"",
                self.shown(until),
                self.shown(from)
            );
            return self.refuse(Code::InvalidValue, reason);
        }
        let absence = Absence { span: Span::new(from, until), people: by?.0, reported: self.at };
        Some(Change::Crew(crew.clone(), CrewReport { source: self.source.clone(), absence }))
    }
}
