//! Each move, on each likelihood, starts from exact draws of a posterior that is small enough to
//! list. If the move leaves it invariant, no feature of the model changes on average.
//!
//! The moves are private, so `sampler/chain.rs` includes this file.

#[path = "../locus/mod.rs"]
mod locus;

use locus::{KINDS, Kind, Locus, with_stack};
use rand_distr::{Poisson, weighted::WeightedAliasIndex};

use super::*;
use crate::Problem;
use crate::data::Proxies;
use crate::evidence::{Effort, Integral};
use crate::prior::{ConfigPrior, GridSharing, Prior};
use crate::random::stream;
use crate::sampler::blocks::Blocks;

const DRAWS: usize = 1500;

/// A z-score that chance gives about once in 150,000 features.
const BOUND: f64 = 4.5;

/// Every model of the user's variants with its shared grid point, if any, and their weights.
struct Exact {
    states: Vec<(Vec<Member>, Option<usize>)>,
    weights: Vec<f64>,
}

impl Exact {
    fn new(problem: Problem) -> Self {
        let (prior, mut evidence) = (problem.prior, problem.evidence());
        let shared: Vec<Option<usize>> = match prior.sharing {
            GridSharing::Shared => (0..prior.grid.len()).map(Some).collect(),
            GridSharing::Independent => vec![None],
        };
        let (mut states, mut weights) = (Vec::new(), Vec::new());
        for point in shared {
            let mut models =
                vec![(Vec::new(), point.map_or(1.0, |point| prior.grid[point].weight))];
            for variant in 0..problem.variants() {
                for (model, weight) in models.clone() {
                    for choice in prior.configs.all().iter().flat_map(|&c| prior.choices(c, point))
                    {
                        let member = Member { variant, config: choice.config, grid: choice.grid };
                        let odds = prior.odds(variant) * choice.log_weight.exp();
                        models.push(([model.as_slice(), &[member]].concat(), weight * odds));
                    }
                }
            }
            for (model, weight) in models {
                weights
                    .push(weight * (prior.log_size(model.len()) + evidence.log_bf(&model)).exp());
                states.push((model, point));
            }
        }
        Self { states, weights }
    }

    /// Leaves the chain's error parameters at their start, where the weights were taken.
    fn draw_into(&self, state: &mut State) {
        let index = choose(self.weights.iter().copied(), self.weights.iter().sum(), &mut state.rng);
        while !state.model.is_empty() {
            state.remove(0);
        }
        state.grid = self.states[index].1;
        for &member in &self.states[index].0 {
            state.add(Member { variant: state.space.proxies.class[member.variant], ..member });
        }
    }
}

fn features(state: &State) -> Vec<f64> {
    let sum = |value: &dyn Fn(&Member) -> usize| state.model.iter().map(value).sum::<usize>();
    let size = state.model.len();
    let mut features = vec![size, size * size, state.grid.unwrap_or(0), sum(&|own| own.grid)];
    features.extend([
        sum(&|own| own.config as usize & 1),
        sum(&|own| own.config.count_ones() as usize),
    ]);
    features.extend((0..state.space.len()).map(|j| sum(&|own| usize::from(own.variant == j))));
    features.into_iter().map(|feature| feature as f64).collect()
}

/// The first two variants form a block, and few variants or choices are sure to be looked at.
fn thin_plan(space: &Space) -> Plan {
    let mut plan = Plan::new(space, &Blocks::new(space.len()), &vec![0.1; space.len()], 1.0);
    let visits = Vec::from_iter((0..space.len()).map(|j| 0.5 + 0.6 * j as f64));
    plan.rate = visits.iter().map(|visits| 1.0 - (-visits).exp()).collect();
    plan.odds = space.odds.iter().zip(&plan.rate).map(|(odds, rate)| odds / rate).collect();
    plan.anchors = plan.rate.clone();
    plan.lottery = Poisson::new(visits.iter().sum()).ok().zip(WeightedAliasIndex::new(visits).ok());
    plan.block = (0..space.len()).map(|j| usize::from(j < 2 && space.len() > 2)).collect();
    (plan.sure, plan.periods) = (vec![Vec::new(); 2], vec![1; 2]);
    let weights =
        Vec::from_iter((0..Chances::count(space)).map(|choice| 0.4f64.powi(choice as i32)));
    plan.focus(space, &[weights.clone(), weights]);
    plan
}

