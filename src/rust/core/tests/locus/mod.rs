//! A simulated locus for the tests and benchmarks of the core.

// Each user of this module needs only a part of it.
#![allow(dead_code)]

use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use ssmr_core::data::{Genotypes, Individual, Subgroup, column_means};
use ssmr_core::likelihood::complete::Complete;
use ssmr_core::likelihood::incomplete::{Cell, Cohort, Incomplete};
use ssmr_core::prior::{ConfigPrior, GridPoint, GridSharing, Prior, Scale};
use ssmr_core::{Likelihood, Method, Monitor, Problem, Rng};

/// Each likelihood with each method that it takes. A new likelihood joins every test here.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Exact,
    Abf,
    Known,
    Incomplete,
}

pub const KINDS: [Kind; 4] = [Kind::Exact, Kind::Abf, Kind::Known, Kind::Incomplete];

/// Unoptimised, the inlined vector code needs more stack than a test's threads have.
pub fn with_stack(test: impl FnOnce() + Send) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(1 << 27);
    pool.build().unwrap().install(test);
}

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
        seed: u64,
    ) -> Self {
        let mut rng = Rng::seed_from_u64(seed);
        let part = |_| {
            let mut calls: Vec<f64> = Vec::new();
            for index in 0..samples * variants {
                let copied = index >= samples && rng.random_bool(0.8);
                calls.push(if copied {
                    calls[index - samples]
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

    /// Makes the last variant a perfect proxy of the one before.
    pub fn with_proxy(mut self) -> Self {
        for [calls, means, _] in &mut self.parts {
            let (last, samples) = (means.len() - 1, self.samples);
            calls.copy_within((last - 1) * samples..last * samples, last * samples);
            means[last] = means[last - 1];
        }
        self
    }

    /// Adds a multiple of the first response to the second.
    pub fn with_shared(mut self, multiple: f64) -> Self {
        for [_, _, responses] in &mut self.parts {
            let (first, rest) = responses.split_at_mut(self.samples);
            rest.iter_mut().zip(first).for_each(|(y, first)| *y += multiple * *first);
        }
        self
    }

    /// Hands `test` these data as cohorts in which each response lacks every `gap`th donor, and has
    /// its own mean taken out. The errors' prior has a `scale` and degrees of freedom.
    pub fn with_gaps(
        &self,
        gap: usize,
        (scale, df): (DMatrix<f64>, f64),
        test: impl FnOnce(Vec<Cohort>),
    ) {
        let donors =
            |t: usize| Vec::from_iter((0..self.samples).filter(|i| (i + t) % gap != gap - 1));
        let observe = |(t, y): (usize, &[f64])| {
            let own = DVector::from_column_slice(y).select_rows(&donors(t));
            [own.add_scalar(-own.mean()), own.map(|_| (own.len() as f64).sqrt().recip())]
        };
        let observed: Vec<Vec<_>> = (self.parts.iter())
            .map(|part| part[2].chunks(self.samples).enumerate().map(observe).collect())
            .collect();
        let cohorts = self.subgroups().into_iter().zip(&observed).map(|(subgroup, own)| {
            let cells = own.iter().enumerate().map(|(t, [y, basis])| Cell {
                genotypes: None,
                donors: donors(t),
                residuals: y.as_slice(),
                basis: basis.as_slice(),
            });
            Cohort { subgroup, cells: cells.collect(), scale: scale.clone(), df }
        });
        test(cohorts.collect());
    }

    /// Runs a test on these data. If incomplete, each response lacks every fourth donor.
    pub fn solve(&self, kind: Kind, prior: &Prior, test: impl FnOnce(Problem)) {
        let data = &Individual::new(self.subgroups(), &Monitor::default()).unwrap();
        let (subgroups, responses) = (self.parts.len(), self.parts[0][2].len() / self.samples);
        let sigma = DMatrix::from_fn(responses, responses, |t, u| if t == u { 1.0 } else { 0.3 });
        self.with_gaps(4, (&sigma * 3.0, responses as f64 + 4.0), |cohorts| {
            let incomplete = Incomplete::new(cohorts).unwrap();
            let (likelihood, method): (&dyn Likelihood, _) = match kind {
                Kind::Exact => (&Complete, Method::Exact),
                Kind::Abf => {
                    (&Complete, Method::Abf { alpha: vec![0.5; subgroups], residual_df: false })
                }
                Kind::Known => (&Complete, Method::Known(vec![sigma.clone(); subgroups])),
                Kind::Incomplete => (&incomplete, Method::Exact),
            };
            test(Problem { data, likelihood, prior, method: &method });
        });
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
                excess: &[],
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
