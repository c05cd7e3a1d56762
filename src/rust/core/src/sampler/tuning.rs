//! The sampler's constants, each with its reason. `MAX_SIZE` bounds the target, and the pilot can
//! widen its grid; the others set the speed, or what a run must show. docs/sampler.md says how
//! to judge a change to them.

// Bounds on memory and work.

/// The most variants in one model. A factor costs the cube of its effects.
pub const MAX_SIZE: usize = 200;
/// Candidates in one sweep over a long list, which bounds its buffers.
pub const CHUNK: usize = 1024;
/// A chain keeps between half this many models and all, so that a fit stays small.
pub const MAX_DRAWS: usize = 4096;
/// Configurations off the menu are too many to keep all. A member's own is kept, and a random one
/// with this much probability.
pub const LEAST_UNLISTED: f64 = 0.002;
pub const MAX_UNLISTED: usize = 1 << 17;

// The pilot, which only has to put each mode within the chains' reach.

/// Steps of forward selection; chains find any further signals by themselves.
pub const MAX_STEPS: usize = 24;
/// A prior that favours several signals raises the odds by at most this, so that the search ends.
pub const MAX_GROWTH: f64 = 4.0;
/// A signal is refitted among its most correlated variants, as no other can stand for it.
pub const NEIGHBOURS: usize = 384;
/// A pair without a signal of its own is sought among the best variants, as all pairs are too many.
pub const MASKED_CANDIDATES: usize = 128;
/// A partner that gains less log odds from its anchor is no more than a second chance variant.
pub const LEAST_UNMASKING: f64 = 3.0;
/// Variants tried as the first of a pair. Two that correlate more would find the same partner.
pub const ANCHORS: usize = 10;
pub const ANCHOR_CORRELATION: f64 = 0.85;
/// A mode below the default precision is not worth pointing the chains to.
pub const UNLIKELY: f64 = 0.01;
/// The least log odds of a configuration off the menu that chains are pointed to. It is low because
/// the error variances absorb much of a signal until it is in the model.
pub const PROMISING: f64 = -8.0;
/// Variants refitted with a covariance of their own, which is costly. Where that adds less log
/// likelihood than the second number, ordinary sweeps see them.
pub const ABSORBED_CANDIDATES: usize = 3;
pub const LEAST_ABSORBED: f64 = 2.0;
/// The gain in log Bayes factor for which a point of the reserve joins the grid. It takes an effect
/// of about twice the grid's largest size, so ordinary loci keep their grid.
pub const WORTH_ADDING: f64 = 1.0;

// Blocks, within which variants compete for one signal.

/// The least absolute correlation with the lead: just below that of a credible set.
pub const BLOCK_CORRELATION: f64 = 0.45;
/// The expected signals for which a block earns a sweep of its own, and, so that noise does not
/// switch it on and off, the fewer for which it keeps one.
pub const LEAST_MASS: f64 = 0.16;
pub const KEPT_MASS: f64 = 0.7 * LEAST_MASS;
/// Founding a block compares its lead with the others, so only likely variants take part.
pub const FOUNDERS: usize = 256;
pub const LEAST_FOUNDER: f64 = 0.005;
pub const LEAST_FOLLOWER: f64 = 0.002;
/// A block that expects more signals than this, or whose lead correlates more with that of another
/// block, may have modes that only pair moves connect.
pub const CROWDED_MASS: f64 = 1.15;
pub const LINKED: f64 = 0.25;
/// The variants of such a tangle, and the local moves in an easy iteration of up to four blocks.
pub const MAX_TANGLE: usize = 16;
pub const LOCAL_MOVES: f64 = 0.17;
/// A block whose errors are far below the largest is updated as seldom as this, if the blocks
/// are more than the second number.
pub const LONGEST_PERIOD: usize = 4;
pub const MANY_BLOCKS: usize = 8;
/// Each block costs a pass over the genotypes.
pub const MAX_BLOCKS: usize = 64;

// Subsampling.

