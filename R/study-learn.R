#' Learn the prior from all genes
#'
#' Pools the genes of a study to estimate the prior (remark 1 and appendix A.1 of the paper). The
#' method is Monte Carlo EM on their marginal likelihood, with any number of signals in each.
#'
#' @section What is learned:
#' * `expected_signals`, `null_share` and `spread`; see [ssmr_prior()].
#' * The weights of the configurations; with more than five responses, of how widely a signal is
#'   shared.
#' * The weights of the [ssmr_grid()], except for distinct traits.
#' * Each annotation's enrichment, in log odds of being causal.
#'
#' A gene with weak effects looks like one with none, so `null_share` can be estimated far too low.
#' It is therefore raised towards an upper bound (the EBF estimator of eQtlBma), the more so the
#' more genes there are. A large study's false discovery rate then errs on the safe side.
#'
#' The intervals assume that genes are independent, and that the grid can describe their effects.
#'
#' @section Patterns, with more than five tissues:
#' Unless `prior` has a `grid`, up to eight covariance matrices of effects are learned too, beside
#' equal, graded and independent effects. That takes a few hundred signals. Most signals then act in
#' one tissue or follow a pattern, and each tissue's own data decide whether it is reported as
#' affected. Unless `prior` has an `error`, the errors' correlations are also learned.
#'
#' @section Annotations:
#' `annotations` is one of these, or a named list of them:
#' * `"distance"`: `log10(1 + distance / 1000)`, in bases from the start site.
#' * Ranges: a `GRanges`, a data frame with `chrom`, `start` and `end`, or a `.bed` or `.bed.gz`.
#' * A table or its file, with `variant` and a column of numbers for each annotation. Unlisted
#'   variants have zeros.
#'
#' @param study,BPPARAM,method,alpha,seed As in [ssmr_map()].
#' @param annotations What might make a variant likelier to be causal.
#' @param prior The [ssmr_prior()] to start from. Its grid, configurations and settings are kept.
#' @param max_genes The most genes to use, chosen at random; `Inf` takes all.
#' @param control An [ssmr_control()]. The default is two short chains, whose errors average out
#'   over the genes.
#' @param max_rounds The most rounds of EM. Reaching it gives a warning.
#' @return An [ssmr_prior()] of class `ssmr_learned_prior`. [as.data.frame()] gives each `parameter`
#'   and `name`, with its `estimate`, `se`, and 95% interval from `lower` to `upper`. [plot()] gives
#'   a ggplot.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 20, enrichment = 2, seed = 1)
#' study <- ssmr_study(files$genotypes, files$responses)
#' ssmr_learn_prior(study, list(enhancer = files$annotation))
#' @order 1
#' @export
ssmr_learn_prior <- function(study, annotations = NULL, prior = ssmr_prior(), BPPARAM = NULL,
                             max_genes = 2000, method = c("exact", "abf"), alpha = 0.5,
                             control = NULL, seed = 1, max_rounds = 8) {
  study <- check_study(study)
  workers <- check_workers(BPPARAM)
  max_genes <- if (identical(max_genes, Inf)) Inf else check_count(max_genes, "max_genes")
  count <- min(max_genes, nrow(study$genes))
  design <- design_of(study)
  if (is.null(control)) {
    control <- learning_control(count, design)
  }
  settings <- gene_settings(study, prior, method, alpha, control, seed)
  if (has_groups(study) && settings$prior$activity != "all") {
    abort(
      "unsupported", "With `groups`, genes have responses of their own, so no sharing is learned.",
      "Give `prior = ssmr_prior(activity = \"all\")`."
    )
  }
  common_build(list(study = study$build, annotations = declared_builds(annotations)))
  family <- prior_family(settings$prior, design, check_annotations(annotations), settings$method)
  max_rounds <- check_count(max_rounds, "max_rounds")
  # A random order, of which each stage takes the first.
  shuffled <- order(gene_seeds(study$genes$gene, settings$seed))
  first_genes <- function(count) split_batches(study, sort(shuffled[seq_len(count)]))
  stages <- c(if (count >= 2 * pilot_genes && !family$open_patterns) pilot_genes, count)
  limits <- utils::tail(c(pilot_rounds, max_rounds), length(stages))
  state <- list(rounds = 0L)
  if (family$open_patterns) {
    state <- learn_round(state, study, first_genes(count), family, settings, workers)
    family <- with_patterns(family, state$estimates, design)
    state$centre$grid <- family$start$grid
  }
  for (stage in seq_along(stages)) {
    state <- settle_rounds(state, limits[stage], function(state) {
      learn_round(state, study, first_genes(stages[stage]), family, settings, workers)
    })
  }
  review_learning(state, family)
  learned_prior(state, family, nrow(study$genes))
}

