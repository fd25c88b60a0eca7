//! The manual's examples, run as written.

use crate::harness::{Folder, Output, free_port};
use std::path::Path;
use std::process::Command;

/// Runs a page's `sh` blocks in one shell, but for those that build the project.
fn run(page: &str) -> String {
    let text = std::fs::read_to_string(page).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let script: String = blocks.filter(|block| !block.starts_with("make ") && !block.starts_with("cargo ")).collect();
    let folder = Folder::new();
    for name in ["config", "docs"] {
        std::os::unix::fs::symlink(Path::new(name).canonicalize().unwrap(), folder.path(name)).unwrap();
    }
    let built = Path::new(env!("CARGO_BIN_EXE_replan")).parent().unwrap();
    let mut shell = Command::new("bash");
    shell.args(["-euc", &format!("trap 'jobs -p | xargs -r kill; wait' EXIT\n{script}")]).current_dir(folder.path(""));
    shell.env("PATH", format!("{}:{}", built.display(), std::env::var("PATH").unwrap()));
    Output::of(shell.env("REPLAN_HTTP", format!("127.0.0.1:{}", free_port()))).ok()
}

#[test]
fn each_page_runs_and_shows_what_it_says() {
    for (page, shown) in [
        ("README.md", "WO-1"),
        ("docs/getting-started.md", "order 1002 changes due"),
        ("docs/events.md", "104"),
        ("docs/methods.md", "universal"),
    ] {
        let output = run(page);
        assert!(output.contains(shown), "{page}: {output}");
    }
}

#[test]
fn every_link_leads_to_a_file() {
    let pages = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["./README.md".into()]);
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        for rest in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = rest.split([')', '#']).next().unwrap();
            assert!(
                target.starts_with("https://") || page.with_file_name(target).exists(),
                "{page:?} links to {target}"
            );
        }
    }
}
