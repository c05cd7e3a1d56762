//! The score sampler against a sum over all models, and its two likelihoods against each other.

mod locus;

use locus::{Locus, with_stack};
use nalgebra::{DMatrix, DVector};
use ssmr_core::Monitor;
use ssmr_core::data::Individual;
use ssmr_core::sampler::Settings;
use ssmr_core::scores::traits::{Pilot, Size, Trait, TraitPrior, sample};
use ssmr_core::scores::{DonorScores, ProductScores, Scores, Source};

const SAMPLES: usize = 40;

fn prior(subgroups: usize, variants: usize, most: usize) -> TraitPrior {
    let one = |t: usize| Trait {
        cells: (0..subgroups).map(|i| (2 * i + t, 1.0)).collect(),
        sizes: vec![Size { variance: 0.1 + 0.3 * t as f64, weight: 1.0 }],
        most,
        key: 1 << t,
    };
    TraitPrior {
        odds: (0..variants).map(|j| 0.2 + 0.1 * j as f64).collect(),
        log_size: vec![0.0, -0.3, 0.4, 0.1],
        log_sharing: [0.5, 0.3, 0.2].map(f64::ln).to_vec(),
        cautious: false,
        traits: vec![one(0), one(1)],
    }
}

/// Each variant's probability, and its mean effect in each cell. A model is a set of axes for each
/// variant, and its effects are normal.
fn enumerate(scores: &dyn Scores, prior: &TraitPrior) -> (Vec<f64>, Vec<f64>) {
    let (axes, variants, cells) = (prior.axes(scores), prior.odds.len(), prior.cells());
    let count = variants * axes.len();
    let along = |axis: usize| {
        let mut effect = vec![0.0; cells];
        axes[axis].direction.iter().for_each(|&(cell, weight)| effect[cell] += weight);
        effect
    };
    let (mut score, mut information) = (DVector::zeros(count), DMatrix::zeros(count, count));
    for (a, axis) in axes.iter().enumerate() {
        let probe = scores.probe(&axis.direction);
        (0..variants).for_each(|j| score[j * axes.len() + a] = probe.scores[j]);
        for other in 0..count {
            let mut left = vec![0.0; probe.scores.len()];
            scores.subtract(
                &probe,
                &[(other / axes.len(), &along(other % axes.len()))],
                None,
                &mut left,
            );
            (0..variants).for_each(|j| information[(j * axes.len() + a, other)] = -left[j]);
        }
    }
    let (mut total, mut pip, mut means) = (0.0, vec![0.0; variants], vec![0.0; variants * cells]);
    for model in 0..1usize << count {
        let members = Vec::from_iter((0..count).filter(|member| model >> member & 1 == 1));
        let uses = |a: usize| members.iter().filter(|&member| member % axes.len() == a).count();
        if (0..axes.len()).any(|a| uses(a) > prior.traits[0].most) {
            continue;
        }
        let (mut log, mut causal) = (0.0, Vec::new());
        for own in members.chunk_by(|a, b| a / axes.len() == b / axes.len()) {
            let mut key = 0;
            for axis in own.iter().map(|member| &axes[member % axes.len()]) {
                log +=
                    axis.log_odds - if key >> axis.owner & 1 == 0 { axis.log_total } else { 0.0 };
                key |= 1 << axis.owner;
            }
            causal.push(own[0] / axes.len());
            log += prior.odds[own[0] / axes.len()].ln() + prior.log_sharing[key - 1];
        }
        let mut precision = information.select_rows(&members).select_columns(&members);
        for (i, member) in members.iter().enumerate() {
            let variance = prior.traits[axes[member % axes.len()].owner].sizes[0].variance;
            precision[(i, i)] += variance.recip();
            log -= 0.5 * variance.ln();
        }
        let (root, own) = (precision.cholesky().unwrap(), score.select_rows(&members));
        let mean = root.solve(&own);
        log += 0.5 * (mean.dot(&own) - root.ln_determinant()) + prior.log_size(causal.len());
        total += log.exp();
        causal.iter().for_each(|&j| pip[j] += log.exp());
        for (member, mean) in members.iter().zip(&mean) {
            let sums = &mut means[member / axes.len() * cells..];
            let effects = sums.iter_mut().zip(along(member % axes.len()));
            effects.for_each(|(sum, effect)| *sum += log.exp() * mean * effect);
        }
    }
    pip.iter_mut().chain(&mut means).for_each(|sum| *sum /= total);
    (pip, means)
}

