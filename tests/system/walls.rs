//! The rules of `docs/architecture.md`.

use std::path::{Path, PathBuf};

const ORDER: [&str; 18] = [
    "model",
    "check",
    "state",
    "planner",
    "solving",
    "advice",
    "correction",
    "clock",
    "settings",
    "formats",
    "simulation",
    "store",
    "daemon",
    "nats",
    "client",
    "web",
    "service",
    "cli",
];
const PURE: [&str; 8] = ["model", "check", "state", "planner", "solving", "advice", "correction", "simulation"];

/// A part's files, without their tests.
fn sources(part: &str) -> Vec<(PathBuf, String)> {
    let (mut paths, mut found) = (vec![Path::new("src").join(part), format!("src/{part}.rs").into()], Vec::new());
    while let Some(path) = paths.pop() {
        if path.file_stem().unwrap() == "tests" {
            continue;
        }
        if let Ok(entries) = path.read_dir() {
            paths.extend(entries.map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") && path.exists() {
            let text = std::fs::read_to_string(&path).unwrap();
            found.push((path, text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned()));
        }
    }
    assert!(!found.is_empty(), "there is no {part}");
    found
}

#[test]
fn imports_run_one_way() {
    for (place, part) in ORDER.iter().enumerate() {
        let barred = [&ORDER[place + 1..], if *part == "planner" { &["check", "state"] } else { &[] }].concat();
        for (path, text) in sources(part) {
            for rest in text.split("crate::").skip(1) {
                let list = rest
                    .strip_prefix('{')
                    .map_or(rest.split([',', '{']).next(), |list| list.split('}').next())
                    .unwrap();
                for name in list.split(',').filter_map(|item| item.trim().split(|c: char| !c.is_alphabetic()).next()) {
                    assert!(!barred.contains(&name), "{path:?} imports {name}");
                }
            }
        }
    }
}

#[test]
fn the_core_has_no_clock_file_socket_or_hash_order() {
    for (path, text) in PURE.into_iter().flat_map(sources) {
        for word in [
            "Instant",
            "SystemTime",
            "Utc::now",
            "crate::clock",
            "std::fs",
            "std::net",
            "tokio",
            "async ",
            "HashMap",
            "HashSet",
        ] {
            assert!(!text.contains(word), "{path:?} uses {word}");
        }
    }
}
