//! What is wrong with an input: every fault at once, each naming its item and the remedy.

use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faults(pub Vec<String>);

impl Faults {
    pub fn add(&mut self, fault: impl Into<String>) {
        self.0.push(fault.into());
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    /// Guessing what was meant scans every name, so a file with thousands of faults gets guesses
    /// for its first ones only.
    pub fn add_unknown<'a, K: AsRef<str> + ?Sized + 'a>(
        &mut self,
        item: impl fmt::Display,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a K>,
    ) {
        let hint = if self.0.len() < 50 { did_you_mean(name, known) } else { None };
        let remedy = hint.unwrap_or_else(|| format!("correct the name or add the {kind}"));
        self.add(format!("{item} names {kind} {name:?}, which the plant lacks; {remedy}"));
    }
}

impl From<String> for Faults {
    fn from(fault: String) -> Self {
        Self(vec![fault])
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.join("\n"))
    }
}

impl std::error::Error for Faults {}

pub fn did_you_mean<'a, K: AsRef<str> + ?Sized + 'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a K>,
) -> Option<String> {
    const MOST_COMPARED: usize = 2_000;
    let name = name.to_lowercase();
    let allowed = name.chars().count().div_ceil(3).min(3);
    let near = known
        .into_iter()
        .map(K::as_ref)
        .take(MOST_COMPARED)
        .filter(|other| other.len().abs_diff(name.len()) <= 2 * allowed);
    let (distance, best) = near.map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other)).min()?;
    (distance <= allowed).then(|| format!("did you mean {best:?}?"))
}

/// Looks `id` up, or says that `item` names something that is not there.
pub fn known<'a, K, V>(map: &'a super::Map<K, V>, id: &K, kind: &str, item: impl fmt::Display) -> Result<&'a V, Faults>
where
    K: AsRef<str> + std::hash::Hash + Eq,
{
    map.get(id).ok_or_else(|| {
        let mut faults = Faults::default();
        faults.add_unknown(item, kind, id.as_ref(), map.keys());
        faults
    })
}
