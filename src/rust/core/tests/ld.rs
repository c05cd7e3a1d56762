//! The LD check and the imputation, against the conditional normal distribution written out.

use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use ssmr_core::data::{Correlations, Genotypes, Samples, Source};
use ssmr_core::ld::{Check, Fault, Ld, Suspect, check};
use ssmr_core::{Monitor, Rng};

const SIZE: usize = 40;

fn correlations() -> DMatrix<f64> {
    DMatrix::from_fn(SIZE, SIZE, |i, j| (-0.97f64).powi(i.abs_diff(j) as i32))
}

/// The variant in the middle has an expected z-score of 8.
fn draw_z(ld: &DMatrix<f64>, seed: u64) -> DMatrix<f64> {
    let mut rng = Rng::seed_from_u64(seed);
    let noise = DMatrix::from_fn(SIZE, 1, |_, _| rng.sample::<f64, _>(StandardNormal));
    ld.clone().cholesky().unwrap().l() * noise + ld.columns(SIZE / 2, 1) * 8.0
}

fn run(ld: &DMatrix<f64>, z: &DMatrix<f64>) -> Result<Check, Fault> {
    let all = &Correlations::Matrix { values: ld.as_slice(), side: SIZE };
    let ld = Ld { all, columns: (0..SIZE).collect() };
    check(&ld, z, DMatrix::symmetric_eigen, &Monitor::default())
}

/// The mean of `z[j]` given the others, and its variance, with `ridge` on the diagonal.
fn conditional(ld: &DMatrix<f64>, z: &DMatrix<f64>, j: usize, ridge: f64) -> (f64, f64) {
    let others = Vec::from_iter((0..SIZE).filter(|&i| i != j));
    let block = ld.select_rows(&others).select_columns(&others);
    let links = DVector::from_iterator(SIZE - 1, others.iter().map(|&i| ld[(i, j)]));
    let weights =
        (block + DMatrix::identity(SIZE - 1, SIZE - 1) * ridge).lu().solve(&links).unwrap();
    (weights.dot(&z.select_rows(&others).column(0)), 1.0 + ridge - weights.dot(&links))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn predictions_are_conditional_means(seed: u64, j in 0..SIZE) {
        // Small z-scores leave the fitted scale at its floor of one.
        let (ld, z) = (correlations(), draw_z(&correlations(), seed) * 0.3);
        let found = run(&ld, &z).unwrap().kriged[j];
        let (mean, variance) = conditional(&ld, &z, j, 0.01);
        prop_assert!((found.expected - mean).hypot(found.sd.powi(2) - variance) < 1e-9);
        prop_assert_eq!((found.noise, found.suspect), (0.0, None));
    }

    #[test]
    fn a_missing_z_score_becomes_its_conditional_mean(seed: u64, j in 0..SIZE) {
        let (ld, mut z) = (correlations(), draw_z(&correlations(), seed));
        z[j] = f64::NAN;
        let found = run(&ld, &z).unwrap().filled[j];
        prop_assert!((found - conditional(&ld, &z, j, 0.01).0).abs() < 1e-9);
    }

    #[test]
    fn a_flip_is_the_only_suspect(seed: u64, j in 15..25usize) {
        let (ld, mut z) = (correlations(), draw_z(&correlations(), seed));
        z[j] = -z[j];
        for (i, found) in run(&ld, &z).unwrap().kriged.iter().enumerate() {
            prop_assert_eq!(found.suspect, (i == j).then_some(Suspect::Flipped));
        }
    }
}

#[test]
fn samples_give_the_correlations_of_their_matrix() {
    let ld = correlations();
    let root = ld.clone().cholesky().unwrap().l().transpose() * 2.0;
    let samples = Samples {
        count: SIZE,
        values: Genotypes::Real(root.as_slice()),
        means: &[0.0; SIZE],
        columns: (0..SIZE).map(Some).collect(),
        scale: &[0.5; SIZE],
    };
    let all = Correlations::new(Source::Samples(samples), &Monitor::default()).unwrap();
    for a in 0..SIZE {
        for (b, entry) in all.column(a, &Vec::from_iter(0..SIZE)).into_iter().enumerate() {
            assert!((entry - ld[(a, b)]).abs() < 1e-12 && entry == all.between(b, a));
        }
    }
}

#[test]
fn each_fault_of_a_matrix_is_named() {
    let (ld, z) = (correlations(), draw_z(&correlations(), 1));
    let fault = |entries: &[(usize, usize)], value: f64| {
        let mut ld = ld.clone();
        entries.iter().for_each(|&entry| ld[entry] = value);
        run(&ld, &z).err().unwrap()
    };
    assert_eq!(fault(&[(3, 9)], f64::NAN), Fault::NotFinite);
    assert_eq!(fault(&[(1, 0)], 0.0), Fault::Asymmetric(0.97));
    assert_eq!(fault(&[(5, 5)], 0.9), Fault::Diagonal);
    assert_eq!(fault(&[(3, 9), (9, 3)], -1.5), Fault::Range(-1.5));
    let Fault::Indefinite(_, involved) = fault(&[(3, 4), (4, 3)], 0.97) else { panic!() };
    assert_eq!(involved[0] + involved[1], 7);
    assert_eq!(run(&ld.abs(), &z).err(), Some(Fault::Squared));
}
