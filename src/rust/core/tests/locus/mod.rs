//! A simulated locus for the tests and benchmarks of the core.

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use ssmr_core::Rng;
use ssmr_core::data::{Genotypes, Subgroup, column_means};
use ssmr_core::prior::{ConfigPrior, GridPoint, GridSharing, Prior, Scale};

pub struct Locus {
    samples: usize,
    /// Genotypes, their means and centred responses, for each subgroup.
    parts: Vec<[Vec<f64>; 3]>,
}

impl Locus {
    /// Neighbours are in LD and the first variant is causal. `noise` turns calls into dosages.
    pub fn new(
        subgroups: usize,
        responses: usize,
        samples: usize,
        variants: usize,
        noise: f64,
    ) -> Self {
        let mut rng = Rng::seed_from_u64(1);
        let part = |_| {
            let mut calls: Vec<f64> = Vec::new();
            for place in 0..samples * variants {
                let copied = place >= samples && rng.random_bool(0.8);
                calls.push(if copied {
                    calls[place - samples]
                } else {
                    f64::from(rng.random_range(0..3))
                });
            }
            calls.iter_mut().for_each(|call| *call += noise * rng.random::<f64>());
            let mut y = DMatrix::from_fn(samples, responses, |i, _| {
                0.4 * calls[i] + rng.sample::<f64, _>(StandardNormal)
            });
            y.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
            let means = column_means(Genotypes::Real(&calls), samples);
            [calls, means, y.as_slice().to_vec()]
        };
        Self { samples, parts: (0..subgroups).map(part).collect() }
    }

    pub fn subgroups(&self) -> Vec<Subgroup<'_>> {
        (self.parts.iter())
            .map(|[calls, means, responses]| Subgroup {
                samples: self.samples,
                genotypes: Genotypes::Real(calls),
                means,
                columns: (0..means.len()).map(Some).collect(),
                responses,
                basis: &[],
                weights: None,
                tied: &[],
            })
            .collect()
    }

    /// Responses are the units, and the grid has a singular point.
    pub fn prior(&self) -> Prior {
        let (variants, responses) = (self.parts[0][1].len(), self.parts[0][2].len() / self.samples);
        let cells = self.parts.len() * responses;
        let point = |(phi, omega): (f64, f64)| GridPoint {
            weight: 0.25,
            covariance: DMatrix::from_fn(cells, cells, |i, j| {
                omega * omega + f64::from(i == j) * phi * phi
            }),
        };
        Prior {
            inclusion: vec![1.0 / variants as f64; variants],
            units: (0..cells).map(|cell| cell % responses).collect(),
            configs: ConfigPrior::BySize(vec![1.0 / f64::from((1 << responses) - 1); responses]),
            grid: [(0.05, 0.2), (0.2, 0.8), (0.0, 0.4), (0.4, 0.0)].map(point).to_vec(),
            reserve: Vec::new(),
            size: Vec::new(),
            sharing: GridSharing::Independent,
            scale: Scale::Standardized,
            error: None,
            joint: None,
        }
    }
}
