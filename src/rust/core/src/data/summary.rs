//! Cross-products from summary statistics and the LD of their variants.

use super::{Correlations, CrossProducts, Layout, Marginals, NullFit, Source};
use crate::{Monitor, Result};

/// One subgroup, as the host holds it. `T` holds correlations.
#[derive(Debug, Clone)]
pub struct Panel<'a, T = Source<'a>> {
    pub ld: T,
    /// Where the statistics are noisier than `ld` implies, the correlations that G'G has instead.
    pub information: Option<T>,
    /// For each variant, its number in both of those if the subgroup has it.
    pub columns: Vec<Option<usize>>,
    /// For each variant, the root of its entry of G'G.
    pub spread: &'a [f64],
    /// The correlations are multiplied by one less this, which absorbs their rounding.
    pub ridge: f64,
    /// G'Y as variants by responses, column by column.
    pub gty: &'a [f64],
    pub null: NullFit,
}

impl Panel<'_, Correlations<'_>> {
    #[inline]
    fn product(&self, correlations: &Correlations, a: usize, b: usize) -> f64 {
        self.columns[a].zip(self.columns[b]).map_or(0.0, |(x, y)| {
            let kept = if a == b { 1.0 } else { 1.0 - self.ridge };
            correlations.between(x, y) * kept * (self.spread[a] * self.spread[b])
        })
    }
}

pub struct Summary<'a> {
    panels: Vec<Panel<'a, Correlations<'a>>>,
    marginals: Marginals,
}

impl<'a> Summary<'a> {
    /// The panels agree in their variants and responses.
    pub fn new(panels: Vec<Panel<'a>>, monitor: &Monitor) -> Result<Self> {
        let (variants, responses) = (panels[0].columns.len(), panels[0].null.yty.nrows());
        let (mut gty, mut gtg) = (Vec::new(), Vec::new());
        for (j, panel) in (0..variants).flat_map(|j| panels.iter().map(move |panel| (j, panel))) {
            let known = |value: f64| if panel.columns[j].is_some() { value } else { 0.0 };
            gtg.push(known(panel.spread[j] * panel.spread[j]));
            gty.extend((0..responses).map(|t| known(panel.gty[t * variants + j])));
        }
        let layout = Layout { subgroups: panels.len(), responses };
        let null = panels.iter().map(|panel| panel.null.clone()).collect();
        let open = |Panel { ld, information, columns, spread, ridge, gty, null }| {
            let open = |source| Correlations::new(source, monitor);
            let (ld, information) = (open(ld)?, Option::map(information, open).transpose()?);
            Ok(Panel { ld, information, columns, spread, ridge, gty, null })
        };
        Ok(Self {
            panels: panels.into_iter().map(open).collect::<Result<_>>()?,
            marginals: Marginals { layout, null, gty, gtg },
        })
    }
}

impl CrossProducts for Summary<'_> {
    fn marginals(&self) -> &Marginals {
        &self.marginals
    }

    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        for (out, panel) in out.iter_mut().zip(&self.panels) {
            *out = panel.product(panel.information.as_ref().unwrap_or(&panel.ld), a, b);
        }
    }

    fn linkage(&self, a: usize, b: usize) -> Option<f64> {
        self.panels.iter().any(|panel| panel.information.is_some()).then(|| {
            let product = self.panels.iter().map(|panel| panel.product(&panel.ld, a, b)).sum();
            self.marginals.correlation_of(a, b, product)
        })
    }
}
