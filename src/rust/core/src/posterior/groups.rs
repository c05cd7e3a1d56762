//! Groups of variants in LD, grown so that they hold a causal variant with few members.

use std::collections::BinaryHeap;

use super::{Occupancy, Posterior};
use crate::data::CrossProducts;

/// A variant with less than this share of the lead's probability is not looked at.
const NEGLIGIBLE: f64 = 1e-3;

/// Identical variants, which enter a group together.
pub struct Class {
    pub variants: Vec<usize>,
    /// The sum of their inclusion probabilities.
    pub mass: f64,
    /// The draws that hold one, once for each that they hold.
    draws: Vec<usize>,
}

/// The variants of a posterior in classes, by falling inclusion probability.
pub struct Classes<'a> {
    pub posterior: &'a Posterior,
    data: &'a dyn CrossProducts,
    pub classes: Vec<Class>,
    /// For each variant, the draws that hold it.
    pub holders: Vec<Vec<usize>>,
}

/// Some classes, in the order in which they joined.
#[derive(Clone)]
pub struct Group<'a> {
    pub classes: Vec<usize>,
    occupancy: Occupancy<'a>,
}

impl Group<'_> {
    /// The probability that it holds a causal variant.
    pub fn probability(&self) -> f64 {
        self.occupancy.probability()
    }
}

impl<'a> Classes<'a> {
    pub fn new(posterior: &'a Posterior, data: &'a dyn CrossProducts) -> Self {
        let pip = &posterior.pip;
        let mut holders = vec![Vec::new(); pip.len()];
        for (draw, model) in posterior.draws.models().enumerate() {
            model.iter().for_each(|member| holders[member.0].push(draw));
        }
        let mut all = Self { posterior, data, classes: Vec::new(), holders };
        let mut gram = all.scratch();
        for j in posterior.ranking().into_iter().take_while(|&j| pip[j] > 0.0) {
            // Many variants tie without being identical, as constant ones do.
            let recent = all.classes.iter().enumerate().rev().take(8);
            let proxy = recent
                .take_while(|(_, class)| pip[j] >= pip[class.variants[0]] * (1.0 - 1e-9))
                .find(|(_, class)| {
                    data.correlation(j, class.variants[0], &mut gram).abs() > 1.0 - 1e-9
                });
            let index = proxy.map_or(all.classes.len(), |proxy| proxy.0);
            if index == all.classes.len() {
                all.classes.push(Class { variants: Vec::new(), mass: 0.0, draws: Vec::new() });
            }
            let class = &mut all.classes[index];
            class.variants.push(j);
            class.mass += pip[j];
            class.draws.extend(&all.holders[j]);
        }
        all
    }

    pub fn scratch(&self) -> Vec<f64> {
        vec![0.0; self.data.marginals().layout.subgroups]
    }

    pub fn correlation(&self, a: usize, b: usize, scratch: &mut [f64]) -> f64 {
        if a == b {
            return 1.0;
        }
        self.data.linkage(a, b).unwrap_or_else(|| self.data.correlation(a, b, scratch))
    }

    /// The inclusion probability of each of a class's variants.
    pub fn pip(&self, class: usize) -> f64 {
        self.posterior.pip[self.classes[class].variants[0]]
    }

    pub fn variants(&self, classes: &[usize]) -> Vec<usize> {
        classes.iter().flat_map(|&class| &self.classes[class].variants).copied().collect()
    }

    /// Those of `free` that come after a lead and have at least some absolute correlation with it,
    /// each with that correlation. `free` is in ascending order.
    pub fn linked(&self, lead: usize, free: &[usize], least: f64) -> Vec<(usize, f64)> {
        let (first, mut gram) = (|class: usize| self.classes[class].variants[0], self.scratch());
        free[free.partition_point(|&class| class <= lead)..]
            .iter()
            .take_while(|&&class| self.pip(class) >= NEGLIGIBLE * self.pip(lead))
            .map(|&class| (class, self.correlation(first(lead), first(class), &mut gram).abs()))
            .filter(|linked| linked.1 >= least)
            .collect()
    }

    pub fn group(&self, lead: usize) -> Group<'a> {
        let occupancy = Occupancy::new(self.posterior.draws.weights());
        let mut group = Group { classes: Vec::new(), occupancy };
        self.add(&mut group, lead);
        group
    }

    fn add(&self, group: &mut Group, class: usize) {
        group.classes.push(class);
        for &j in &self.classes[class].variants {
            group.occupancy.add(self.posterior.pip[j], &self.holders[j]);
        }
    }

    /// The probability that a group is empty, given that a class is in the model. One imagined draw
    /// says that it is, since variants in LD mostly exclude one another and most are seldom drawn.
    fn absence(&self, group: &Group, class: usize) -> f64 {
        let draws = &self.classes[class].draws;
        let (held, shared) = group.occupancy.overlap(draws);
        let count = draws.len() as f64;
        if held > 0.0 { 1.0 - shared / held * count / (count + 1.0) } else { 1.0 }
    }

    /// Adds the candidate that raises a group's probability most for each of its variants, until
    /// that reaches `enough`. It passes over those beside which the group is empty with a
    /// probability below `least_absence`.
    pub fn grow(&self, group: &mut Group, candidates: &[usize], enough: f64, least_absence: f64) {
        // A gain only falls as the group grows, so a stale one is a bound. The bits of positive
        // numbers are in the order of the numbers.
        let entry = |class: usize, gain: f64| (gain.to_bits(), std::cmp::Reverse(class));
        let mut queue: BinaryHeap<_> =
            candidates.iter().map(|&class| entry(class, self.pip(class))).collect();
        while let Some((bound, class)) = queue.pop().filter(|_| group.probability() < enough) {
            let absence = self.absence(group, class.0);
            let fresh = entry(class.0, absence * self.pip(class.0));
            if absence < least_absence {
                continue;
            }
            if fresh.0 < bound { queue.push(fresh) } else { self.add(group, class.0) }
        }
    }
}
