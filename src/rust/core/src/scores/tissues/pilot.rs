//! Finds the signals and estimates the errors beside them, in turns. Its seed is fixed, so that
//! every run of a problem has the same target.

use super::blocks::Entry;
use super::chain::Chain;
use super::finding::Finding;
use super::menu::Menu;
use super::state::{Signal, State};
use super::survey::{Guess, Locus, Survey};
use super::tags::find_tagged_pairs;
use super::target::Target;
use crate::data::{CrossProducts, Proxies};
use crate::prior::Prior;
use crate::random::{logistic, stream};
use crate::ranking::ranking;
use crate::scores::likelihood::{CellScores, Effect};
use crate::scores::rounds::Course;
use crate::{Monitor, Problem, Result};

const MOST_TURNS: usize = 8;
/// The iterations before each state that an estimate of the errors rests on.
const ITERATIONS: [usize; 4] = [8, 3, 3, 3];
/// The errors stand once no standard deviation moves by more than this share.
const SETTLED: f64 = 0.05;

/// A turn tries this many new leads, from so many variants, each for those that correlate so much.
const LEADS: (usize, usize, f64) = (12, 512, 0.8);
/// The log odds from which a lead is tried, and those from which it is worth another turn. They are
/// low, since the errors absorb some of a signal until it is found.
const PROMISING: (f64, f64) = (-6.0, -1.5);
/// A signal's rivals are among the variants that correlate at least so much, and at most so many.
const NEIGHBOURS: (f64, usize) = (0.25, 4096);
/// Those of them that a turn tries.
const RIVALS: usize = 3;
/// A rival is worth a place as if its odds against the best were to this power, times the second
/// number, since the survey errs most for strong signals.
const TEMPERED: (f64, f64) = (0.4, 0.05);

pub struct Pilot {
    pub menu: Menu,
    /// How many points of the prior's reserve have joined its grid.
    pub joined: usize,
    /// Its last state, by class.
    pub signals: Vec<(usize, Signal)>,
    pub findings: Vec<Finding>,
    /// The factor for the size of the model that they hold.
    pub growth: f64,
}

fn deviations(scores: &dyn CellScores, cells: usize) -> Vec<f64> {
    (0..cells).map(|cell| scores.errors(cell).variance.sqrt()).collect()
}

/// The probability of each of some exclusive options beside none, from their log odds.
fn probabilities(logs: &[f64]) -> Vec<f64> {
    let top = logs.iter().copied().fold(0.0, f64::max);
    let total = logs.iter().map(|log| (log - top).exp()).sum::<f64>() + (-top).exp();
    logs.iter().map(|log| (log - top).exp() / total).collect()
}

fn effects_of<'a>(signals: &'a [(usize, Signal)], proxies: &Proxies) -> Vec<Effect<'a>> {
    signals.iter().map(|(class, own)| (proxies.original(*class), &own.form.effect[..])).collect()
}

impl Pilot {
    /// Leaves `scores` with the errors that the run plugs in.
    pub fn run(
        problem: Problem,
        proxies: &Proxies,
        scores: &mut dyn CellScores,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (prior, cells) = (problem.prior, problem.layout().cells());
        let locus =
            Locus::new(proxies, &prior.inclusion, &problem.likelihood.spreads(problem, monitor)?);
        let findings =
            locus.odds.iter().map(|&odds| Finding { odds, ..Finding::default() }).collect();
        let menu = Menu::new(prior, 0, &deviations(scores, cells), true);
        let mut pilot = Self { menu, joined: 0, signals: Vec::new(), findings, growth: 1.0 };
        let (mut tried, mut settled) = (Vec::new(), false);
        for turn in 0..=MOST_TURNS {
            let survey = Survey::new(
                &locus,
                scores,
                Menu::new(prior, pilot.joined, &pilot.menu.sd, false),
                monitor,
            )?;
            let (entries, promising) = pilot.look(&locus, &survey, &tried, monitor)?;
            if turn == MOST_TURNS || settled && !promising {
                pilot.look_for_pairs(&locus, &survey);
                break;
            }
            tried.extend(entries.iter().map(|entry| entry.class));
            pilot.try_out(&locus, scores, &entries, (turn, monitor))?;
            let sd = deviations(scores, cells);
            let changes = Vec::from_iter(pilot.menu.sd.iter().zip(&sd).map(|(old, new)| old / new));
            for (_, Signal { form, .. }) in &mut pilot.signals {
                form.effect.iter_mut().zip(&changes).for_each(|(own, change)| *own *= change);
                form.spike = form.spike.map(|(cell, spike)| (cell, spike * changes[cell]));
            }
            settled = changes.iter().all(|change| (change - 1.0).abs() < SETTLED);
            pilot.joined = pilot.joined.max(pilot.points_wanted(prior, &sd));
            pilot.menu = Menu::new(prior, pilot.joined, &sd, true);
        }
        Ok(pilot)
    }

