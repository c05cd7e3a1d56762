//! The best models of a sampled posterior, with their Bayes factors.
//!
//! Counts of visits rank models poorly, as most are seen once or never. So the visited models only
//! seed a best-first search, which scores each model by its prior and its Bayes factor.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::evidence::{Effort, Estimate, Evidence, Integral, Request, Sweep};
use crate::random::stream;
use crate::{Draws, Error, Member, Model, Monitor, Problem, Result, Rng};

/// The effort for a table of models, and for a search too short to do more than name the best.
const EFFORT: Effort = Effort { exhaustive: 16_384, batches: 256 };
const QUICK: Effort = Effort { exhaustive: 1024, batches: 16 };

/// The most visited models that are scored whatever their rank.
const SEEDS: usize = 30;

/// A model with its Bayes factor and its log posterior odds against the empty one.
#[derive(Debug, Clone)]
pub struct Ranked {
    pub model: Model,
    pub estimate: Estimate,
    pub score: f64,
}

/// Scores about `count` of the best models, best first. `visited` uses the problem's variants.
pub fn rank_models(
    problem: Problem,
    visited: &Draws,
    count: usize,
    monitor: &Monitor,
) -> Result<Vec<Ranked>> {
    let mut visits = BTreeMap::<&[_], f64>::new();
    visited
        .models()
        .zip(visited.weights())
        .for_each(|(model, weight)| *visits.entry(model).or_default() += weight);
    let mut seeds: Vec<_> = visits.into_iter().collect();
    seeds.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (seeded, effort) = if count < SEEDS { (count, QUICK) } else { (SEEDS, EFFORT) };
    let seeds = seeds.into_iter().take(seeded).map(|seed| seed.0.to_vec()).chain([Model::new()]);

    let mut search =
        Search { problem, evidence: problem.evidence(), rng: stream(0, 0), queue: Vec::new() };
    search.queue.extend(seeds.map(|model| (f64::INFINITY, model)));
    let (mut ranked, mut scored) = (Vec::new(), FxHashSet::default());
    let total = count.saturating_add(seeded);
    while let Some((_, model)) = search.queue.pop().filter(|_| ranked.len() < total) {
        if !scored.insert(model.clone()) {
            continue;
        }
        let request = Integral { effort, rng: &mut search.rng, monitor, effects: &mut [] };
        let estimate = search.evidence.integrate(&model, request);
        monitor.check()?;
        monitor.report(ranked.len() as f64 / total as f64);
        let score = problem.prior.log_odds(&model) + estimate.log_bf;
        if !score.is_finite() {
            return Err(Error::Numerical("A Bayes factor"));
        }
        search.expand(&model, score, total, &scored);
        ranked.push(Ranked { model, estimate, score });
    }
    ranked.sort_by(|a, b| b.score.total_cmp(&a.score));
    Ok(ranked)
}

struct Search<'a> {
    problem: Problem<'a>,
    evidence: Box<dyn Evidence + 'a>,
    rng: Rng,
    /// Models with guessed scores, the best last.
    queue: Vec<(f64, Model)>,
}

impl Search<'_> {
    /// Queues the models that differ from `model` in one variant, and keeps the best `room`.
    fn expand(&mut self, model: &Model, score: f64, room: usize, scored: &FxHashSet<Model>) {
        let prior = self.problem.prior;
        let candidates: Vec<usize> = (0..self.problem.variants()).collect();
        let floor = if self.queue.len() >= room { self.queue[0].0 } else { f64::NEG_INFINITY };
        let members = self.assign_grid(model);
        self.evidence.centre_errors(&members);
        let mut sweep = Sweep::default();
        for left_out in 0..=model.len() {
            let (mut base, mut rest) = (members.clone(), model.clone());
            let old =
                (left_out < model.len()).then(|| (base.remove(left_out), rest.remove(left_out)).1);
            let mut configs = prior.configs.menu();
            if let (Some((_, config)), Some(units)) = (old, prior.configs.unlisted_units()) {
                configs.extend(
                    (0..units)
                        .map(|unit| config ^ 1 << unit)
                        .filter(|&config| config != 0)
                        .chain([config]),
                );
                configs.sort_unstable();
                configs.dedup();
            }
            let growth = prior.growth(rest.len());
            let mut odds: Vec<f64> = candidates.iter().map(|&j| prior.odds(j) * growth).collect();
            rest.iter().for_each(|member| odds[member.0] = 0.0);
            let request = Request {
                base: &base,
                candidates: &candidates,
                odds: &odds,
                choices: &prior.all_choices(&configs),
                effects: false,
            };
            self.evidence.sweep(&request, &mut sweep);

            let gains = |j: usize| {
                let total = odds[j].ln() + sweep.log_bf(j);
                configs
                    .iter()
                    .zip(sweep.group_shares(j, prior.grid.len()))
                    .map(move |(&config, share)| (config, total + share.ln()))
            };
            let lost = old
                .and_then(|(j, config)| gains(j).find(|gain| gain.0 == config))
                .map_or(0.0, |gain| gain.1);
            if !lost.is_finite() {
                continue;
            }
            for &j in &candidates {
                for (config, gain) in gains(j).filter(|gain| score - lost + gain.1 > floor) {
                    let mut next = rest.clone();
                    next.insert(rest.partition_point(|member| member.0 < j), (j, config));
                    self.queue.push((score - lost + gain, next));
                }
            }
            self.queue.push((score - lost, rest));
        }
        self.queue.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut queued = FxHashSet::default();
        self.queue.retain(|(_, model)| {
            queued.len() < room && !scored.contains(model) && queued.insert(model.clone())
        });
        self.queue.reverse();
    }

    /// Gives each member in turn its best grid point, given those before it.
    fn assign_grid(&mut self, model: &Model) -> Vec<Member> {
        let mut members: Vec<Member> = Vec::new();
        for (index, &(variant, config)) in model.iter().enumerate() {
            members.push(Member { variant, config, grid: 0 });
            let mut best = (f64::NEG_INFINITY, 0);
            for (grid, point) in self.problem.prior.grid.iter().enumerate() {
                members[index].grid = grid;
                let score = self.evidence.log_bf(&members) + point.weight.ln();
                if score > best.0 {
                    best = (score, grid);
                }
            }
            members[index].grid = best.1;
        }
        members
    }
}
