//! The commands that need no daemon.

use crate::harness::*;
use serde_json::json;

#[test]
fn the_papers_shift_costs_104_and_check_accepts_its_correction() {
    let plan = paper::correct(&["--json"]).json();
    paper::assert_figures(&plan);
    assert_eq!(plan["revision"], 2);
    assert_eq!(plan["now"], "2026-03-02T11:00:00Z");
    paper::correct(&[]).says(&["LATE by 20 min"]);

    let folder = Folder::new();
    for plan in [&folder.write("new.json", &plan), paper::PLAN] {
        replan(&["check", paper::PLANT, "--plan", plan, "--events", paper::EVENTS]).ok();
    }
}

#[test]
fn correct_finds_an_optimum_that_only_a_search_reaches() {
    let correct = |flags: &[&str]| {
        let case = ["correct", overrun::PLANT, "--plan", overrun::PLAN, "--events", overrun::EVENTS];
        replan(&[&case[..], &["--json", "--iterations", "2000"], flags].concat()).json()
    };
    overrun::assert_optimal(&correct(&[]));
    // If one of these reached it, no test that uses this case would show that the search runs.
    for (method, cost) in [("shift", 50), ("last-row", 50), ("universal", 40)] {
        assert_eq!(correct(&["--method", method])["cost"], cost, "{method}");
    }
}

#[test]
fn correct_at_an_earlier_moment_leaves_later_events_out() {
    let output = paper::correct(&["--json", "--now", "2026-03-02 10:12"]);
    assert!(output.err.contains("12 event(s)"), "{}", output.err);
    assert_eq!(output.json()["cost"], 0);
}

#[test]
fn with_iterations_the_output_is_always_the_same() {
    let run =
        || replan(&["plan", paper::PLANT, "--json", "--iterations", "3000", "--threads", "2", "--seed", "7"]).ok();
    assert_eq!(run(), run());
}

#[test]
fn check_lists_a_plans_violations_and_exits_1() {
    let approved = std::fs::read_to_string(paper::PLAN).unwrap();
    let on_a_wrong_machine = approved.replacen(r#""machine": "25""#, r#""machine": "13""#, 1);
    let and_cut_short = on_a_wrong_machine.replace("15:50:00", "15:40:00");
    let folder = Folder::new();
    replan(&["check", paper::PLANT, "--plan", &folder.write("plan.json", and_cut_short)])
        .fails(1, &[r#"work "110" is on machine "13""#, r#"work "510" gets"#]);
}

#[test]
fn a_faulty_plant_exits_2_with_every_fault() {
    let plant = json!({
        "plant": "p",
        "start": "2026-03-02 08:00",
        "resources": [{"id": "lathe"}],
        "orders": [{"id": 1, "works": [
            {"id": "a", "resource": "lathes", "time": -5, "after": ["b"]},
            {"id": "b", "resource": "lathe", "unit_tme": 1, "after": ["a", "ghost"]},
            {"id": "b", "resource": "lathe", "time": "long"},
        ]}],
    });
    let faults = [
        "did you mean \"lathe\"",
        "-5 is negative",
        "did you mean \"unit_time\"",
        "\"ghost\"",
        "work \"b\" is a duplicate",
        "\"long\" is not a number",
        "cycle: \"a\" waits for \"b\"",
    ];
    let folder = Folder::new();
    let plant = folder.write("plant.json", plant);
    replan(&["plan", &plant]).fails(2, &faults);
    replan(&["check", &plant]).fails(2, &faults);
    replan(&["serve", "--model", &plant, "--db", &folder.path("db")]).fails(2, &faults);
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    let folder = Folder::new();
    replan(&["plan", &folder.write("broken.json", "{\n\"plant\": }")]).fails(2, &["broken.json", "line 2"]);
    replan(&["plan", &folder.path("absent.json")]).fails(2, &["absent.json"]);
}

#[test]
fn a_refused_event_is_named_with_its_line() {
    let folder = Folder::new();
    let of_no_work = json!({"id": 7, "type": "work_started", "at": "2026-03-02 08:00", "work": "x"});
    let events = folder.write("events.jsonl", format!("\n{of_no_work}\nrubbish"));
    replan(&["correct", paper::PLANT, "--plan", paper::PLAN, "--events", &events])
        .fails(2, &["line 2, event \"7\"", "line 3"]);
    replan(&["check", paper::PLANT, "--events", &events]).fails(1, &["line 2", "line 3"]);
}

#[test]
fn the_demo_tells_the_papers_story() {
    replan(&["demo", "--pause", "0"]).says(&[
        "28 will run until 12:10",
        "cost 104",
        "Order 5 will be 20 min late",
        "Order 1 will be 4 min late",
        "410 in 2 batches",
        "on time again: cost 0",
    ]);
}
