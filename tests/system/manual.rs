//! The manual's examples, run as written.

use crate::harness::{Folder, Output, free_address};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Ends the daemons that a page starts in the background.
const END_JOBS_ON_EXIT: &str = "trap 'jobs -p | xargs -r kill; wait' EXIT";

/// A page's `sh` blocks, but for those that build the project.
fn script_of(page: &str) -> String {
    let text = std::fs::read_to_string(page).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    blocks.filter(|block| !block.starts_with("make ") && !block.starts_with("cargo ")).collect()
}

/// Runs a page in one shell, in a folder that looks like the project's but may be written to.
fn run(page: &str) -> Output {
    let folder = Folder::new();
    for name in ["config", "docs"] {
        std::os::unix::fs::symlink(Path::new(name).canonicalize().unwrap(), folder.path(name)).unwrap();
    }
    let built = Path::new(env!("CARGO_BIN_EXE_replan")).parent().unwrap();
    let mut shell = Command::new("bash");
    shell
        .args(["-euc", &format!("{END_JOBS_ON_EXIT}\n{}", script_of(page))])
        .current_dir(folder.path(""))
        .env("PATH", format!("{}:{}", built.display(), std::env::var("PATH").unwrap()))
        .env("REPLAN_HTTP", free_address());
    Output::of(&mut shell)
}

#[test]
fn each_page_runs_and_shows_what_it_says() {
    run("README.md").says(&["WO-1"]);
    run("docs/getting-started.md").says(&["order 1002 changes due"]);
    run("docs/events.md").says(&["104"]);
    run("docs/constraints.md").says(&["Buy 8 of seal", "casting"]);
    run("docs/living.md").says(&["cost against the best rule"]);
    run("docs/methods.md").says(&["universal"]);
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let in_docs = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let in_docs = in_docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    in_docs.chain(["./README.md".into()])
}

#[test]
fn every_link_leads_to_a_file() {
    let mut followed = 0;
    for page in pages() {
        for after_label in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = after_label.split([')', '#']).next().unwrap();
            if !target.starts_with("https://") {
                assert!(page.with_file_name(target).exists(), "{page:?} links to {target}");
                followed += 1;
            }
        }
    }
    // The README alone links to about every page.
    assert!(followed >= pages().count(), "only {followed} links were found");
}
