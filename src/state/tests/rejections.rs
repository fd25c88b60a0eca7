//! The stable code of each kind of rejection.

use crate::model::{Code, Moment};
use crate::state::{Channel, Event, Record, Rejection};
use crate::testing::{START, job, line};
use serde_json::json;

#[test]
fn each_fault_of_content_has_its_code() {
    let circle = json!([{"id": "x", "resource": "m", "after": ["y"]}, {"id": "y", "resource": "m", "after": ["x"]}]);
    let faults = [
        ("work_begun", json!({"work": "cut"}), Code::UnknownType),
        ("work_started", json!({}), Code::MissingField),
        ("work_started", json!({"work": "cup"}), Code::UnknownName),
        ("work_started", json!({"work": "cut", "batch": -1}), Code::InvalidValue),
        ("work_progress", json!({"work": "cut"}), Code::MissingField),
        ("rework_needed", json!({"work": "cut"}), Code::Conflict),
        ("order_added", json!({"order": job("A", "m", 1, json!({}))}), Code::AlreadyExists),
        ("order_added", json!({"order": {"id": "B", "works": circle}}), Code::Cycle),
        ("resource_retired", json!({"resource": "m"}), Code::InUse),
        ("decision", json!({"escalation": "E-1", "option": "1"}), Code::Overtaken),
        ("decision", json!({}), Code::Malformed),
        ("decision", json!({"approve": true}), Code::Overtaken),
        ("order_changed", json!({"order": "A"}), Code::MissingField),
    ];
    for (kind, fields, code) in faults {
        let rejection = line().offer(0, kind, fields).unwrap_err();
        assert_eq!(rejection.code, code, "{}", rejection.reason);
    }
}

#[test]
fn each_fault_of_form_has_its_code() {
    let shop = line();
    let code = |text: &str, latest: Moment| {
        let event = Event::parse(text.as_bytes());
        event.and_then(|event| shop.state.decide(&event, Some(Channel::Floor), &"t".into(), latest)).unwrap_err().code
    };
    let of_type = |kind: &str| json!({"id": 1, "type": kind, "at": START, "work": "cut"}).to_string();
    assert_eq!(code("{", Moment::NEVER), Code::Malformed);
    assert_eq!(code(&" ".repeat(600_000), Moment::NEVER), Code::TooLarge);
    assert_eq!(code(&of_type("tick"), Moment::NEVER), Code::WrongSubject);
    assert_eq!(code(&of_type("work_started"), shop.at(-1)), Code::TooFarAhead);
}

#[test]
fn finished_work_has_no_further_batch_and_no_more_rework_than_pieces() {
    for (kind, fields) in [
        ("work_started", json!({"work": "cut", "batch": 2})),
        ("rework_needed", json!({"work": "cut", "quantity": 11})),
    ] {
        let rejection = line().start(0, "cut").complete(20, "cut").offer(21, kind, fields).unwrap_err();
        assert_eq!(rejection.code, Code::Conflict, "{}", rejection.reason);
    }
}

#[test]
fn only_the_latest_events_that_came_too_early_are_kept() {
    let mut shop = line();
    let mut park = |id: u32| {
        let event = Event::from_json(json!({"id": id, "type": "work_started", "at": START, "work": "later"})).unwrap();
        let rejection = shop.state.decide(&event, None, &"t".into(), Moment::NEVER).unwrap_err();
        let parked = shop.state.to_park(&event, &"t".into(), &rejection).unwrap();
        let source = parked.source.clone();
        let Rejection { event, code, reason } = rejection;
        shop.state.append(
            shop.state.now,
            Record::Rejected { sender: "t".into(), event, code, reason, parked: Some(Box::new(parked)) },
        );
        source
    };
    let sources: Vec<_> = (0..257).map(&mut park).collect();
    assert!(!shop.state.is_parked(&sources[0]) && shop.state.is_parked(&sources[1]));
}
