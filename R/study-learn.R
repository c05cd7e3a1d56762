#' Learn the prior from all genes
#'
#' Pools the genes of a study to estimate how many causal variants a gene has, in which tissues they
#' act, and how large their effects are (remark 1 of the paper). With `annotations` it also
#' estimates which variants are the likelier to be causal (appendix A.1).
#'
#' @section What is learned:
#' * `expected_signals`, the mean number of causal variants of a gene.
#' * `null_share`, the share of genes without any, on which the false discovery rate of
#'   [ssmr_genes()] rests; and `spread`, how much the others differ in their number. See
#'   [ssmr_prior()] for both.
#' * The weight of each configuration. With more than five tissues and no listed `configs`, it is
#'   the weight of each number of active tissues; beside learned patterns, of one or a few, and
#'   of all.
#' * The weight of each point of the [ssmr_grid()], whose `omega` is the size of a variant's mean
#'   effect, and whose `phi` is its spread between tissues.
#' * With `annotations`, the log odds of being causal are an intercept plus an enrichment times each
#'   annotation. Without, a gene's variants share its expected signals equally.
#'
#' For distinct traits the effects keep each trait's own scale, so no grid is learned. With more
#' than five of them, the weights are those of the four classes of sharing in [ssmr_prior()].
#'
#' The estimates refer to all of the study's tissues. For a gene that only some have measured, the
#' prior counts only the signals that act there.
#'
#' @section Patterns, with more than five tissues:
#' Unless `prior` has a `grid`, the grid is learned too. It has up to eight covariance matrices of
#' effects that the signals show, and three canonical ones (equal, graded and independent effects),
#' each in several sizes. None is singular. They take a few hundred signals to learn well. Unless
#' `prior` has an `error`, so is the centre of the errors' correlations; see [ssmr_error_prior()].
#' `plot()` draws the patterns, and [ssmr_mash_prior()] exports them.
#'
#' Under such a prior most signals act in one tissue, or follow one of the patterns. Which tissues a
#' signal with a pattern acts in is judged from their own data, as [ssmr_prior()] describes.
#'
#' @section Annotations:
#' `annotations` is one of these, or a named list of them:
#' * `"distance"`: `log10(1 + distance / 1000)`, for the distance in bases from the start site. Its
#'   enrichment is about the change in log odds for a tenfold distance.
#' * Ranges: a `GRanges`, a data frame with `chrom`, `start` and `end`, or a file named `*.bed` or
#'   `*.bed.gz`. A variant inside has the value 1.
#' * A table, or the file of one, with the column `variant` and a column of numbers for each
#'   annotation. A variant that it does not list has zeros.
#'
#' @section The method:
#' It is Monte Carlo EM on the marginal likelihood of all genes, with any number of signals in each.
#' A round samples every gene's posterior under the present prior. Reweighting those draws gives the
#' likelihood of nearby priors, so the M-step goes to their maximum, and a few rounds replace the
#' hundreds of plain EM. The first rounds use fewer genes, or learn the patterns. They end when a
#' step is within the standard errors.
#' Each weight has a prior worth half a signal, and each enrichment a normal one
#' with standard deviation 2.5, per two standard deviations of an annotation that is not 0 or 1. The
#' logs of the rate of signals and of the spread have normal priors around 1 and 0.5, with standard
#' deviations 1.5 and 1.
#'
#' A gene with only weak effects looks like one with none, so the estimate of the null share leans
#' on the form of the prior, and can be far too low. Its interval therefore reaches up to a bound
#' that needs no such form: the largest share of genes whose Bayes factors have a mean below one
#' (the EBF estimator of eQtlBma). The learned prior's `null_share` lies
#' `genes / (genes + 50)` of the way from the estimate to that upper end. So a large study's false
#' discovery rate errs on the safe side, and a small study, whose bound says little, keeps its
#' power.
#'
#' Intervals come from the observed information, and include the Monte Carlo error. They assume that
#' the genes are independent, and that the grid can describe their effects. Effects too small to see
#' trade off against the number of signals, so the two have wide intervals in a small study.
#'
#' @inheritParams ssmr_map
#' @param annotations What might make a variant likelier to be causal; see below.
#' @param prior The [ssmr_prior()] to start from. A `grid`, listed configurations and its other
#'   settings are kept.
#' @param max_genes The most genes to use, chosen at random. More give narrower intervals, and take
#'   more time and memory; `Inf` takes all.
#' @param control The [ssmr_control()] of each gene in each round. Short chains suffice, since their
#'   errors average out over the genes. The default is two chains of 64 iterations, or of up to 512
#'   with under 500 genes; with more than five tissues, of 16, or of up to 128 with under 200 genes.
#' @param max_rounds The most rounds on all of those genes. Reaching it gives a warning.
#' @return An [ssmr_prior()] that also has the class `ssmr_learned_prior`. [as.data.frame()] gives
#'   a row for each `parameter` (`"signals"`, `"enrichment"`, `"config"`, `"size"`, `"grid"`,
#'   `"null"` or `"spread"`) and `name`, with its `estimate`, its standard error `se`, and the
#'   `lower` and `upper` end of its 95% interval.
#'   [plot()] gives a ggplot.
#' @examples
#' files <- ssmr_simulate_study(tempfile(), genes = 20, enrichment = 2, seed = 1)
#' study <- ssmr_study(files$genotypes, files$responses)
#' prior <- ssmr_learn_prior(study, list(enhancer = files$annotation))
#' prior
#' plot(prior)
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
