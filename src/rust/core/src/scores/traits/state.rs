//! The state of a chain: its signals, with their effects.

use fearless_simd::Level;

use super::prior::{Axis, Size, TraitPrior};
use super::sweep::Sweep;
use crate::scores::likelihood::{Effect, Probe, Scores};
use crate::{Monitor, Result};

/// Beyond this scale, the Bayes factors of a variant's rivals could underflow beside its own.
const LARGEST_KEPT_SCALE: f64 = 300.0;

/// The posterior that the chains sample, with the errors as they were last estimated.
pub struct Target<'a> {
    pub level: Level,
    pub scores: &'a dyn Scores,
    pub prior: &'a TraitPrior,
    pub axes: Vec<Axis>,
    /// The axes of the traits that have several, in ascending order.
    pub entangled: Vec<usize>,
    /// Whether no axis changes another's scores.
    pub independent: bool,
    pub probes: Vec<Probe>,
    /// For each axis, its Bayes factors under the null model. Most sweeps of a phenome are those.
    pub null_factors: Vec<Option<Sweep>>,
    /// The prior's, padded to whole lanes.
    pub odds: Vec<f64>,
}

impl<'a> Target<'a> {
    pub fn new(scores: &'a dyn Scores, prior: &'a TraitPrior, monitor: &Monitor) -> Result<Self> {
        let (level, axes) = (Level::new(), prior.axes(scores));
        let probe = |axis: &Axis| monitor.check().map(|()| scores.probe(&axis.direction));
        let probes = axes.iter().map(probe).collect::<Result<Vec<_>>>()?;
        let mut odds = prior.odds.clone();
        odds.resize(probes[0].scores.len(), 0.0);
        let factors = |(axis, probe): (&Axis, &Probe)| {
            let (mut sweep, sizes) = (Sweep::default(), &prior.traits[axis.owner].sizes);
            sweep.weigh(level, sizes, [&probe.scores, &probe.information], &vec![1.0; odds.len()]);
            (sweep.log_scale < LARGEST_KEPT_SCALE).then_some(sweep)
        };
        let null_factors = axes.iter().zip(&probes).map(factors).collect();
        let groups = Vec::from_iter(0..axes.len());
        let groups = groups.chunk_by(|&a, &b| axes[a].owner == axes[b].owner);
        let apart = |cell: usize| scores.errors(cell).covariances.len() == 1;
        let independent = axes.len() == prior.traits.len() && (0..prior.cells()).all(apart);
        let entangled = groups.filter(|own| own.len() > 1).flatten().copied().collect();
        Ok(Self { level, scores, prior, axes, entangled, independent, probes, null_factors, odds })
    }

    /// An effect along an axis, in every cell.
    pub fn cells_along(&self, axis: usize, effect: f64) -> Vec<f64> {
        let mut cells = vec![0.0; self.prior.cells()];
        self.axes[axis].direction.iter().for_each(|&(cell, weight)| cells[cell] += effect * weight);
        cells
    }

    /// The axis whose scores are those of a trait alone: the one that others follow, if it has
    /// that.
    pub fn marginal_axis(&self, owner: usize) -> usize {
        let first = self.axes.partition_point(|axis| axis.owner < owner);
        let followed = |axis: &Axis| axis.owner == owner && !axis.followers.is_empty();
        first + usize::from(self.axes.get(first + 1).is_some_and(followed))
    }

    /// What some effects explain of each axis's score at a variant.
    pub fn explained(&self, variant: usize, effects: &[Effect]) -> Vec<f64> {
        let cells = self.scores.explained(variant, effects);
        let along = |axis: &Axis| axis.direction.iter().map(|own| own.1 * cells[own.0]).sum();
        self.axes.iter().map(along).collect()
    }

    pub fn sizes(&self, axis: usize) -> &'a [Size] {
        &self.prior.traits[self.axes[axis].owner].sizes
    }
}

/// A signal's effect along one axis.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub axis: usize,
    pub size: usize,
    pub effect: f64,
}

/// A causal variant.
#[derive(Debug, Clone)]
pub struct Signal {
    pub variant: usize,
    pub members: Vec<Member>,
    /// The sum of the keys of the traits that own its members.
    pub key: usize,
    /// The sum of its members' effects, in each cell.
    pub cells: Vec<f64>,
}

impl Signal {
    fn acts_on(&self, target: &Target, owner: usize) -> bool {
        self.members.iter().any(|member| target.axes[member.axis].owner == owner)
    }

    fn shift(&mut self, axis: &Axis, effect: f64) {
        axis.direction.iter().for_each(|&(cell, weight)| self.cells[cell] += effect * weight);
    }

    /// The log prior odds that an axis joins its members.
    pub fn log_joining(&self, target: &Target, axis: usize) -> f64 {
        let (axis, sharing) = (&target.axes[axis], &target.prior.log_sharing);
        if self.acts_on(target, axis.owner) {
            axis.log_odds
        } else {
            let joined = self.key + target.prior.traits[axis.owner].key;
            axis.log_odds - axis.log_total + sharing[joined - 1] - sharing[self.key - 1]
        }
    }
}