    pub fn leads(&self) -> Vec<usize> {
        self.signals.iter().map(|signal| signal.0).collect()
    }

    /// The reserve joins up to twice the largest effect.
    fn points_wanted(&self, prior: &Prior, sd: &[f64]) -> usize {
        let unit = |t: usize| if prior.scale == crate::prior::Scale::Raw { sd[t] } else { 1.0 };
        let sizes = self.signals.iter().flat_map(|own| {
            own.1.form.effect.iter().enumerate().map(|(t, own)| own.abs() * unit(t))
        });
        let largest = sizes.fold(0.0, f64::max);
        let wanted = |point: &crate::prior::GridPoint| {
            point.covariance.diagonal().max().sqrt() < 2.0 * largest
        };
        prior.reserve.iter().rposition(wanted).map_or(0, |last| last + 1)
    }

    /// Renews the findings. Gives the classes to try next, and whether some is worth a turn.
    fn look(
        &mut self,
        locus: &Locus,
        survey: &Survey,
        tried: &[usize],
        monitor: &Monitor,
    ) -> Result<(Vec<Entry>, bool)> {
        let (proxies, leads) = (locus.proxies, self.leads());
        let mut scratch = vec![0.0; proxies.marginals().layout.subgroups];
        let mut link = |a: usize, b: usize| proxies.correlation(a, b, &mut scratch).abs();
        let effects = effects_of(&self.signals, proxies);
        self.growth = survey.log_growth(effects.len()).exp();
        let all = Vec::from_iter(0..locus.odds.len());
        let (mut further, guesses): (Vec<f64>, Vec<Guess>) =
            survey.weigh(&effects, &all, None, monitor)?.into_iter().unzip();
        leads.iter().for_each(|&lead| further[lead] = f64::NEG_INFINITY);
        let (mut entries, mut promising) = (Vec::<Entry>::new(), false);
        // Further signals exclude one another only within a block.
        let mut masses = Vec::from_iter(further.iter().map(|&log| logistic(log)));
        let mut blocks = Vec::<Vec<usize>>::new();
        for class in ranking(&further, LEADS.1)
            .into_iter()
            .filter(|&class| further[class] > 2.0 * PROMISING.0)
        {
            match blocks.iter_mut().find(|own| link(own[0], class) > LEADS.2) {
                Some(block) => block.push(class),
                None => blocks.push(vec![class]),
            }
        }
        for block in &blocks {
            let shares = probabilities(&Vec::from_iter(block.iter().map(|&class| further[class])));
            block.iter().zip(&shares).for_each(|(&class, share)| masses[class] = *share);
            let (class, mass) = (block[0], shares.iter().sum::<f64>());
            let log_odds = further[class] + (mass / shares[0]).ln();
            if log_odds > PROMISING.0 && entries.len() < LEADS.0 {
                promising |=
                    log_odds > PROMISING.1 && tried.iter().all(|&own| link(own, class) <= LEADS.2);
                entries.push(Entry {
                    class,
                    odds: locus.odds[class] * mass / shares[0],
                    mass,
                    paired: false,
                });
            }
        }
        for ((own, mass), guess) in self.findings.iter_mut().zip(masses).zip(guesses) {
            *own = Finding { odds: own.odds, mass, merit: mass, owner: 0, guess, paired: false };
        }
        for (index, &lead) in leads.iter().enumerate() {
            let links = Vec::from_iter(
                all.iter().map(|&class| if class == lead { 2.0 } else { link(lead, class) }),
            );
            let close = |&class: &usize| {
                links[class] > NEIGHBOURS.0 && (class == lead || !leads.contains(&class))
            };
            let classes = Vec::from_iter(ranking(&links, NEIGHBOURS.1).into_iter().filter(close));
            let others: Vec<Effect> = [&effects[..index], &effects[index + 1..]].concat();
            let (logs, guesses): (Vec<f64>, Vec<Guess>) =
                survey.weigh(&others, &classes, None, monitor)?.into_iter().unzip();
            let (shares, best) = (probabilities(&logs), ranking(&logs, RIVALS));
            let filled: f64 = shares.iter().sum();
            for (((&class, mass), log), guess) in
                classes.iter().zip(&shares).zip(&logs).zip(guesses)
            {
                let own = &mut self.findings[class];
                own.merit = own
                    .merit
                    .max(*mass)
                    .max(filled * TEMPERED.1 * ((log - logs[best[0]]) * TEMPERED.0).exp());
                if *mass > own.mass {
                    (own.mass, own.owner, own.guess) = (*mass, index + 1, guess);
                }
            }
            promising |=
                shares[best[0]] > 0.05 + 100.0 * shares[0] && !tried.contains(&classes[best[0]]);
            let partners = survey.weigh(&effects, &classes, Some(lead), monitor)?;
            let mut logs = Vec::from_iter(partners.iter().map(|own| own.0));
            logs[0] = f64::NEG_INFINITY;
            let masses = probabilities(&logs);
            for (&class, mass) in classes.iter().zip(&masses) {
                self.findings[class].merit = self.findings[class].merit.max(*mass);
            }
            let mass = masses.iter().sum::<f64>();
            for own in
                ranking(&logs, 2).into_iter().filter(|&own| own > 0 && mass.ln() > PROMISING.0)
            {
                let class = classes[own];
                promising |= mass > 0.3 && tried.iter().all(|&own| link(own, class) <= 0.98);
                entries.retain(|entry| entry.class != class);
                entries.push(Entry {
                    class,
                    odds: locus.odds[class] * (mass / masses[own]).min(4.0),
                    mass: masses[own],
                    paired: false,
                });
            }
            let boost =
                filled / best.iter().map(|&own| shares[own]).sum::<f64>().max(f64::MIN_POSITIVE);
            for own in best.into_iter().chain([0]) {
                entries.retain(|entry| entry.class != classes[own]);
                entries.push(Entry {
                    class: classes[own],
                    odds: locus.odds[classes[own]] * boost.max(1.0),
                    mass: shares[own],
                    paired: false,
                });
            }
        }
        Ok((entries, promising))
    }

