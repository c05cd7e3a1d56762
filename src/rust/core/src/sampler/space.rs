//! The space that the chains move in, where twins count as one variant with several copies.

use crate::data::Twins;
use crate::prior::{Config, Prior};
use crate::problem::{Method, Problem};

/// The most variants in one model.
pub const MAX_SIZE: usize = 200;

/// Within the sampler a "variant" is a class of twins.
pub struct Space<'a> {
    pub twins: Twins<'a>,
    pub prior: &'a Prior,
    method: &'a Method,
    /// The prior odds of one copy.
    pub odds: Vec<f64>,
    pub copies: Vec<u32>,
    /// The configurations that every sweep evaluates.
    pub menu: Vec<Config>,
}

impl<'a> Space<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let Problem { data, prior, method } = problem;
        let twins = Twins::find(data, &prior.inclusion);
        let classes = 0..twins.classes();
        let odds = classes.clone().map(|class| prior.odds(twins.variants(class)[0])).collect();
        let copies = classes.map(|class| twins.variants(class).len() as u32).collect();
        Self { twins, prior, method, odds, copies, menu: prior.configs.menu() }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { data: &self.twins, prior: self.prior, method: self.method }
    }

    pub fn len(&self) -> usize {
        self.odds.len()
    }

    pub fn on_menu(&self, config: Config) -> bool {
        self.menu.binary_search(&config).is_ok()
    }
}
