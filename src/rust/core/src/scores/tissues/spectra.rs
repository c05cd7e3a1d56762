//! A variant's Bayes factor under every component of the menu, and a draw of its effects.
//!
//! Each shape is diagonalised beside the variant's information, so that all its sizes cost one
//! product of a matrix with the scores.

use fearless_simd::{f32x16, prelude::*};
use fearless_simd_macros::simd;
use nalgebra::DMatrix;

use super::menu::{Menu, Point, SPIKED, Shape};
use crate::lanes::{LANES, Lanes, SINGLES, exp, ln, splat};
use crate::prior::Config;

/// A spike is weighed in a variant's strongest cell, from this squared z-score on. The others would
/// have no weight to speak of.
const LEAST_SPIKE: f64 = 9.0;

/// Coordinates in which a shape is the identity and the information is diagonal.
struct Spectrum {
    /// That diagonal, in whole vectors.
    values: Vec<f64>,
    /// For each vector of coordinates, a row for each of the shape's cells.
    rotation: Vec<[f32; SINGLES]>,
}

impl Spectrum {
    fn new(shape: &Shape, information: &DMatrix<f64>) -> Self {
        let (cells, rank) = shape.factor.shape();
        let mut values = vec![0.0; rank.next_multiple_of(SINGLES)];
        let mut rotation = vec![[0.0; SINGLES]; values.len() / SINGLES * cells];
        if rank > 0 {
            let own = information.select_rows(&shape.cells).select_columns(&shape.cells);
            let eigen = (shape.factor.transpose() * own * &shape.factor).symmetric_eigen();
            for (i, axis) in (&shape.factor * eigen.eigenvectors).column_iter().enumerate() {
                values[i] = eigen.eigenvalues[i].max(0.0);
                let rows = rotation[i / SINGLES * cells..].iter_mut();
                rows.zip(&axis).for_each(|(row, &entry)| row[i % SINGLES] = entry as f32);
            }
        }
        Self { values, rotation }
    }

    /// Appends the coordinates of some values of all cells.
    #[inline(always)]
    fn rotate<S: Simd>(&self, simd: S, cells: &[usize], values: &[f32], out: &mut Vec<f64>) {
        for rows in self.rotation.chunks_exact(cells.len()) {
            let mut sums = [f32x16::splat(simd, 0.0); 3];
            for (&row, &cell) in rows.iter().zip(cells) {
                sums = [
                    sums[1],
                    sums[2],
                    f32x16::load_array(simd, row).mul_add(values[cell], sums[0]),
                ];
            }
            out.extend((sums[0] + sums[1] + sums[2]).to_array().map(f64::from));
        }
    }
}

pub struct Spectra {
    pub information: DMatrix<f64>,
    diagonal: Vec<f64>,
    shapes: Vec<Spectrum>,
}

impl Spectra {
    pub fn new(menu: &Menu, information: DMatrix<f64>) -> Self {
        let mut diagonal = Vec::from_iter(information.diagonal().iter().map(|own| own.max(0.0)));
        diagonal.resize(diagonal.len().next_multiple_of(LANES), 0.0);
        let shapes = menu.shapes.iter().map(|shape| Spectrum::new(shape, &information)).collect();
        Self { information, diagonal, shapes }
    }
}

/// A variant's information, as a multiple of one whose spectra are at hand.
pub type Known<'a> = (&'a Spectra, f64);

#[derive(Clone, Copy)]
enum Component {
    /// A cell, and the number of its variance.
    Single(usize, usize),
    /// A shape, the place of its coordinates, one of its points, and the variance of any spike.
    Shaped(usize, usize, Point, f64),
}

/// A draw of a variant's effects.
#[derive(Clone)]
pub struct Form {
    pub config: Config,
    pub grid: usize,
    pub effect: Vec<f64>,
    /// A cell, and the part of its effect that is a spike.
    pub spike: Option<(usize, f64)>,
    /// The log of its component's prior weight times its Bayes factor.
    pub log_weight: f64,
}

