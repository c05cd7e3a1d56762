//! The posterior on a shortlist.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use nalgebra::DVectorView;
use rayon::prelude::*;

use super::blocks::{Blocks, Entry};
use super::menu::Menu;
use super::spectra::{Known, Spectra, Weights};
use crate::data::Proxies;
use crate::scores::likelihood::Shortlist;
use crate::{Monitor, Result};

/// Here a variant is the number of an entry.
pub struct Target<'a> {
    pub level: Level,
    pub menu: &'a Menu,
    pub shortlist: &'a dyn Shortlist,
    pub entries: &'a [Entry],
    pub blocks: Blocks,
    spectra: Vec<(Arc<Spectra>, f64)>,
}

impl<'a> Target<'a> {
    pub fn new(
        (menu, shortlist): (&'a Menu, &'a dyn Shortlist),
        proxies: &Proxies,
        entries: &'a [Entry],
        monitor: &Monitor,
    ) -> Result<Self> {
        // In one complete subgroup, the information of all variants is the same but for a factor.
        let first = Arc::new(Spectra::new(menu, shortlist.information(0).clone()));
        let spectra = |variant: usize| {
            let own = shortlist.information(variant);
            let scale = own.trace() / first.information.trace();
            let alike = (own - &first.information * scale).norm() <= 1e-9 * own.norm();
            monitor.check()?;
            Ok(if alike {
                (first.clone(), scale)
            } else {
                (Arc::new(Spectra::new(menu, own.clone())), 1.0)
            })
        };
        let spectra = (0..entries.len()).into_par_iter().map(spectra).collect::<Result<_>>()?;
        let blocks = Blocks::new(proxies, entries);
        Ok(Self { level: Level::new(), menu, shortlist, entries, blocks, spectra })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A share of a variant's information.
    pub fn known(&self, variant: usize, kept: f64) -> Known<'_> {
        (&self.spectra[variant].0, self.spectra[variant].1 * kept)
    }

    pub fn scores(&self, variant: usize, residuals: &[f32]) -> Vec<f64> {
        let mut scores = vec![0.0; self.menu.cells()];
        self.shortlist.score(variant, residuals, &mut scores);
        scores
    }

    /// Weighs a variant's components, and gives their log total.
    pub fn weigh(&self, known: Known, scores: &[f64], weights: &mut Weights) -> f64 {
        dispatch!(self.level, simd => weights.weigh(simd, self.menu, known, scores))
    }

    /// The score and the information along some effects.
    pub fn along(&self, variant: usize, scores: &[f64], effect: &[f64]) -> [f64; 2] {
        let effect = DVectorView::from_slice(effect, effect.len());
        let score = effect.iter().zip(scores).map(|(a, b)| a * b).sum();
        [score, (self.shortlist.information(variant) * effect).dot(&effect)]
    }
}
