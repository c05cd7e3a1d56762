//! From the chains' sums over classes of perfect proxies to a posterior over the user's variants.

use rand::seq::IndexedRandom;

use super::batches::Batches;
use super::chain::Chain;
use super::checks::Checks;
use super::space::Space;
use super::tally::Tally;
use crate::posterior::Posterior;
use crate::{Draws, Error, Member, Result};

/// The course of a run. Draws are in the posterior, chain after chain.
#[derive(Debug, Clone)]
pub struct Run {
    pub burn_in: usize,
    /// For each chain, after the burn-in.
    pub iterations: usize,
    /// Iterations from one draw to the next.
    pub thin: usize,
    /// The unnormalised log posterior of each draw's whole state.
    pub log_posterior: Vec<f64>,
    /// The grid point of each member of each draw.
    pub grid: Vec<usize>,
    /// Whether a chain reached the largest model size.
    pub saturated: bool,
    pub checks: Checks,
    /// How many points of the prior's reserve joined its grid.
    pub reserve: usize,
}

pub fn pool(
    space: &Space,
    mut chains: Vec<Chain>,
    batches: &Batches,
    burn_in: usize,
    checks: Checks,
) -> Result<(Posterior, Run)> {
    let (draws, grid) = choose_proxies(space, &mut chains);
    let run = Run {
        grid,
        burn_in,
        checks,
        reserve: 0,
        iterations: chains[0].sampled.unwrap_or(0),
        thin: chains[0].trace.thin,
        log_posterior: chains
            .iter()
            .flat_map(|chain| &chain.trace.log_posterior)
            .copied()
            .collect(),
        saturated: chains.iter().any(|chain| chain.state.saturated),
    };
    if !run.log_posterior.iter().sum::<f64>().is_finite() {
        return Err(Error::Numerical("The posterior"));
    }
    let (first, others) = chains.split_at_mut(1);
    others.iter().for_each(|chain| first[0].tally.absorb(&chain.tally));
    let posterior = share_among_proxies(space, &first[0].tally, batches, draws);
    Ok((posterior.checked()?, run))
}

/// Replaces each class in each draw by one of its variants, at random. The grid points come apart.
fn choose_proxies(space: &Space, chains: &mut [Chain]) -> (Draws, Vec<usize>) {
    let weight = 1.0 / (chains.len() * chains[0].trace.draws.len()) as f64;
    let (mut draws, mut grid, mut model) = (Draws::default(), Vec::new(), Vec::<Member>::new());
    for chain in chains {
        for classes in chain.trace.draws.models() {
            for &class in classes {
                let proxies = space.proxies.variants(class.variant);
                let mut picks = proxies.choose_iter(&mut chain.state.rng).into_iter().flatten();
                let variant = picks.find(|&&j| model.iter().all(|member| member.variant != j));
                model.extend(variant.map(|&variant| Member { variant, ..class }));
            }
            model.sort_unstable_by_key(|member| member.variant);
            grid.extend(model.iter().map(|member| member.grid));
            draws.push(model.drain(..).map(|member| (member.variant, member.config)), weight);
        }
    }
    (draws, grid)
}

fn share_among_proxies(space: &Space, tally: &Tally, batches: &Batches, draws: Draws) -> Posterior {
    let (means, visits) = (batches.means(), batches.visits());
    let errors = batches.errors(&means);
    let (cells, menu) = (space.prior.units.len(), &space.menu);
    let mut posterior = Posterior { draws, ..Posterior::default() };
    for (variant, &class) in space.proxies.class.iter().enumerate() {
        let copies = f64::from(space.copies[class]);
        // The estimate is unbiased but not bounded, so noise can take it just past one.
        let scale = 1.0 / (visits[class] * copies.max(means[class]));
        posterior.pip.push((means[class] / copies).min(1.0));
        posterior.mcse.push(errors[class] / copies);

        let listed = menu.iter().zip(&tally.listed[class * menu.len()..]);
        let unlisted = tally
            .unlisted
            .range((class, 0)..(class + 1, 0))
            .map(|(key, probability)| (&key.1, probability));
        let first = posterior.configs.len();
        posterior.configs.extend(
            listed
                .chain(unlisted)
                .map(|(&config, probability)| (variant, config, probability * scale)),
        );

        for (cell, effect) in tally.effects[class * cells..][..cells].iter().enumerate() {
            let active = posterior.configs[first..first + menu.len()]
                .iter()
                .filter(|entry| space.prior.is_active(entry.1, cell));
            let others = tally
                .unlisted_cells
                .get(class * cells + cell)
                .map_or(0.0, |probability| probability * scale);
            let effect =
                effect.with_mass((active.map(|entry| entry.2).sum::<f64>() + others).min(1.0));
            posterior.effects.push(if space.proxies.sign[variant] < 0.0 {
                effect.flipped()
            } else {
                effect
            });
        }
    }
    posterior
}
