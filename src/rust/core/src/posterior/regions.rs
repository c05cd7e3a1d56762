//! The probability that a set of variants holds at least one causal variant.

/// How many members of a growing set each draw holds.
///
/// The share of draws with a member is a noisy estimate. The number of members is a control
/// variate for it, since its mean is known much better: it is the sum of the Rao-Blackwellised
/// probabilities. Where variants exclude one another, the estimate becomes that sum; where the
/// set is always occupied, one.
#[derive(Debug, Clone)]
pub struct Occupancy<'a> {
    weights: &'a [f64],
    counts: Vec<u32>,
    /// Over the draws: the share that is occupied, and the first two moments of the count.
    occupied: f64,
    first: f64,
    second: f64,
    /// The sum and the largest of the members' own probabilities.
    sum: f64,
    largest: f64,
}

impl<'a> Occupancy<'a> {
    /// An empty set, over draws with these weights.
    pub fn new(weights: &'a [f64]) -> Self {
        let counts = vec![0; weights.len()];
        Self { weights, counts, occupied: 0.0, first: 0.0, second: 0.0, sum: 0.0, largest: 0.0 }
    }

    /// Adds a member, given its probability and the draws that hold it.
    pub fn add(&mut self, probability: f64, draws: &[usize]) {
        self.sum += probability;
        self.largest = self.largest.max(probability);
        for &draw in draws {
            let (weight, count) = (self.weights[draw], self.counts[draw]);
            self.occupied += if count == 0 { weight } else { 0.0 };
            self.first += weight;
            self.second += weight * f64::from(2 * count + 1);
            self.counts[draw] += 1;
        }
    }

    /// The weight of `draws`, and of those among them that already hold a member.
    pub(super) fn overlap(&self, draws: &[usize]) -> (f64, f64) {
        let weight = |&draw: &usize| self.weights[draw];
        let shared = draws.iter().filter(|&&draw| self.counts[draw] > 0);
        (draws.iter().map(weight).sum(), shared.map(weight).sum())
    }

    pub fn probability(&self) -> f64 {
        let variance = self.second - self.first * self.first;
        let slope = if variance > 1e-12 {
            self.first * (1.0 - self.occupied) / variance
        } else {
            1.0 - self.occupied
        };
        let estimate = self.occupied + slope * (self.sum - self.first);
        estimate.min(self.sum).clamp(self.largest.min(1.0), 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn independent_variants_do_not_add_up() {
        let mut occupancy = Occupancy::new(&[0.25; 4]);
        occupancy.add(0.5, &[0, 1]);
        occupancy.add(0.5, &[0, 2]);
        assert!((occupancy.probability() - 0.75).abs() < 1e-12);
    }
}
