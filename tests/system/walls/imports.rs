//! Works out which file of a crate imports from which, following re-exports to the definition.

use super::tokens::{is_word, tokens};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The segments of a Rust path. A module is named by its path from the crate's root.
pub type Segments = Vec<String>;

/// The words that are followed by the name of a new item.
const ITEM_KEYWORDS: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];
/// Re-exports can lead in a circle. No real chain of them is this long.
const MOST_REEXPORTS: usize = 6;

/// One file's use of something that another defines.
pub struct Import {
    pub by: Segments,
    pub from: Segments,
    pub name: String,
}

/// What one file defines and names.
#[derive(Default)]
struct Module {
    defines: BTreeSet<String>,
    /// What `use` brings in, by the name that it has here.
    uses: BTreeMap<String, Segments>,
    /// The modules that `use` brings in whole, with `*`.
    globs: Vec<Segments>,
    /// Every path that may lead out of the file, in a `use` or in the code.
    paths: Vec<Segments>,
}

/// The modules of a crate, one for each file.
#[derive(Default)]
pub struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    /// `file` counts from `src`.
    pub fn add(&mut self, file: &Path, source: &str) {
        let stem = file.with_extension("");
        let mut name: Segments = stem.iter().map(|part| part.to_string_lossy().into_owned()).collect();
        if stem.ends_with("mod") || name == ["main"] {
            name.pop();
        }
        self.0.insert(name, Module::read(source));
    }

    pub fn imports(&self) -> Vec<Import> {
        let mut imports = Vec::new();
        for (by, module) in &self.0 {
            for path in &module.paths {
                if let Some(from) = self.resolve(by, path, MOST_REEXPORTS) {
                    imports.push(Import { by: by.clone(), from, name: path.last().cloned().unwrap_or_default() });
                }
            }
        }
        imports
    }

    /// The module that defines what `path` means in `start`. `None` if another crate does.
    fn resolve(&self, start: &Segments, path: &[String], reexports_left: usize) -> Option<Segments> {
        let mut module = start.clone();
        for segment in path {
            match segment.as_str() {
                "crate" => module.clear(),
                "self" => {}
                "super" => drop(module.pop()),
                name => {
                    let child = [module.as_slice(), &[name.to_owned()]].concat();
                    if !self.0.contains_key(&child) {
                        return self.home_of(name, &module, reexports_left.checked_sub(1)?);
                    }
                    module = child;
                }
            }
        }
        Some(module)
    }

    /// The module that defines the item which `within` knows as `name`.
    fn home_of(&self, name: &str, within: &Segments, reexports_left: usize) -> Option<Segments> {
        let module = self.0.get(within)?;
        if let Some(path) = module.uses.get(name) {
            return self.resolve(within, path, reexports_left);
        }
        if module.defines.contains(name) {
            return Some(within.clone());
        }
        module.globs.iter().find_map(|glob| {
            let path = [glob.as_slice(), &[name.to_owned()]].concat();
            self.resolve(within, &path, reexports_left)
        })
    }
}

impl Module {
    fn read(source: &str) -> Self {
        let mut module = Self::default();
        let tokens = tokens(source);
        let mut rest = tokens.as_slice();
        // How many brackets are open. Only what lies outside them all is an item of the file.
        let mut depth = 0;
        loop {
            rest = match rest {
                [] => break,
                ["use", tree @ ..] => module.read_use(Vec::new(), tree),
                ["super" | "crate", "::", ..] => module.read_path(rest),
                [keyword, name, ..] if depth == 0 && ITEM_KEYWORDS.contains(keyword) => {
                    module.defines.insert(name.to_string());
                    &rest[1..]
                }
                ["!", "(" | "{", arguments @ ..] if depth == 0 => {
                    module.read_macro_call(arguments);
                    &rest[1..]
                }
                [token, after @ ..] => {
                    depth += depth_change(token);
                    after
                }
            };
        }
        // With `use super::*`, any word may be a name from there.
        if module.globs.iter().any(|glob| glob == &["super"]) {
            let names = tokens.iter().filter(|token| token.starts_with(char::is_uppercase));
            module.paths.extend(names.map(|name| vec![name.to_string()]));
        }
        module
    }

    /// Reads one branch of a `use`, below `path`, and returns the tokens after it.
    fn read_use<'a>(&mut self, mut path: Segments, tokens: &'a [&'a str]) -> &'a [&'a str] {
        match tokens {
            ["{", branches @ ..] => {
                let mut rest = branches;
                loop {
                    rest = match rest {
                        ["}", after @ ..] => return after,
                        [",", after @ ..] => after,
                        branch => self.read_use(path.clone(), branch),
                    };
                }
            }
            ["*", after @ ..] => {
                self.paths.push(path.clone());
                self.globs.push(path);
                after
            }
            [segment, "::", after @ ..] => {
                path.push(segment.to_string());
                self.read_use(path, after)
            }
            [item, "as", name, after @ ..] => {
                path.push(item.to_string());
                self.add_use(name.to_string(), path);
                after
            }
            [item, after @ ..] => {
                if *item != "self" {
                    path.push(item.to_string());
                }
                self.add_use(path.last().cloned().unwrap_or_default(), path);
                after
            }
            [] => panic!("a file ends inside a `use`"),
        }
    }

    fn add_use(&mut self, name: String, path: Segments) {
        self.paths.push(path.clone());
        self.uses.insert(name, path);
    }

    /// Reads a path in the code, and returns the tokens after it.
    fn read_path<'a>(&mut self, tokens: &'a [&'a str]) -> &'a [&'a str] {
        let mut path = vec![tokens[0].to_owned()];
        let mut rest = &tokens[1..];
        while let ["::", segment, after @ ..] = rest
            && is_word(segment)
        {
            path.push(segment.to_string());
            rest = after;
        }
        self.paths.push(path);
        rest
    }

    /// A macro that is called outside any item is taken to define the names that it is given.
    fn read_macro_call(&mut self, arguments: &[&str]) {
        let mut depth = 1;
        for token in arguments {
            depth += depth_change(token);
            if depth == 0 {
                return;
            }
            if is_word(token) {
                self.defines.insert(token.to_string());
            }
        }
    }
}

fn depth_change(token: &str) -> i32 {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}
