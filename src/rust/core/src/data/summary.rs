//! Cross-products from summary statistics and an LD matrix.

use super::{CrossProducts, Layout, Marginals, NullFit};

/// One subgroup, as the host holds it.
#[derive(Debug, Clone)]
pub struct Panel<'a> {
    /// A square matrix of correlations, of which one triangle is read.
    pub ld: &'a [f64],
    /// For each variant, its column of `ld` if the subgroup has it.
    pub columns: Vec<Option<usize>>,
    /// For each variant, the root of its entry of G'G.
    pub spread: &'a [f64],
    /// The correlations are multiplied by one less this, which absorbs their rounding.
    pub ridge: f64,
    /// G'Y as variants by responses, column by column.
    pub gty: &'a [f64],
    pub null: NullFit,
}

pub struct Summary<'a> {
    /// With the side of each matrix.
    panels: Vec<(Panel<'a>, usize)>,
    marginals: Marginals,
}

impl<'a> Summary<'a> {
    /// The panels agree in their variants and responses.
    pub fn new(panels: Vec<Panel<'a>>) -> Self {
        let (variants, responses) = (panels[0].columns.len(), panels[0].null.yty.nrows());
        let (mut gty, mut gtg) = (Vec::new(), Vec::new());
        for (j, panel) in (0..variants).flat_map(|j| panels.iter().map(move |panel| (j, panel))) {
            let known = |value: f64| if panel.columns[j].is_some() { value } else { 0.0 };
            gtg.push(known(panel.spread[j] * panel.spread[j]));
            gty.extend((0..responses).map(|t| known(panel.gty[t * variants + j])));
        }
        let layout = Layout { subgroups: panels.len(), responses };
        let null = panels.iter().map(|panel| panel.null.clone()).collect();
        let sided = |panel: Panel<'a>| {
            let side = panel.ld.len().isqrt();
            (panel, side)
        };
        Self {
            panels: panels.into_iter().map(sided).collect(),
            marginals: Marginals { layout, null, gty, gtg },
        }
    }
}

impl CrossProducts for Summary<'_> {
    fn marginals(&self) -> &Marginals {
        &self.marginals
    }

    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        for (out, (panel, side)) in out.iter_mut().zip(&self.panels) {
            *out = panel.columns[a].zip(panel.columns[b]).map_or(0.0, |(x, y)| {
                let correlation = if a == b {
                    1.0
                } else {
                    panel.ld[x.min(y) * side + x.max(y)] * (1.0 - panel.ridge)
                };
                correlation * (panel.spread[a] * panel.spread[b])
            });
        }
    }
}
