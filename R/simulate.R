#' Simulate a locus
#'
#' Simulates genotypes in blocks of LD, and responses from them. Without `prior`, effects follow
#' section 6 of the paper: half of the causal variants act in all responses, with nearly equal
#' effects.
#'
#' @param samples The number of samples; several numbers make subgroups.
#' @param variants The number of variants.
#' @param responses The number of responses, or their names.
#' @param signals The number of causal variants. By default each variant is causal with the prior's
#'   probability, or else 0.03.
#' @param prior An [ssmr_prior()] to draw the effects from.
#' @param effect_sd Without `prior`, the standard deviation of a variant's average effect.
#' @param sigma The error covariance. The default is the paper's for three responses, and otherwise
#'   has unit variances and correlations of 0.3.
#' @param covariates The number of covariates.
#' @param ld The typical number of variants in a block; 0 makes them independent.
#' @param X Your own genotypes, samples by variants.
#' @param seed A whole number. The default uses R's generator.
#' @return A list that [ssmr()] takes as its data, with `X`, `Y`, `covariates`, `subgroup` and
#'   `variants`. Its `truth` has each effect's `variant`, `config`, `subgroup`, `response` and
#'   `effect`.
#' @examples
#' ssmr_simulate(c(north = 150, south = 100), signals = 2, seed = 1)$truth
#' @export
ssmr_simulate <- function(samples = 200, variants = 500, responses = 3, signals = NULL,
                          prior = NULL,
                          effect_sd = 1, sigma = NULL, covariates = 0, ld = 30, X = NULL,
                          seed = NULL) {
  if (!is.null(seed)) {
    restore <- use_seed(seed)
    on.exit(restore())
  }
  if (!is.null(X)) {
    X <- impute_genotypes(as_sample_matrix(X, "X"), "")$X
    samples <- if (missing(samples)) nrow(X) else samples
  }
  samples <- check_numbers(
    samples, "samples", "whole numbers of at least 2", function(x) x >= 2 & x == round(x)
  )
  locus <- if (is.null(X)) {
    simulate_genotypes(sum(samples), check_count(variants, "variants"), check_count(ld, "ld", 0L))
  } else {
    given_genotypes(X, sum(samples))
  }
  design <- simulated_design(locus$variants, samples, responses)
  sigma <- simulated_sigma(sigma, design$responses)
  effect_sd <- check_number(effect_sd, "effect_sd", "positive", function(x) x > 0)
  truth <- simulate_effects(design, signals, prior, effect_sd, sqrt(diag(sigma)))
  subgroup <- rep(design$subgroups, samples)
  adjusters <- normal_matrix(length(subgroup), check_count(covariates, "covariates", 0L))
  dimnames(adjusters) <- list(rownames(locus$X), sprintf("covariate%d", seq_len(ncol(adjusters))))
  Y <- genetic_values(locus$X, truth, design, subgroup) +
    adjusters %*% normal_matrix(ncol(adjusters), ncol(sigma)) * 0.3 +
    normal_matrix(length(subgroup), ncol(sigma)) %*% chol(sigma)
  dimnames(Y) <- list(rownames(locus$X), design$responses)
  structure(
    list(
      X = locus$X, Y = Y, covariates = if (ncol(adjusters) > 0L) adjusters,
      subgroup = if (length(samples) > 1L) subgroup, variants = locus$variants, truth = truth
    ),
    class = "ssmr_simulation"
  )
}

# Seeds R's generator, and returns a function that puts its state back.
use_seed <- function(seed) {
  seed <- check_count(seed, "seed", -.Machine$integer.max)
  state <- get0(".Random.seed", globalenv(), inherits = FALSE)
  set.seed(seed)
  function() {
    if (is.null(state)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", state, globalenv())
    }
  }
}

normal_matrix <- function(rows, columns) {
  matrix(stats::rnorm(rows * columns), rows, columns)
}

given_genotypes <- function(X, samples) {
  if (samples != nrow(X)) {
    abort("argument", sprintf("`samples` sum to %.0f, but `X` has %d rows.", samples, nrow(X)))
  }
  variants <- collect_variants(list(X), NULL)
  colnames(X) <- variants$variant
  list(X = X, variants = variants)
}

simulated_design <- function(variants, samples, responses) {
  responses <- if (is.character(responses) && length(responses)) {
    check_unique(responses, "`responses`", kind = "argument")
  } else {
    paste0("tissue", seq_len(check_count(responses, "responses")))
  }
  subgroups <- if (length(samples) == 1L) "all" else subgroup_names(samples, "samples")
  list(
    variants = variants, subgroups = subgroups, all_subgroups = subgroups,
    responses = responses, measured = responses, samples = samples
  )
}

simulated_sigma <- function(sigma, responses) {
  if (!is.null(sigma)) {
    align_covariance(
      check_covariance(sigma, "sigma", definite = TRUE), responses, "sigma", "response"
    )
  } else if (length(responses) == 3L) {
    matrix(c(1, 0.24, 1.2, 0.24, 1.44, 1.08, 1.2, 1.08, 2.25), 3L)
  } else {
    0.3 + diag(0.7, length(responses))
  }
}

genetic_values <- function(X, truth, design, subgroup) {
  values <- matrix(0, nrow(X), length(design$responses), dimnames = list(NULL, design$responses))
  for (i in seq_len(nrow(truth))) {
    response <- truth$response[i]
    values[, response] <- values[, response] + (subgroup == truth$subgroup[i]) *
      X[, truth$variant[i]] * truth$effect[i]
  }
  values
}

#' @export
print.ssmr_simulation <- function(x, ...) {
  cat(sprintf(
    "<ssmr_simulation> Simulated data: %s, %s\nResponses: %s\n",
    count_of(ncol(x$X), "variant"), count_of(nrow(x$X), "sample"), toString(colnames(x$Y))
  ))
  causal <- unique(x$truth[c("variant", "config")])
  cat(
    "Causal: ",
    if (nrow(causal)) toString(sprintf("%s (%s)", causal$variant, causal$config)) else "none", "\n",
    sep = ""
  )
  invisible(x)
}