#[derive(Debug, Clone)]
pub struct State {
    pub signals: Vec<Signal>,
    /// The prior odds of each variant, or zero if it is a signal.
    pub free: Vec<f64>,
    /// Against the null model.
    pub log_likelihood: f64,
}

impl State {
    pub fn empty(target: &Target) -> Self {
        Self { signals: Vec::new(), free: target.odds.clone(), log_likelihood: 0.0 }
    }

    pub fn effects(&self) -> Vec<Effect<'_>> {
        self.signals.iter().map(|signal| (signal.variant, signal.cells.as_slice())).collect()
    }

    pub fn find(&self, variant: usize) -> Option<usize> {
        self.signals.iter().position(|signal| signal.variant == variant)
    }

    /// Each axis's score at a signal's variant, given the other signals.
    pub fn scores_beside(&self, target: &Target, index: usize) -> Vec<f64> {
        let (variant, mut others) = (self.signals[index].variant, self.effects());
        others.swap_remove(index);
        let pairs = target.probes.iter().zip(target.explained(variant, &others));
        pairs.map(|(probe, explained)| probe.scores[variant] - explained).collect()
    }

    /// Whether an axis may act at one more variant.
    pub fn has_room(&self, target: &Target, axis: usize) -> bool {
        let most = target.prior.traits[target.axes[axis].owner].most;
        let holds = |signal: &&Signal| signal.members.iter().any(|member| member.axis == axis);
        self.signals.len() < most || self.signals.iter().filter(holds).count() < most
    }

    /// The log prior odds of a new signal with one axis, over those of its variant.
    pub fn log_founding(&self, target: &Target, axis: usize) -> f64 {
        let (axis, prior, size) = (&target.axes[axis], target.prior, self.signals.len());
        let growth = prior.log_size(size + 1) - prior.log_size(size);
        growth + prior.log_sharing[prior.traits[axis.owner].key - 1] + axis.log_odds
            - axis.log_total
    }

    pub fn insert(&mut self, target: &Target, variant: usize, member: Member) {
        let index = self.find(variant).unwrap_or_else(|| {
            let cells = vec![0.0; target.prior.cells()];
            self.signals.push(Signal { variant, members: Vec::new(), key: 0, cells });
            self.free[variant] = 0.0;
            self.signals.len() - 1
        });
        let (signal, axis) = (&mut self.signals[index], &target.axes[member.axis]);
        if !signal.acts_on(target, axis.owner) {
            signal.key += target.prior.traits[axis.owner].key;
        }
        signal.members.push(member);
        signal.shift(axis, member.effect);
    }

    /// Takes out an axis that acts at a variant.
    pub fn remove(&mut self, target: &Target, variant: usize, axis: usize) -> Member {
        let index = self.find(variant).expect("a signal");
        let signal = &mut self.signals[index];
        let place = signal.members.iter().position(|own| own.axis == axis).expect("a member");
        let member = signal.members.swap_remove(place);
        let owner = target.axes[axis].owner;
        if !signal.acts_on(target, owner) {
            signal.key -= target.prior.traits[owner].key;
        }
        signal.shift(&target.axes[axis], -member.effect);
        if signal.members.is_empty() {
            self.signals.swap_remove(index);
            self.free[variant] = target.odds[variant];
        }
        member
    }

    /// Replaces the effect along an axis that acts at a signal, and gives the old one.
    pub fn set_effect(&mut self, target: &Target, signal: usize, axis: usize, effect: f64) -> f64 {
        let signal = &mut self.signals[signal];
        let member = signal.members.iter_mut().find(|own| own.axis == axis).expect("a member");
        let old = std::mem::replace(&mut member.effect, effect);
        signal.shift(&target.axes[axis], effect - old);
        old
    }

    /// The log posterior odds against the null model. Each effect's density is multiplied by about
    /// the width of its posterior, so that models of different sizes compare.
    pub fn log_posterior(&self, target: &Target) -> f64 {
        let prior = target.prior;
        let mut sum = self.log_likelihood + prior.log_size(self.signals.len()) - prior.log_size(0);
        for Signal { variant, members, key, .. } in &self.signals {
            sum += prior.odds[*variant].ln() + prior.log_sharing[key - 1];
            for (index, member) in members.iter().enumerate() {
                let (axis, size) =
                    (&target.axes[member.axis], target.sizes(member.axis)[member.size]);
                let information = target.probes[member.axis].information[*variant];
                let width = size.weight / (1.0 + size.variance * information).sqrt();
                sum +=
                    axis.log_odds + width.ln() + 0.5 - 0.5 * member.effect.powi(2) / size.variance;
                let same = |own: &Member| target.axes[own.axis].owner == axis.owner;
                if !members[..index].iter().any(same) {
                    sum -= axis.log_total;
                }
            }
        }
        sum
    }
}
