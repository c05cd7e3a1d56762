//! A short first chain, beside which the errors are estimated. Its seed is fixed, so that every run
//! of a problem has the same target.

use super::chain::Chain;
use super::prior::TraitPrior;
use super::state::{Member, State, Target};
use crate::random::stream;
use crate::scores::likelihood::Scores;
use crate::scores::rounds::Course;
use crate::{Monitor, Result};

/// The iterations before each estimate of the errors, and the most states that one rests on.
const ITERATIONS: [usize; 5] = [4, 8, 16, 32, 64];
const STATES: usize = 16;

/// The estimates stand once no variance moves by more than this share.
const SETTLED: f64 = 0.01;

/// The pilot's last state. A member names its axis by the owner and its place among the owner's,
/// which outlast a new estimate.
#[derive(Default)]
pub struct Pilot(Vec<(usize, usize, Member)>);

impl Pilot {
    /// Leaves `scores` with the errors that the run plugs in.
    pub fn run(scores: &mut dyn Scores, prior: &TraitPrior, monitor: &Monitor) -> Result<Self> {
        let variances = |scores: &dyn Scores| {
            Vec::from_iter((0..prior.cells()).map(|cell| scores.errors(cell).conditional))
        };
        let mut pilot = Self::default();
        for (estimate, iterations) in ITERATIONS.into_iter().enumerate() {
            let target = Target::new(scores, prior, monitor)?;
            let mut chain = Chain::new(pilot.state(&target), stream(u32::MAX, estimate));
            let count = iterations.min(STATES);
            let step =
                |_| chain.run(&target, iterations / count, monitor).map(|()| chain.state.clone());
            let states = (0..count).map(step).collect::<Result<Vec<_>>>()?;
            pilot = Self::of(&target, &chain.state);
            let before = variances(scores);
            scores.refit(&Vec::from_iter(states.iter().map(State::effects)), monitor)?;
            if variances(scores)
                .iter()
                .zip(before)
                .all(|(new, old)| (new / old - 1.0).abs() < SETTLED)
            {
                break;
            }
        }
        Ok(pilot)
    }

    fn of(target: &Target, state: &State) -> Self {
        let mut members = Vec::new();
        for signal in &state.signals {
            for member in &signal.members {
                let owner = target.axes[member.axis].owner;
                let axis = member.axis - target.axes.partition_point(|axis| axis.owner < owner);
                members.push((signal.variant, owner, Member { axis, ..*member }));
            }
        }
        Self(members)
    }

    pub fn variants(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|member| member.0)
    }

    /// The same members under another estimate of the errors, as far as it has their axes.
    pub fn state(&self, target: &Target) -> State {
        let mut state = State::empty(target);
        for &(variant, owner, member) in &self.0 {
            let axis = member.axis + target.axes.partition_point(|axis| axis.owner < owner);
            if target.axes.get(axis).is_some_and(|axis| axis.owner == owner) {
                let (probe, effect) = (&target.probes[axis], member.effect);
                let mut scores = probe.scores.clone();
                target.scores.subtract(probe, &state.effects(), Some(&[variant]), &mut scores);
                state.log_likelihood +=
                    effect * (scores[variant] - 0.5 * effect * probe.information[variant]);
                state.insert(target, variant, Member { axis, ..member });
            }
        }
        state
    }
}
