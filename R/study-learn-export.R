#' A learned prior in mashr's form
#'
#' Gives the patterns of [ssmr_learn_prior()] for mvsusieR, or for
#' `mashr::mash(data, g = ssmr_mash_prior(prior), fixg = TRUE)`. Give mashr its estimates in
#' residual standard deviations per allele. The mixture has no null component, and a signal in
#' several tissues counts as one in all.
#'
#' @param prior A prior that was learned with more than five tissues.
#' @return A list with the matrices `Ulist`, their sizes `grid`, the weights `pi`, and
#'   `usepointmass = FALSE`.
#' @examples
#' files <- ssmr_simulate_study(
#'   tempfile(), genes = 12, variants = 10, tissues = 6, covariates = 0, seed = 1
#' )
#' study <- ssmr_study(files$genotypes, files$responses)
#' prior <- ssmr_learn_prior(study, control = ssmr_control(chains = 2, iterations = 16))
#' ssmr_mash_prior(prior)$grid
#' @export
ssmr_mash_prior <- function(prior) {
  patterns <- need_patterns(prior)
  sizes <- patterns$sizes
  covariances <- patterns$covariances
  cells <- rownames(covariances[[1L]])
  # Where a unit has several cells, a signal in it is no single-cell matrix.
  alone <- if (identical(prior$units, cells)) single_unit_weights(prior) else numeric()
  singles <- vapply(seq_along(alone), function(cell) {
    size <- sqrt(vapply(prior$grid, `[`, 0, cell, cell))
    nearest <- max.col(-abs(outer(log(size), log(sizes), `-`)), "first")
    alone[cell] * drop(sum_by_group(prior$grid_weight, nearest, length(sizes)))
  }, sizes)
  weights <- t(cbind(matrix((1 - sum(alone)) * prior$grid_weight, length(sizes)), singles))
  only <- function(cell) `dimnames<-`(diag(as.double(cells == cell)), list(cells, cells))
  covariances <- c(covariances, sapply(cells[seq_along(alone)], only, simplify = FALSE))
  labels <- outer(names(covariances), seq_along(sizes), paste, sep = ".")
  list(
    pi = stats::setNames(c(weights), labels), Ulist = covariances, grid = sizes,
    usepointmass = FALSE
  )
}

single_unit_weights <- function(prior) {
  units <- seq_along(prior$units)
  resolved <- resolve_configs(prior, prior$units, prior$units)
  exp(config_log_prior(
    as.list(units), list(configs = resolved$units, config_probability = resolved$probability)
  ))
}
