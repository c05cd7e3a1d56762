//! Every vector path that this processor runs must agree with the scalar fallback.

mod locus;

use fearless_simd::Level;
use locus::{KINDS, Locus, with_stack};
use rand::SeedableRng;
use ssmr_core::evidence::{Effort, Integral, Moments, Request, Sweep};
use ssmr_core::{Member, Monitor, Problem, Rng, levels};

/// The results of each kind of evaluation, in one list.
fn evaluate(level: Level, problem: Problem) -> Vec<f64> {
    let (mut evidence, mut rng) =
        (problem.likelihood.evidence(level, problem), Rng::seed_from_u64(1));
    let configs = problem.prior.configs.menu();
    let last = configs[configs.len() - 1];
    let base =
        [Member { variant: 0, config: last, grid: 1 }, Member { variant: 9, config: 1, grid: 2 }];
    let mut results = vec![evidence.update_errors(&base, &mut rng), evidence.log_bf(&base)];

    let (candidates, choices) = (Vec::from_iter(1..12), problem.prior.all_choices(&configs));
    let mut sweep = Sweep::default();
    let request = Request {
        base: &base,
        candidates: &candidates,
        odds: &[0.1; 11],
        choices: &choices,
        effects: true,
    };
    evidence.sweep(&request, &mut sweep);
    for index in 0..candidates.len() {
        results.push(sweep.log_bf(index));
        results
            .extend(sweep.effects(index).iter().flat_map(|effect| [effect.first, effect.lfsr()]));
    }

    let mut effects = vec![Moments::default(); 2 * problem.layout().cells()];
    let effort = Effort { exhaustive: 4096, batches: 8 };
    let request =
        Integral { effort, rng: &mut rng, monitor: &Monitor::default(), effects: &mut effects };
    results.push(evidence.integrate(&[(0, last), (5, 1)], request).log_bf);
    results.extend(effects.iter().map(Moments::sd));
    results.extend(evidence.weigh_alone(0, &[1, last]));
    results
}

#[test]
fn evaluations_agree_on_every_instruction_set() {
    with_stack(|| {
        for (subgroups, responses) in [(1, 1), (1, 3), (2, 2), (1, 7), (6, 1)] {
            let locus = Locus::new(subgroups, responses, 61, 12, 0.0, 1);
            // A bridge over many cells takes seconds without optimisation.
            for &kind in &KINDS[..if subgroups * responses == 3 { 4 } else { 2 }] {
                locus.solve(kind, &locus.prior(), compare_levels);
            }
        }
    });
}

fn compare_levels(problem: Problem) {
    let scalar = evaluate(Level::fallback(), problem);
    for level in levels() {
        for (vector, scalar) in evaluate(level, problem).iter().zip(&scalar) {
            assert!((vector - scalar).abs() < 1e-9, "{level:?}: {vector} against {scalar}");
        }
    }
}
