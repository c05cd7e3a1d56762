//! The space that the chains move in, where perfect proxies are copies of one variant.

use crate::data::{Proxies, Rows};
use crate::prior::{Choice, Config, Prior};
use crate::{Member, Problem};

/// Within the sampler a "variant" is a class of perfect proxies.
pub struct Space<'a> {
    pub proxies: &'a Proxies<'a>,
    pub data: Rows<'a>,
    pub prior: &'a Prior,
    whole: Problem<'a>,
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
    pub fn new(whole: Problem<'a>, proxies: &'a Proxies<'a>) -> Self {
        let prior = whole.prior;
        let classes = 0..proxies.classes();
        let odds = classes.clone().map(|class| prior.odds(proxies.variants(class)[0])).collect();
        let copies = classes.map(|class| proxies.variants(class).len() as u32).collect();
        let menu = prior.configs.menu();
        let choices = prior.all_choices(&menu);
        let (data, unlisted) = (Rows::new(proxies), prior.configs.unlisted_sizes());
        Self { proxies, data, prior, whole, odds, copies, menu, choices, unlisted }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem { data: &self.data, ..self.whole }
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
