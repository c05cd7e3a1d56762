//! Weighted models: the draws of a sampler, or the leading models of an enumeration.

use crate::prior::Config;

#[derive(Debug, Clone, Default)]
pub struct Draws {
    /// The members of one model, then those of the next.
    members: Vec<(usize, Config)>,
    ends: Vec<usize>,
    weights: Vec<f64>,
}

impl Draws {
    pub fn push(&mut self, model: impl IntoIterator<Item = (usize, Config)>, weight: f64) {
        self.members.extend(model);
        self.ends.push(self.members.len());
        self.weights.push(weight);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn model(&self, draw: usize) -> &[(usize, Config)] {
        &self.members[if draw == 0 { 0 } else { self.ends[draw - 1] }..self.ends[draw]]
    }

    pub fn models(&self) -> impl Iterator<Item = &[(usize, Config)]> {
        (0..self.len()).map(|draw| self.model(draw))
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}
