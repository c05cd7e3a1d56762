//! Up to eight variants, with their information and their cross-information with members.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rustc_hash::FxHashMap;

use super::donors::{Donors, Pair};
use super::patterns::PatternSums;
use super::precision::Precision;
use super::projection::{Column, Projector, Recent};
use crate::columns::product;
use crate::data::CrossProducts;
use crate::lanes::{LANES, Lanes, splat};
use crate::triangular::row;

/// Numbers of information that a chain may keep for one value of the errors (2 MB).
const ROOM: usize = 1 << 18;

/// Cells whose values stay in the cache while all others pass.
const TILE: usize = 8;

pub struct Candidates<'a, S: Simd> {
    data: &'a Donors<'a>,
    projector: &'a Projector,
    recent: Recent,
    /// The first also fills the spare lanes.
    variants: [usize; LANES],
    pub columns: Vec<Column>,
    /// The columns in lanes, if `transposed`.
    values: Vec<Lanes<S>>,
    transposed: bool,
    sums: Option<PatternSums<S>>,
    /// The information of the variants that were evaluated since the errors changed.
    known: FxHashMap<usize, usize>,
    kept: Vec<f64>,
}

/// The sum over some pairs of the first observation's value, times `factor` of the second
/// observation and the pair's precision.
#[inline(always)]
fn sum_pairs<S: Simd>(
    simd: S,
    values: &[Lanes<S>],
    (pairs, precisions): (&[Pair], &[f64]),
    factor: impl Fn(usize, f64) -> Lanes<S>,
) -> Lanes<S> {
    let mut sums = [splat(simd, 0.0); 2];
    for (pair, &precision) in pairs.iter().zip(precisions) {
        sums = [
            sums[1],
            values[pair.first as usize].mul_add(factor(pair.second as usize, precision), sums[0]),
        ];
    }
    sums[0] + sums[1]
}

impl<'a, S: Simd> Candidates<'a, S> {
    pub fn new(data: &'a Donors<'a>, projector: &'a Projector) -> Self {
        let (recent, variants, columns, values, transposed, known, kept) = Default::default();
        let sums = PatternSums::new(data);
        Self { data, projector, recent, variants, columns, values, transposed, sums, known, kept }
    }

    /// `view` numbers the variants.
    pub fn load(&mut self, simd: S, view: &dyn CrossProducts, variants: &[usize]) {
        self.variants =
            std::array::from_fn(|i| view.original(*variants.get(i).unwrap_or(&variants[0])));
        let own = &self.variants[..variants.len()];
        self.projector.project(simd, self.data, own, &mut self.recent, &mut self.columns);
        self.transposed = false;
    }

    /// The first candidate, as a member.
    pub fn first(&self) -> (usize, Column) {
        (self.variants[0], self.columns[0].clone())
    }

    /// Drops what rested on the earlier errors.
    pub fn forget(&mut self) {
        self.known.clear();
        self.kept.clear();
    }

    #[simd]
    fn transpose(&mut self, simd: S) {
        if std::mem::replace(&mut self.transposed, true) {
            return;
        }
        let count = self.data.len();
        let columns: [&[f64]; LANES] = std::array::from_fn(|lane| {
            &self.columns.get(lane).unwrap_or(&self.columns[0])[..count]
        });
        self.values.resize(count, splat(simd, 0.0));
        for (i, values) in self.values[..count].iter_mut().enumerate() {
            let mut lanes = [0.0; LANES];
            for lane in 0..LANES {
                lanes[lane] = columns[lane][i];
            }
            *values = Lanes::load_array(simd, lanes);
        }
    }

    /// Their products with some weights, over one cell's observations.
    #[inline(always)]
    pub fn score(&self, simd: S, cell: usize, weights: &[f64]) -> Lanes<S> {
        let (own, mut lanes) = (self.data.observations(cell), [0.0; LANES]);
        for (lane, column) in lanes.iter_mut().zip(&self.columns) {
            *lane = product(simd, &column[own.clone()], &weights[own.clone()]);
        }
        let first = lanes[0];
        lanes[self.columns.len()..].fill(first);
        Lanes::load_array(simd, lanes)
    }

