//! A first look at the locus: forward selection, as in appendix H.1, with a search for the
//! explanations that it passes over.

use super::absorbed::{drawn_likelihood, find_absorbed};
use super::checks::target;
use super::space::Space;
use super::tuning::*;
use super::units::climb;
use crate::data::CrossProducts;
use crate::evidence::{Evidence, Request, Sweep};
use crate::prior::{Choice, Config, GridSharing};
use crate::ranking::ranking;
use crate::{Error, Member, Monitor, Result};

pub struct Pilot {
    /// Rough inclusion probabilities, which err on the high side.
    pub guess: Vec<f64>,
    /// The selected variants.
    pub model: Vec<Member>,
    /// The same with a pair in place of each variant that has a plausible one, and any masked pair.
    pub rival: Vec<Member>,
    /// Configurations off the menu in which a variant may act, though no one on the menu shows it.
    pub favoured: Vec<Config>,
    /// Members that the error covariance absorbs unless it changes with the model.
    pub absorbed: Vec<Member>,
    /// The [`target`] of `model`.
    pub target: f64,
}

struct Search<'a> {
    space: &'a Space<'a>,
    monitor: &'a Monitor,
    evidence: Box<dyn Evidence + 'a>,
    choices: &'a [Choice],
    sweep: Sweep,
    guess: Vec<f64>,
}

/// The posterior odds of adding each of some candidates, as shares of their total.
struct Odds {
    shares: Vec<f64>,
    best: usize,
    log_total: f64,
}

/// `a / (a + b)` from the logarithms.
fn share(log_a: f64, log_b: f64) -> f64 {
    if log_a > f64::MIN { 1.0 / (1.0 + (log_b - log_a).exp()) } else { 0.0 }
}

fn index_of_largest(values: impl Iterator<Item = f64>) -> usize {
    let larger = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    values.enumerate().fold((0, f64::NEG_INFINITY), larger).0
}

/// The `count` indices below `len` with the largest values, in ascending order.
fn top_indices(len: usize, count: usize, value: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut indices = ranking(&Vec::from_iter((0..len).map(value)), count);
    indices.sort_unstable();
    indices
}

/// The member's own choice, as if it were certain.
fn own_choice(member: Member) -> [Choice; 1] {
    [Choice { config: member.config, grid: member.grid, log_weight: 0.0 }]
}

impl Pilot {
    pub fn run(space: &Space, monitor: &Monitor) -> Result<Self> {
        let mut search = Search {
            space,
            monitor,
            evidence: space.problem().evidence(),
            choices: &space.choices,
            sweep: Sweep::default(),
            guess: vec![0.0; space.len()],
        };
        let (mut model, mut neighbours) = (Vec::new(), Vec::new());
        let variants: Vec<usize> = (0..space.len()).collect();
        let mut absorbed = Vec::new();
        let rest = loop {
            let (odds, signal) = search.weigh_rest(&model, &variants)?;
            let next = match (model.len() < MAX_STEPS, signal) {
                (true, true) => Some(search.best_member(&model, odds.best)?),
                (true, false) => search.add_absorbed(&model, &mut absorbed),
                (false, _) => None,
            };
            let Some(next) = next else { break odds };
            neighbours.push(search.neighbours(next.variant)?);
            model.push(next);
            // A variant chosen while other signals were missing may not be the best one.
            for index in 0..if model.len() > 1 { model.len() } else { 0 } {
                search.evidence.centre_errors(&model);
                let old = model.remove(index);
                let odds = search.weigh(&model, &neighbours[index], &own_choice(old))?;
                search.raise_guesses(&neighbours[index], &odds, 1.0);
                let variant = neighbours[index][odds.best];
                let new = match space.on_menu(old.config) {
                    true => search.best_member(&model, variant)?,
                    false => Member { variant, ..old },
                };
                model.insert(index, new);
            }
        };
        let mut favoured = search.find_partial_signals(model.clone(), &rest)?;
        favoured.extend(absorbed.iter().map(|member| member.config).filter(|&c| !space.on_menu(c)));
        let mut rival = search.find_masked_pair(model.clone(), &rest)?;
        search.evidence.centre_errors(&model);
        for (index, neighbours) in neighbours.iter().enumerate() {
            let mut others = model.clone();
            let old = others.remove(index);
            for variant in search.find_pair(others, old, neighbours)? {
                rival.push(Member { variant, ..old });
            }
        }
        // Where all members share a grid point, this model may not be a possible state.
        let mut best = model.clone();
        if space.prior.sharing == GridSharing::Shared {
            best.iter_mut().for_each(|member| member.grid = model[0].grid);
        }
        let target = target(space, &best, drawn_likelihood(search.evidence.as_mut(), &best));
        // Where the covariance absorbs one signal, it can hide the others from a chain too.
        if !absorbed.is_empty() {
            absorbed.extend(&model);
        }
        Ok(Self { guess: search.guess, model, rival, favoured, absorbed, target })
    }
}

