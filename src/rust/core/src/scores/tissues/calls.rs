//! Which units a signal is reported to affect, and the tallies that rest on that.
//!
//! A graded effect "in all units" also stands for effects in some of them, so it cannot say which.
//! Each unit's effect is then weighed against none, given those of the others.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;

use super::menu::Menu;
use super::spectra::Form;
use super::target::Target;
use crate::Rng;
use crate::evidence::Moments;
use crate::random::logistic;
use crate::scores::record::Record;

/// The share of units that such a signal acts in is any of 1 to 11 twelfths. So the others alone
/// never make a unit 95% certain.
const SHARES: usize = 12;
/// An effect that is there departs from what the other units predict by at least this share of the
/// largest. Otherwise a predicted effect near zero would count, and no data could exclude it.
const LEAST_DEPARTURE: f64 = 0.25;

/// A graded effect is a mean over acting and not, so it is divided by the chance of acting, down to
/// this.
const LEAST_DILUTION: f64 = 0.75;

/// The inverse of each shape in all units.
pub struct Calls(Vec<DMatrix<f64>>);

impl Calls {
    pub fn new(menu: &Menu) -> Self {
        let inverse = |shape: &super::menu::Shape| {
            let (covariance, size) = (&shape.factor * shape.factor.transpose(), shape.cells.len());
            let ridge = DMatrix::identity(size, size) * (1e-4 * covariance.trace() / size as f64);
            (covariance + ridge)
                .cholesky()
                .map_or(DMatrix::identity(size, size), |root| root.inverse())
        };
        Self(menu.shapes.iter().map(inverse).collect())
    }

    fn probabilities(&self, target: &Target, (variant, form, scores): Place) -> Vec<f64> {
        let (menu, information) = (target.menu, target.shortlist.information(variant));
        let (shape, multiple) = menu.whole[form.grid];
        let mut effect = DVector::from_column_slice(&form.effect);
        let explained = information * &effect;
        form.spike.inspect(|&(cell, spike)| effect[cell] -= spike);
        let (pull, least) = (&self.0[shape] * &effect, (LEAST_DEPARTURE * effect.amax()).powi(2));
        let mut logs = vec![0.0; menu.units];
        for (t, &unit) in menu.prior.units.iter().enumerate() {
            let (precision, known) = (self.0[shape][(t, t)], information[(t, t)].max(0.0));
            let (mean, variance) = (effect[t] - pull[t] / precision, multiple / precision + least);
            let score = scores[t] - explained[t] + known * form.effect[t];
            let (surprise, growth) = (score - known * mean, 1.0 + known * variance);
            logs[unit] += mean * (score - 0.5 * known * mean)
                + 0.5 * (surprise * surprise * variance / growth - growth.ln());
        }
        form.spike.inspect(|spike| logs[menu.prior.units[spike.0]] = f64::INFINITY);
        let even = Vec::from_iter(logs.into_iter().map(logistic));
        let (mut sums, mut total) = (vec![0.0; even.len()], 0.0);
        for share in (1..SHARES).map(|step| step as f64 / SHARES as f64) {
            let chance = |own: f64| share * own + (1.0 - share) * (1.0 - own);
            let weight: f64 = even.iter().map(|&own| chance(own)).product();
            sums.iter_mut()
                .zip(&even)
                .for_each(|(sum, &own)| *sum += weight * share * own / chance(own));
            total += weight;
        }
        sums.into_iter().map(|sum| (sum / total).min(1.0)).collect()
    }
}

/// Without calls, a signal affects the units of its configuration.
pub type Reporting<'a> = (&'a Target<'a>, Option<&'a Calls>);

/// A variant with a form, and its scores given the other signals.
type Place<'a> = (usize, &'a Form, &'a [f64]);

/// A draw of the units that a signal affects, in ascending order, and the probability of each.
pub fn affected((target, calls): Reporting, place: Place, rng: &mut Rng) -> (Vec<usize>, Vec<f64>) {
    let (config, units) = (place.1.config, 0..target.menu.units);
    let calls = calls.filter(|_| config.count_ones() as usize == units.len());
    let chances = match calls {
        Some(calls) => calls.probabilities(target, place),
        None => units.clone().map(|unit| (config >> unit & 1) as f64).collect(),
    };
    let mut drawn =
        Vec::from_iter(units.clone().filter(|&unit| rng.random::<f64>() < chances[unit]));
    if drawn.is_empty() {
        drawn.extend(units.max_by(|&a, &b| chances[a].total_cmp(&chances[b])));
    }
    (drawn, chances)
}

pub fn tally(
    record: &mut Record,
    (target, calls): Reporting,
    place: Place,
    weight: f64,
    rng: &mut Rng,
) {
    let ((variant, form, _), (units, chances)) = (place, affected((target, calls), place, rng));
    *record.configs.entry((variant, record.sets.number(&units))).or_default() += weight;
    for cell in target.menu.prior.cells(form.config) {
        let (sums, chance) = (
            record.effects.entry((variant, cell)).or_default(),
            chances[target.menu.prior.units[cell]],
        );
        let own =
            Moments::point(form.effect[cell] * target.menu.sd[cell] / chance.max(LEAST_DILUTION));
        sums.add(weight * chance, &own);
    }
}
