//! Weighted values of the error variances that stand for their posterior under the null model:
//! Gaussian quadrature where the dimension is low, and importance sampling elsewhere.

use fearless_simd::prelude::*;
use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::{ChiSquared, StandardNormal};

use super::regression::Normal;
use super::wishart::Wishart;
use crate::evidence::loaded::Factor;
use crate::lanes::{LANES, Lanes, splat};
use crate::triangular::row;
use crate::{Method, Problem, Rng};

/// Quadrature nodes on each axis, for one to four subgroups of one response.
const NODES: [usize; 4] = [32, 20, 12, 8];

pub enum Points {
    /// The variances are known or plugged in.
    Fixed,
    /// For each subgroup, values of V with their log weights.
    Quadrature(Vec<Vec<(f64, f64)>>),
    /// For each subgroup, the degrees of freedom of the proposal.
    Sampled(Vec<f64>),
}

impl Points {
    /// How many batches of eight points cover a deterministic rule.
    pub fn batches(&self) -> Option<usize> {
        match self {
            Self::Fixed => Some(1),
            Self::Quadrature(rules) => Some(rules.iter().map(Vec::len).product::<usize>() / LANES),
            Self::Sampled(_) => None,
        }
    }

    /// Chooses quadrature if it exists and takes at most `batches`.
    pub fn choose(problem: Problem, members: usize, df: &[f64], batches: f64) -> Self {
        if !matches!(problem.method, Method::Exact) {
            return Self::Fixed;
        }
        let layout = problem.layout();
        match NODES.get(layout.subgroups - 1) {
            Some(&nodes)
                if layout.responses == 1
                    && (nodes.pow(layout.subgroups as u32) / LANES) as f64 <= batches =>
            {
                Self::Quadrature(df.iter().map(|&df| laguerre(nodes, df)).collect())
            }
            // Fewer degrees of freedom than the posterior has give the proposal the heavier tails.
            _ => {
                let spare = |df: f64| 0.5 * (df - layout.responses as f64);
                let lowered = |&df: &f64| df - (members as f64).min(spare(df));
                Self::Sampled(df.iter().map(lowered).collect())
            }
        }
    }

    /// Sets the variances to a batch of points, and returns their log weights. These sum to one
    /// over a deterministic rule, and on average over each sampled batch.
    #[inline(always)]
    pub fn visit<S: Simd>(
        &self,
        normal: &mut Normal<S>,
        wishart: &mut Wishart<S>,
        batch: usize,
        rng: &mut Rng,
    ) -> Lanes<S> {
        let (simd, size) = (normal.model.simd, normal.problem.layout().responses);
        let mut log_weight = splat(simd, -(LANES as f64).ln());
        match self {
            Self::Fixed => return log_weight,
            Self::Quadrature(rules) => {
                for lane in 0..LANES {
                    let (mut index, mut sum) = (batch * LANES + lane, 0.0);
                    for (entry, rule) in wishart.bartlett.iter_mut().zip(rules) {
                        let (node, weight) = rule[index % rule.len()];
                        (entry[lane], sum, index) = (node, sum + weight, index / rule.len());
                    }
                    log_weight[lane] = sum;
                }
            }
            Self::Sampled(proposal) => {
                for (i, &df) in proposal.iter().enumerate() {
                    for t in 0..size {
                        let degrees = wishart.diagonal_df(df, t);
                        let diagonal =
                            ChiSquared::new(degrees).expect("more samples than responses");
                        let line = &mut wishart.bartlett[i * row(size) + row(t)..][..=t];
                        for lane in (0..LANES).step_by(2) {
                            // Opposite draws cancel the linear part of the weights' variation.
                            for entry in &mut line[..t] {
                                entry[lane] = rng.sample::<f64, _>(StandardNormal) / df.sqrt();
                                entry[lane + 1] = -entry[lane];
                            }
                            for lane in lane..lane + 2 {
                                line[t][lane] = (rng.sample(diagonal) / df).sqrt().max(1e-30);
                            }
                        }
                    }
                }
            }
        }
        wishart.set_point(&mut normal.variances);
        normal.model.factor.truncate(0);
        for i in 0..wishart.df.len() {
            let null = wishart.df[i];
            let used = if let Self::Sampled(proposal) = self { proposal[i] } else { null };
            log_weight += wishart.log_kernel(&normal.variances, i, null, true)
                - wishart.log_kernel(&normal.variances, i, used, false)
                + (wishart.log_constant(null) - wishart.log_constant(used));
        }
        log_weight
    }
}

/// The Gauss-Laguerre rule for V, where V^2 is chi-squared over its degrees of freedom. The nodes
/// are the eigenvalues of the Jacobi matrix (Golub and Welsch, 1969); libraries that scale the
/// weights by a gamma function overflow at a few hundred samples.
fn laguerre(nodes: usize, df: f64) -> Vec<(f64, f64)> {
    let shape = 0.5 * df;
    let off_diagonal = |i: usize| (i as f64 * (i as f64 + shape - 1.0)).sqrt();
    let jacobi = DMatrix::from_fn(nodes, nodes, |i, j| match i.abs_diff(j) {
        0 => 2.0 * i as f64,
        1 => off_diagonal(i.max(j)),
        _ => 0.0,
    });
    let node = |&offset: &f64| {
        // The recurrence keeps the relative accuracy of tiny weights, which eigenvectors lose.
        let (mut before, mut value, mut squares) = (0.0, 1.0, 1.0);
        for i in 1..nodes {
            let next = (offset - 2.0 * (i - 1) as f64) * value - off_diagonal(i - 1) * before;
            (before, value) = (value, next / off_diagonal(i));
            squares += value * value;
        }
        ((1.0 + offset / shape).sqrt(), -f64::ln(squares))
    };
    jacobi.symmetric_eigenvalues().iter().map(node).collect()
}
