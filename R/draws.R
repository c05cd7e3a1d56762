#' The chains' draws, for the posterior package
#'
#' A chain keeps at most 4,096 draws, evenly thinned. Averages of these draws are noisier than the
#' Rao-Blackwellised probabilities of [ssmr_pip()].
#'
#' @param x A fit from [ssmr()].
#' @param variants The names or positions of the variants to include. The default is those with an
#'   inclusion probability of at least 0.01.
#' @param ... Unused.
#' @return A [posterior::draws_array()] with the variables `size`, `log_posterior` (unnormalised,
#'   with the grid points and error variances) and `causal[<variant>]`, which is 0 or 1.
#' @examples
#' draws <- posterior::as_draws(ssmr(ssmr_example, seed = 1))
#' posterior::summarise_draws(draws, "mean", "rhat")
#' @exportS3Method posterior::as_draws
as_draws.ssmr_fit <- function(x, variants = NULL, ...) { # nolint: object_name_linter.
  if (!is_sampled(check_fit(x))) {
    abort("unsupported", "An enumeration has no draws.", "`ssmr_models()` gives its models.")
  }
  names <- x$design$variants$variant
  places <- if (is.null(variants)) {
    which(x$pip >= 0.01)
  } else {
    select_places(variants, names, "variants", "variant")
  }
  traces <- variant_traces(x, places)
  posterior::as_draws_array(array(
    c(x$draws$size, x$run$log_posterior, traces), dim(traces) + c(0L, 0L, 2L),
    list(NULL, NULL, c("size", "log_posterior", sprintf("causal[%s]", names[places])))
  ))
}

# Whether each draw holds each of some variants, as draws by chains by variants.
variant_traces <- function(fit, variants) {
  held <- matrix(0, length(fit$draws$size), length(variants))
  held[cbind(model_of_member(fit$draws), match(fit$draws$variant, variants, 0L))] <- 1
  array(held, c(nrow(held) / fit$run$chains, fit$run$chains, length(variants)))
}
