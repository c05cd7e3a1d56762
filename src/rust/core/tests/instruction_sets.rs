//! Every vector path that this processor runs must agree with the scalar fallback.

mod locus;

use fearless_simd::Level;
use locus::Locus;
use rand::SeedableRng;
use ssmr_core::data::Individual;
use ssmr_core::evidence::{Effort, Moments, Request, Sweep, evidence_at, levels};
use ssmr_core::{Member, Method, Monitor, Problem, Rng};

/// The results of each kind of evaluation, in one list.
fn evaluate(level: Level, problem: Problem) -> Vec<f64> {
    let (mut evidence, mut rng) = (evidence_at(level, problem), Rng::seed_from_u64(1));
    let configs = problem.prior.configs.menu();
    let last = configs[configs.len() - 1];
    let base =
        [Member { variant: 0, config: last, grid: 1 }, Member { variant: 9, config: 1, grid: 2 }];
    let mut results = vec![evidence.update_variances(&base, &mut rng), evidence.log_bf(&base)];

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
    for place in 0..candidates.len() {
        results.push(sweep.log_bf(place));
        results
            .extend(sweep.effects(place).iter().flat_map(|effect| [effect.first, effect.lfsr()]));
    }

    let mut effects = vec![Moments::default(); 2 * problem.layout().cells()];
    let effort = Effort { exhaustive: 4096, batches: 8 };
    results.push(
        evidence
            .integrate(&[(0, last), (5, 1)], effort, &mut rng, &Monitor::default(), &mut effects)
            .log_bf,
    );
    results.extend(effects.iter().map(Moments::sd));
    results.extend(evidence.weigh_alone(0, &[1, last]));
    results
}

#[test]
fn evaluations_agree_on_every_instruction_set() {
    // Unoptimised, the inlined scalar code needs more stack than a test has.
    std::thread::Builder::new().stack_size(1 << 27).spawn(compare_levels).unwrap().join().unwrap();
}

fn compare_levels() {
    for (subgroups, responses) in [(1, 1), (1, 3), (2, 2), (1, 7), (6, 1)] {
        let locus = Locus::new(subgroups, responses, 61, 12, 0.0);
        let (data, prior) =
            (Individual::new(locus.subgroups(), &Monitor::default()).unwrap(), locus.prior());
        for method in [Method::Exact, Method::Abf(vec![0.5; subgroups])] {
            let problem = Problem { data: &data, prior: &prior, method: &method };
            let scalar = evaluate(Level::fallback(), problem);
            for level in levels() {
                for (vector, scalar) in evaluate(level, problem).iter().zip(&scalar) {
                    assert!((vector - scalar).abs() < 1e-9, "{level:?}: {vector} against {scalar}");
                }
            }
        }
    }
}
