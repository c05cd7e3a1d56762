//! The configurations and grid points that one sweep evaluates.
//!
//! Most of them are improbable for a given signal. So a sweep takes a random few, always with that
//! of the member it replaces, and divides their prior weights by their chances of being taken. As
//! with the subsets of variants, the update is exact whatever those chances are.
//!
//! With many units, one configuration off the menu stands for all of those: the member's own, or a
//! draw from their prior or from the few that the pilot favours.

use rand::RngExt;

use super::space::Space;
use super::tuning::*;
use crate::prior::{Choice, Config, random_config};
use crate::random::choose;
use crate::{Member, Rng};

#[derive(Clone, Copy)]
struct Chance {
    chance: f64,
    log_chance: f64,
    /// The sum of the chances up to this one.
    end: f64,
}

/// For each choice of the space, its chance of being taken.
#[derive(Clone)]
pub struct Chances(Vec<Chance>);

impl Chances {
    fn new(chances: impl Iterator<Item = f64>) -> Self {
        let entry = |end: &mut f64, chance: f64| {
            *end += chance;
            Some(Chance { chance, log_chance: chance.ln(), end: *end })
        };
        Self(chances.scan(0.0, entry).collect())
    }

    /// Takes every choice.
    pub fn certain(space: &Space) -> Self {
        Self::new(space.choices.iter().map(|_| 1.0))
    }

    /// Follows rough posterior weights of the choices.
    pub fn follow(space: &Space, weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        if !total.is_normal() {
            return Self::certain(space);
        }
        let menu: f64 = space.choices.iter().map(|choice| choice.log_weight.exp()).sum();
        let share = |(weight, choice): (&f64, &Choice)| {
            (1.0 - DEFENSIVE) * weight / total + DEFENSIVE * choice.log_weight.exp() / menu
        };
        // The chances sum to at least one, so no subsample is empty.
        Self::new(
            weights
                .iter()
                .zip(&space.choices)
                .map(share)
                .map(|share| (CHOICES * share).clamp(1e-4, 1.0)),
        )
    }
}

#[derive(Default)]
pub struct Subsample {
    pub choices: Vec<Choice>,
    /// The index in the menu of each choice's configuration. Any further choices are off the menu.
    pub indices: Vec<usize>,
    /// Whether the configuration off the menu is the member's own.
    pub inherited: bool,
    /// Configurations off the menu that half of the draws take, if there are any.
    pub favoured: Vec<Config>,
}

impl Subsample {
    /// Draws the choices for replacing `old`. `shared` is the model's grid point, if it has one.
    pub fn draw(
        &mut self,
        space: &Space,
        chances: &Chances,
        old: Option<Member>,
        shared: Option<usize>,
        rng: &mut Rng,
    ) {
        self.choices.clear();
        self.indices.clear();
        let listed = old.filter(|old| space.unlisted.is_empty() || space.on_menu(old.config));
        self.inherited = listed != old;
        if shared.is_some() {
            self.choices
                .extend(space.menu.iter().flat_map(|&config| space.prior.choices(config, shared)));
            self.indices.extend(0..space.menu.len());
        } else {
            self.draw_listed(space, chances, listed, rng);
        }
        if !space.unlisted.is_empty() {
            let own = old.filter(|_| self.inherited).map(|old| old.config);
            let (config, chance) = self.draw_unlisted(space, own, rng);
            let stands_for = -chance.ln();
            let weighted =
                |choice: Choice| Choice { log_weight: choice.log_weight + stands_for, ..choice };
            self.choices.extend(space.prior.choices(config, shared).map(weighted));
        }
    }

    /// A configuration off the menu, unless the member has its `own`, with its chance of being
    /// drawn.
    fn draw_unlisted(&self, space: &Space, own: Option<Config>, rng: &mut Rng) -> (Config, f64) {
        let (total, favoured) = (space.unlisted.iter().sum::<f64>(), &self.favoured);
        let config = own.unwrap_or_else(|| {
            if !favoured.is_empty() && rng.random() {
                return favoured[rng.random_range(0..favoured.len())];
            }
            let size = 2 + choose(space.unlisted.iter().copied(), total, rng);
            random_config(space.unlisted.len() + 2, size, rng)
        });
        let blind = space.prior.configs.probability(config) / total;
        let copies = favoured.iter().filter(|&&other| other == config).count() as f64;
        (
            config,
            if favoured.is_empty() {
                blind
            } else {
                0.5 * (blind + copies / favoured.len() as f64)
            },
        )
    }

    fn draw_listed(
        &mut self,
        space: &Space,
        chances: &Chances,
        old: Option<Member>,
        rng: &mut Rng,
    ) {
        // Systematic sampling takes one random number, and keeps the count steady. A choice is
        // taken when the running sum of the chances passes a whole number.
        let points = space.prior.grid.len();
        let mut start = rng.random::<f64>();
        if let Some(old) = old {
            let own = chances.0
                [space.menu.partition_point(|&config| config < old.config) * points + old.grid];
            start = (own.end - own.chance * (0.5 + (start - 0.5) * (1.0 - 1e-9))).fract();
        }
        let mut index = 0;
        while let Some(passed) = chances.0[index..].iter().position(|entry| entry.end > start) {
            index += passed;
            let choice = space.choices[index];
            self.choices.push(Choice {
                log_weight: choice.log_weight - chances.0[index].log_chance,
                ..choice
            });
            self.indices.push(index / points);
            (index, start) = (index + 1, start + 1.0);
        }
    }
}