/// Visits for each unit of inclusion probability, in the background and in a block, whose variants
/// carry most of the error.
pub const VISITS: [f64; 2] = [10.0, 40.0];
/// Visits that are spread by the prior alone, so that no variant is starved.
pub const BLIND_VISITS: f64 = 2.0;
/// A variant with this many visits is always there, which spares the variance of drawing it.
pub const SURE_VISITS: f64 = 0.5;
/// The expected configurations and grid points in a sweep; most are improbable for a given signal.
pub const CHOICES: f64 = 6.0;
/// A choice with one cell costs little beside one with many, so it is taken this much more often.
pub const SINGLE_CELL: f64 = 8.0;
/// The prior's share in their chances, so that none is starved.
pub const DEFENSIVE: f64 = 0.15;
/// The part of the pilot's guesses that stays after the burn-in, and later, so that a mode that no
/// chain has met remains in reach.
pub const FIRST_FLOOR: f64 = 0.3;
pub const LATER_FLOOR: f64 = 0.1;

// Moves.

/// Those of an easy iteration, whose time is better spent on blocks. The first is for each signal
/// that the background expects.
pub const BACKGROUND_MOVES: f64 = 1.5;
pub const SWAP_MOVES: f64 = 0.25;
pub const PAIR_MOVES: f64 = 0.33;
/// Iterations from one update of the error parameters to the next, unless a run is `HARD`.
pub const VARIANCES_EVERY: usize = 2;
/// Pair moves mostly choose from a few likely variants, which hold the main modes.
pub const CORE_GUESS: f64 = 0.04;
pub const MAX_CORE: usize = 64;
/// The share that choose from the whole subset, which lets a chain out of a rare mode.
pub const WIDE_PAIRS: f64 = 0.25;
/// Within a tangle, the share of anchors whose choice is drawn with its weight to this power.
pub const TEMPERED: f64 = 0.75;
pub const TEMPERATURE: f64 = 0.15;
/// The least weight of an anchor, and the cap that keeps a sure signal from taking most draws.
pub const ANCHOR_WEIGHTS: (f64, f64) = (0.01, 0.3);
/// A run's difficulty is the variance of one iteration's estimates over this, which is a quarter of
/// the most that independent draws can have. Up to a cap, it adds moves between modes.
pub const EASY_VARIANCE: f64 = 1.0 / 16.0;
pub const MAX_DIFFICULTY: f64 = 12.0;
/// The error parameters cost as much as a few blocks, but with few samples they can hold a model
/// fast. So a run above this difficulty updates them more often.
pub const HARD: f64 = 1.5;
/// Effects cost several sweeps and vary little given the variant, so few iterations compute them.
pub const EFFECTS_EVERY: usize = 16;

// The length of a run.

/// It can be this short because an iteration redraws every signal.
pub const BURN_IN: usize = 16;
/// Batches in each chain: at least this many for a steady error, and at most twice as many, so
/// that they grow to outlast the autocorrelation. The second number is their first length.
pub const BATCHES: usize = 8;
pub const FIRST_BATCH: usize = 8;
/// A rare excursion inflates the forecast, so a run grows by at most this many batches at a time.
pub const STRIDE: usize = 4;
/// Aiming past the target spares frequent checks, which would stop on a lucky one.
pub const OVERSHOOT: f64 = 1.2;
/// The least length of a chain, times the squared precision: 96 iterations at 0.01. Even a tiny
/// error says nothing of a mode that no chain has met yet.
pub const SHORTEST: f64 = 9.5e-3;
/// Adjacent batches count as correlated above this; the estimate's own noise is about 0.18.
pub const CORRELATED: f64 = 0.25;
/// Chains count as disagreeing when their spread is this many times what the batches predict; four
/// chains that agree exceed it for about one variant in 25.
pub const DISAGREEING: f64 = 3.0;
/// The largest R-hat that passes, as in Gelman et al., Bayesian Data Analysis.
pub const MAX_RHAT: f64 = 1.1;
/// The largest gap to the search's best model that passes, as a log10. The prior sums to one, so
/// the models whose likelihood is `10^gap` below the best model's likelihood times its prior have,
/// all together, a posterior probability below `10^-gap`.
pub const MAX_GAP: f64 = 4.0;
/// Roughly the part of a short run that the pilot and the burn-in take, for reports of progress.
pub const WARM_UP_SHARE: f64 = 0.3;
