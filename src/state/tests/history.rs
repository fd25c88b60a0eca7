//! A stored record means for good what it meant when it was written.

use crate::model::{Moment, RowState};
use crate::state::{Changes, Entry, Event, Need, Record, State};
use crate::testing::line;
use serde_json::json;

/// A state, and the entry that a late start of `cut` makes in it.
fn late_start() -> (State, Entry) {
    let shop = line();
    let event = Event::from_json(json!({"id": 1, "type": "work_started", "at": shop.at(3), "work": "cut"})).unwrap();
    let (at, change) = shop.state.decide(&event, None, &"t".into(), Moment::NEVER).unwrap();
    let entry = shop.state.clone().enter(at, Record::Accepted(change), &mut Changes::default());
    (shop.state, entry)
}

#[test]
fn a_fold_repeats_the_stored_effects_even_where_todays_rules_would_give_others() {
    let (mut state, mut entry) = late_start();
    let effects = entry.effects.as_mut().unwrap();
    assert_eq!(effects.call.take().unwrap().need, Need::Revision);
    effects.works[0].rows[0].end = Moment(1);
    state.apply(&entry);
    assert_eq!(state.live.rows_of(&"cut".into())[0].end, Moment(1));
    assert_eq!(state.pending, None);
}

#[test]
fn a_record_of_format_1_is_read_by_its_own_rules_and_an_upgrade_looks_at_it_again() {
    let (mut state, entry) = late_start();
    state.rules = crate::state::format_1::RULES;
    state.apply(&Entry { effects: None, ..entry });
    assert_eq!(state.live.rows_of(&"cut".into())[0].state, RowState::Running);
    state.append(state.now, Record::Upgraded);
    assert_eq!(state.rules, crate::state::RULES);
    assert!(state.must_be_revised());
}