/// The components of one variant, weighed.
#[derive(Default)]
pub struct Weights {
    /// In whole lanes.
    scores: Vec<f64>,
    rounded: [Vec<f32>; 2],
    /// The coordinates of the scores, and of the information of the spike's cell.
    coordinates: [Vec<f64>; 2],
    spike: Option<usize>,
    components: Vec<Component>,
    /// Each shaped component's weight is `prior * exp(exponent) / sqrt(divisor)`.
    terms: [Vec<f64>; 3],
    /// Of each cell alone and of each shaped component, over `exp(top)`.
    singles: Vec<f64>,
    shaped: Vec<f64>,
    top: f64,
}

impl Weights {
    /// Gives the log of the variant's Bayes factor, times the prior probability of the menu.
    #[simd]
    pub fn weigh<S: Simd>(&mut self, simd: S, menu: &Menu, known: Known, scores: &[f64]) -> f64 {
        let (spectra, scale) = known;
        scores.clone_into(&mut self.scores);
        self.scores.resize(spectra.diagonal.len(), 0.0);
        let (mut cell, mut best) = (0, 0.0);
        for (t, (score, known)) in scores.iter().zip(&spectra.diagonal).enumerate() {
            if score * score > best * known && *known > 0.0 {
                (cell, best) = (t, score * score / known);
            }
        }
        self.spike = (best > LEAST_SPIKE * scale).then_some(cell);
        self.weigh_shapes(simd, menu, known);
        let [priors, exponents, divisors] = &mut self.terms;
        let mut tops = splat(simd, exponents.iter().copied().fold(0.0, f64::max));
        let cells =
            || self.scores.as_chunks().0.iter().zip(spectra.diagonal.as_chunks().0).enumerate();
        let single = |scores: [f64; LANES], known: [f64; LANES], variances: [f64; LANES]| {
            let (score, variance) =
                (Lanes::load_array(simd, scores), Lanes::load_array(simd, variances));
            let kept =
                splat(simd, 1.0) / (Lanes::load_array(simd, known) * scale).mul_add(variance, 1.0);
            (score * score * variance * kept * 0.5, kept)
        };
        for (i, (&scores, &known)) in cells() {
            let variances = menu
                .singles
                .iter()
                .map(|own| Lanes::load_array(simd, own.variances.as_chunks().0[i]));
            tops = tops.max(
                single(scores, known, variances.fold(splat(simd, 0.0), |a, b| a.max(b)).to_array())
                    .0,
            );
        }
        self.top = tops.to_array().into_iter().fold(0.0, f64::max);
        let mut total = splat(simd, 0.0);
        self.singles.clear();
        for (i, (&scores, &known)) in cells() {
            let mut sum = splat(simd, 0.0);
            for own in &menu.singles {
                let (exponent, kept) = single(scores, known, own.variances.as_chunks().0[i]);
                let weight = Lanes::load_array(simd, own.weights.as_chunks().0[i]);
                sum = (exp(exponent - self.top) * kept.sqrt()).mul_add(weight, sum);
            }
            self.singles.extend(sum.to_array());
            total += sum;
        }
        let len = priors.len().next_multiple_of(LANES);
        [(&mut *priors, 0.0), (&mut *exponents, 0.0), (&mut *divisors, 1.0)]
            .into_iter()
            .for_each(|(own, pad)| own.resize(len, pad));
        self.shaped.clear();
        for i in 0..len / LANES {
            let load = |own: &[f64]| Lanes::load_array(simd, own.as_chunks().0[i]);
            let weight = load(priors) * exp(load(exponents) - self.top) / load(divisors).sqrt();
            self.shaped.extend(weight.to_array());
            total += weight;
        }
        total.reduce_sum().ln() + self.top
    }

