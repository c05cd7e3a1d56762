//! Timings of the kernels on simulated genotypes: `cargo bench` in `src/rust`.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use rand::SeedableRng;
use ssmr_core::data::{CrossProducts, Individual};
use ssmr_core::evidence::{Request, Sweep};
use ssmr_core::likelihood::complete::Complete;
use ssmr_core::{Member, Method, Monitor, Problem, Rng};

#[path = "../tests/locus/mod.rs"]
mod locus;
use locus::Locus;

fn cross_products(criterion: &mut Criterion) {
    for (name, noise) in [("hard calls", 0.0), ("dosages", 0.05)] {
        let locus = Locus::new(1, 3, 2000, 500, noise, 1);
        let pass = || Individual::new(locus.subgroups(), &Monitor::default()).unwrap();
        criterion.bench_function(&format!("first pass, 2000 x 500 {name}"), |bencher| {
            bencher.iter(pass)
        });
        let (data, others, mut out) = (pass(), Vec::from_iter(0..500), vec![0.0; 500]);
        criterion.bench_function(&format!("row of G'G, 2000 x 500 {name}"), |bencher| {
            bencher.iter(|| data.grams(black_box(7), &others, &mut out));
        });
    }
}

fn evaluations(criterion: &mut Criterion) {
    for (subgroups, responses) in [(1, 3), (5, 1), (50, 1)] {
        let locus = Locus::new(subgroups, responses, 100, 256, 0.0, 1);
        let (data, prior) =
            (Individual::new(locus.subgroups(), &Monitor::default()).unwrap(), locus.prior());
        let base = [0, 100].map(|variant| Member { variant, config: 1, grid: 0 });
        let (candidates, choices) =
            (Vec::from_iter(0..256), prior.all_choices(&prior.configs.menu()));
        let request = Request {
            base: &base,
            candidates: &candidates,
            odds: &[0.01; 256],
            choices: &choices,
            effects: false,
        };
        for (name, method) in [
            ("exact", Method::Exact),
            ("abf", Method::Abf { alpha: vec![0.5; subgroups], residual_df: false }),
        ] {
            let mut evidence =
                Problem { data: &data, likelihood: &Complete, prior: &prior, method: &method }
                    .evidence();
            let (mut sweep, mut rng) = (Sweep::default(), Rng::seed_from_u64(1));
            criterion.bench_function(
                &format!("sweep of 256, {subgroups} x {responses}, {name}"),
                |bencher| {
                    bencher.iter(|| evidence.sweep(&request, &mut sweep));
                },
            );
            if name == "exact" {
                criterion.bench_function(
                    &format!("variances, {subgroups} x {responses}"),
                    |bencher| {
                        bencher.iter(|| evidence.update_errors(&base, &mut rng));
                    },
                );
            }
        }
    }
}

criterion_group!(kernels, cross_products, evaluations);
criterion_main!(kernels);
