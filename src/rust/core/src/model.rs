//! Models, and weighted lists of them.

use crate::prior::Config;

/// Variants with their configurations, in ascending order of variant.
pub type Model = Vec<(usize, Config)>;

/// A variant in the state of a chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Member {
    pub variant: usize,
    pub config: Config,
    pub grid: usize,
}

/// The draws of a sampler, or the leading models of an enumeration. A member is a variant with its
/// configuration, unless `M` says more.
#[derive(Debug, Clone)]
pub struct Draws<M = (usize, Config)> {
    /// The members of one model, then those of the next.
    members: Vec<M>,
    ends: Vec<usize>,
    weights: Vec<f64>,
}

impl<M> Default for Draws<M> {
    fn default() -> Self {
        Self { members: Vec::new(), ends: Vec::new(), weights: Vec::new() }
    }
}

impl<M> Draws<M> {
    pub fn push(&mut self, model: impl IntoIterator<Item = M>, weight: f64) {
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

    pub fn model(&self, draw: usize) -> &[M] {
        &self.members[if draw == 0 { 0 } else { self.ends[draw - 1] }..self.ends[draw]]
    }

    pub fn models(&self) -> impl Iterator<Item = &[M]> {
        (0..self.len()).map(|draw| self.model(draw))
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}
