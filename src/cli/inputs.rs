//! From the files on a command line to a state.

use crate::correction::Verdict;
use crate::formats::files;
use crate::model::{Faults, Moment, Plant, Schedule};
use crate::state::{Event, Record, Refusal, State};
use std::path::Path;
use std::sync::Arc;

pub fn fresh(plant: Plant) -> State {
    let start = plant.start;
    State::new(Arc::new(plant), start)
}

/// Makes `schedule` the state's first revision, as it is.
pub fn approve(state: &mut State, schedule: Schedule) {
    let verdict = Verdict::on(&state.basis().situation(), schedule, "approved");
    state.append_revision(&verdict);
}

/// Applies a file of events, leaving out any after `now`, and lists those that are refused.
pub fn apply_events(state: &mut State, path: &Path, now: Option<Moment>) -> Result<Faults, Faults> {
    let (mut events, mut lines, mut refusals) = (Vec::new(), Vec::new(), Vec::<(usize, Refusal)>::new());
    let mut later = 0;
    for line in files::events(path)? {
        match Event::parse(line.text.as_bytes()) {
            Ok(event) if event.at(state.plant.zone).is_ok_and(|at| now.is_some_and(|now| at > now)) => later += 1,
            Ok(event) => {
                events.push(event);
                lines.push(line.number);
            }
            Err(refusal) => refusals.push((line.number, refusal)),
        }
    }
    if let Some(now) = now {
        state.now = state.now.max(now);
        if later > 0 {
            super::print::remark(format_args!(
                "note: {later} event(s) in {} come after {now}, and are left out",
                path.display()
            ));
        }
    }
    refusals
        .extend(state.take_all(&events, &"file".into()).into_iter().map(|(index, refusal)| (lines[index], refusal)));
    state.append(state.now, Record::Tick);
    refusals.sort_by_key(|(line, _)| *line);
    let fault = |(line, refusal): &(usize, Refusal)| {
        let event = refusal.event.as_ref().map_or(String::new(), |id| format!(", event {id:?}"));
        format!("{}, line {line}{event}: {}", path.display(), refusal.reason)
    };
    Ok(Faults(refusals.iter().map(fault).collect()))
}
