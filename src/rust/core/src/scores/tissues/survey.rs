//! Rough posterior odds of all variants. Their scores are exact, but one information matrix serves
//! them all, scaled by each variant's spread in each cell.

use fearless_simd::{Level, dispatch};
use nalgebra::{DMatrix, DVector};

use super::menu::Menu;
use super::spectra::{Likeliest, Spectra, Weights};
use crate::data::{CrossProducts, Proxies};
use crate::prior::Config;
use crate::random::stream;
use crate::scores::likelihood::{CellScores, Effect};
use crate::{Error, Monitor, Result};

/// The variants whose information is averaged.
const TYPICAL: usize = 8;
/// Classes in one product, between which a stop is noticed.
const STRETCH: usize = 1 << 14;
/// A variant with smaller log odds is not worth the product that gives its effects.
const LEAST_LOG_ODDS: f64 = -8.0;

/// What stays the same whatever the errors are. Its variants are classes of perfect proxies.
pub struct Locus<'a> {
    pub proxies: &'a Proxies<'a>,
    /// Each one's prior odds that some copy is causal.
    pub odds: Vec<f64>,
    /// Each one's spread over the mean one's.
    scales: Vec<f64>,
    /// Cells by classes: what brings a class's spread there in line with its scale.
    factors: DMatrix<f32>,
}

impl<'a> Locus<'a> {
    pub fn new(proxies: &'a Proxies<'a>, inclusion: &[f64], spreads: &[f64]) -> Self {
        let (cells, classes) = (spreads.len() / inclusion.len(), proxies.classes());
        let odds = |class: usize| {
            let copies = proxies.variants(class);
            (-(-inclusion[copies[0]]).ln_1p() * copies.len() as f64).min(30.0).exp_m1()
        };
        let spreads = DMatrix::from_fn(cells, classes, |t, class| {
            spreads[proxies.original(class) * cells + t]
        });
        let mean = spreads.column_mean();
        let scales = Vec::from_iter(
            spreads.column_iter().map(|own| own.sum() / mean.sum().max(f64::MIN_POSITIVE)),
        );
        let factors = spreads.map_with_location(|t, class, own| {
            let expected = scales[class] * mean[t];
            if own > 1e-8 * expected { (expected / own).sqrt() as f32 } else { 0.0 }
        });
        Self { proxies, odds: (0..classes).map(odds).collect(), scales, factors }
    }

    pub fn variants(&self, classes: &[usize]) -> Vec<usize> {
        classes.iter().map(|&class| self.proxies.original(class)).collect()
    }

    /// The information of a class with the mean spread, from a variable one in each stretch.
    fn information(&self, scores: &dyn CellScores, monitor: &Monitor) -> Result<DMatrix<f64>> {
        let (cells, classes) = (self.factors.nrows(), Vec::from_iter(0..self.odds.len()));
        let widest = |own: &[usize]| {
            own.iter().copied().max_by(|&a, &b| self.scales[a].total_cmp(&self.scales[b]))
        };
        let typical =
            Vec::from_iter(classes.chunks(classes.len().div_ceil(TYPICAL)).filter_map(widest));
        let shortlist = scores.shortlist(&self.variants(&typical), monitor)?;
        let (mut sums, mut counts) = (DMatrix::zeros(cells, cells), vec![0.0; cells]);
        for (number, &class) in typical.iter().enumerate().filter(|own| self.scales[*own.1] > 0.0) {
            let factors = self.factors.column(class).map(f64::from);
            sums += shortlist.information(number).component_mul(&(&factors * factors.transpose()))
                / self.scales[class];
            counts
                .iter_mut()
                .zip(&factors)
                .for_each(|(count, &own)| *count += f64::from(own > 0.0));
        }
        Ok(sums
            .map_with_location(|s, t, sum: f64| sum / f64::max(counts[s] * counts[t], 1.0).sqrt()))
    }
}

/// What a class's effects might be.
#[derive(Clone, Default)]
pub struct Guess {
    /// The likeliest.
    pub config: Config,
    /// The mean there; empty if the class is too unlikely.
    pub effect: Vec<f64>,
    /// A draw of its configuration and its grid point.
    pub drawn: (Config, usize),
}

