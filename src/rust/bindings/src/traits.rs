//! What the score sampler needs beside a problem: the prior of its traits, and their own noise.

use extendr_api::prelude::*;
use ssmr_core::Monitor;
use ssmr_core::data::{CrossProducts, Panel, Summary};
use ssmr_core::likelihood::incomplete::Cohort;
use ssmr_core::sampler::{Run, Settings};
use ssmr_core::scores::traits::{Pilot, Size, Trait, TraitPrior, sample};
use ssmr_core::scores::{DonorScores, Pooled, ProductScores, Scores, Source};

use crate::problem::CohortParts;
use crate::subgroup::{LdParts, Parts};
use crate::values::{count, field, indices, items, optional, reals};

/// Keeps R's values alive while a [`TraitProblem`] borrows them.
pub struct TraitParts {
    traits: Robj,
    sources: Vec<(Parts, (LdParts, Option<LdParts>))>,
    cohorts: CohortParts,
}

/// Responses with cross-products of their own, and what a [`Source`] says of them.
struct Own<'a> {
    panel: Panel<'a>,
    cells: Vec<usize>,
    groups: Vec<usize>,
    df: Vec<f64>,
}

pub struct TraitProblem<'a> {
    prior: TraitPrior,
    /// With fewer signals than this in the pilot, the collapsed sampler is to run instead.
    least_signals: usize,
    sources: Vec<Own<'a>>,
    cohorts: Vec<Cohort<'a>>,
}

impl TraitParts {
    pub fn new(traits: &Robj, problem: &Robj) -> Self {
        let sources = optional(field(traits, "sources")).map_or(Vec::new(), |own| items(&own));
        let sources = sources.iter().map(Parts::new).map(|own| (own.ld_parts(), own));
        Self {
            traits: traits.clone(),
            sources: sources.map(|(ld, own)| (own, ld)).collect(),
            cohorts: CohortParts::new(problem),
        }
    }

    pub fn problem(&self) -> TraitProblem<'_> {
        let numbers = |list: &Robj, name: &str| reals(&field(list, name)).to_vec();
        let one = |own: &Robj| {
            let sizes = numbers(own, "variance").into_iter().zip(numbers(own, "weight"));
            Trait {
                cells: indices(&field(own, "cells"))
                    .into_iter()
                    .zip(numbers(own, "unit"))
                    .collect(),
                sizes: sizes.map(|(variance, weight)| Size { variance, weight }).collect(),
                most: count(&field(own, "most")),
                key: count(&field(own, "key")),
            }
        };
        let sources = self.sources.iter().map(|(own, ld)| Own {
            panel: own.panel(ld),
            cells: indices(own.get("cells")),
            groups: indices(own.get("groups")),
            df: reals(own.get("df")).to_vec(),
        });
        TraitProblem {
            prior: TraitPrior {
                odds: numbers(&self.traits, "odds"),
                log_size: numbers(&self.traits, "log_size"),
                log_sharing: numbers(&self.traits, "log_sharing"),
                cautious: count(&field(&self.traits, "cautious")) > 0,
                traits: items(&field(&self.traits, "each")).iter().map(one).collect(),
            },
            least_signals: count(&field(&self.traits, "least_signals")),
            sources: sources.collect(),
            cohorts: self.cohorts.cohorts(),
        }
    }
}

impl TraitProblem<'_> {
    /// `data` are the problem's. Without sources or cohorts of their own, the scores are theirs
    /// too.
    pub fn sample(
        self,
        data: &dyn CrossProducts,
        settings: Settings,
        monitor: &Monitor,
    ) -> ssmr_core::Result<Option<(Pooled, Run)>> {
        let summaries =
            self.sources.iter().map(|own| Summary::new(vec![own.panel.clone()], monitor));
        let summaries = summaries.collect::<ssmr_core::Result<Vec<_>>>()?;
        let mut scores: Box<dyn Scores> = if !self.cohorts.is_empty() {
            Box::new(DonorScores::new(self.cohorts, monitor)?)
        } else if summaries.is_empty() {
            Box::new(ProductScores::new(Source::subgroups(data, None), monitor)?)
        } else {
            let sources = self.sources.into_iter().zip(&summaries).map(|(own, data)| Source {
                data,
                subgroup: 0,
                cells: own.cells,
                groups: own.groups,
                df: own.df,
                prior: None,
            });
            Box::new(ProductScores::new(sources.collect(), monitor)?)
        };
        let pilot = Pilot::run(&mut *scores, &self.prior, monitor)?;
        let wanted = pilot.variants().count() >= self.least_signals;
        wanted.then(|| sample((&*scores, data), &self.prior, &pilot, settings, monitor)).transpose()
    }
}
