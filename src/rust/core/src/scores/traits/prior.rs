//! The prior of distinct traits. Each trait's effects have its own scale, and traits meet only in
//! how many of them share a variant. docs/model.md derives it.

use crate::scores::likelihood::{Direction, Scores};

/// The odds of each kind of axis, among those of a trait that a variant acts on. They are small,
/// so that a variant seldom takes two.
const ALONE: f64 = 0.1;
const FOLLOWED: f64 = 0.1;
const DEPARTING: f64 = 0.03;

/// Where the other traits explain less of a trait's errors, both of its axes are much the same.
const LEAST_EXPLAINED: f64 = 0.25;

/// One normal component of the prior on an effect, in residual standard deviations.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub variance: f64,
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub struct Trait {
    /// Its cell in each subgroup, with the factor that turns the standard deviation of the errors
    /// that the likelihood sees into that of the trait.
    pub cells: Direction,
    /// The weights sum to one.
    pub sizes: Vec<Size>,
    /// The most variants that may act along one of its axes.
    pub most: usize,
    /// What it adds to the key of a set of traits: one where only their number matters, and
    /// otherwise a bit of its own.
    pub key: usize,
}

#[derive(Debug, Clone)]
pub struct TraitPrior {
    /// For each variant, the odds that it acts on some trait.
    pub odds: Vec<f64>,
    /// The log of a factor on the models of each size from zero; the last serves all larger ones.
    pub log_size: Vec<f64>,
    /// The log probability of one given set of traits, by its key from one.
    pub log_sharing: Vec<f64>,
    /// Whether a trait is to be reported at even odds where `log_sharing` gives it more.
    pub cautious: bool,
    pub traits: Vec<Trait>,
}

/// A line along which a variant's effects may lie, with one free size.
#[derive(Debug, Clone)]
pub struct Axis {
    pub owner: usize,
    pub direction: Direction,
    pub log_odds: f64,
    /// The log of the sum of the odds of all nonempty sets of its trait's axes.
    pub log_total: f64,
    /// Other traits that it moves, each with its z-score over the owner's.
    pub followers: Vec<(usize, f64)>,
}

impl TraitPrior {
    pub fn cells(&self) -> usize {
        self.traits.iter().map(|own| own.cells.len()).sum()
    }

    pub fn log_size(&self, size: usize) -> f64 {
        self.log_size.get(size).or(self.log_size.last()).copied().unwrap_or(0.0)
    }

    /// Every trait has an axis of its own. One whose errors go with those of others has a second,
    /// along which they follow it by their regression on it. With several subgroups, each may also
    /// depart from the common effect.
    pub fn axes(&self, scores: &dyn Scores) -> Vec<Axis> {
        let mut owners = vec![0; self.cells()];
        for (t, own) in self.traits.iter().enumerate() {
            own.cells.iter().for_each(|cell| owners[cell.0] = t);
        }
        let errors = Vec::from_iter((0..self.cells()).map(|cell| scores.errors(cell)));
        let mut axes = Vec::new();
        for (owner, Trait { cells, .. }) in self.traits.iter().enumerate() {
            let sized = |&(cell, unit): &(usize, f64)| (cell, unit * errors[cell].variance.sqrt());
            let alone: Direction = cells.iter().map(sized).collect();
            let mut kinds = vec![(ALONE, alone.clone(), Vec::new())];
            let explained = |cell: usize| 1.0 - errors[cell].conditional / errors[cell].variance;
            if cells.iter().any(|cell| explained(cell.0) > LEAST_EXPLAINED) {
                let (mut direction, mut ratios) = (Vec::new(), vec![0.0; self.traits.len()]);
                for &(cell, size) in &alone {
                    let own = &errors[cell];
                    for &(other, covariance) in &own.covariances {
                        direction.push((other, size * covariance / own.variance));
                        let correlation =
                            covariance / (own.variance * errors[other].variance).sqrt();
                        ratios[owners[other]] += correlation / cells.len() as f64;
                    }
                }
                let moved = ratios.into_iter().enumerate().filter(|own| own.1 != 0.0);
                kinds.push((FOLLOWED, direction, moved.filter(|own| own.0 != owner).collect()));
            }
            if cells.len() > 1 {
                kinds.extend(alone.iter().map(|&cell| (DEPARTING, vec![cell], Vec::new())));
            }
            let log_total = (kinds.iter().map(|kind| 1.0 + kind.0).product::<f64>() - 1.0).ln();
            axes.extend(kinds.into_iter().map(|(odds, direction, followers)| Axis {
                owner,
                direction,
                log_odds: odds.ln(),
                log_total,
                followers,
            }));
        }
        axes
    }
}
