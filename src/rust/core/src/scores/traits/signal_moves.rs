//! Moves of one signal's axes, with all of its effects integrated out.
//!
//! Where traits' errors go together, several sets of axes give much the same effects. A move along
//! one axis holds the others' effects, and so seldom gets from one such set to another.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::regression::Regression;
use super::state::{Member, State, Target};
use super::sweep::Factor;
use crate::Rng;
use crate::random::{choose_by_log, logistic};

/// A regression on the axes at one variant. The state has its members without effects.
struct Axes<'a, 'b> {
    target: &'a Target<'b>,
    state: &'a mut State,
    rng: &'a mut Rng,
    variant: usize,
    regression: Regression,
    columns: FxHashMap<usize, Arc<Vec<f64>>>,
}

pub fn redraw_axes(target: &Target, state: &mut State, variant: usize, rng: &mut Rng) {
    let index = state.find(variant).expect("a signal");
    let members = state.signals[index].members.clone();
    members.iter().for_each(|member| _ = state.set_effect(target, index, member.axis, 0.0));
    let given = state.scores_beside(target, index);
    let information = Vec::from_iter(target.probes.iter().map(|own| own.information[variant]));
    let (mut regression, columns) = (Regression::default(), FxHashMap::default());
    regression.start(&given, &information);
    let mut axes = Axes { target, state, rng, variant, regression, columns };
    members.iter().for_each(|member| axes.regress(member.axis, member.size));
    let before = Vec::from_iter(members.iter().map(|member| member.effect));
    axes.state.log_likelihood -= axes.regression.log_likelihood(&given, &before);

    axes.switch_each();
    axes.swap_each();

    let after = axes.regression.draw(axes.rng);
    axes.state.log_likelihood += axes.regression.log_likelihood(&given, &after);
    let index = axes.state.find(variant).expect("a signal");
    for (term, effect) in axes.regression.terms.iter().zip(after) {
        axes.state.set_effect(target, index, term.number, effect);
    }
}

impl Axes<'_, '_> {
    fn regress(&mut self, axis: usize, size: usize) {
        let (target, variant) = (self.target, self.variant);
        let column = self.columns.entry(axis).or_insert_with(|| {
            Arc::new(target.explained(variant, &[(variant, &target.cells_along(axis, 1.0))]))
        });
        self.regression.add(target.level, axis, target.sizes(axis)[size].variance, column.clone());
    }

    fn factor(&self, axis: usize) -> Factor<'_> {
        let Regression { scores, information, .. } = &self.regression;
        Factor::new(self.target.sizes(axis), scores[axis], information[axis])
    }

    fn holds(&self, axis: usize) -> bool {
        self.regression.terms.iter().any(|term| term.number == axis)
    }

    fn add(&mut self, axis: usize) {
        let Regression { scores, information, .. } = &self.regression;
        let factor = Factor::new(self.target.sizes(axis), scores[axis], information[axis]);
        let size = factor.draw_size(self.rng);
        self.state.insert(self.target, self.variant, Member { axis, size, effect: 0.0 });
        self.regress(axis, size);
    }

    fn remove(&mut self, axis: usize) {
        self.state.remove(self.target, self.variant, axis);
        self.regression.remove(self.target.level, axis);
    }

    /// Of adding an axis, up to a constant if the signal has no other.
    fn log_odds(&self, axis: usize) -> f64 {
        if self.holds(axis) || !self.state.has_room(self.target, axis) {
            return f64::NEG_INFINITY;
        }
        let prior = match self.state.find(self.variant) {
            Some(index) => self.state.signals[index].log_joining(self.target, axis),
            None => self.state.log_founding(self.target, axis),
        };
        prior + self.factor(axis).log()
    }

    fn switch_each(&mut self) {
        let mut axes = self.target.entangled.clone();
        axes.shuffle(self.rng);
        for axis in axes {
            if self.holds(axis) {
                if self.regression.terms.len() == 1 {
                    continue;
                }
                self.remove(axis);
            }
            if self.rng.random::<f64>() < logistic(self.log_odds(axis)) {
                self.add(axis);
            }
        }
    }

    /// Redraws the axis of a few members from all.
    fn swap_each(&mut self) {
        let axes = &self.target.entangled;
        let held = self.regression.terms.iter().map(|term| term.number);
        let mut held = Vec::from_iter(held.filter(|axis| axes.binary_search(axis).is_ok()));
        held.shuffle(self.rng);
        for old in held.into_iter().take(4) {
            self.remove(old);
            let odds = Vec::from_iter(axes.iter().map(|&axis| self.log_odds(axis)));
            let chosen = choose_by_log(&odds, self.rng);
            self.add(axes[chosen]);
        }
    }
}