    fn look_for_pairs(&mut self, locus: &Locus, survey: &Survey) {
        let effects = effects_of(&self.signals, locus.proxies);
        for (index, &(lead, _)) in self.signals.iter().enumerate() {
            if self.findings[lead].owner > 0 {
                let others = [&effects[..index], &effects[index + 1..]].concat();
                let z = survey.along(&others, effects[index].1);
                find_tagged_pairs(locus.proxies, &z, lead, &mut self.findings);
            }
        }
    }

    /// Runs a short chain on some classes, and estimates the errors from its states.
    fn try_out(
        &mut self,
        locus: &Locus,
        scores: &mut dyn CellScores,
        entries: &[Entry],
        (turn, monitor): (usize, &Monitor),
    ) -> Result<()> {
        if entries.is_empty() {
            return scores.refit(&[Vec::new()], monitor);
        }
        let variants = locus.variants(&Vec::from_iter(entries.iter().map(|entry| entry.class)));
        let mut states = Vec::new();
        {
            let shortlist = scores.shortlist(&variants, monitor)?;
            let target = Target::new((&self.menu, &*shortlist), locus.proxies, entries, monitor)?;
            let state = State::of(&target, &self.signals);
            let mut chain = Chain::new(&target, state, None, stream(u32::MAX, turn));
            chain.paces.fill((1, 1.0));
            for iterations in ITERATIONS {
                chain.run(&target, iterations, monitor)?;
                let raw = |own: &Signal| {
                    Vec::from_iter(own.form.effect.iter().zip(&self.menu.sd).map(|(a, b)| a * b))
                };
                states.push(Vec::from_iter(
                    chain.walker.state.signals.iter().map(|own| (variants[own.variant], raw(own))),
                ));
            }
            self.signals = chain
                .walker
                .state
                .signals
                .into_iter()
                .map(|own| (entries[own.variant].class, own))
                .collect();
        }
        let states =
            states.iter().map(|state| state.iter().map(|own| (own.0, &own.1[..])).collect());
        scores.refit(&Vec::from_iter(states), monitor)
    }
}
