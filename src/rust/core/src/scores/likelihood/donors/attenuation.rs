//! Residuals on different covariates correlate less than the errors do, and so do the genotypes
//! that are adjusted for them. Noise that is the same in all responses shows by how much.

use fearless_simd::{Level, dispatch};
use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::columns::subtract_span;
use crate::likelihood::incomplete::Cohort;
use crate::random::stream;

/// About this many values of noise are drawn, for each donor up to the second number.
const NOISE: (usize, usize) = (16_000, 32);
/// A pair with few donors shows no less.
const LEAST_KEPT: f64 = 0.3;

pub struct Attenuation {
    /// Each draw of the noise, for each response's donors, without its covariates.
    pub probes: Vec<Vec<Vec<f64>>>,
    /// For each pair of responses, the correlation of the noise.
    pub kept: DMatrix<f64>,
}

impl Attenuation {
    pub fn new(level: Level, Cohort { subgroup, cells, .. }: &Cohort) -> Self {
        let (rng, samples) = (&mut stream(u32::MAX, 0), subgroup.samples);
        let [mut table, mut seen, mut squares] =
            [(); 3].map(|()| DMatrix::zeros(cells.len(), samples));
        let (mut products, mut probes) = (DMatrix::zeros(cells.len(), cells.len()), Vec::new());
        for _ in 0..(NOISE.0 / samples).clamp(1, NOISE.1) {
            let (noise, mut probe) = (
                Vec::<f64>::from_iter((0..samples).map(|_| rng.sample(StandardNormal))),
                Vec::new(),
            );
            for (t, cell) in cells.iter().enumerate() {
                let mut own = Vec::from_iter(cell.donors.iter().map(|&donor| noise[donor]));
                dispatch!(level, simd => subtract_span(simd, cell.basis, &mut own, |own| own));
                for (&donor, &value) in cell.donors.iter().zip(&own) {
                    (table[(t, donor)], seen[(t, donor)]) = (value, 1.0);
                    squares[(t, donor)] += value * value;
                }
                probe.push(own);
            }
            products += &table * table.transpose();
            probes.push(probe);
        }
        let squares: DMatrix<f64> = squares * seen.transpose();
        let kept = products.map_with_location(|s, t, product: f64| {
            let scale = (squares[(s, t)] * squares[(t, s)]).sqrt();
            if scale > 0.0 { (product / scale).clamp(LEAST_KEPT, 1.0) } else { 1.0 }
        });
        Self { probes, kept }
    }
}
