//! The variants of a shortlist that compete for one signal.

use nalgebra::DMatrix;

use crate::data::{CrossProducts, Proxies};

/// The least absolute correlation with a lead, of its block and of its region.
const LEAST_LINKS: (f64, f64) = (0.45, 0.3);
/// Blocks that expect fewer signals than the first number are joined, up to the second.
const JOINED_MASS: (f64, f64) = (0.05, 0.25);

/// A class of perfect proxies on a shortlist.
#[derive(Clone, Copy)]
pub struct Entry {
    pub class: usize,
    /// With those of the variants that it stands for.
    pub odds: f64,
    /// Its expected signals, roughly.
    pub mass: f64,
    /// Whether it may be the partner of any variant in LD with it, not only of a lead.
    pub paired: bool,
}

pub struct Blocks {
    pub variants: Vec<Vec<usize>>,
    /// For each of the first blocks, which were not joined, where a signal's partner may be.
    pub regions: Vec<Vec<usize>>,
    pub of: Vec<usize>,
    /// The variants' correlations.
    pub links: DMatrix<f64>,
}

impl Blocks {
    /// Each variant goes with the closest of some leads, which are the likeliest variants unlike
    /// one another.
    pub fn new(proxies: &Proxies, entries: &[Entry]) -> Self {
        let (count, mut scratch) = (entries.len(), vec![0.0; proxies.marginals().layout.subgroups]);
        let link = |a: usize, b: usize| {
            if a > b {
                proxies.correlation(entries[a].class, entries[b].class, &mut scratch)
            } else {
                1.0
            }
        };
        let mut links = DMatrix::from_fn(count, count, link);
        links.fill_upper_triangle_with_lower_triangle();
        let (mut order, mut leads) = (Vec::from_iter(0..count), Vec::new());
        order.sort_by(|&a, &b| entries[b].mass.total_cmp(&entries[a].mass));
        for &variant in &order {
            if leads.iter().all(|&lead| links[(lead, variant)].abs() < LEAST_LINKS.0) {
                leads.push(variant);
            }
        }
        let mut blocks = vec![Vec::new(); leads.len()];
        for variant in order {
            let own = leads.iter().map(|&lead| links[(lead, variant)].abs()).enumerate();
            blocks[own.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a lead").0].push(variant);
        }
        let mass = |block: &[usize]| block.iter().map(|&own| entries[own].mass).sum::<f64>();
        let (mut variants, slight): (Vec<_>, Vec<_>) =
            blocks.into_iter().partition(|own| mass(own) > JOINED_MASS.0);
        let region = |block: &Vec<usize>| {
            let linked = |own: usize| {
                let others = if entries[own].paired { &block[..] } else { &block[..1] };
                others.iter().any(|&other| links[(own, other)].abs() > LEAST_LINKS.1)
            };
            (0..count).filter(|&own| linked(own)).collect()
        };
        let regions = Vec::from_iter(variants.iter().map(region));
        for own in slight {
            match variants[regions.len()..].last_mut() {
                Some(last) if mass(last) < JOINED_MASS.1 => last.extend(own),
                _ => variants.push(own),
            }
        }
        let mut of = vec![0; count];
        variants
            .iter()
            .enumerate()
            .for_each(|(block, own)| own.iter().for_each(|&own| of[own] = block));
        Self { variants, regions, of, links }
    }
}
