//! Finds siblings that import from each other, directly or by way of other siblings.
//!
//! A folder counts as one sibling of the files beside it. A file and the `mod.rs` above it are not siblings.

use super::imports::{Crate, Import};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// For each sibling, the siblings that it imports from, and the names that it takes from each.
type Graph = BTreeMap<String, BTreeMap<String, BTreeSet<String>>>;

/// One line for each cycle, shortest first. Leaves out those that share an import with an earlier one.
pub fn cycles(modules: &Crate) -> Vec<String> {
    let graph = between_siblings(modules.imports());
    let mut cycles = Vec::new();
    for (importer, sources) in &graph {
        for source in sources.keys() {
            cycles.extend(shortest_way_back(&graph, importer, source));
        }
    }
    cycles.sort_by_key(Vec::len);

    let mut shown = BTreeSet::new();
    let mut lines = Vec::new();
    for cycle in &cycles {
        if cycle.windows(2).all(|import| !shown.contains(import)) {
            shown.extend(cycle.windows(2));
            lines.push(describe(&graph, cycle));
        }
    }
    lines
}

fn between_siblings(imports: Vec<Import>) -> Graph {
    let mut graph = Graph::new();
    for Import { by, from, name } in imports {
        // If the two paths never part, one module holds the other.
        let Some(parting) = by.iter().zip(&from).position(|(ours, theirs)| ours != theirs) else { continue };
        let importer = by[..=parting].join("/");
        let source = from[..=parting].join("/");
        graph.entry(importer).or_default().entry(source).or_default().insert(name);
    }
    graph
}

/// The shortest cycle that begins with `importer` importing from `source`. It also ends with `importer`.
fn shortest_way_back<'a>(graph: &'a Graph, importer: &'a str, source: &'a str) -> Option<Vec<&'a str>> {
    let mut reached = BTreeSet::from([source]);
    let mut ways = VecDeque::from([vec![importer, source]]);
    while let Some(way) = ways.pop_front() {
        let last = *way.last()?;
        if last == importer {
            return Some(way);
        }
        let Some(sources) = graph.get(last) else { continue };
        for next in sources.keys() {
            if reached.insert(next) {
                ways.push_back([way.as_slice(), &[next]].concat());
            }
        }
    }
    None
}

/// Such as `shop/a -(B)-> shop/b -(A)-> shop/a`.
fn describe(graph: &Graph, cycle: &[&str]) -> String {
    let mut line = cycle[0].to_owned();
    for import in cycle.windows(2) {
        let names: Vec<&str> = graph[import[0]][import[1]].iter().map(String::as_str).collect();
        line += &format!(" -({})-> {}", names.join(", "), import[1]);
    }
    line
}
