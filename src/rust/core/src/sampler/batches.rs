//! Inclusion probabilities and their Monte Carlo errors, by batch means.

use super::tuning::*;

/// Sums over one stretch of iterations.
pub struct Batch {
    /// For each chain, each variant's sum of conditional probabilities.
    pub sums: Vec<Vec<f64>>,
    /// For each variant, the sum of its visiting rates in any one chain.
    pub visits: Vec<f64>,
}

/// A chain's measurement of each of some variants, in one state.
pub struct FullSweep {
    pub variants: Vec<usize>,
    pub sums: Vec<f64>,
}

#[derive(Default)]
pub struct Batches {
    pub batches: Vec<Batch>,
    pub full_sweeps: Vec<FullSweep>,
}

fn add(sums: &mut [f64], values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}

impl Batches {
    /// Joins neighbours, so that batches grow with the run and outlast its autocorrelation.
    pub fn merge_pairs(&mut self) {
        let mut batches = std::mem::take(&mut self.batches).into_iter();
        while let Some(mut first) = batches.next() {
            if let Some(second) = batches.next() {
                first.sums.iter_mut().zip(&second.sums).for_each(|(sums, more)| add(sums, more));
                add(&mut first.visits, &second.visits);
            }
            self.batches.push(first);
        }
    }

    fn measurements(&self) -> impl Iterator<Item = (usize, f64)> {
        self.full_sweeps.iter().flat_map(|full_sweep| {
            full_sweep.variants.iter().copied().zip(full_sweep.sums.iter().copied())
        })
    }

    /// Each variant's expected visits over all batches and chains.
    pub fn visits(&self) -> Vec<f64> {
        let mut visits = vec![0.0; self.batches[0].visits.len()];
        self.batches.iter().for_each(|batch| add(&mut visits, &batch.visits));
        visits.iter_mut().for_each(|visits| *visits *= self.batches[0].sums.len() as f64);
        self.measurements().for_each(|(j, _)| visits[j] += 1.0);
        visits
    }

    /// The expected number of copies of each variant in the model.
    pub fn means(&self) -> Vec<f64> {
        let mut total = vec![0.0; self.batches[0].visits.len()];
        self.batches.iter().flat_map(|batch| &batch.sums).for_each(|sums| add(&mut total, sums));
        self.measurements().for_each(|(j, probability)| total[j] += probability);
        total.iter().zip(self.visits()).map(|(sum, visits)| sum / visits).collect()
    }

    /// The standard errors of `means`.
    ///
    /// Batches alone understate the error when chains sit in different modes, since more batches
    /// of the same chains then add nothing. The spread between chains takes over in that case.
    pub fn errors(&self, means: &[f64]) -> Vec<f64> {
        let (variants, chains) = (means.len(), self.batches[0].sums.len());
        let zeros = || vec![0.0; variants];
        let (mut squares, mut lagged, mut between) = (zeros(), zeros(), zeros());
        for chain in 0..chains {
            let (mut previous, mut total) = (zeros(), zeros());
            for batch in &self.batches {
                let (sums, visits) = (&batch.sums[chain][..variants], &batch.visits[..variants]);
                for j in 0..variants {
                    let residual = sums[j] - means[j] * visits[j];
                    squares[j] += residual * residual;
                    lagged[j] += residual * previous[j];
                    total[j] += residual;
                    previous[j] = residual;
                }
            }
            between.iter_mut().zip(total).for_each(|(sum, total)| *sum += total * total);
        }
        let mut swept = zeros();
        self.measurements()
            .for_each(|(j, probability)| swept[j] += (probability - means[j]).powi(2));
        let unbiased = |count: usize| count as f64 / (count as f64 - 1.0).max(1.0);
        let visits = self.visits();
        let error = |j: usize| {
            let (within, between) =
                (squares[j] * unbiased(chains * self.batches.len()), between[j] * unbiased(chains));
            let correlation = lagged[j] / squares[j].max(f64::MIN_POSITIVE);
            let mut variance =
                within * if correlation > CORRELATED { 1.0 + 2.0 * correlation } else { 1.0 };
            if between > DISAGREEING * within {
                variance = variance.max(between);
            }
            (variance + swept[j]).sqrt() / visits[j]
        };
        (0..variants).map(error).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_in_different_modes_keep_a_large_error_however_long_they_run() {
        let batch =
            || Batch { sums: vec![vec![1e6], vec![1e6], vec![0.0], vec![0.0]], visits: vec![1e6] };
        let batches =
            Batches { batches: (0..16).map(|_| batch()).collect(), full_sweeps: Vec::new() };
        assert_eq!(batches.means(), [0.5]);
        // The standard error of the mean of 1, 1, 0, 0.
        assert!((batches.errors(&[0.5])[0] - (1.0f64 / 12.0).sqrt()).abs() < 1e-12);
    }
}
