//! Inclusion probabilities and their Monte Carlo errors, by batch means.

/// Adjacent batches count as correlated above this; the estimate's own noise is about 0.18.
const CORRELATED: f64 = 0.25;

/// Chains count as disagreeing when their spread is this many times what the batches predict.
const DISAGREEING: f64 = 3.0;

/// Sums over one stretch of iterations.
pub struct Batch {
    /// For each chain, the credit of each variant.
    pub credits: Vec<Vec<f64>>,
    /// For each variant, the sum of its visiting rates in any one chain.
    pub exposure: Vec<f64>,
}

/// A chain's measurement of each of some variants, in one state.
pub struct Census {
    pub variants: Vec<usize>,
    pub credits: Vec<f64>,
}

#[derive(Default)]
pub struct Batches {
    pub batches: Vec<Batch>,
    pub censuses: Vec<Census>,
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
                first
                    .credits
                    .iter_mut()
                    .zip(&second.credits)
                    .for_each(|(sums, more)| add(sums, more));
                add(&mut first.exposure, &second.exposure);
            }
            self.batches.push(first);
        }
    }

    fn measurements(&self) -> impl Iterator<Item = (usize, f64)> {
        self.censuses
            .iter()
            .flat_map(|census| census.variants.iter().copied().zip(census.credits.iter().copied()))
    }

    /// Each variant's exposure over all batches and chains.
    pub fn exposure(&self) -> Vec<f64> {
        let mut exposure = vec![0.0; self.batches[0].exposure.len()];
        self.batches.iter().for_each(|batch| add(&mut exposure, &batch.exposure));
        exposure.iter_mut().for_each(|exposure| *exposure *= self.batches[0].credits.len() as f64);
        self.measurements().for_each(|(j, _)| exposure[j] += 1.0);
        exposure
    }

    /// The expected number of copies of each variant in the model.
    pub fn means(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.batches[0].exposure.len()];
        self.batches
            .iter()
            .flat_map(|batch| &batch.credits)
            .for_each(|credits| add(&mut sums, credits));
        self.measurements().for_each(|(j, credit)| sums[j] += credit);
        sums.iter().zip(self.exposure()).map(|(sum, exposure)| sum / exposure).collect()
    }

    /// The standard errors of `means`.
    ///
    /// Batches alone understate the error when chains sit in different modes, since more batches
    /// of the same chains then add nothing. The spread between chains takes over in that case.
    pub fn errors(&self, means: &[f64]) -> Vec<f64> {
        let (variants, chains) = (means.len(), self.batches[0].credits.len());
        let zeros = || vec![0.0; variants];
        let (mut squares, mut lagged, mut between) = (zeros(), zeros(), zeros());
        for chain in 0..chains {
            let (mut previous, mut total) = (zeros(), zeros());
            for batch in &self.batches {
                let (credits, exposure) =
                    (&batch.credits[chain][..variants], &batch.exposure[..variants]);
                for j in 0..variants {
                    let residual = credits[j] - means[j] * exposure[j];
                    squares[j] += residual * residual;
                    lagged[j] += residual * previous[j];
                    total[j] += residual;
                    previous[j] = residual;
                }
            }
            between.iter_mut().zip(total).for_each(|(sum, total)| *sum += total * total);
        }
        let mut censused = zeros();
        self.measurements().for_each(|(j, credit)| censused[j] += (credit - means[j]).powi(2));
        let unbiased = |count: usize| count as f64 / (count as f64 - 1.0).max(1.0);
        let exposure = self.exposure();
        let error = |j: usize| {
            let (within, between) =
                (squares[j] * unbiased(chains * self.batches.len()), between[j] * unbiased(chains));
            let correlation = lagged[j] / squares[j].max(f64::MIN_POSITIVE);
            let mut variance =
                within * if correlation > CORRELATED { 1.0 + 2.0 * correlation } else { 1.0 };
            if between > DISAGREEING * within {
                variance = variance.max(between);
            }
            (variance + censused[j]).sqrt() / exposure[j]
        };
        (0..variants).map(error).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_in_different_modes_keep_a_large_error_however_long_they_run() {
        let batch = || Batch {
            credits: vec![vec![1e6], vec![1e6], vec![0.0], vec![0.0]],
            exposure: vec![1e6],
        };
        let batches = Batches { batches: (0..16).map(|_| batch()).collect(), censuses: Vec::new() };
        assert_eq!(batches.means(), [0.5]);
        // The standard error of the mean of 1, 1, 0, 0.
        assert!((batches.errors(&[0.5])[0] - (1.0f64 / 12.0).sqrt()).abs() < 1e-12);
    }
}
