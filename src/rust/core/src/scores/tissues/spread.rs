//! From the posterior on a shortlist to that of all variants.

use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::background::{Background, Urn};
use super::finding::Finding;
use super::strata::Strata;
use crate::data::{CrossProducts, Proxies};
use crate::evidence::Moments;
use crate::posterior::Posterior;
use crate::prior::{Config, Prior};
use crate::random::stream;
use crate::sampler::Run;
use crate::scores::pool::Pooled;

/// A member that correlates this much with the one that stands for it has that one's effects.
const ALIKE: f64 = 0.7;

pub struct Spread<'a> {
    proxies: &'a Proxies<'a>,
    findings: &'a [Finding],
    prior: &'a Prior,
    all: Posterior,
    sets: Vec<Vec<usize>>,
    /// Those of the sets that are the survey's configurations.
    numbers: FxHashMap<Config, Config>,
}

impl<'a> Spread<'a> {
    pub fn new(proxies: &'a Proxies, findings: &'a [Finding], prior: &'a Prior) -> Self {
        let (pip, cells) = (vec![0.0; prior.inclusion.len()], prior.units.len());
        let effects = vec![Moments::default(); pip.len() * cells];
        let all = Posterior { mcse: pip.clone(), pip, effects, ..Posterior::default() };
        Self { proxies, findings, prior, all, sets: Vec::new(), numbers: FxHashMap::default() }
    }

    pub fn finish(
        mut self,
        (strata, background): (&Strata, &Background),
        (pooled, run): (Pooled, Run),
        seed: u32,
    ) -> (Pooled, Run) {
        let (short, cells) = (pooled.posterior, self.prior.units.len());
        let mut scratch = vec![0.0; self.proxies.marginals().layout.subgroups];
        self.sets = pooled.sets;
        for (number, (entry, members)) in strata.entries.iter().zip(&strata.members).enumerate() {
            let effects = &short.effects[number * cells..][..cells];
            let seen = effects.iter().any(|effect| effect.mass > 0.0);
            let configs = Vec::from_iter(
                short.configs.iter().filter(|own| own.0 == number).map(|own| (own.1, own.2)),
            );
            for &(class, share) in members {
                let link = if class == entry.class {
                    1.0
                } else {
                    self.proxies.correlation(class, entry.class, &mut scratch)
                };
                let sampled = (seen && link.abs() > ALIKE).then_some((link, effects, &configs[..]));
                self.share((class, share), [short.pip[number], short.mcse[number]], sampled);
            }
        }
        let means = background.means();
        let models = || short.draws.models().zip(short.draws.weights());
        let expected = models().map(|(model, weight)| weight * means[model.len()]).sum();
        background.members.iter().for_each(|&own| self.share(own, [expected, 0.0], None));
        self.all.configs.sort_by_key(|own| own.0);

        let (rng, mut tags) =
            (&mut stream(seed, u32::MAX as usize), pooled.keys.into_iter().zip(run.grid));
        let (urns, others) = (
            Vec::from_iter(strata.members.iter().map(|own| Urn::new(own))),
            Urn::new(&background.members),
        );
        let (mut keys, mut grid) = (Vec::new(), Vec::new());
        for (listed, &weight) in models() {
            let place =
                |(&(number, set), tag): (&(usize, Config), _)| (urns[number].draw(rng), set, tag);
            let mut model = Vec::from_iter(listed.iter().zip(&mut tags).map(place));
            for _ in 0..background.draw_count(listed.len(), rng) {
                let class = others.draw(rng);
                let (config, point) = self.findings[class].guess.drawn;
                model.push((class, self.number(config), (config as usize, point)));
            }
            model
                .iter_mut()
                .for_each(|own| own.0 = *self.proxies.variants(own.0).choose(rng).expect("a copy"));
            model.sort_unstable();
            model.dedup_by_key(|own| own.0);
            self.all.draws.push(model.iter().map(|own| (own.0, own.1)), weight);
            keys.extend(model.iter().map(|own| own.2.0));
            grid.extend(model.iter().map(|own| own.2.1));
        }
        (Pooled { posterior: self.all, sets: self.sets, keys }, Run { grid, ..run })
    }

    /// Gives the copies of a class its share of a probability and of its error. They have the
    /// survey's effects, unless those of a variant in LD were `sampled`.
    fn share(
        &mut self,
        (class, share): (usize, f64),
        [pip, mcse]: [f64; 2],
        sampled: Option<Sampled>,
    ) {
        let (copies, Finding { odds, guess, .. }) =
            (self.proxies.variants(class), &self.findings[class]);
        if odds * share * pip == 0.0 {
            return;
        }
        // A class that is causal may be so in several copies.
        let (share, cells) =
            (share * self.prior.inclusion[copies[0]] * (1.0 + odds) / odds, self.prior.units.len());
        for &j in copies {
            let (own, sign) = ((pip * share).min(1.0), self.proxies.sign[j]);
            (self.all.pip[j], self.all.mcse[j]) = (own, mcse * share);
            let sums = &mut self.all.effects[j * cells..][..cells];
            if let Some((link, effects, configs)) = sampled {
                for (sums, effect) in sums.iter_mut().zip(effects) {
                    sums.add(share, &if link * sign < 0.0 { effect.flipped() } else { *effect });
                }
                self.all.configs.extend(configs.iter().map(|own| (j, own.0, own.1 * share)));
            } else {
                let mean = |cell: usize| sign * guess.effect.get(cell).unwrap_or(&0.0);
                self.prior
                    .cells(guess.config)
                    .for_each(|cell| sums[cell].add(own, &Moments::point(mean(cell))));
                let set = self.number(guess.config);
                self.all.configs.push((j, set, own));
            }
        }
    }

    fn number(&mut self, config: Config) -> Config {
        *self.numbers.entry(config).or_insert_with(|| {
            let units =
                Vec::from_iter((0..Config::BITS as usize).filter(|unit| config >> unit & 1 == 1));
            let known = self.sets.iter().position(|set| *set == units);
            self.sets.extend(known.is_none().then_some(units));
            known.unwrap_or(self.sets.len() - 1) as Config
        })
    }
}

/// A variant's correlation with another, and that one's effects and configurations.
type Sampled<'a> = (f64, &'a [Moments], &'a [(Config, f64)]);