    /// Writes their information among some cells, and prepares [`Self::cross`] for some members.
    #[simd]
    pub fn inform(
        &mut self,
        simd: S,
        precision: &mut Precision,
        (cells, members): (&[usize], &[(usize, Column)]),
        out: &mut [Lanes<S>],
    ) {
        let (data, all) = (self.data, self.data.layout.cells());
        let recalled = self.sums.is_none() && self.recall(simd, out);
        if let Some(mut sums) = self.sums.take() {
            sums.unload();
            let members = members.iter().map(|(variant, column)| Some((*variant, &column[..])));
            for member in members.chain([None]) {
                if !sums.recall(simd, &self.variants, member.map(|member| member.0)) {
                    self.transpose(simd);
                    sums.load(simd, data, (&self.variants, &self.values), member);
                }
            }
            self.sums = Some(sums);
        } else if !recalled || !members.is_empty() {
            self.transpose(simd);
            precision.fill_pairs(data);
        }
        if recalled {
            return;
        }
        let (values, size) = (self.values.as_slice(), data.layout.responses);
        let tiles =
            cells.chunks(TILE).flat_map(|others| cells.iter().map(move |&cell| (cell, others)));
        for (cell, others) in tiles {
            for &other in others.iter().take_while(|&&other| other <= cell) {
                let group = data.group(cell, other);
                out[row(cell) + other] = match &self.sums {
                    _ if other < cell / size * size => splat(simd, 0.0),
                    Some(sums) => sums.weigh(simd, members.len(), group, precision.entries()),
                    None => sum_pairs(
                        simd,
                        values,
                        (
                            &data.pairs[data.group_pairs(group)],
                            precision.of_pairs(data, cell, other),
                        ),
                        #[inline(always)]
                        |second, entry| values[second] * entry,
                    ),
                };
            }
        }
        if self.sums.is_none() && cells.len() == all {
            self.keep(&out[..row(all)]);
        }
    }

    /// Lanes do not mix, so kept information has the very numbers of fresh.
    #[inline(always)]
    fn recall(&self, simd: S, out: &mut [Lanes<S>]) -> bool {
        let len = row(self.data.layout.cells());
        if !self.variants.iter().all(|variant| self.known.contains_key(variant)) {
            return false;
        }
        let kept = self.variants.map(|variant| &self.kept[self.known[&variant]..][..len]);
        for (i, out) in out[..len].iter_mut().enumerate() {
            let mut lanes = [0.0; LANES];
            for lane in 0..LANES {
                lanes[lane] = kept[lane][i];
            }
            *out = Lanes::load_array(simd, lanes);
        }
        true
    }

    #[inline(always)]
    fn keep(&mut self, information: &[Lanes<S>]) {
        if self.kept.len() > ROOM {
            self.forget();
        }
        for lane in 0..self.columns.len() {
            self.known.entry(self.variants[lane]).or_insert_with(|| {
                self.kept.extend(information.iter().map(|entry| entry[lane]));
                self.kept.len() - information.len()
            });
        }
    }

    /// The information between their effect in a cell, and that of the member in a slot in another
    /// cell of its subgroup.
    #[inline(always)]
    pub fn cross(
        &self,
        simd: S,
        precision: &Precision,
        (slot, member): (usize, &[f64]),
        (cell, other): (usize, usize),
    ) -> Lanes<S> {
        let (data, group) = (self.data, self.data.group(cell, other));
        match &self.sums {
            Some(sums) => sums.weigh(simd, slot, group, precision.entries()),
            None => sum_pairs(
                simd,
                &self.values,
                (&data.pairs[data.group_pairs(group)], precision.of_pairs(data, cell, other)),
                #[inline(always)]
                |second, entry| splat(simd, member[second] * entry),
            ),
        }
    }
}