    #[inline(always)]
    fn weigh_shapes<S: Simd>(&mut self, simd: S, menu: &Menu, (spectra, scale): Known) {
        self.rounded.iter_mut().for_each(Vec::clear);
        self.terms.iter_mut().chain(&mut self.coordinates).for_each(Vec::clear);
        self.components.clear();
        self.rounded[0].extend(self.scores.iter().map(|&own| own as f32));
        if let Some(cell) = self.spike {
            self.rounded[1]
                .extend(spectra.information.column(cell).iter().map(|own| (own * scale) as f32));
        }
        let zero = splat(simd, 0.0);
        for (number, (shape, spectrum)) in menu.shapes.iter().zip(&spectra.shapes).enumerate() {
            let (start, spike) = (self.coordinates[0].len(), self.spike.filter(|_| shape.spiked));
            let [own, links] = &mut self.coordinates;
            spectrum.rotate(simd, &shape.cells, &self.rounded[0], own);
            if spike.is_some() {
                spectrum.rotate(simd, &shape.cells, &self.rounded[1], links);
            }
            links.resize(own.len(), 0.0);
            let values = &spectrum.values.as_chunks().0[..shape.factor.ncols().div_ceil(LANES)];
            for &point in &shape.points {
                let (mut gain, mut log_det, mut product) = (zero, zero, splat(simd, 1.0));
                let (mut explained, mut lost) = (zero, zero);
                let lanes =
                    values.iter().zip(own[start..].as_chunks().0).zip(links[start..].as_chunks().0);
                for (i, ((&value, &own), &link)) in lanes.enumerate() {
                    let (own, link) = (Lanes::load_array(simd, own), Lanes::load_array(simd, link));
                    let growth =
                        Lanes::load_array(simd, value).mul_add(scale * point.multiple, 1.0);
                    let variance = splat(simd, point.multiple) / growth;
                    gain = (own * variance).mul_add(own, gain);
                    explained = (link * variance).mul_add(own, explained);
                    lost = (link * variance).mul_add(link, lost);
                    product *= growth;
                    if i % LANES == LANES - 1 || i + 1 == values.len() {
                        (log_det, product) = (log_det + ln(product), splat(simd, 1.0));
                    }
                }
                let exponent = 0.5 * (gain - log_det).reduce_sum();
                let mut push = |variance: f64, terms: [f64; 3]| {
                    self.components.push(Component::Shaped(number, start, point, variance));
                    self.terms.iter_mut().zip(terms).for_each(|(all, own)| all.push(own));
                };
                push(
                    0.0,
                    [point.weight * if shape.spiked { 1.0 - SPIKED } else { 1.0 }, exponent, 1.0],
                );
                let Some(cell) = spike else { continue };
                let score = self.scores[cell] - explained.reduce_sum();
                let known = (spectra.diagonal[cell] * scale - lost.reduce_sum()).max(0.0);
                let prior = point.weight * SPIKED / (shape.cells.len() * menu.spikes.len()) as f64;
                for &variance in &menu.spikes {
                    let divisor = 1.0 + variance * known;
                    push(
                        variance,
                        [prior, exponent + 0.5 * score * score * variance / divisor, divisor],
                    );
                }
            }
        }
    }

    /// One component, with its weight over `exp(top)`.
    fn choose(
        &self,
        menu: &Menu,
        (spectra, scale): Known,
        chance: &mut dyn Chance,
    ) -> (Component, f64) {
        let cell = chance.pick(&[&self.singles[..], &self.shaped].concat());
        if let Some(index) = cell.checked_sub(self.singles.len()) {
            return (self.components[index], self.shaped[index]);
        }
        let (score, known) = (self.scores[cell], spectra.diagonal[cell] * scale);
        let weights = Vec::from_iter(menu.singles.iter().map(|own| {
            let (variance, growth) = (own.variances[cell], 1.0 + own.variances[cell] * known);
            own.weights[cell] * (0.5 * score * score * variance / growth - self.top).exp()
                / growth.sqrt()
        }));
        let size = chance.pick(&weights);
        (Component::Single(cell, size), weights[size])
    }

