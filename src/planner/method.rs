//! The methods that a user can ask for.

use crate::facts::Situation;
use crate::model::Plant;
use serde::Deserialize;

/// A way to make a plan. `docs/methods.md` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The paper's methods, and then the search from the best of their plans.
    Best,
    Search,
    /// Keeps every machine and order of works, and only retimes.
    Shift,
    /// The paper's level 3, as are its four alternatives.
    Basic,
    Alt1,
    Alt2,
    Alt3,
    Alt4,
    /// The paper's level 4, as is the last-row method.
    Universal,
    LastRow,
}

impl Method {
    pub const FOR_PLANNING: &[Self] =
        &[Self::Best, Self::Search, Self::Basic, Self::Alt1, Self::Alt2, Self::Alt3, Self::Alt4];
    pub const FOR_CORRECTING: &[Self] = &[Self::Best, Self::Search, Self::Shift, Self::Universal, Self::LastRow];

    /// Those that can make this plan.
    pub fn all_for(situation: &Situation) -> Vec<Self> {
        let all = if situation.is_correction() { Self::FOR_CORRECTING } else { Self::FOR_PLANNING };
        all.iter().copied().filter(|method| method.refusal(&situation.plant).is_none()).collect()
    }

    /// Why it cannot plan for `plant`, if it cannot. The paper's methods would neither fill a load nor share out a material.
    pub fn refusal(self, plant: &Plant) -> Option<String> {
        let consumes = || !plant.materials.is_empty() && plant.works.values().any(|work| !work.consumes.is_empty());
        let unknown = match self.is_from_the_paper() {
            true if plant.has_loads() => "loads, which a resource with a \"capacity\" runs",
            true if consumes() => "the materials that works consume",
            true | false => return None,
        };
        Some(format!("method {:?} cannot plan with {unknown}; use \"best\" or \"search\"", self.name()))
    }

    pub fn is_from_the_paper(self) -> bool {
        !matches!(self, Self::Best | Self::Search | Self::Shift)
    }

    /// As flags, settings and plans spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Search => "search",
            Self::Shift => "shift",
            Self::Basic => "basic",
            Self::Alt1 => "alt1",
            Self::Alt2 => "alt2",
            Self::Alt3 => "alt3",
            Self::Alt4 => "alt4",
            Self::Universal => "universal",
            Self::LastRow => "last-row",
        }
    }
}
