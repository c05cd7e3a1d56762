//! Updates that carry a chain across blocks, model sizes, configurations and grid points.

use rand::RngExt;

use super::plan::Plan;
use super::state::{Pool, State};
use super::tuning::*;
use super::units::switch_each;
use crate::Member;
use crate::prior::Choice;
use crate::random::choose;

/// Members that a pair move takes out and puts in. Each entry is as likely as its reverse.
const EXCHANGES: [(usize, usize); 8] =
    [(1, 2), (2, 1), (1, 2), (2, 1), (2, 2), (2, 2), (0, 2), (2, 0)];

impl State<'_> {
    /// Redraws a random member from the whole pool, so that it can change blocks.
    pub fn swap_member(&mut self, pool: Pool) {
        if let Some(old) = self.take(|member| pool.variants.contains(&member.variant)) {
            self.sweep(pool, Some(old));
            self.refill(Some(old), 0.0);
        }
    }

    /// Exchanges up to two variants of the pool for up to two others.
    ///
    /// One variant can stand for two that matter only together, and single changes then pass
    /// through improbable models. Of two incoming variants, the anchor is drawn blindly and its
    /// partner from a sweep, so a pair is found whenever one of its halves is drawn. For
    /// `tempered`, see [`Self::temper_anchor`].
    pub fn exchange_pair(&mut self, plan: &Plan, pool: Pool, tempered: f64) {
        let (leaving, entering) = EXCHANGES[self.rng.random_range(0..EXCHANGES.len())];
        let movable = |member: &Member| pool.variants.contains(&member.variant);
        let count = self.count(movable);
        if count < leaving || pool.variants.is_empty() {
            return;
        }
        let mut old = [None; 2];
        old[..leaving].fill_with(|| self.take(movable));
        let mut new = [None; 2];
        let others = count - leaving;
        let gain = self.score_side(plan, (pool, tempered), &mut new[..entering], others)
            - self.score_side(plan, (pool, tempered), &mut old[..leaving], others);
        let accepted = self.accept(gain);
        for member in if accepted { new } else { old }.into_iter().flatten() {
            self.add(member);
        }
    }

    /// Scores one side of an exchange, and draws those of its members that are missing.
    ///
    /// The score is the side's posterior weight, summed over what the sweeps draw, times the
    /// probability of picking its members to leave, over that of drawing its anchor.
    fn score_side(
        &mut self,
        plan: &Plan,
        (pool, tempered): (Pool, f64),
        side: &mut [Option<Member>],
        others: usize,
    ) -> f64 {
        let (size, mut score) = (self.model.len(), 0.0);
        for turn in 0..side.len() {
            let mut pool = pool;
            if turn + 1 < side.len() {
                let weights = || pool.variants.iter().map(|&j| plan.anchors[j]);
                let total: f64 = weights().sum();
                let known =
                    side[turn].and_then(|old| pool.variants.iter().position(|&j| j == old.variant));
                let index = known.unwrap_or_else(|| choose(weights(), total, &mut self.rng));
                pool.variants = &pool.variants[index..=index];
                score -= (plan.anchors[pool.variants[0]] / total).ln();
            }
            self.sweep(pool, side[turn]);
            score += self.sweep.log_total() - ((others + turn + 1) as f64).ln();
            if turn + 1 < side.len() && tempered > 0.0 && self.sweep.total > 0.0 {
                score += self.temper_anchor(tempered, &mut side[turn]);
            }
            side[turn] = side[turn].or_else(|| self.draw());
            match side[turn] {
                Some(member) => self.add(member),
                None => break,
            }
        }
        while self.model.len() > size {
            self.remove(size);
        }
        score
    }

    /// Draws a missing anchor from the latest sweep, a `share` of the time with flattened weights.
    /// Its partner may take over most of its cells, which leaves it a choice that is poor alone.
    /// Returns the log of the choice's probability over its chance of being drawn.
    fn temper_anchor(&mut self, share: f64, anchor: &mut Option<Member>) -> f64 {
        let own = Vec::from_iter(self.sweep.shares(0).map(|own| own.max(1e-300)));
        let flat = Vec::from_iter(own.iter().map(|own| own.powf(TEMPERATURE)));
        let (total, choices) = (flat.iter().sum::<f64>(), &self.subsample.choices);
        let chance = |index: usize| (1.0 - share) * own[index] + share * flat[index] / total;
        let known = anchor.and_then(|old| {
            choices.iter().position(|choice| (choice.config, choice.grid) == (old.config, old.grid))
        });
        let index = known.unwrap_or_else(|| choose((0..own.len()).map(chance), 1.0, &mut self.rng));
        let Choice { config, grid, .. } = choices[index];
        anchor.get_or_insert(Member { variant: self.candidates[0], config, grid });
        (own[index] / chance(index)).ln()
    }

    /// Proposes to add a member, or to remove it if the model has it, with the error variances
    /// following. If they move, returns their log density under the null model.
    pub fn leap(&mut self, member: Member) -> Option<f64> {
        let member = Member { grid: self.grid.unwrap_or(member.grid), ..member };
        let own = |other: &Member| other.variant == member.variant;
        let index = self.model.iter().position(|&other| other == member);
        let others = self.model.len() - usize::from(index.is_some());
        if self.count(own) > usize::from(index.is_some()) || others >= MAX_SIZE {
            return None;
        }
        let (prior, mut proposed) = (self.space.prior, self.model.clone());
        let point = if self.grid.is_some() { 1.0 } else { prior.grid[member.grid].weight };
        let odds = self.space.total_odds(member.variant) * prior.growth(others);
        let mut log_odds = (odds * prior.configs.probability(member.config) * point).ln();
        if let Some(index) = index {
            proposed.remove(index);
            log_odds = -log_odds;
        } else {
            proposed.push(member);
        }
        let least = self.rng.random::<f64>().ln() - log_odds;
        let log_variances = self.evidence.leap(&self.model, &proposed, least)?;
        match index {
            Some(index) => _ = self.remove(index),
            None => self.add(member),
        }
        Some(log_variances)
    }

    /// Proposes to switch each unit of a random member in turn.
    pub fn switch_units(&mut self, eligible: impl Fn(&Member) -> bool, units: usize) {
        let Some(mut member) = self.take(eligible) else { return };
        let (prior, rng) = (&self.space.prior.configs, &mut self.rng);
        member.config = switch_each(
            self.evidence.as_mut(),
            (&mut self.model, member),
            units,
            |config| prior.probability(config).ln(),
            |log_ratio| rng.random::<f64>().ln() < log_ratio,
        );
        self.add(member);
    }

    /// Draws the grid point that all members share from its conditional posterior.
    pub fn resample_shared_grid(&mut self) {
        let mut best = (f64::NEG_INFINITY, 0);
        for (point, prior) in self.space.prior.grid.iter().enumerate() {
            self.share_grid(point);
            // The largest log weight plus Gumbel noise is a draw, and needs no table.
            let noise = -(-self.rng.random::<f64>().ln()).ln();
            let score = self.evidence.log_bf(&self.model) + prior.weight.ln() + noise;
            if score > best.0 {
                best = (score, point);
            }
        }
        self.share_grid(best.1);
    }

    pub fn share_grid(&mut self, point: usize) {
        self.grid = Some(point);
        self.model.iter_mut().for_each(|member| member.grid = point);
    }
}
