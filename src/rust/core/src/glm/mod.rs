//! Binary and count responses, by a quadratic expansion of the likelihood (appendix G).
//!
//! The expansion has the form of a normal likelihood with unit variance, so the rest of the
//! engine takes it as cross-products.

mod regression;

use nalgebra::DMatrix;
use rayon::prelude::*;

pub use regression::{Expansion, Family, Outcomes};

use crate::data::{Layout, Marginals, NullFit, Table};
use crate::triangular::{row, symmetric};
use crate::{Monitor, Result};

/// Cross-products without any variant yet, for one response of unit variance in each subgroup.
fn empty_marginals(study: &[Outcomes]) -> Marginals {
    let null = |outcomes: &Outcomes| NullFit {
        samples: outcomes.subgroup.samples as f64,
        covariates: outcomes.subgroup.covariates() as f64,
        yty: DMatrix::identity(1, 1),
    };
    let layout = Layout { subgroups: study.len(), responses: 1 };
    Marginals { layout, null: study.iter().map(null).collect(), gty: Vec::new(), gtg: Vec::new() }
}

/// Expands each subgroup at the maximum for its own variants. `active` says whether the variant in
/// an index of `variants` acts in a subgroup. The table numbers the variants by those indices.
pub fn expand_model(
    study: &[Outcomes],
    variants: &[usize],
    active: impl Fn(usize, usize) -> bool,
) -> Result<(Table, Vec<Expansion>)> {
    let (subgroups, size) = (study.len(), variants.len());
    let mut table =
        Table { marginals: empty_marginals(study), gram: vec![0.0; row(size) * subgroups] };
    table.marginals.gty.resize(size * subgroups, 0.0);
    table.marginals.gtg.resize(size * subgroups, 0.0);
    let mut expansions = Vec::new();
    for (i, outcomes) in study.iter().enumerate() {
        let indices: Vec<usize> = (0..size).filter(|&index| active(index, i)).collect();
        let expansion =
            outcomes.expand(&indices.iter().map(|&index| variants[index]).collect::<Vec<_>>())?;
        for (a, &index) in indices.iter().enumerate() {
            table.marginals.gty[index * subgroups + i] = expansion.score[a];
            table.marginals.gtg[index * subgroups + i] = expansion.information[(a, a)];
            for (b, &other) in indices[..=a].iter().enumerate() {
                table.gram[symmetric(index, other) * subgroups + i] = expansion.information[(a, b)];
            }
        }
        expansions.push(expansion);
    }
    Ok((table, expansions))
}

/// Each variant alone, expanded at its own maximum.
pub struct Singles {
    pub marginals: Marginals,
    /// The estimate and its standard error, for the subgroups of one variant and then the next.
    pub estimates: Vec<Option<(f64, f64)>>,
    /// The variants whose maximum is at infinity in some subgroup.
    pub separated: Vec<usize>,
}

pub fn expand_each(study: &[Outcomes], monitor: &Monitor) -> Result<Singles> {
    let variants = study[0].subgroup.columns.len();
    let expand = |index: usize| {
        monitor.check()?;
        monitor.report(index as f64 / (variants * study.len()) as f64);
        let one = study[index % study.len()].expand(&[index / study.len()])?;
        Ok((one.effects[0], one.information[(0, 0)], one.score[0], one.separated))
    };
    let fits =
        (0..variants * study.len()).into_par_iter().map(expand).collect::<Result<Vec<_>>>()?;
    let mut singles =
        Singles { marginals: empty_marginals(study), estimates: Vec::new(), separated: Vec::new() };
    for (index, (effect, information, score, separated)) in fits.into_iter().enumerate() {
        singles.marginals.gty.push(score);
        singles.marginals.gtg.push(information);
        singles.estimates.push((information > 0.0).then(|| (effect, information.sqrt().recip())));
        singles.separated.extend(separated.then_some(index / study.len()));
    }
    singles.separated.dedup();
    Ok(singles)
}