fn expect_enumeration(scores: &dyn Scores, data: &Individual, prior: &TraitPrior, axes: usize) {
    assert_eq!(prior.axes(scores).len(), axes);
    let settings = Settings {
        seed: 1,
        chains: 4,
        burn_in: None,
        iterations: Some(1200),
        max_iterations: 1200,
        precision: 0.01,
    };
    let monitor = Monitor::default();
    let found = sample((scores, data), prior, &Pilot::default(), settings, &monitor).unwrap();
    let (found, (pip, means)) = (found.0.posterior, enumerate(scores, prior));
    assert!(pip.iter().any(|&pip| 0.15 < pip && pip < 0.85), "{pip:?}");
    for (j, exact) in pip.iter().enumerate() {
        let error = found.pip[j] - exact;
        assert!(error.abs() < 4.0 * found.mcse[j] + 1e-3 && found.mcse[j] < 0.012, "{j}: {error}");
    }
    // The effects on a trait that only follows another are reported where they are large.
    for (found, exact) in found.effects.iter().zip(means).filter(|_| axes != 4) {
        assert!((found.first - exact).abs() < 0.02, "{} against {exact}", found.first);
    }
}

fn with_donors(locus: &Locus, gap: usize, test: impl FnOnce(&DonorScores)) {
    locus.with_gaps(gap, (DMatrix::identity(2, 2) * 1e-9, 3.0 + 1e-9), |cohorts| {
        test(&DonorScores::new(cohorts, &Monitor::default()).unwrap());
    });
}

#[test]
fn chains_give_the_posterior_of_a_sum_over_all_models() {
    with_stack(|| {
        let monitor = Monitor::default();
        // Subgroups, variants, the errors' shared part, the most signals of an axis, and the axes.
        for (subgroups, variants, shared, most, axes) in
            [(1, 4, 0.0, 200, 2), (1, 4, 0.0, 1, 2), (1, 3, 1.5, 200, 4), (2, 2, 0.0, 200, 6)]
        {
            let locus = Locus::new(subgroups, 2, SAMPLES, variants, 0.0, 3).with_shared(shared);
            let data = Individual::new(locus.subgroups(), &monitor).unwrap();
            let mut sources = Source::subgroups(&data, None);
            if shared == 0.0 {
                sources.iter_mut().for_each(|source| source.groups = vec![0, 1]);
            }
            let scores = ProductScores::new(sources, &monitor).unwrap();
            expect_enumeration(&scores, &data, &prior(subgroups, variants, most), axes);
        }
    });
}

#[test]
fn chains_do_so_with_missing_donors() {
    with_stack(|| {
        let locus = Locus::new(1, 2, SAMPLES, 3, 0.0, 4).with_shared(1.5);
        let data = Individual::new(locus.subgroups(), &Monitor::default()).unwrap();
        with_donors(&locus, 4, |scores| expect_enumeration(scores, &data, &prior(1, 3, 200), 4));
    });
}

#[test]
fn sums_over_donors_are_the_cross_products_where_none_is_missing() {
    with_stack(|| {
        let (locus, monitor) =
            (Locus::new(2, 2, SAMPLES, 5, 0.1, 5).with_shared(0.5), Monitor::default());
        let data = Individual::new(locus.subgroups(), &monitor).unwrap();
        let products = ProductScores::new(Source::subgroups(&data, None), &monitor).unwrap();
        let direction = [(0, 1.0), (1, -0.5), (3, 2.0)];
        let effects: [(usize, &[f64]); 2] =
            [(1, &[0.3, 0.0, -0.2, 0.5]), (2, &[0.1, 0.4, 0.0, 0.2])];
        let answers = |scores: &dyn Scores| {
            let probe = scores.probe(&direction);
            let mut left = probe.scores.clone();
            scores.subtract(&probe, &effects, None, &mut left);
            [probe.scores, probe.information, left, scores.explained(2, &effects)].concat()
        };
        with_donors(&locus, 1000, |donors| {
            // Only the cross-products' correlations are shrunk, by (2 / 39) squared.
            for (a, b) in answers(donors).into_iter().zip(answers(&products)) {
                assert!((a - b).abs() < 0.005 * (10.0 + b.abs()), "{a} against {b}");
            }
        });
    });
}
