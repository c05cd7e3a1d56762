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

/// For each choice on the menu, and for each grid point off it, the chance of being taken.
#[derive(Clone)]
pub struct Chances {
    listed: Vec<Chance>,
    unlisted: Vec<Chance>,
}

fn accumulate(chances: impl Iterator<Item = f64>) -> Vec<Chance> {
    let entry = |end: &mut f64, chance: f64| {
        *end += chance;
        Some(Chance { chance, log_chance: chance.ln(), end: *end })
    };
    chances.scan(0.0, entry).collect()
}

impl Chances {
    /// The number of weights that [`Self::follow`] takes.
    pub fn count(space: &Space) -> usize {
        space.choices.len() + if space.unlisted.is_empty() { 0 } else { space.prior.grid.len() }
    }

    fn new(space: &Space, chances: &[f64]) -> Self {
        let (listed, unlisted) = chances.split_at(space.choices.len());
        Self {
            listed: accumulate(listed.iter().copied()),
            unlisted: accumulate(unlisted.iter().copied()),
        }
    }

    /// Takes every choice.
    pub fn certain(space: &Space) -> Self {
        Self::new(space, &vec![1.0; Self::count(space)])
    }

    /// Follows rough posterior weights of the choices.
    pub fn follow(space: &Space, weights: &[f64]) -> Self {
        let (prior, total) = (space.prior, weights.iter().sum::<f64>());
        if !total.is_normal() {
            return Self::certain(space);
        }
        let many = prior.configs.unlisted_units().is_some();
        let listed = space.choices.iter().map(|choice| {
            let single = many && prior.cells(choice.config).nth(1).is_none();
            (choice.log_weight.exp(), if single { SINGLE_CELL } else { 1.0 })
        });
        let off_menu: f64 = space.unlisted.iter().sum();
        let unlisted = prior.grid.iter().map(|point| (off_menu * point.weight, 1.0));
        let chance = |(weight, (prior, often)): (&f64, (f64, f64))| {
            let share = (1.0 - DEFENSIVE) * weight / total + DEFENSIVE * prior;
            (often * CHOICES * share).clamp(1e-4, 1.0)
        };
        let mut chances = Vec::from_iter(weights.iter().zip(listed.chain(unlisted)).map(chance));
        // The chances on the menu sum to at least one, so no subsample is empty.
        let listed = &mut chances[..space.choices.len()];
        let sum: f64 = listed.iter().sum();
        listed
            .iter_mut()
            .filter(|_| sum < 1.001)
            .for_each(|own| *own = (*own * 1.001 / sum).min(1.0));
        Self::new(space, &chances)
    }
}

impl Chance {
    fn weigh(&self, choice: Choice) -> Choice {
        Choice { log_weight: choice.log_weight - self.log_chance, ..choice }
    }
}

/// A systematic sample, given that it holds `own`. It takes one random number, and keeps the count
/// steady: an entry is taken when the running sum of the chances passes a whole number.
fn sample(chances: &[Chance], own: Option<usize>, rng: &mut Rng) -> impl Iterator<Item = usize> {
    let mut start = rng.random::<f64>();
    if let Some(own) = own.map(|own| chances[own]) {
        start = (own.end - own.chance * (0.5 + (start - 0.5) * (1.0 - 1e-9))).fract();
    }
    let mut next = 0;
    std::iter::from_fn(move || {
        next += 1 + chances[next..].iter().position(|entry| entry.end > start)?;
        start += 1.0;
        Some(next - 1)
    })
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
            let points = space.prior.grid.len();
            let own = listed.map(|old| {
                space.menu.partition_point(|&config| config < old.config) * points + old.grid
            });
            for index in sample(&chances.listed, own, rng) {
                self.choices.push(chances.listed[index].weigh(space.choices[index]));
                self.indices.push(index / points);
            }
        }
        if !space.unlisted.is_empty() {
            let own = old.filter(|_| self.inherited);
            let (config, chance) = self.draw_unlisted(space, own.map(|old| old.config), rng);
            let log_weight = (space.prior.configs.probability(config) / chance).ln();
            if let Some(grid) = shared {
                return self.choices.push(Choice { config, grid, log_weight });
            }
            for grid in sample(&chances.unlisted, own.map(|old| old.grid), rng) {
                let log_weight = log_weight + space.prior.grid[grid].weight.ln();
                self.choices.push(chances.unlisted[grid].weigh(Choice {
                    config,
                    grid,
                    log_weight,
                }));
            }
        }
    }

    /// The place of each choice among the weights of [`Chances::follow`].
    pub fn places(&self, space: &Space) -> impl Iterator<Item = usize> {
        self.choices.iter().enumerate().map(|(index, choice)| {
            *self.indices.get(index).unwrap_or(&space.menu.len()) * space.prior.grid.len()
                + choice.grid
        })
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
}
