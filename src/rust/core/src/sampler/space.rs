//! The space that the chains move in, where twins count as one variant with several copies.

use crate::data::{Rows, Twins};
use crate::prior::{Choice, Config, Prior};
use crate::problem::{Member, Method, Problem};

/// The most variants in one model.
pub const MAX_SIZE: usize = 200;

/// Within the sampler a "variant" is a class of twins.
pub struct Space<'a> {
    pub data: Rows<Twins<'a>>,
    pub prior: &'a Prior,
    method: &'a Method,
    /// The prior odds of one copy.
    pub odds: Vec<f64>,
    pub copies: Vec<u32>,
    /// The configurations that a sweep can give to a variant.
    pub menu: Vec<Config>,
    /// The menu at every grid point.
    pub choices: Vec<Choice>,
    /// The prior probability of each size of configuration off the menu, from two.
    pub unlisted: Vec<f64>,
}

impl<'a> Space<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let Problem { data, prior, method } = problem;
        let twins = Twins::find(data, &prior.inclusion);
        let classes = 0..twins.classes();
        let odds = classes.clone().map(|class| prior.odds(twins.variants(class)[0])).collect();
        let copies = classes.map(|class| twins.variants(class).len() as u32).collect();
        let menu = prior.configs.menu();
        let choices = prior.all_choices(&menu);
        Self {
            data: Rows::new(twins),
            prior,
            method,
            odds,
            copies,
            menu,
            choices,
            unlisted: prior.configs.unlisted_sizes(),
        }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { data: &self.data, prior: self.prior, method: self.method }
    }

    pub fn twins(&self) -> &Twins<'a> {
        &self.data.source
    }

    pub fn len(&self) -> usize {
        self.odds.len()
    }

    /// The prior odds of all copies of a variant together.
    pub fn total_odds(&self, variant: usize) -> f64 {
        self.odds[variant] * f64::from(self.copies[variant])
    }

    /// The log prior odds of a model against the empty one, with a grid point for each member.
    pub fn log_prior_odds(&self, model: &[Member]) -> f64 {
        let member = |member: &Member| {
            let choice =
                self.prior.configs.probability(member.config) * self.prior.grid[member.grid].weight;
            (self.odds[member.variant] * choice).ln()
        };
        model.iter().map(member).sum::<f64>() + self.prior.log_size(model.len())
    }

    pub fn on_menu(&self, config: Config) -> bool {
        self.menu.binary_search(&config).is_ok()
    }
}
