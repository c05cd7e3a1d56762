//! Walks over a member's configurations one unit at a time, where they are too many to list.

use crate::Member;
use crate::evidence::{Evidence, Request, Sweep};
use crate::lanes::LANES;
use crate::prior::{Config, Prior, every_unit};

/// Proposes to switch each unit of a member in turn, and returns where that ends. `accept` sees the
/// log ratio of Bayes factor times prior. The `base` is as it was afterwards.
pub fn switch_each(
    evidence: &mut dyn Evidence,
    (base, member): (&mut Vec<Member>, Member),
    units: usize,
    log_prior: impl Fn(Config) -> f64,
    mut accept: impl FnMut(f64) -> bool,
) -> Config {
    // The configurations tried after each rejection are known, so the lanes try several at once.
    let mut scores = |configs: &[Config]| {
        let mut logs = [0.0; LANES];
        let all = evidence.weigh_configs(base, member, configs).map(|all| logs = all).is_some();
        if !all && configs[0] != 0 {
            logs[0] = log_bf_with(evidence, base, Member { config: configs[0], ..member });
        }
        logs.iter_mut().zip(configs).for_each(|(log, &config)| *log += log_prior(config));
        (logs, if all { configs.len() } else { 1 })
    };
    let (mut config, mut unit) = (member.config, 0);
    let mut current = scores(&[config]).0[0];
    while unit < units {
        let configs: [Config; LANES] =
            std::array::from_fn(|lane| config ^ 1 << (unit + lane).min(units - 1));
        let (proposed, count) = scores(&configs[..LANES.min(units - unit)]);
        let accepted = (0..count).find(|&lane| accept(proposed[lane] - current));
        if let Some(lane) = accepted {
            (config, current) = (configs[lane], proposed[lane]);
        }
        unit += accepted.map_or(count, |lane| lane + 1);
    }
    config
}

fn log_bf_with(evidence: &mut dyn Evidence, base: &mut Vec<Member>, member: Member) -> f64 {
    base.push(member);
    let log_bf = evidence.log_bf(base);
    base.pop();
    log_bf
}

/// A likely configuration and grid point for adding a variant, with the log of its Bayes factor
/// times its prior.
///
/// The prior of a single configuration is lowest at middling sizes, which a greedy walk would never
/// reach. So the first pass, which starts from all units, ignores it.
pub fn climb(
    evidence: &mut dyn Evidence,
    prior: &Prior,
    (base, variant): (&mut Vec<Member>, usize),
    units: usize,
) -> (Member, f64) {
    let best_point = |evidence: &mut dyn Evidence, base: &[Member], config: Config| {
        let (choices, mut sweep) = (&prior.all_choices(&[config]), Sweep::default());
        let (candidates, odds) = (&[variant], &[1.0]);
        evidence.sweep(&Request { base, candidates, odds, choices, effects: false }, &mut sweep);
        let (grid, share) = sweep.likeliest_choice(0);
        (Member { variant, config, grid }, sweep.log_bf(0) + share.ln())
    };
    let mut best = best_point(evidence, base, every_unit(units));
    for flat in [true, false] {
        let log_prior = |config: Config| match prior.configs.probability(config) {
            probability if flat && probability > 0.0 => 0.0,
            probability => probability.ln(),
        };
        let config = switch_each(evidence, (base, best.0), units, log_prior, |gain| gain > 0.0);
        best = best_point(evidence, base, config);
    }
    best
}