pub struct Survey<'a> {
    locus: &'a Locus<'a>,
    scores: &'a dyn CellScores,
    menu: Menu,
    information: DMatrix<f64>,
    spectra: Spectra,
}

impl<'a> Survey<'a> {
    pub fn new(
        locus: &'a Locus,
        scores: &'a dyn CellScores,
        menu: Menu,
        monitor: &Monitor,
    ) -> Result<Self> {
        let information = locus.information(scores, monitor)?;
        let spectra = Spectra::new(&menu, information.clone());
        Ok(Self { locus, scores, menu, information, spectra })
    }

    /// Each class's z-score for a multiple of one `direction`, beside some effects.
    pub fn along(&self, effects: &[Effect], direction: &[f64]) -> Vec<f64> {
        let (locus, direction) = (self.locus, DVector::from_column_slice(direction));
        let information = direction.dot(&(&self.information * &direction));
        let all = Vec::from_iter(0..locus.odds.len());
        let scores =
            self.scores.scores(effects, &locus.variants(&all)).component_mul(&locus.factors);
        let scores = scores.tr_mul(&direction.cast());
        let z = |(&score, scale): (&f32, &f64)| {
            f64::from(score) / (scale * information).max(f64::MIN_POSITIVE).sqrt()
        };
        scores.iter().zip(&locus.scales).map(z).collect()
    }

    /// The log factor on the odds of one more signal. A prior that makes the first unlikely must
    /// not hide it from the shortlist.
    pub fn log_growth(&self, size: usize) -> f64 {
        let growth =
            |size: usize| self.menu.prior.log_size(size + 1) - self.menu.prior.log_size(size);
        growth(size).max(growth(size + 1)).clamp(-3.0, 3.0)
    }

    /// The log odds that each of some classes joins some effects, and a guess at its own. The
    /// effects of an `anchor`, which is the first of them, may change meanwhile.
    pub fn weigh(
        &self,
        effects: &[Effect],
        classes: &[usize],
        anchor: Option<usize>,
        monitor: &Monitor,
    ) -> Result<Vec<(f64, Guess)>> {
        let (level, growth) = (Level::new(), self.log_growth(effects.len()));
        let rng = &mut stream(u32::MAX, effects.len());
        let (mut weights, mut own, mut out) = (Weights::default(), Vec::new(), Vec::new());
        let (proxies, scales, mut first) = (self.locus.proxies, &self.locus.scales, Vec::new());
        let mut scratch = vec![0.0; proxies.marginals().layout.subgroups];
        for stretch in classes.chunks(STRETCH) {
            let scores = self.scores.scores(effects, &self.locus.variants(stretch));
            for (scores, &class) in scores.column_iter().zip(stretch) {
                monitor.check()?;
                own.clear();
                own.extend(
                    scores
                        .iter()
                        .zip(&self.locus.factors.column(class))
                        .map(|(a, b)| f64::from(a * b)),
                );
                let mut known = (&self.spectra, scales[class]);
                if let Some(anchor) = anchor {
                    if class == anchor {
                        first.clone_from(&own);
                    }
                    let link = proxies.correlation(class, anchor, &mut scratch);
                    let slope =
                        link * (scales[class] / scales[anchor].max(f64::MIN_POSITIVE)).sqrt();
                    own.iter_mut().zip(&first).for_each(|(own, first)| *own -= slope * first);
                    known.1 *= 1.0 - link * link;
                }
                let log_bf = dispatch!(level, simd => weights.weigh(simd, &self.menu, known, &own));
                if log_bf.is_nan() || log_bf == f64::INFINITY {
                    return Err(Error::Numerical("A Bayes factor"));
                }
                let log_odds = log_bf + self.locus.odds[class].ln() + growth;
                let drawn = weights.outline(&self.menu, known, rng);
                let (config, effect) = if log_odds > LEAST_LOG_ODDS && anchor.is_none() {
                    let form = weights.form(&self.menu, known, &mut Likeliest);
                    (
                        form.config,
                        form.effect.iter().zip(&self.menu.sd).map(|(a, b)| a * b).collect(),
                    )
                } else {
                    (weights.outline(&self.menu, known, &mut Likeliest).0, Vec::new())
                };
                out.push((log_odds, Guess { config, effect, drawn }));
            }
        }
        Ok(out)
    }
}
