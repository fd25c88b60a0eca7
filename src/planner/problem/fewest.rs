//! Which orders go without, where materials do not last for all: as few as possible, and of those the lightest.
//!
//! This is a knapsack problem with several sacks. A greedy answer is improved by exchanges, and then
//! by a full search for as long as that stays quick.

use super::material::is_enough;
use itertools::Itertools;

/// How many orders the full search may look at, for each set of materials that share orders.
const MOST_EFFORT: usize = 300_000;
/// It is not tried where more orders than this go without. That also bounds the stack.
const MOST_DROPPED_IN_SEARCH: usize = 64;
/// Sums that have been added to and taken from keep up to this much rounding error.
const NOISE: f64 = 1e-7;

/// One order's part in the materials.
pub(super) struct Claim {
    /// For each material: what it consumes, less what it produces.
    pub net: Vec<(usize, f64)>,
    pub loss: Loss,
    /// Between equals, the order with the least of this goes without.
    pub standing: i64,
}

/// What is lost by going without, in the order of importance.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Loss {
    pub orders: u32,
    pub weight: f64,
}

impl std::ops::Add for Loss {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { orders: self.orders + other.orders, weight: self.weight + other.weight }
    }
}

impl Claim {
    fn of(&self, material: usize) -> f64 {
        self.net.iter().find(|(other, _)| *other == material).map_or(0.0, |(_, amount)| *amount)
    }
}

/// For each claim, whether it is met. `supplies` are all that there will be of each material.
pub(super) fn claims_met(claims: &[Claim], supplies: &[f64]) -> Vec<bool> {
    let mut choice = Choice { claims, supplies, demands: vec![0.0; supplies.len()], is_met: vec![false; claims.len()] };
    for claim in 0..claims.len() {
        choice.set(claim, true);
    }
    for mut rivals in sets_of_rivals(claims, supplies.len()) {
        rivals.claims.sort_by(|&a, &b| {
            let by_loss = claims[a].loss.partial_cmp(&claims[b].loss).unwrap_or(std::cmp::Ordering::Equal);
            by_loss.then(claims[a].standing.cmp(&claims[b].standing))
        });
        choice.drop_greedily(&rivals);
        choice.exchange(&rivals);
        choice.search_fully(&rivals);
    }
    choice.is_met
}

/// Claims that bear on each other, the least loss first, with their materials.
#[derive(Clone, Default)]
struct Rivals {
    claims: Vec<usize>,
    materials: Vec<usize>,
}

fn sets_of_rivals(claims: &[Claim], materials: usize) -> Vec<Rivals> {
    // Each material points to one of its set, and the head of a set to itself.
    let mut towards_head: Vec<usize> = (0..materials).collect();
    let head_of = |towards_head: &mut [usize], mut material: usize| {
        while towards_head[material] != material {
            towards_head[material] = towards_head[towards_head[material]];
            material = towards_head[material];
        }
        material
    };
    for ((first, _), (second, _)) in claims.iter().flat_map(|claim| claim.net.iter().tuple_windows()) {
        let head = head_of(&mut towards_head, *first);
        towards_head[head] = head_of(&mut towards_head, *second);
    }
    let mut sets = vec![Rivals::default(); materials];
    for material in 0..materials {
        sets[head_of(&mut towards_head, material)].materials.push(material);
    }
    for (number, claim) in claims.iter().enumerate() {
        if let Some((material, _)) = claim.net.first() {
            sets[head_of(&mut towards_head, *material)].claims.push(number);
        }
    }
    sets.retain(|set| !set.claims.is_empty());
    sets
}

/// Which claims are met, and what those add up to.
struct Choice<'a> {
    claims: &'a [Claim],
    supplies: &'a [f64],
    demands: Vec<f64>,
    is_met: Vec<bool>,
}

/// How far a full search has come.
struct Search {
    /// The claims that go without in the best choice so far, and their loss.
    best: Vec<usize>,
    least_loss: Loss,
    dropped: Vec<usize>,
    /// Claims that an earlier branch has dropped, and that this one therefore keeps.
    is_spared: Vec<bool>,
    effort: usize,
}