# Fewer genes need longer chains. With many tissues a gene has more signals, and they cost more.
learning_control <- function(genes, design) {
  iterations <- if (has_many_responses(design)) {
    16 * min(8, ceiling(200 / genes))
  } else {
    64 * min(8, ceiling(500 / genes))
  }
  ssmr_control(chains = 2, iterations = iterations)
}

# A round samples every gene under the present prior. Reweighting those draws gives the likelihood
# of nearby priors, and the M-step goes to its maximum, so a few rounds replace hundreds of plain
# EM steps.
settle_rounds <- function(state, limit, next_round) {
  for (round in seq_len(limit)) {
    state <- next_round(state)
    if (state$settled) break
    # Later steps are much noise, and going all the way would make the rounds swing.
    if (round > 1L) state$centre <- Map(function(a, b) (a + b) / 2, state$previous, state$values)
  }
  state
}

# The long first steps need few genes.
pilot_genes <- 250L
pilot_rounds <- 4L

# Samples under the values in `state$centre`, or at first under the starting prior.
learn_round <- function(state, study, batches, family, settings, workers) {
  rounds <- state$rounds + 1L
  settings$prior <- if (rounds == 1L) start_prior(family) else prior_at(state$centre, family)
  settings$family <- family[names(family) != "prior"]
  # Each round has other random numbers.
  settings$seed <- c(settings$seed, rounds)
  outcomes <- do.call(c, unname(run_batches(
    study, batches, sample_batch, settings, workers, paste("learning the prior, round", rounds)
  )))
  genes <- Filter(Negate(is.null), lapply(outcomes, `[[`, "value"))
  errors <- Filter(Negate(is.null), lapply(outcomes, `[[`, "error"))
  if (length(genes) == 0L) {
    abort("data", "No gene could be fitted. The first says:", conditionMessage(errors[[1L]]))
  }
  pool <- pool_draws(genes)
  step <- maximise_likelihood(pool, family, state$centre)
  c(step, list(
    centre = step$values, rounds = rounds, genes = length(genes),
    failed = vapply(errors, first_line, ""), estimates = lapply(genes, `[[`, "estimates"),
    null_bound = null_share_bound(vapply(genes, `[[`, 0, "bayes_factor"))
  ))
}

review_learning <- function(state, family) {
  if (any(state$constant)) {
    abort(
      "data",
      sprintf(
        "These annotations are the same for all of the genes' variants: %s.",
        name_some(annotation_names(family$annotations)[state$constant])
      ),
      "Do they use the genotypes' variant names, and the same build of the genome?"
    )
  }
  if (length(state$failed)) {
    warn(
      "genes", sprintf("Left out %s that failed.", count_of(length(state$failed), "gene")),
      sprintf("%s: %s", name_some(names(state$failed)[1L]), state$failed[[1L]])
    )
  }
  if (state$saturated) {
    warn(
      "saturated", "Half of the variants seem causal, which is the most that the prior allows.",
      "Use a wider window, or check the covariates: the estimates and their intervals are unsound."
    )
  }
  if (!state$settled) {
    warn(
      "rounds", "The estimates were still moving after the last round.",
      "Raise `max_rounds`, or the `iterations` of `control`."
    )
  }
}