impl Search<'_> {
    /// A prior that makes a first signal unlikely must not hide it, or the second, from the search.
    fn growth(&self, base: &[Member]) -> f64 {
        self.space.prior.growth(base.len()).clamp(1.0, MAX_GROWTH)
    }

    fn weigh(&mut self, base: &[Member], candidates: &[usize], choices: &[Choice]) -> Result<Odds> {
        let (mut shares, mut log_scales) = (Vec::with_capacity(candidates.len()), Vec::new());
        let growth = self.growth(base);
        for candidates in candidates.chunks(CHUNK) {
            self.monitor.check()?;
            let free = |j: usize| base.iter().all(|member| member.variant != j);
            let odds: Vec<f64> = candidates
                .iter()
                .map(|&j| if free(j) { growth * self.space.total_odds(j) } else { 0.0 })
                .collect();
            let request = Request { base, candidates, odds: &odds, choices, effects: false };
            self.evidence.sweep(&request, &mut self.sweep);
            if self.sweep.total.is_nan() {
                return Err(Error::Numerical("A Bayes factor"));
            }
            shares.extend_from_slice(&self.sweep.weights);
            log_scales.push(self.sweep.log_scale);
        }
        let top = log_scales.iter().copied().fold(f64::MIN, f64::max);
        for (shares, log_scale) in shares.chunks_mut(CHUNK).zip(log_scales) {
            let scale = (log_scale - top).exp();
            shares.iter_mut().for_each(|share| *share *= scale);
        }
        let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        shares.iter_mut().for_each(|share| *share /= total);
        Ok(Odds {
            best: index_of_largest(shares.iter().copied()),
            shares,
            log_total: top + total.ln(),
        })
    }

    /// Shares `mass` expected signals among the candidates, wherever that raises a guess.
    fn raise_guesses(&mut self, candidates: &[usize], odds: &Odds, mass: f64) {
        for (&j, share) in candidates.iter().zip(&odds.shares) {
            self.guess[j] = self.guess[j].max((share * mass).min(1.0));
        }
    }

    /// Weighs every variant, and says whether the evidence for one more clearly exceeds the
    /// prior's.
    fn weigh_rest(&mut self, model: &[Member], variants: &[usize]) -> Result<(Odds, bool)> {
        let space = self.space;
        self.evidence.centre_errors(model);
        let odds = self.weigh(model, variants, self.choices)?;
        let expected: f64 = variants.iter().map(|&j| space.total_odds(j)).sum();
        let expected = expected * self.growth(model);
        let signal = odds.log_total > (2.0 * expected).ln_1p();
        let mass = if signal { share(odds.log_total, 0.0) } else { odds.log_total.min(5.0).exp() };
        self.raise_guesses(variants, &odds, mass);
        Ok((odds, signal))
    }

    /// Notes a signal that the covariance may absorb, and returns it if it is likelier than not.
    fn add_absorbed(&mut self, model: &[Member], absorbed: &mut Vec<Member>) -> Option<Member> {
        let (member, log_odds) = find_absorbed(self.space, self.evidence.as_mut(), model)?;
        self.evidence.centre_errors(model);
        let probability = share(log_odds, 0.0);
        // Otherwise the ordinary sweeps see as much.
        if probability > UNLIKELY && probability > 2.0 * self.guess[member.variant] {
            self.guess[member.variant] = probability;
            absorbed.push(member);
        }
        (log_odds > 0.0).then_some(member)
    }

    /// A variant with its likeliest configuration and grid point.
    fn best_member(&mut self, base: &[Member], variant: usize) -> Result<Member> {
        self.weigh(base, &[variant], self.choices)?;
        let choice = self.choices[self.sweep.likeliest_choice(0).0];
        Ok(Member { variant, config: choice.config, grid: choice.grid })
    }

    fn neighbours(&self, lead: usize) -> Result<Vec<usize>> {
        let correlations = self.space.data.correlations(lead, self.monitor)?;
        Ok(top_indices(self.space.len(), NEIGHBOURS, |j| {
            if j == lead { 2.0 } else { correlations[j].abs() }
        }))
    }

    /// Looks among the best remaining variants for a modest effect in many units but not in all.
    fn find_partial_signals(&mut self, mut base: Vec<Member>, rest: &Odds) -> Result<Vec<Config>> {
        let (space, mut favoured) = (self.space, Vec::new());
        let Some(units) = space.prior.configs.unlisted_units() else { return Ok(favoured) };
        let (candidates, shares) = self.best_remaining(rest);
        for index in self.anchors(&candidates, &shares, f64::INFINITY) {
            self.monitor.check()?;
            let variant = candidates[index];
            let (member, gain) =
                climb(self.evidence.as_mut(), space.prior, (&mut base, variant), units);
            let log_odds = gain + space.total_odds(variant).ln();
            if !space.on_menu(member.config) && log_odds > PROMISING {
                let neighbours = self.neighbours(variant)?;
                let odds = self.weigh(&base, &neighbours, &own_choice(member))?;
                self.raise_guesses(&neighbours, &odds, share(log_odds - PROMISING / 2.0, 0.0));
                favoured.push(member.config);
            }
        }
        Ok(favoured)
    }

    fn best_remaining(&self, rest: &Odds) -> (Vec<usize>, Vec<f64>) {
        let candidates = top_indices(self.space.len(), MASKED_CANDIDATES, |j| rest.shares[j]);
        let shares = candidates.iter().map(|&j| rest.shares[j]).collect();
        (candidates, shares)
    }

    /// Looks among the best remaining variants for two in LD whose opposite effects hide each
    /// other.
    fn find_masked_pair(&mut self, mut base: Vec<Member>, rest: &Odds) -> Result<Vec<Member>> {
        let (candidates, shares) = self.best_remaining(rest);
        let mut found = (UNLIKELY, Vec::new());
        for index in self.anchors(&candidates, &shares, f64::INFINITY) {
            let anchor = self.best_member(&base, candidates[index])?;
            base.push(anchor);
            let pairs = self.weigh(&base, &candidates, &own_choice(anchor))?;
            base.pop();
            let best = (candidates[pairs.best], pairs.shares[pairs.best]);
            let gain = pairs.log_total + best.1.ln();
            let mass = share(rest.log_total + shares[index].ln() + gain, 0.0);
            if gain > rest.log_total + rest.shares[best.0].ln() + LEAST_UNMASKING {
                self.raise_guesses(&candidates, &pairs, mass / best.1.max(0.2));
                self.guess[anchor.variant] = self.guess[anchor.variant].max(mass);
                if mass > found.0 {
                    found = (mass, vec![anchor, Member { variant: best.0, ..anchor }]);
                }
            }
        }
        Ok(found.1)
    }

    /// Looks for two variants that explain a signal as well as `old` does, although each alone is
    /// far worse. Returns them, or else `old`.
    fn find_pair(
        &mut self,
        mut base: Vec<Member>,
        old: Member,
        neighbours: &[usize],
    ) -> Result<Vec<usize>> {
        let choice = own_choice(old);
        let single = self.weigh(&base, neighbours, &choice)?;
        // Were a likely single variant the partner, the anchor would be a mere passenger.
        let unlikely =
            neighbours.iter().zip(&single.shares).filter(|(_, share)| **share < UNLIKELY);
        let partners: Vec<usize> = unlikely.map(|(&j, _)| j).collect();
        let mut found = (UNLIKELY, vec![old.variant]);
        for index in self
            .anchors(neighbours, &single.shares, UNLIKELY)
            .into_iter()
            .filter(|_| !partners.is_empty())
        {
            let anchor = neighbours[index];
            base.push(Member { variant: anchor, ..old });
            let pairs = self.weigh(&base, &partners, &choice)?;
            base.pop();
            let mass = share(pairs.log_total + single.shares[index].ln(), 0.0);
            self.raise_guesses(&partners, &pairs, mass);
            self.guess[anchor] = self.guess[anchor].max(mass);
            if mass * pairs.shares[pairs.best] > found.0 {
                found = (mass * pairs.shares[pairs.best], vec![anchor, partners[pairs.best]]);
            }
        }
        Ok(found.1)
    }

    /// The indices of the strongest candidates with a share below `most`, and unlike one another.
    fn anchors(&self, candidates: &[usize], shares: &[f64], most: f64) -> Vec<usize> {
        let eligible = |&index: &usize| shares[index] > 0.0 && shares[index] < most;
        let mut order: Vec<usize> = (0..candidates.len()).filter(eligible).collect();
        order.sort_unstable_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        let mut scratch = vec![0.0; self.space.problem().layout().subgroups];
        let mut anchors = Vec::<usize>::new();
        for index in order {
            let alike = |&other: &usize| {
                let correlation =
                    self.space.data.correlation(candidates[other], candidates[index], &mut scratch);
                correlation.abs() > ANCHOR_CORRELATION
            };
            if anchors.len() < ANCHORS && !anchors.iter().any(alike) {
                anchors.push(index);
            }
        }
        anchors
    }
}
