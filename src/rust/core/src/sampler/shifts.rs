//! Shifts of the error parameters for the blocks whose signal is in doubt.

use rustc_hash::FxHashMap;

use super::plan::{Plan, Shift};
use super::space::Space;
use super::subsample::Chances;
use super::tuning::*;
use crate::evidence::{Request, Sweep};
use crate::random::stream;
use crate::{Member, Monitor, Result};

/// Those found so far, by the block's leading variant.
#[derive(Default)]
pub struct Shifts(FxHashMap<usize, Shift>);

impl Shifts {
    /// Gives a plan its shifts. `model` is any likely one.
    pub fn assign(
        &mut self,
        space: &Space,
        plan: &mut Plan,
        model: &[Member],
        monitor: &Monitor,
    ) -> Result<()> {
        for block in (1..plan.masses.len())
            .filter(|&block| space.is_costly() && plan.masses[block] < CERTAIN_MASS)
        {
            monitor.check()?;
            let leading = &plan.leading[block];
            let known = leading.iter().find_map(|variant| self.0.get(variant)).cloned();
            plan.shifts[block] = known.or_else(|| {
                let base = Vec::from_iter(
                    model.iter().copied().filter(|member| plan.block[member.variant] != block),
                );
                let shift = find(space, &base, *leading.first()?)?;
                self.0.insert(leading[0], shift.clone());
                Some(shift)
            });
        }
        Ok(())
    }
}

/// The shift for a variant at its likeliest choice.
fn find(space: &Space, base: &[Member], variant: usize) -> Option<Shift> {
    let (mut evidence, mut sweep) = (space.problem().evidence(), Sweep::default());
    evidence.centre_errors(base);
    evidence.fix_effects(base, &mut stream(0, 0));
    let (candidates, choices) = (&[variant], &Chances::coarse(space).choices(space));
    evidence
        .sweep(&Request { base, candidates, odds: &[1.0], choices, effects: false }, &mut sweep);
    let choice = choices[sweep.likeliest_choice(0).0];
    evidence
        .find_shift(Member { variant, config: choice.config, grid: choice.grid })
        .map(Shift::from)
}
