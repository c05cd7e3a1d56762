//! Cross-products of two variants within each pattern of responses.
//!
//! Donors with one pattern share their error precision, so these sums outlast every draw of it.
//! Where patterns are few, they replace the sum over all pairs of observations.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rustc_hash::FxHashMap;

use super::donors::{Donors, FEW_PATTERNS};
use crate::lanes::{LANES, Lanes, splat};

/// The most sums for a pair of variants, and the fewest pairs of observations in the average one.
const MAX_RUNS: usize = FEW_PATTERNS;
const MIN_RUN_LENGTH: usize = 6;

/// Numbers that a chain may keep (4 MB).
const ROOM: usize = 1 << 19;

/// A candidate and its partner.
type Key = (usize, usize);

/// The pairs of one group that have the same entry of the same pattern's precision.
struct Run {
    end: usize,
    entry: usize,
}

pub struct PatternSums<S: Simd> {
    runs: Vec<Run>,
    /// Where the runs of each group of pairs start.
    starts: Vec<usize>,
    /// Lanes do not mix, so kept sums are the very numbers of fresh ones.
    kept: Vec<f64>,
    indices: FxHashMap<Key, usize>,
    /// The candidates' sums with each partner so far.
    loaded: Vec<Lanes<S>>,
}

/// The kept sums of every lane, if all are there. Spare lanes repeat the first.
#[inline(always)]
fn find<'a>(
    indices: &FxHashMap<Key, usize>,
    kept: &'a [f64],
    runs: usize,
    key: impl Fn(usize) -> Key,
) -> Option<[&'a [f64]; LANES]> {
    let mut found = [&kept[*indices.get(&key(0))?..][..runs]; LANES];
    for lane in (1..LANES).filter(|&lane| key(lane) != key(0)) {
        found[lane] = &kept[*indices.get(&key(lane))?..][..runs];
    }
    Some(found)
}

impl<S: Simd> PatternSums<S> {
    /// None if the patterns are too many to gain from.
    pub fn new(data: &Donors) -> Option<Self> {
        let (mut runs, mut starts, mut end) = (Vec::new(), vec![0], 0);
        for group in data.pair_starts.windows(2) {
            for run in data.pairs[group[0]..group[1]].chunk_by(|a, b| a.entry == b.entry) {
                end += run.len();
                runs.push(Run { end, entry: run[0].entry as usize });
            }
            starts.push(runs.len());
            if runs.len() > MAX_RUNS.min(data.pairs.len() / MIN_RUN_LENGTH) {
                return None;
            }
        }
        let (kept, indices, loaded) = Default::default();
        Some(Self { runs, starts, kept, indices, loaded })
    }

    pub fn unload(&mut self) {
        self.loaded.clear();
    }

    /// Adds the candidates' sums with a member, or else each one's with itself, if all are kept.
    #[simd]
    pub fn recall(&mut self, simd: S, candidates: &[usize; LANES], member: Option<usize>) -> bool {
        let key = |lane: usize| (candidates[lane], member.unwrap_or(candidates[lane]));
        let Some(kept) = find(&self.indices, &self.kept, self.runs.len(), key) else {
            return false;
        };
        for run in 0..self.runs.len() {
            let mut lanes = [0.0; LANES];
            for (lane, kept) in lanes.iter_mut().zip(&kept) {
                *lane = kept[run];
            }
            self.loaded.push(Lanes::load_array(simd, lanes));
        }
        true
    }

    /// The same from their values.
    #[simd]
    pub fn load(
        &mut self,
        simd: S,
        data: &Donors,
        (candidates, values): (&[usize; LANES], &[Lanes<S>]),
        member: Option<(usize, &[f64])>,
    ) {
        let key = |lane: usize| (candidates[lane], member.map_or(candidates[lane], |m| m.0));
        let (first, mut start) = (self.loaded.len(), 0);
        for run in &self.runs {
            let mut sums = [splat(simd, 0.0); 2];
            for pair in &data.pairs[start..run.end] {
                let second = match member {
                    Some((_, member)) => splat(simd, member[pair.second as usize]),
                    None => values[pair.second as usize],
                };
                sums = [sums[1], values[pair.first as usize].mul_add(second, sums[0])];
            }
            self.loaded.push(sums[0] + sums[1]);
            start = run.end;
        }
        if self.kept.len() > ROOM {
            self.kept.clear();
            self.indices.clear();
        }
        for lane in 0..LANES {
            self.indices.entry(key(lane)).or_insert_with(|| {
                self.kept.extend(self.loaded[first..].iter().map(|sums| sums[lane]));
                self.kept.len() - self.runs.len()
            });
        }
    }

    /// The sum over a group of pairs for a loaded partner, weighted by the patterns' precisions.
    #[inline(always)]
    pub fn weigh(&self, simd: S, partner: usize, group: usize, precision: &[f64]) -> Lanes<S> {
        let sums = &self.loaded[partner * self.runs.len()..];
        let mut total = splat(simd, 0.0);
        for run in self.starts[group]..self.starts[group + 1] {
            total = sums[run].mul_add(precision[self.runs[run].entry], total);
        }
        total
    }
}
