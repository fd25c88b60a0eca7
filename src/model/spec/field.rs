//! Fields that remember what was wrong with them, and the records made of them.

use super::When;
use crate::model::{Faults, Map, Moment, did_you_mean};
use chrono_tz::Tz;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use std::fmt::{self, Display};
use std::hash::Hash;

#[derive(Clone, Debug, Default)]
pub enum Field<T> {
    #[default]
    Absent,
    Given(T),
    Invalid(Box<str>),
}

impl<T> Field<T> {
    pub fn get(&self) -> Option<&T> {
        match self {
            Self::Given(value) => Some(value),
            Self::Absent | Self::Invalid(_) => None,
        }
    }

    pub fn is_absent(&self) -> bool {
        matches!(self, Self::Absent)
    }

    pub fn complaint(&self) -> Option<&str> {
        match self {
            Self::Invalid(complaint) => Some(complaint),
            Self::Absent | Self::Given(_) => None,
        }
    }

    pub fn cloned(&self) -> Option<T>
    where
        T: Clone,
    {
        self.get().cloned()
    }

    pub fn number_or(&self, default: f64) -> f64
    where
        T: Copy + Into<f64>,
    {
        self.number().unwrap_or(default)
    }

    pub fn number(&self) -> Option<f64>
    where
        T: Copy + Into<f64>,
    {
        self.get().map(|&value| value.into())
    }
}

impl<T> Field<Vec<T>> {
    pub fn items(&self) -> &[T] {
        self.get().map_or(&[], Vec::as_slice)
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Field<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Value::deserialize(deserializer)? {
            Value::Null => Self::Absent,
            value => T::deserialize(value).map_or_else(|error| Self::Invalid(error.to_string().into()), Self::Given),
        })
    }
}

impl<T: JsonSchema> JsonSchema for Field<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        Option::<T>::schema_name()
    }

    fn schema_id() -> std::borrow::Cow<'static, str> {
        format!("Field<{}>", T::schema_id()).into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        generator.subschema_for::<Option<T>>()
    }
}

pub trait Spec {
    const FIELDS: &[&str];
    fn complaints(&self) -> Vec<(&'static str, &str)>;
    fn unknown(&self) -> &Map<String, Value>;
}

/// Declares a record of [`Field`]s. Those after `lists` hold further records and are read as a
/// stream, since they can be long.
macro_rules! spec {
    (
        $(#[$meta:meta])* $name:ident { $($(#[$field_meta:meta])* $field:ident: $kind:ty),* $(,)? }
        $(lists { $($(#[$list_meta:meta])* $list:ident: $item:ty),* $(,)? })?
    ) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, serde::Deserialize, schemars::JsonSchema)]
        #[serde(default, expecting = "an object")]
        pub struct $name {
            $($(#[$field_meta])* pub $field: $crate::model::spec::Field<$kind>,)*
            $($($(#[$list_meta])* pub $list: Option<Vec<$item>>,)*)?
            #[serde(flatten)]
            #[schemars(skip)]
            unknown: $crate::model::spec::Unknown,
        }

        impl $crate::model::spec::Spec for $name {
            const FIELDS: &[&str] = &[$(stringify!($field),)* $($(stringify!($list),)*)?];

            fn complaints(&self) -> Vec<(&'static str, &str)> {
                let fields = [$((stringify!($field), self.$field.complaint())),*];
                fields.into_iter().filter_map(|(name, complaint)| Some((name, complaint?))).collect()
            }

            fn unknown(&self) -> &$crate::model::Map<String, serde_json::Value> {
                &self.unknown
            }
        }
    };
}
pub(crate) use spec;

pub type Unknown = Map<String, Value>;

/// How a message names a record: by its id, or else by its place in its list.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    kind: &'a str,
    id: Option<&'a str>,
    index: usize,
    within: Option<&'a dyn Display>,
}

impl<'a> Item<'a> {
    pub fn new(kind: &'a str, id: &'a Field<impl AsRef<str>>, index: usize) -> Self {
        Self { kind, id: id.get().map(AsRef::as_ref), index, within: None }
    }

    pub fn within(self, parent: &'a dyn Display) -> Self {
        Self { within: Some(parent), ..self }
    }
}

impl Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.id {
            Some(id) => write!(f, "{} {id:?}", self.kind)?,
            None => write!(f, "{} number {}", self.kind, self.index + 1)?,
        }
        self.within.map_or(Ok(()), |parent| write!(f, " of {parent}"))
    }
}

/// Translates records, collecting their faults.
pub struct Reader {
    pub start: Moment,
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
            self.faults.add(format!("{item}: \"{}\" is wrong: {complaint}", field.trim_start_matches("r#")));
        }
    }

    /// Reports bad values and misspelt fields. Remarks have names of their own.
    pub fn fields<S: Spec>(&mut self, item: impl Display, spec: &S) {
        self.values(&item, spec);
        let is_remark =
            |name: &str| ["note", "name", "description", "comment"].contains(&name) || name.starts_with(['_', '$']);
        for name in spec.unknown().keys().filter(|name| !is_remark(name)) {
            let fields: Vec<&str> = S::FIELDS.iter().map(|field| field.trim_start_matches("r#")).collect();
            let remedy = did_you_mean(name, &fields).unwrap_or_else(|| {
                format!("use one of {}, or begin a field of your own with \"_\"", fields.join(", "))
            });
            self.faults.add(format!("{item} has an unknown field {name:?}; {remedy}"));
        }
    }

    pub fn required<'a, T>(&mut self, item: impl Display, name: &str, field: &'a Field<T>) -> Option<&'a T> {
        if field.is_absent() {
            self.faults.add(format!("{item} lacks {name:?}; add it"));
        }
        field.get()
    }

    pub fn moment(&mut self, item: impl Display, name: &str, field: &Field<When>) -> Option<Moment> {
        let moment = field.get()?.resolve(name, self.start, self.zone);
        moment.map_err(|complaint| self.faults.add(format!("{item}: {name:?} is wrong: {complaint}"))).ok()
    }

    pub fn required_moment(&mut self, item: impl Display, name: &str, field: &Field<When>) -> Option<Moment> {
        self.required(&item, name, field)?;
        self.moment(item, name, field)
    }

    /// The map's own copy of `id`, so that a name is held in memory once.
    pub fn reference<K: AsRef<str> + Hash + Eq + Clone, V>(
        &mut self,
        item: impl Display,
        kind: &str,
        id: &K,
        map: &Map<K, V>,
    ) -> K {
        self.entry(item, kind, id, map).map_or(id, |(_, own, _)| own).clone()
    }

    /// The number, key and value that `id` has in `map`.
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

    /// Whether `id` is free in `map`.
    pub fn unique<K: fmt::Debug + Hash + Eq, V>(&mut self, kind: &str, id: &K, map: &Map<K, V>) -> bool {
        let taken = map.contains_key(id);
        if taken {
            self.faults
                .add(format!("{kind} {id:?} is a duplicate: that id is already in use; give each {kind} its own"));
        }
        !taken
    }
}
