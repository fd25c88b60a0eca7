//! The checks that every kind of record shares: bad values, missing fields, unknown and repeated ids.

use super::field::{Field, Spec};
use super::times::When;
use crate::model::{Code, Faults, Map, Moment, did_you_mean};
use chrono_tz::Tz;
use std::fmt::{Debug, Display};
use std::hash::Hash;

/// Translates specs into the model, collecting their faults. Each kind of record adds its own
/// methods, in its own file.
///
/// Where a value is wrong, a stand-in takes its place so that reading can go on. What a reader
/// returns is therefore sound only if `faults` is empty at the end.
pub struct Reader {
    /// The plant's, from which a number of minutes counts.
    pub start: Moment,
    /// The plant's, in which a timestamp without an offset is read.
    pub zone: Tz,
    pub faults: Faults,
}

impl Reader {
    pub fn new(start: Moment, zone: Tz) -> Self {
        Self { start, zone, faults: Faults::default() }
    }

    /// Reports bad values, and ignores fields that it does not know.
    pub fn values(&mut self, item: impl Display, spec: &impl Spec) {
        for (field, complaint) in spec.complaints() {
            self.faults.add(format!("{item}: \"{}\" is wrong: {complaint}", as_written(field)));
        }
    }

    /// Reports bad values and misspelt fields.
    pub fn fields<S: Spec>(&mut self, item: impl Display, spec: &S) {
        self.values(&item, spec);
        for name in spec.unknown().keys().filter(|name| !is_remark(name)) {
            let fields: Vec<&str> = S::FIELDS.iter().copied().map(as_written).collect();
            let remedy = did_you_mean(name, &fields).unwrap_or_else(|| {
                format!("use one of {}, or begin a field of your own with \"_\"", fields.join(", "))
            });
            self.faults.add_as(Code::UnknownField, format!("{item} has an unknown field {name:?}; {remedy}"));
        }
    }

    /// Reports a field that is absent. An invalid one is left to [`Self::values`].
    pub fn required<'a, T>(&mut self, item: impl Display, name: &str, field: &'a Field<T>) -> Option<&'a T> {
        if field.is_absent() {
            self.faults.add_as(Code::MissingField, format!("{item} lacks {name:?}; add it"));
        }
        field.get()
    }

    /// The moment in an optional field. Reports one that cannot be read or is out of range.
    pub fn moment(&mut self, item: impl Display, name: &str, field: &Field<When>) -> Option<Moment> {
        match field.get()?.resolve(name, self.start, self.zone) {
            Ok(moment) => Some(moment),
            Err(complaint) => {
                self.faults.add(format!("{item}: {name:?} is wrong: {complaint}"));
                None
            }
        }
    }

    pub fn required_moment(&mut self, item: impl Display, name: &str, field: &Field<When>) -> Option<Moment> {
        self.required(&item, name, field)?;
        self.moment(item, name, field)
    }

    /// Reports an `id` that `map` lacks. Returns the map's own copy where there is one, so that a name
    /// is held in memory once.
    pub fn reference<K: AsRef<str> + Hash + Eq + Clone, V>(
        &mut self,
        item: impl Display,
        kind: &str,
        id: &K,
        map: &Map<K, V>,
    ) -> K {
        match self.entry(item, kind, id, map) {
            Some((_, own, _)) => own.clone(),
            None => id.clone(),
        }
    }

    /// The number, key and value that `id` has in `map`. Reports an `id` that it lacks.
    pub fn entry<'m, K: AsRef<str> + Hash + Eq, V>(
        &mut self,
        item: impl Display,
        kind: &str,
        id: &K,
        map: &'m Map<K, V>,
    ) -> Option<(usize, &'m K, &'m V)> {
        let entry = map.get_full(id);
        if entry.is_none() {
            self.faults.add_unknown(item, kind, id.as_ref(), map.keys());
        }
        entry
    }

    /// Whether `id` is free in `map`. Reports one that is taken.
    pub fn unique<K: Debug + Hash + Eq, V>(&mut self, kind: &str, id: &K, map: &Map<K, V>) -> bool {
        if !map.contains_key(id) {
            return true;
        }
        self.faults.add_as(
            Code::AlreadyExists,
            format!("{kind} {id:?} is a duplicate: that id is already in use; give each {kind} its own"),
        );
        false
    }

    /// Reads a list of records into a map by their ids. Of two with one id, the first stays.
    pub(super) fn each<S, K: Debug + Hash + Eq, V>(
        &mut self,
        kind: &str,
        specs: Option<Vec<S>>,
        mut read: impl FnMut(&mut Self, &S, usize) -> Option<(K, V)>,
    ) -> Map<K, V> {
        let mut all = Map::default();
        for (index, spec) in specs.iter().flatten().enumerate() {
            if let Some((id, value)) = read(self, spec, index)
                && self.unique(kind, &id, &all)
            {
                all.insert(id, value);
            }
        }
        all
    }
}

/// A field's name without the prefix that lets a keyword be a name in Rust.
fn as_written(field: &str) -> &str {
    field.trim_start_matches("r#")
}

/// Whether an unknown field is there for people or for another program, and so is no misspelling.
fn is_remark(name: &str) -> bool {
    ["note", "name", "description", "comment"].contains(&name) || name.starts_with(['_', '$'])
}