impl Choice<'_> {
    fn set(&mut self, claim: usize, is_met: bool) {
        if std::mem::replace(&mut self.is_met[claim], is_met) != is_met {
            for &(material, amount) in &self.claims[claim].net {
                self.demands[material] += if is_met { amount } else { -amount };
            }
        }
    }

    fn is_short(&self, material: usize) -> bool {
        !is_enough(self.supplies[material] + NOISE, self.demands[material])
    }

    fn first_short(&self, rivals: &Rivals) -> Option<usize> {
        rivals.materials.iter().copied().find(|&material| self.is_short(material))
    }

    fn upsets_none(&self, claim: usize) -> bool {
        self.claims[claim].net.iter().all(|(material, _)| !self.is_short(*material))
    }

    /// Each time, the claim that gives back most of what is lacking. Then those that were dropped in vain are met again.
    fn drop_greedily(&mut self, rivals: &Rivals) {
        while let Some(material) = self.first_short(rivals) {
            let lacking = self.demands[material] - self.supplies[material];
            let help = |claim: usize| self.claims[claim].of(material).min(lacking);
            let met = rivals.claims.iter().copied().filter(|&claim| self.is_met[claim] && help(claim) > 0.0);
            let Some(claim) = met.min_by(|&a, &b| help(b).total_cmp(&help(a))) else { break };
            self.set(claim, false);
        }
        for &claim in rivals.claims.iter().rev() {
            if !self.is_met[claim] {
                self.set(claim, true);
                self.set(claim, self.upsets_none(claim));
            }
        }
    }

    /// Meets each dropped claim in place of a lesser one, where that is enough.
    fn exchange(&mut self, rivals: &Rivals) {
        for (rank, &dropped) in rivals.claims.iter().enumerate().rev() {
            for &lesser in &rivals.claims[..rank] {
                if self.is_met[dropped] {
                    break;
                }
                if self.is_met[lesser] {
                    self.set(lesser, false);
                    self.set(dropped, true);
                    let is_enough = self.upsets_none(dropped) && self.upsets_none(lesser);
                    self.set(dropped, is_enough);
                    self.set(lesser, !is_enough);
                }
            }
        }
    }

    fn search_fully(&mut self, rivals: &Rivals) {
        let best = rivals.claims.iter().copied().filter(|&claim| !self.is_met[claim]).collect_vec();
        if best.is_empty() || best.len() > MOST_DROPPED_IN_SEARCH {
            return;
        }
        let least_loss = best.iter().fold(Loss::default(), |sum, &claim| sum + self.claims[claim].loss);
        for &claim in &best {
            self.set(claim, true);
        }
        let is_spared = vec![false; self.claims.len()];
        let mut search = Search { best, least_loss, dropped: Vec::new(), is_spared, effort: 0 };
        self.branch(rivals, Loss::default(), &mut search);
        for claim in search.best {
            self.set(claim, false);
        }
    }

    /// One of the claims on a material that is short must go. Tries each.
    fn branch(&mut self, rivals: &Rivals, loss: Loss, search: &mut Search) {
        let Some(material) = self.first_short(rivals) else {
            search.best.clone_from(&search.dropped);
            search.least_loss = loss;
            return;
        };
        search.effort += rivals.claims.len();
        let may_go =
            |&claim: &usize| self.is_met[claim] && !search.is_spared[claim] && self.claims[claim].of(material) > 0.0;
        let candidates = rivals.claims.iter().copied().filter(may_go).collect_vec();
        let can_gain =
            self.least_further_loss(material, &candidates).is_some_and(|more| loss + more < search.least_loss);
        if !can_gain || search.dropped.len() >= MOST_DROPPED_IN_SEARCH {
            return;
        }
        for &claim in &candidates {
            let loss = loss + self.claims[claim].loss;
            if search.effort <= MOST_EFFORT && loss < search.least_loss {
                self.set(claim, false);
                search.dropped.push(claim);
                self.branch(rivals, loss, search);
                search.dropped.pop();
                self.set(claim, true);
            }
            search.is_spared[claim] = true;
        }
        for claim in candidates {
            search.is_spared[claim] = false;
        }
    }

    /// As if the largest of the `candidates` were also the least loss. `None` if even all of them are too little.
    fn least_further_loss(&self, material: usize, candidates: &[usize]) -> Option<Loss> {
        let amounts = candidates.iter().map(|&claim| self.claims[claim].of(material));
        let mut freed = self.supplies[material] + NOISE;
        let fewest = amounts.sorted_by(|a, b| b.total_cmp(a)).position(|amount| {
            freed += amount;
            is_enough(freed, self.demands[material])
        })?;
        Some(candidates[..=fewest].iter().fold(Loss::default(), |sum, &claim| sum + self.claims[claim].loss))
    }
}
