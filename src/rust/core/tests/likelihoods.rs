//! The suite that every likelihood passes. The sampler's own tests run each move on each of them.

mod locus;

use locus::{KINDS, Kind, Locus, with_stack};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use ssmr_core::evidence::{Effort, Evidence, Integral, Request, Sweep};
use ssmr_core::prior::ConfigPrior;
use ssmr_core::sampler::{Settings, sample};
use ssmr_core::{Member, Monitor, Problem, Rng};

const VARIANTS: usize = 12;

/// Subgroups and responses. They reach each shape of factor, and sizes not known at compile time.
const LAYOUTS: [(usize, usize); 5] = [(1, 1), (1, 3), (2, 2), (5, 1), (1, 6)];

#[derive(Debug, Clone)]
struct Case {
    layout: (usize, usize),
    seed: u64,
    /// One after another, as a chain would visit them.
    models: Vec<Vec<Member>>,
}

fn cases() -> impl Strategy<Value = Case> {
    (select(&LAYOUTS[..]), any::<u64>()).prop_flat_map(|(layout, seed)| {
        let choices = prop::array::uniform3((1..1u64 << layout.1, 0..4usize));
        let model =
            (subsequence(vec![0, 1, 2, 3], 0..=3), choices).prop_map(|(variants, choices)| {
                let member = |(variant, (config, grid))| Member { variant, config, grid };
                variants.into_iter().zip(choices).map(member).collect()
            });
        prop::collection::vec(model, 4).prop_map(move |models| Case { layout, seed, models })
    })
}

impl Case {
    fn for_each_kind(&self, test: impl Fn(Problem) + Sync) {
        let locus = Locus::new(self.layout.0, self.layout.1, 40, VARIANTS, 0.05, self.seed);
        with_stack(|| KINDS.iter().for_each(|&kind| locus.solve(kind, &locus.prior(), &test)));
    }

    /// An evaluator whose error parameters have left their start.
    fn evidence<'a>(&self, problem: Problem<'a>) -> Box<dyn Evidence + 'a> {
        let mut evidence = problem.evidence();
        evidence.update_errors(&self.models[0], &mut Rng::seed_from_u64(self.seed));
        evidence
    }
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1e-8, "{actual} against {expected}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_sweep_equals_the_full_evaluations(case in cases()) {
        case.for_each_kind(|problem| {
            let (mut evidence, base) = (case.evidence(problem), &case.models[1]);
            let menu = problem.prior.configs.menu();
            let choices = problem.prior.all_choices(&[menu[0], menu[menu.len() - 1]]);
            // More than fit in the lanes, with one that the base may hold.
            let candidates = Vec::from_iter(3..VARIANTS);
            let odds = Vec::from_iter(candidates.iter().map(|&j| 0.01 * j as f64));
            let (mut sweep, mut total) = (Sweep::default(), 0.0);
            let (candidates, odds, choices) = (&candidates, &odds, &choices);
            evidence.sweep(&Request { base, candidates, odds, choices, effects: true }, &mut sweep);
            let without = evidence.log_bf(base);
            assert_close(sweep.base, without);
            for (index, &variant) in candidates.iter().enumerate() {
                for (choice, share) in choices.iter().zip(sweep.shares(index)) {
                    let member = Member { variant, config: choice.config, grid: choice.grid };
                    let with = evidence.log_bf(&[base.as_slice(), &[member]].concat());
                    let full = with - without + choice.log_weight;
                    assert_close(sweep.log_bf(index) + share.ln(), full);
                    total += odds[index] * full.exp();
                }
            }
            assert_close(sweep.log_total(), total.ln());
        });
    }

    #[test]
    fn an_updated_factor_equals_a_fresh_one_in_another_order(case in cases()) {
        case.for_each_kind(|problem| {
            let (mut updated, mut model) = (case.evidence(problem), Vec::new());
            for (step, next) in case.models.iter().enumerate() {
                // Some leading members stay, so that their factor does.
                model.truncate(step % 3);
                let moved = |&new: &Member| Member { variant: new.variant + 2 * step, ..new };
                model.extend(next.iter().map(moved));
                let reversed = Vec::from_iter(model.iter().rev().copied());
                assert_close(updated.log_bf(&model), case.evidence(problem).log_bf(&reversed));
            }
        });
    }

    #[test]
    fn an_update_of_the_errors_leaves_no_stale_factor(case in cases()) {
        case.for_each_kind(|problem| {
            let (mut evidence, model) = (case.evidence(problem), &case.models[1]);
            let mut rng = Rng::seed_from_u64(case.seed);
            for step in 0..3 {
                evidence.log_bf(model);
                match step {
                    0 => evidence.update_errors(model, &mut rng),
                    1 => evidence.centre_errors(model),
                    _ => evidence.leap(&case.models[2], model, f64::MIN).unwrap_or_default(),
                };
                let kept = evidence.log_bf(model);
                evidence.log_bf(&[]);
                assert_close(kept, evidence.log_bf(model));
            }
        });
    }

    #[test]
    fn masked_configurations_equal_the_full_evaluations(case in cases()) {
        case.for_each_kind(|problem| {
            let mut evidence = case.evidence(problem);
            let configs = Vec::from_iter((1..1u64 << case.layout.1).rev().take(8));
            for base in &case.models {
                let member = Member { variant: 7, config: 1, grid: base.len() };
                // The second call finds the variant held.
                evidence.weigh_configs(base, member, &[1]);
                let Some(masked) = evidence.weigh_configs(base, member, &configs) else { return };
                for (&config, masked) in configs.iter().zip(masked) {
                    let model = [base.as_slice(), &[Member { config, ..member }]].concat();
                    assert_close(masked, evidence.log_bf(&model) - evidence.log_bf(base));
                }
            }
        });
    }
}

/// Importance and bridge sampling integrate the error parameters by other means than the chains.
#[test]
fn whole_chains_agree_with_the_integrated_bayes_factor() {
    let locus = Locus::new(1, 2, 12, 1, 0.05, 1);
    let (mut prior, monitor) = (locus.prior(), &Monitor::default());
    (prior.inclusion, prior.configs) = (vec![0.5], ConfigPrior::Listed(vec![(3, 1.0)]));
    let settings = Settings {
        precision: 0.01,
        chains: 2,
        burn_in: None,
        iterations: Some(1000),
        max_iterations: 1000,
        seed: 1,
    };
    let compare = |kind: Kind, problem: Problem| {
        let (effort, rng) = (Effort { exhaustive: 64, batches: 1000 }, &mut Rng::seed_from_u64(1));
        let bf = problem
            .evidence()
            .integrate(&[(0, 3)], Integral { effort, rng, monitor, effects: &mut [] });
        let exact = 1.0 / (1.0 + (-bf.log_bf).exp());
        let sampled = sample(problem, settings, monitor).unwrap().0;
        let error = sampled.mcse[0].hypot(bf.se * exact * (1.0 - exact));
        assert!(error < 0.02 && exact < 0.95, "{kind:?}: {exact} within {error} shows nothing");
        assert!((sampled.pip[0] - exact).abs() < 4.0 * error + 1e-9, "{kind:?}: {exact}");
    };
    with_stack(|| {
        KINDS.iter().for_each(|&kind| locus.solve(kind, &prior, |problem| compare(kind, problem)));
    });
}
