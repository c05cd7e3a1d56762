//! The heaviest choice of disjoint groups.
//!
//! Groups around one signal nearly all overlap, and those of different signals seldom do. So a
//! search that branches on one group, and solves unconnected parts apart, is quick.

/// After this many branchings the search takes the heaviest group that fits, and looks no further.
const BRANCHINGS: usize = 100_000;

struct Packing<'a> {
    weights: &'a [f64],
    /// Whether two groups overlap.
    overlap: Vec<Vec<bool>>,
    branchings: usize,
}

/// The indices of disjoint groups with the largest sum of weights.
pub fn pack(groups: &[Vec<usize>], weights: &[f64], variants: usize) -> Vec<usize> {
    let mut inside = vec![usize::MAX; variants];
    let overlaps = |(index, group): (usize, &Vec<usize>)| {
        group.iter().for_each(|&j| inside[j] = index);
        groups.iter().map(|other| other.iter().any(|&j| inside[j] == index)).collect()
    };
    let overlap = groups.iter().enumerate().map(overlaps).collect();
    let mut open: Vec<usize> = (0..groups.len()).collect();
    open.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    Packing { weights, overlap, branchings: 0 }.solve(open)
}

impl Packing<'_> {
    /// `open` is in falling order of weight.
    fn solve(&mut self, mut open: Vec<usize>) -> Vec<usize> {
        let mut chosen = Vec::new();
        while !open.is_empty() {
            let part = self.connected(&mut open);
            chosen.extend(self.branch(&part));
        }
        chosen
    }

    /// Takes out the groups that are linked to the first by a chain of overlaps.
    fn connected(&self, open: &mut Vec<usize>) -> Vec<usize> {
        let (mut part, mut done) = (vec![open.remove(0)], 0);
        while let Some(&group) = part.get(done) {
            part.extend(open.extract_if(.., |other| self.overlap[group][*other]));
            done += 1;
        }
        part.sort_by(|&a, &b| self.weights[b].total_cmp(&self.weights[a]).then(a.cmp(&b)));
        part
    }

    /// A best choice holds the heaviest group, or else one that overlaps it.
    fn branch(&mut self, part: &[usize]) -> Vec<usize> {
        let mut best = (0.0, Vec::new());
        for (index, &group) in part.iter().enumerate() {
            if !self.overlap[part[0]][group] {
                continue;
            }
            // Choices with an earlier rival of the heaviest group have been tried.
            let untried = |&(other_index, &other): &(usize, &usize)| {
                !self.overlap[group][other]
                    && (other_index > index || !self.overlap[part[0]][other])
            };
            let open = part.iter().enumerate().filter(untried).map(|(_, &other)| other).collect();
            let mut chosen = self.solve(open);
            chosen.push(group);
            let weight: f64 = chosen.iter().map(|&group| self.weights[group]).sum();
            if weight > best.0 + 1e-12 {
                best = (weight, chosen);
            }
            self.branchings += 1;
            if self.branchings > BRANCHINGS {
                break;
            }
        }
        best.1
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::stream;

    #[test]
    fn the_choice_is_as_heavy_as_the_best_of_all_subsets() {
        for seed in 0..200 {
            let rng = &mut stream(seed, 0);
            let mut group = |_| {
                let size = rng.random_range(1..5);
                rand::seq::index::sample(rng, 14, size).into_vec()
            };
            let groups: Vec<Vec<usize>> = (0..10).map(&mut group).collect();
            let weights: Vec<f64> = groups.iter().map(|g| 1.0 + 0.1 / g.len() as f64).collect();
            let value = |chosen: &[usize]| {
                let mut all: Vec<usize> = chosen.iter().flat_map(|&g| groups[g].clone()).collect();
                all.sort_unstable();
                let disjoint = all.windows(2).all(|pair| pair[0] < pair[1]);
                if disjoint { chosen.iter().map(|&g| weights[g]).sum() } else { 0.0 }
            };
            let subset = |bits: u32| (0..10).filter(|g| bits >> g & 1 == 1).collect::<Vec<_>>();
            let best = (0..1024).map(|bits| value(&subset(bits))).fold(0.0, f64::max);
            assert!((value(&pack(&groups, &weights, 14)) - best).abs() < 1e-9);
        }
    }
}