/// The largest z-score of the columns' means.
fn largest_z(rows: &[Vec<f64>]) -> f64 {
    let z = |column: usize| {
        let values = rows.iter().map(|row| row[column]);
        values.clone().sum::<f64>().abs() / values.map(|x| x * x).sum::<f64>().max(1e-12).sqrt()
    };
    (0..rows[0].len()).map(z).fold(0.0, f64::max)
}

type Move = fn(&mut Chain, &Plan);

/// The drift of the features under a move, as a z-score, and the bias of what it tallies.
fn drift(problem: Problem, exact: &Exact, update: Move) -> (f64, f64) {
    let proxies = Proxies::find(problem.data, &problem.prior.inclusion);
    let space = Space::new(problem, &proxies);
    let (plan, mut chain) = (thin_plan(&space), Chain::new(&space, stream(1, 0)));
    let mut copies = vec![0.0; space.len()];
    for ((model, _), weight) in exact.states.iter().zip(&exact.weights) {
        let probability = weight / exact.weights.iter().sum::<f64>();
        model.iter().for_each(|member| copies[proxies.class[member.variant]] += probability);
    }
    let (mut changes, mut errors) = (Vec::<Vec<f64>>::new(), Vec::new());
    for _ in 0..DRAWS {
        exact.draw_into(&mut chain.state);
        let before = features(&chain.state);
        chain.iteration += 1;
        chain.draw_subset(&plan);
        update(&mut chain, &plan);
        changes.push(features(&chain.state).iter().zip(before).map(|(a, b)| a - b).collect());
        let sums = chain.tally.close_batch();
        errors.push((0..space.len()).map(|j| sums[j] / plan.rate[j] - copies[j]).collect());
    }
    let moved = changes.iter().filter(|row| row.iter().any(|&change| change != 0.0)).count();
    assert!(moved > DRAWS / 50, "only {moved} draws moved");
    (largest_z(&changes), largest_z(&errors))
}

fn pool<'a>(subset: &'a [usize], plan: &'a Plan) -> Pool<'a> {
    Pool { variants: subset, odds: &plan.odds, chances: &plan.mixed_chances }
}

/// Two grid points, one of them singular, and a prior that ties the variants together.
fn small_prior(locus: &Locus) -> Prior {
    let mut prior = locus.prior();
    prior.inclusion.fill(0.35);
    prior.size = vec![0.0, -0.5, 0.2];
    prior.grid = prior.grid[1..3].to_vec();
    (prior.grid[0].weight, prior.grid[1].weight) = (0.3, 0.7);
    prior
}

fn for_each_kind(locus: &Locus, prior: &Prior, test: impl Fn(Kind, Problem, &Exact) + Sync) {
    with_stack(|| {
        for kind in KINDS {
            locus.solve(kind, prior, |problem| test(kind, problem, &Exact::new(problem)));
        }
    });
}

/// Four variants, of which two are perfect proxies.
fn listed_locus() -> (Locus, Prior) {
    let locus = Locus::new(1, 2, 12, 4, 0.3, 1).with_proxy();
    let configs = ConfigPrior::Listed(vec![(1, 0.4), (3, 0.6)]);
    let prior = Prior { configs, ..small_prior(&locus) };
    (locus, prior)
}

const BLOCKS: Move = |chain, plan| chain.update_blocks(plan, &Monitor::default()).unwrap();
const SWAP: Move = |chain, plan| chain.state.swap_member(pool(&chain.subset, plan));
const PAIR: Move = |chain, plan| {
    for tempered in [0.0, 1.0] {
        chain.state.exchange_pair(plan, pool(&chain.subset, plan), tempered);
    }
};