    /// The configuration and the grid point of one component.
    pub fn outline(&self, menu: &Menu, known: Known, chance: &mut dyn Chance) -> (Config, usize) {
        match self.choose(menu, known, chance).0 {
            Component::Single(cell, size) => {
                (1 << menu.prior.units[cell], menu.singles[size].grids[cell])
            }
            Component::Shaped(shape, _, point, _) => (menu.shapes[shape].config, point.grid),
        }
    }

    /// One component, and effects under it.
    pub fn form(&self, menu: &Menu, known: Known, chance: &mut dyn Chance) -> Form {
        let ((spectra, scale), (component, weight)) = (known, self.choose(menu, known, chance));
        let (mut effect, log_weight) = (vec![0.0; menu.cells()], weight.ln() + self.top);
        let (shape, start, point, spike) = match component {
            Component::Shaped(shape, start, point, spike) => (shape, start, point, spike),
            Component::Single(cell, size) => {
                let (own, config) = (&menu.singles[size], 1 << menu.prior.units[cell]);
                let variance = own.variances[cell]
                    / (1.0 + own.variances[cell] * spectra.diagonal[cell] * scale);
                effect[cell] = self.scores[cell] * variance + variance.sqrt() * chance.noise();
                return Form { config, grid: own.grids[cell], effect, spike: None, log_weight };
            }
        };
        let (spectrum, Shape { config, cells, factor, .. }) =
            (&spectra.shapes[shape], &menu.shapes[shape]);
        let [own, links] = self.coordinates.each_ref().map(|all| &all[start..][..factor.ncols()]);
        let variance =
            |i: usize| point.multiple / (1.0 + point.multiple * scale * spectrum.values[i]);
        let spike = self.spike.filter(|_| spike > 0.0).map(|cell| {
            let along = |other: &[f64]| {
                (0..own.len()).map(|i| links[i] * variance(i) * other[i]).sum::<f64>()
            };
            let spread =
                spike / (1.0 + spike * (spectra.diagonal[cell] * scale - along(links)).max(0.0));
            effect[cell] =
                (self.scores[cell] - along(own)) * spread + spread.sqrt() * chance.noise();
            (cell, effect[cell])
        });
        let mut coordinates = vec![0.0; spectrum.values.len()];
        for i in 0..own.len() {
            let left = own[i] - spike.map_or(0.0, |spike| spike.1 * links[i]);
            coordinates[i] = left * variance(i) + variance(i).sqrt() * chance.noise();
        }
        for (rows, own) in
            spectrum.rotation.chunks(cells.len()).zip(coordinates.as_chunks::<SINGLES>().0)
        {
            for (row, &cell) in rows.iter().zip(cells) {
                effect[cell] += row.iter().zip(own).map(|(&a, b)| f64::from(a) * b).sum::<f64>();
            }
        }
        Form { config: *config, grid: point.grid, effect, spike, log_weight }
    }
}

/// How a form is chosen.
pub trait Chance {
    /// The index of one of some weights.
    fn pick(&mut self, weights: &[f64]) -> usize;

    fn noise(&mut self) -> f64;
}

impl Chance for crate::Rng {
    fn pick(&mut self, weights: &[f64]) -> usize {
        crate::random::choose(weights.iter().copied(), weights.iter().sum(), self)
    }

    fn noise(&mut self) -> f64 {
        rand::RngExt::sample(self, rand_distr::StandardNormal)
    }
}

/// Takes the likeliest component, and the mean of its effects.
pub struct Likeliest;

impl Chance for Likeliest {
    fn pick(&mut self, weights: &[f64]) -> usize {
        (0..weights.len()).rev().max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0)
    }

    fn noise(&mut self) -> f64 {
        0.0
    }
}
