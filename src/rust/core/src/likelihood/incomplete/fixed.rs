//! Members whose effects are drawn, and are part of the chain's state until they are freed.
//!
//! Integrating a member out costs a sum over all pairs of observations for every candidate. With
//! its effects known it only changes the residuals.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand::seq::IteratorRandom;

use super::donors::Donors;
use super::errors::Errors;
use super::projection::Column;
use crate::columns::{add_scaled, product};
use crate::{Member, Rng};

/// A member with its effect in each cell, on the prior's scale.
pub struct Drawn {
    pub member: Member,
    pub column: Column,
    pub effects: Vec<f64>,
    /// Its log Bayes factor less its log likelihood ratio, when it was drawn.
    pub penalty: f64,
}

#[derive(Default)]
pub struct Fixed {
    pub members: Vec<Drawn>,
    /// Each donor's precision times its residuals, and the members' log likelihood ratio.
    weight: Vec<f64>,
    gain: f64,
    /// Whether those two follow the members and the errors.
    pub current: bool,
    residuals: Vec<f64>,
}

/// Adds `sign` times the genetic values of some members.
#[simd]
pub fn add_genetic<S: Simd>(simd: S, data: &Donors, members: &[Drawn], sign: f64, out: &mut [f64]) {
    for Drawn { column, effects, .. } in members {
        for (cell, &effect) in effects.iter().enumerate().filter(|(_, effect)| **effect != 0.0) {
            let own = data.observations(cell);
            add_scaled(simd, &mut out[own.clone()], sign * effect, &column[own]);
        }
    }
}

impl Fixed {
    /// Writes the members of a model that are not fixed.
    pub fn free_part(&self, model: &[Member], out: &mut Vec<Member>) {
        out.clear();
        out.extend_from_slice(model);
        for drawn in &self.members {
            let index = out.iter().position(|&member| member == drawn.member);
            out.remove(index.expect("a model with every fixed member"));
        }
    }

    /// Forgets a member's effects, and says whether it had any. Copies of a variant can be equal
    /// members, which a move cannot tell apart; one of them is then chosen.
    pub fn free(&mut self, member: Member, rng: &mut Rng) -> bool {
        let equal = (0..self.members.len()).filter(|&index| self.members[index].member == member);
        let index = equal.choose(rng);
        self.current &= index.is_none();
        index.map(|index| self.members.remove(index)).is_some()
    }

    #[simd]
    pub fn follow<S: Simd>(&mut self, simd: S, errors: &Errors) {
        if self.members.is_empty() || std::mem::replace(&mut self.current, true) {
            return;
        }
        self.residuals.clone_from(&errors.scaled);
        add_genetic(simd, errors.data, &self.members, -1.0, &mut self.residuals);
        errors.precision.apply(simd, errors.data, &self.residuals, &mut self.weight);
        self.gain = 0.5
            * (product(simd, &errors.scaled, &errors.weight)
                - product(simd, &self.residuals, &self.weight));
    }

    /// After [`Self::follow`].
    #[inline(always)]
    pub fn weight<'a>(&'a self, errors: &'a Errors) -> &'a [f64] {
        if self.members.is_empty() { &errors.weight } else { &self.weight }
    }

    /// Stands for the members' log Bayes factor. It is exact for one member that was just drawn.
    pub fn log_bf<S: Simd>(&mut self, simd: S, errors: &Errors) -> f64 {
        self.follow(simd, errors);
        let penalties: f64 = self.members.iter().map(|drawn| drawn.penalty).sum();
        if self.members.is_empty() { 0.0 } else { self.gain + penalties }
    }
}