#[test]
fn blocks_and_background_keep_the_posterior_and_tally_it_without_bias() {
    let (locus, prior) = listed_locus();
    for_each_kind(&locus, &prior, |kind, problem, exact| {
        let (drift, bias) = drift(problem, exact, BLOCKS);
        assert!(drift < BOUND && bias < BOUND, "{kind:?}: {drift}, {bias}");
    });
}

#[test]
fn swaps_and_exchanges_of_pairs_keep_the_posterior() {
    let (locus, prior) = listed_locus();
    for_each_kind(&locus, &prior, |kind, problem, exact| {
        assert!(drift(problem, exact, SWAP).0 < BOUND, "{kind:?}: swap");
        assert!(drift(problem, exact, PAIR).0 < BOUND, "{kind:?}: pair");
    });
}

#[test]
fn a_move_that_forgets_the_subsampling_is_caught() {
    let forgetful: Move = |chain, plan| {
        let space = chain.state.space;
        chain.state.swap_member(Pool { odds: &space.odds, ..pool(&chain.subset, plan) });
    };
    let (locus, prior) = listed_locus();
    with_stack(|| {
        locus.solve(Kind::Known, &prior, |problem| {
            assert!(drift(problem, &Exact::new(problem), forgetful).0 > BOUND);
        });
    });
}

#[test]
fn the_draw_of_a_shared_grid_point_keeps_the_posterior() {
    let (locus, prior) = listed_locus();
    let prior = Prior { sharing: GridSharing::Shared, ..prior };
    for_each_kind(&locus, &prior, |kind, problem, exact| {
        let update: Move = |chain, plan| {
            chain.state.resample_shared_grid();
            SWAP(chain, plan);
        };
        assert!(drift(problem, exact, update).0 < BOUND, "{kind:?}");
    });
}

#[test]
fn configurations_off_the_menu_and_switches_of_units_keep_the_posterior() {
    let locus = Locus::new(1, 6, 16, 1, 0.3, 1);
    for_each_kind(&locus, &small_prior(&locus), |kind, problem, exact| {
        let (drift, bias) = drift(problem, exact, BLOCKS);
        assert!(drift < BOUND && bias < BOUND, "{kind:?}: {drift}, {bias}");
    });
}

/// A leap changes the error variances too, so its chain is judged against their integral.
#[test]
fn leaps_and_slices_of_the_variances_keep_the_posterior() {
    let locus = Locus::new(1, 3, 10, 1, 0.3, 1);
    let mut prior = Prior { configs: ConfigPrior::Listed(vec![(7, 1.0)]), ..small_prior(&locus) };
    prior.grid.truncate(1);
    prior.grid[0].weight = 1.0;
    let test = |problem: Problem| {
        let (effort, rng) = (Effort { exhaustive: 1, batches: 512 }, &mut stream(1, 1));
        let request = Integral { effort, rng, monitor: &Monitor::default(), effects: &mut [] };
        let bf = problem.evidence().integrate(&[(0, 7)], request);
        let exact = 1.0 / (1.0 + (-prior.log_odds(&[(0, 7)]) - bf.log_bf).exp());
        let proxies = Proxies::find(problem.data, &prior.inclusion);
        let space = Space::new(problem, &proxies);
        let mut chain = Chain::new(&space, stream(1, 0));
        chain.absorbed.push(Member { variant: 0, config: 7, grid: 0 });
        let step = |_| {
            chain.leap();
            let state = &mut chain.state;
            state.evidence.update_errors(&state.model, &mut state.rng);
            state.model.len() as f64
        };
        // The draws are not positively correlated, so the error is at most that of a binomial.
        let share = (0..2 * DRAWS).map(step).sum::<f64>() / (2 * DRAWS) as f64;
        assert!((0.05..0.95).contains(&exact), "{exact} shows nothing");
        assert!((share - exact).abs() < 0.035, "{share} against {exact}");
    };
    with_stack(|| locus.solve(Kind::Exact, &prior, test));
}
