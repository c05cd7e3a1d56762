//! Perfect proxies: variants that neither data nor prior tell apart, so one evaluation serves all.

use super::{CrossProducts, Marginals};

/// The relative difference below which two cross-products count as equal.
const TOLERANCE: f64 = 1e-10;

/// Comparisons made for one variant. A proxy that is missed costs only time.
const COMPARISONS: usize = 32;

/// A view of the data with one variant for each class of perfect proxies.
pub struct Proxies<'a> {
    data: &'a dyn CrossProducts,
    marginals: Marginals,
    /// The variants of each class lie together here, in input order.
    variants: Vec<usize>,
    /// Where each class starts in `variants`, and where the last one ends.
    starts: Vec<usize>,
    /// The variant that stands for each class.
    firsts: Vec<usize>,
    /// For each variant, its class.
    pub class: Vec<usize>,
    /// For each variant, -1 if it counts the other allele than its class does, else 1.
    pub sign: Vec<f64>,
}

impl<'a> Proxies<'a> {
    pub fn find(data: &'a dyn CrossProducts, inclusion: &[f64]) -> Self {
        let marginals = data.marginals();
        let count = marginals.variants();
        let fingerprint = |j: usize| -> f64 {
            let association: f64 = marginals.gty(j).iter().map(|x| x.abs()).sum();
            association * marginals.gtg(j).iter().sum::<f64>()
        };
        let mut order: Vec<(f64, usize)> = (0..count).map(|j| (fingerprint(j), j)).collect();
        order.sort_unstable_by_key(|&(key, j)| (key.to_bits(), j));

        let mut original: Vec<usize> = (0..count).collect();
        let mut sign = vec![1.0; count];
        let mut seen: Vec<(f64, usize)> = Vec::new();
        let mut gram = vec![0.0; marginals.layout.subgroups];
        for &(key, j) in &order {
            let proxy = (seen.iter().rev().take(COMPARISONS))
                .take_while(|other| key - other.0 <= TOLERANCE * key)
                .filter(|other| inclusion[other.1] == inclusion[j])
                .find_map(|other| Some((other.1, orientation(data, j, other.1, &mut gram)?)));
            match proxy {
                Some(proxy) => (original[j], sign[j]) = proxy,
                None => seen.push((key, j)),
            }
        }
        Self::from_originals(data, &original, sign)
    }

    /// Numbers the classes in input order; the first variant of each stands for it.
    fn from_originals(data: &'a dyn CrossProducts, original: &[usize], raw: Vec<f64>) -> Self {
        let mut number = vec![usize::MAX; original.len()];
        let mut firsts = Vec::new();
        for (j, &original) in original.iter().enumerate() {
            if number[original] == usize::MAX {
                number[original] = firsts.len();
                firsts.push(j);
            }
        }
        let class: Vec<usize> = original.iter().map(|&original| number[original]).collect();
        let sign = (0..class.len()).map(|j| raw[j] * raw[firsts[class[j]]]).collect();
        let mut variants: Vec<usize> = (0..class.len()).collect();
        variants.sort_by_key(|&j| class[j]);
        let mut starts = vec![0];
        for proxies in variants.chunk_by(|&a, &b| class[a] == class[b]) {
            starts.push(starts[starts.len() - 1] + proxies.len());
        }
        Self {
            data,
            marginals: data.marginals().select(&firsts),
            variants,
            starts,
            firsts,
            class,
            sign,
        }
    }

    pub fn classes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The variants of a class.
    #[inline]
    pub fn variants(&self, class: usize) -> &[usize] {
        &self.variants[self.starts[class]..self.starts[class + 1]]
    }
}

/// 1 if two variants are the same, -1 if they are so after a change of allele.
fn orientation(data: &dyn CrossProducts, a: usize, b: usize, gram: &mut [f64]) -> Option<f64> {
    let marginals = data.marginals();
    data.gram(a, b, gram);
    let sign = if gram.iter().sum::<f64>() < 0.0 { -1.0 } else { 1.0 };
    let same = |x: &[f64], y: &[f64], sign: f64| {
        let scale: f64 = x.iter().map(|x| x.abs()).sum();
        x.iter().zip(y).all(|(x, y)| (x - sign * y).abs() <= TOLERANCE * scale)
    };
    let proxies = same(marginals.gtg(a), marginals.gtg(b), 1.0)
        && same(marginals.gtg(a), gram, sign)
        && same(marginals.gty(a), marginals.gty(b), sign);
    proxies.then_some(sign)
}

impl CrossProducts for Proxies<'_> {
    fn marginals(&self) -> &Marginals {
        &self.marginals
    }

    fn original(&self, variant: usize) -> usize {
        self.data.original(self.firsts[variant])
    }

    fn linkage(&self, a: usize, b: usize) -> Option<f64> {
        self.data.linkage(self.firsts[a], self.firsts[b])
    }

    fn gram(&self, a: usize, b: usize, out: &mut [f64]) {
        self.data.gram(self.firsts[a], self.firsts[b], out);
    }
}
