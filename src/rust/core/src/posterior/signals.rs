//! Signals: groups of variants in LD that stand in for one another.

use super::{Occupancy, Posterior};
use crate::data::CrossProducts;
use crate::prior::Config;
use crate::{Monitor, Result};

/// The least absolute correlation of a signal's variants with its lead.
const LEAST_CORRELATION: f64 = 0.5;

/// Weaker groups are not kept.
const LEAST_PROBABILITY: f64 = 0.02;

/// The probability that a signal may lose by leaving out its least likely variants.
const TAIL: f64 = 0.002;

/// Purity is taken over this many variants at most, evenly spread by rank.
const PURITY_SAMPLE: usize = 100;

/// Variants that may be tried as leads.
const MAX_LEADS: usize = 256;

/// A lead is judged with this many of the next variants, which sets its least probability.
const FOLLOWERS: usize = 64;
const LEAST_LEAD: f64 = LEAST_PROBABILITY / FOLLOWERS as f64;

/// A variant can show that it is a separate signal only in this many draws.
const LEAST_DRAWS: usize = 5;

/// With a correlation above the first number, it also needs the second as its probability: a large
/// block of near copies often holds two by chance.
const NEAR_COPY: (f64, f64) = (0.9, 0.25);

/// A signal. Vectors follow its variants, which are in falling order of inclusion probability.
#[derive(Debug, Clone, Default)]
pub struct Signal {
    pub variants: Vec<usize>,
    /// The probability that the variants so far hold a causal one.
    pub cumulative: Vec<f64>,
    /// The least absolute correlation among the variants so far.
    pub purity: Vec<f64>,
    /// The correlation with the lead.
    pub correlation: Vec<f64>,
    /// The likeliest configuration, and its probability given the signal.
    pub config: (Config, f64),
}

impl Signal {
    pub fn probability(&self) -> f64 {
        self.cumulative.last().copied().unwrap_or(0.0)
    }
}

/// Grows a signal around each likely variant in turn; the likeliest signal comes first.
pub fn find_signals(
    posterior: &Posterior,
    data: &dyn CrossProducts,
    monitor: &Monitor,
) -> Result<Vec<Signal>> {
    let mut holders = vec![Vec::new(); posterior.pip.len()];
    for (draw, model) in posterior.draws.models().enumerate() {
        model.iter().for_each(|member| holders[member.0].push(draw));
    }
    let finder = Finder { posterior, data, holders };
    let mut free = posterior.ranking();
    let (mut signals, mut taken, mut passed) = (Vec::new(), vec![false; free.len()], 0);
    for _ in 0..MAX_LEADS {
        monitor.check()?;
        let Some(&lead) = free.get(passed).filter(|&&lead| posterior.pip[lead] >= LEAST_LEAD)
        else {
            break;
        };
        // A lone variant can outrank all those of a large block, so the search goes on past it.
        if !finder.promising(lead, &free[passed..]) {
            passed += 1;
            continue;
        }
        let mut signal = finder.grow(lead, &free[passed + 1..]);
        let kept = signal.probability() >= LEAST_PROBABILITY;
        if kept {
            finder.describe(&mut signal);
        }
        signal.variants.iter().for_each(|&j| taken[j] = true);
        free.retain(|&j| !taken[j]);
        signals.extend(kept.then_some(signal));
    }
    signals.sort_by(|a, b| b.probability().total_cmp(&a.probability()));
    Ok(signals)
}

struct Finder<'a> {
    posterior: &'a Posterior,
    data: &'a dyn CrossProducts,
    /// For each variant, the draws that hold it.
    holders: Vec<Vec<usize>>,
}

impl Finder<'_> {
    fn scratch(&self) -> Vec<f64> {
        vec![0.0; self.data.marginals().layout.subgroups]
    }

    /// Whether to try a lead. A small probability still counts if it stands out from the rest,
    /// as it does when hundreds of variants in LD share one signal.
    fn promising(&self, lead: usize, free: &[usize]) -> bool {
        let pip = &self.posterior.pip;
        let (mut gram, next) = (self.scratch(), &free[..free.len().min(FOLLOWERS)]);
        let linked = next
            .iter()
            .filter(|&&j| self.data.correlation(lead, j, &mut gram).abs() >= LEAST_CORRELATION);
        pip[lead] >= LEAST_PROBABILITY || linked.map(|&j| pip[j]).sum::<f64>() >= LEAST_PROBABILITY
    }

    fn grow(&self, lead: usize, free: &[usize]) -> Signal {
        let (pip, mut gram) = (&self.posterior.pip, self.scratch());
        let mut occupancy = Occupancy::new(self.posterior.draws.weights());
        occupancy.add(pip[lead], &self.holders[lead]);
        let mut signal = Signal {
            variants: vec![lead],
            cumulative: vec![pip[lead]],
            correlation: vec![1.0],
            ..Signal::default()
        };
        for &j in free.iter().take_while(|&&j| pip[j] >= 1e-3 * pip[lead]) {
            let correlation = self.data.correlation(lead, j, &mut gram);
            let twin = correlation.abs() > 1.0 - 1e-9;
            // A stand-in is seldom in the model together with the group; a separate signal is
            // there as often as chance has it.
            let (held, shared) = occupancy.overlap(&self.holders[j]);
            let shown = pip[j] >= NEAR_COPY.1
                || (self.holders[j].len() >= LEAST_DRAWS && correlation.abs() < NEAR_COPY.0);
            let separate =
                shown && shared > 0.5 * held * signal.probability() && shared > 0.1 * held;
            if twin || (correlation.abs() >= LEAST_CORRELATION && !separate) {
                occupancy.add(pip[j], &self.holders[j]);
                signal.cumulative.push(occupancy.probability().max(signal.probability()));
                signal.variants.push(j);
                signal.correlation.push(correlation);
            }
        }
        signal
    }

    /// Cuts the tail, and adds purity and the configuration.
    fn describe(&self, signal: &mut Signal) {
        let (pip, mut gram) = (&self.posterior.pip, self.scratch());
        let enough = signal.probability() * (1.0 - TAIL);
        let last =
            signal.variants[signal.cumulative.partition_point(|&probability| probability < enough)];
        let size = signal.variants.partition_point(|&j| pip[j] >= pip[last]);
        signal.variants.truncate(size);
        signal.cumulative.truncate(size);
        signal.correlation.truncate(size);

        let (step, mut purity) = (size.div_ceil(PURITY_SAMPLE), 1.0f64);
        for (rank, &j) in signal.variants.iter().enumerate() {
            purity = purity.min(signal.correlation[rank].abs());
            if rank % step == 0 {
                for &other in signal.variants[..rank].iter().step_by(step) {
                    purity = purity.min(self.data.correlation(j, other, &mut gram).abs());
                }
            }
            signal.purity.push(purity);
        }

        let configs = &self.posterior.configs;
        let mut masses = std::collections::BTreeMap::<Config, f64>::new();
        for &j in &signal.variants {
            let own = configs[configs.partition_point(|entry| entry.0 < j)..]
                .iter()
                .take_while(|entry| entry.0 == j);
            own.for_each(|entry| *masses.entry(entry.1).or_default() += entry.2);
        }
        let total: f64 = signal.variants.iter().map(|&j| pip[j]).sum();
        let best = masses.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        signal.config = best.map_or((0, 0.0), |(config, mass)| (config, (mass / total).min(1.0)));
    }
}
