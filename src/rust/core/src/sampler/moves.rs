//! Updates that carry a chain across blocks, model sizes, configurations and grid points.

use rand::RngExt;

use super::plan::Plan;
use super::state::State;
use crate::problem::Member;
use crate::random::choose;

/// Members that a pair move takes out and puts in. Each entry is as likely as its reverse.
const EXCHANGES: [(usize, usize); 8] =
    [(1, 2), (2, 1), (1, 2), (2, 1), (2, 2), (2, 2), (0, 2), (2, 0)];

impl State<'_> {
    /// Takes out one member or none, at random, and refills its place from the whole subset by a
    /// Gibbs draw. This adds, drops and swaps variants, and changes configurations.
    pub fn resample_slot(&mut self, plan: &Plan, subset: &[usize]) {
        let (place, menu) = (self.rng.random_range(0..=self.model.len()), &self.space.menu);
        if place < self.model.len() {
            let config = self.remove(place).config;
            if !self.space.on_menu(config) {
                self.sweep(plan, subset, &[config], false);
                return self.refill(subset, &[config], 0.0);
            }
        }
        self.sweep(plan, subset, menu, false);
        // The base is chosen with probability 1 / (k + 1) from itself, and 1 / (k + 2) from above.
        let size = self.model.len() as f64;
        self.refill(subset, menu, (size + 2.0) / (size + 1.0));
    }

    /// Exchanges up to two of the likeliest variants for up to two others.
    ///
    /// One variant can stand for two that matter only together, and single changes then pass
    /// through improbable models. Of two incoming variants, the anchor is drawn blindly and its
    /// partner from a sweep, so a pair is found whenever one of its halves is drawn.
    pub fn exchange_pair(&mut self, plan: &Plan) {
        let (space, core) = (self.space, &plan.core);
        let (leaving, entering) = EXCHANGES[self.rng.random_range(0..EXCHANGES.len())];
        let movable = |member: &Member| {
            core.binary_search(&member.variant).is_ok() && space.on_menu(member.config)
        };
        let count = self.model.iter().filter(|member| movable(member)).count();
        if count < leaving || core.is_empty() {
            return;
        }
        let mut old = [None; 2];
        for old in &mut old[..leaving] {
            *old = self.pick(movable).map(|(place, _)| self.remove(place));
        }
        let others = (count - leaving) as f64;

        // Each side's score is its posterior weight, summed over what a sweep draws, times the
        // probability of picking its members to leave, over that of drawing its anchor.
        self.sweep(plan, core, &space.menu, false);
        let single = [0.0, self.sweep.log_total() - (others + 1.0).ln()];
        let mut new = [None; 2];
        let mut scores = [single[leaving.min(1)], single[entering.min(1)]];
        if let Some(anchor) = old[1] {
            scores[0] =
                self.anchor_score(plan, core.partition_point(|&j| j < anchor.variant), others);
        }
        match entering {
            1 => new[0] = self.draw(core, &space.menu, 0.0),
            2 => {
                let place = choose(plan.anchors.iter().copied(), 1.0, &mut self.rng);
                scores[1] = self.anchor_score(plan, place, others);
                new[1] = scores[1].is_finite().then(|| self.draw_member(core, &space.menu, place));
            }
            _ => {}
        }
        if let Some(anchor) = old[1] {
            scores[0] += self.partner_score(plan, anchor);
        }
        if let Some(anchor) = new[1] {
            scores[1] += self.partner_score(plan, anchor);
            new[0] = self.draw(core, &space.menu, 0.0);
        }
        let accepted = self.accept(scores[1] - scores[0]);
        for member in if accepted { new } else { old }.into_iter().flatten() {
            self.add(member);
        }
    }

    fn anchor_score(&self, plan: &Plan, place: usize, others: f64) -> f64 {
        let chance = plan.anchors[place] * (others + 1.0) * (others + 2.0);
        self.sweep.log_weight(place) - chance.ln()
    }

    fn partner_score(&mut self, plan: &Plan, anchor: Member) -> f64 {
        self.add(anchor);
        self.sweep(plan, &plan.core, &self.space.menu, false);
        self.remove(self.model.len() - 1);
        self.sweep.log_total()
    }

    /// Proposes to switch each unit of a random member in turn, to reach the configurations that
    /// are not on the menu.
    pub fn switch_units(&mut self, units: usize) {
        let Some((place, count)) = self.pick(|_| true) else { return };
        // As the last member it alone is refactorised.
        self.model[place..].rotate_left(1);
        let configs = &self.space.prior.configs;
        let score = |state: &mut Self| {
            state.evidence.log_bf(&state.model)
                + configs.probability(state.model[count - 1].config).ln()
        };
        let mut current = score(self);
        for unit in 0..units {
            self.model[count - 1].config ^= 1 << unit;
            let proposed =
                if self.model[count - 1].config == 0 { f64::NEG_INFINITY } else { score(self) };
            if self.accept(proposed - current) {
                current = proposed;
            } else {
                self.model[count - 1].config ^= 1 << unit;
            }
        }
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
