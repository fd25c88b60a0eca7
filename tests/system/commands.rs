//! The commands that need no daemon.

use crate::harness::*;
use serde_json::json;

pub fn correct(more: &[&str]) -> Output {
    replan(&[&["correct", PLANT, "--plan", PLAN, "--events", EVENTS, "--iterations", "2000"], more].concat())
}

#[test]
fn correct_gives_the_proven_optimum_and_check_accepts_it() {
    let (plan, folder) = (correct(&["--json"]).json(), Folder::new());
    assert_shift_corrected(&plan);
    assert_eq!(json!([plan["revision"], plan["now"]]), json!([2, "2026-03-02T11:00:00Z"]));
    replan(&["check", PLANT, "--plan", &folder.write("new.json", &plan), "--events", EVENTS]).ok();
    replan(&["check", PLANT, "--plan", PLAN, "--events", EVENTS]).ok();
    assert!(correct(&[]).ok().contains("LATE by 20 min"));
}

#[test]
fn correct_at_an_earlier_moment_leaves_later_events_out() {
    let output = correct(&["--json", "--now", "2026-03-02 10:12"]);
    assert!(output.err.contains("12 event(s)"), "{}", output.err);
    assert_eq!(output.json()["cost"], 0);
}

#[test]
fn with_iterations_the_output_is_always_the_same() {
    let run = || replan(&["plan", PLANT, "--json", "--iterations", "3000", "--threads", "2", "--seed", "7"]).ok();
    assert_eq!(run(), run());
}

#[test]
fn check_lists_a_plans_violations_and_exits_1() {
    let spoilt = std::fs::read_to_string(PLAN)
        .unwrap()
        .replacen("\"machine\": \"25\"", "\"machine\": \"13\"", 1)
        .replace("15:50:00", "15:40:00");
    replan(&["check", PLANT, "--plan", &Folder::new().write("plan.json", spoilt)])
        .fails(1, &["work \"110\" is on machine \"13\"", "work \"510\" gets"]);
}

#[test]
fn a_faulty_plant_exits_2_with_every_fault() {
    let works = json!([
        {"id": "a", "resource": "lathes", "time": -5, "after": ["b"]},
        {"id": "b", "resource": "lathe", "unit_tme": 1, "after": ["a", "ghost"]},
        {"id": "b", "resource": "lathe", "time": "long"},
    ]);
    let folder = Folder::new();
    let plant = folder.write("plant.json", json!({"plant": "p", "start": "2026-03-02 08:00", "resources": [{"id": "lathe"}], "orders": [{"id": 1, "works": works}]}));
    let faults = [
        "did you mean \"lathe\"",
        "-5 is negative",
        "did you mean \"unit_time\"",
        "\"ghost\"",
        "work \"b\" is a duplicate",
        "\"long\" is not a number",
        "cycle: \"a\" waits for \"b\"",
    ];
    for args in [&["plan", &plant][..], &["check", &plant], &["serve", "--model", &plant, "--db", &folder.path("db")]] {
        replan(args).fails(2, &faults);
    }
    replan(&["plan", &folder.write("broken.json", "{\n\"plant\": }")]).fails(2, &["broken.json", "line 2"]);
    replan(&["plan", &folder.path("absent.json")]).fails(2, &["absent.json"]);
}

#[test]
fn a_refused_event_is_named_with_its_line() {
    let folder = Folder::new();
    let events = folder.write(
        "events.jsonl",
        "\n{\"id\": 7, \"type\": \"work_started\", \"at\": \"2026-03-02 08:00\", \"work\": \"x\"}\nrubbish",
    );
    replan(&["correct", PLANT, "--plan", PLAN, "--events", &events]).fails(2, &["line 2, event \"7\"", "line 3"]);
    replan(&["check", PLANT, "--events", &events]).fails(1, &["line 2", "line 3"]);
}

#[test]
fn the_demo_tells_the_papers_story() {
    let story = replan(&["demo", "--pause", "0"]).ok();
    for words in [
        "28 will run until 12:10",
        "cost 104",
        "Order 5 will be 20 min late",
        "Order 1 will be 4 min late",
        "410 in 2 batches",
        "on time again: cost 0",
    ] {
        assert!(story.contains(words), "{story}");
    }
}
