//! One chain: the order of its moves, and what they measure.

use fearless_simd::dispatch;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::affected::{add_model, add_places};
use super::axis_moves::{Visit, Workspace};
use super::relocation::Orbit;
use super::signal_moves::redraw_axes;
use super::state::{State, Target};
use crate::columns::add_scaled;
use crate::sampler::MAX_DRAWS;
use crate::scores::record::{Kept, Record};
use crate::scores::rounds::Course;
use crate::{Monitor, Result, Rng};

/// A kept signal is tallied at this many evenly spaced quantiles of where it might be.
const PLACES: usize = 16;

/// In an iteration about this many axes, and at least this share of them, may take a member out of
/// a signal to found another. That costs a sweep for each member.
const FOUNDING_AXES: f64 = 24.0;
const LEAST_FOUNDING: f64 = 0.2;

pub struct Chain {
    pub state: State,
    record: Record,
    rng: Rng,
    work: Workspace,
}

impl Course<Target<'_>> for Chain {
    type State = State;

    fn parts(&mut self) -> (&mut State, &mut Record, &mut Rng) {
        (&mut self.state, &mut self.record, &mut self.rng)
    }

    fn record(&self) -> &Record {
        &self.record
    }

    fn bar(&mut self, target: &Target, variant: usize, barred: bool) {
        self.state.free[variant] = if barred { 0.0 } else { target.odds[variant] };
    }

    fn iterate(&mut self, target: &Target, monitor: &Monitor) -> Result<()> {
        Chain::iterate(self, target, monitor)
    }

    fn breadth(_: &Record, signal: &Kept) -> usize {
        signal.key
    }
}

impl Chain {
    pub fn new(state: State, rng: Rng) -> Self {
        Self { record: Record::new(state.free.len()), state, rng, work: Workspace::default() }
    }

    fn visit<'a, 'b>(
        &'a mut self,
        target: &'a Target<'b>,
        axis: usize,
        among: Option<&'a [usize]>,
    ) -> (Visit<'a, 'b>, &'a mut [f64]) {
        let parts = (&mut self.state, &mut self.work, &mut self.rng);
        (Visit::begin(target, parts, axis, among), &mut self.record.sums)
    }

    /// Moves that change which traits share the signals. Most look only at the signals' variants.
    fn share(&mut self, target: &Target, axes: &[usize], monitor: &Monitor) -> Result<()> {
        let chance = (FOUNDING_AXES / axes.len() as f64).max(LEAST_FOUNDING);
        for &axis in axes {
            monitor.check()?;
            let mut variants = Vec::from_iter(self.state.signals.iter().map(|own| own.variant));
            variants.sort_unstable();
            let founding = self.rng.random::<f64>() < chance;
            let (mut visit, _) = self.visit(target, axis, (!founding).then_some(&variants));
            visit.redraw_sharing();
            visit.redraw_places();
            visit.end();
        }
        if !target.entangled.is_empty() {
            let mut variants = Vec::from_iter(self.state.signals.iter().map(|own| own.variant));
            variants.shuffle(&mut self.rng);
            for variant in variants {
                monitor.check()?;
                redraw_axes(target, &mut self.state, variant, &mut self.rng);
            }
        }
        Ok(())
    }

    /// The moves that measure come last. None of them turns a signal of one axis into one of
    /// several or back, so each signal is measured once.
    fn iterate(&mut self, target: &Target, monitor: &Monitor) -> Result<()> {
        let mut axes = Vec::from_iter(0..target.axes.len());
        axes.shuffle(&mut self.rng);
        if axes.len() > 1 {
            self.share(target, &axes, monitor)?;
        }
        for &axis in &axes {
            monitor.check()?;
            let (mut visit, sums) = self.visit(target, axis, None);
            let full = visit.redraw_own(sums);
            visit.end();
            self.record.saturated |= full && target.prior.traits[target.axes[axis].owner].most > 1;
        }
        let kept = self.record.wants(MAX_DRAWS);
        let mut signals = Vec::from_iter(0..self.state.signals.len());
        signals.shuffle(&mut self.rng);
        for index in signals {
            monitor.check()?;
            self.relocate(target, index, kept);
        }
        if kept {
            add_model(&mut self.record, target, &self.state, &mut self.rng);
        }
        Ok(())
    }

    fn relocate(&mut self, target: &Target, index: usize, kept: bool) {
        let shared = self.state.signals[index].members.len() > 1;
        if !shared && !kept {
            return;
        }
        let (sweep, rng) = (&mut self.work.sweep, &mut self.rng);
        let orbit = Orbit::new(target, &mut self.state, index, sweep);
        if shared {
            let (scale, weights) = (sweep.total.recip(), &sweep.weights);
            let sums = &mut self.record.sums;
            dispatch!(target.level, simd => add_scaled(simd, sums, scale, weights));
        }
        let offset = rng.random::<f64>();
        let variants: [usize; PLACES] =
            sweep.at(std::array::from_fn(|i| (i as f64 + offset) / PLACES as f64));
        if kept {
            let place = |own: &[usize]| (own[0], own.len() as f64, orbit.factor(own[0], rng));
            let places = Vec::from_iter(variants.chunk_by(|a, b| a == b).map(place));
            add_places(&mut self.record, (target, &self.state, index), &places, rng);
        }
        let variant = variants[rng.random_range(0..PLACES)];
        orbit.relocate(target, &mut self.state, index, (variant, orbit.factor(variant, rng)));
    }
}
