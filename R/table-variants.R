#' Posterior probabilities of variants
#'
#' `ssmr_pip()` gives each variant's posterior inclusion probability (PIP): the probability that it
#' is causal in at least one cell. `ssmr_configs()` splits that by configuration.
#'
#' With more than five units and no listed `configs`, `ssmr_configs()` has rows only for a variant's
#' likelier configurations. They then need not add up to the inclusion probability.
#'
#' @param fit A fit from [ssmr()] or [ssmr_enumerate()].
#' @param genes Where `fit` is instead the [ssmr_results()] of a study: the names of the genes to
#'   read, by default all. The table then starts with the column `gene`.
#' @return A data frame, with the variants in input order and their annotation.
#'
#'   `ssmr_pip()` has a row for each `variant`, with its `pip`, the Monte Carlo standard error
#'   `mcse`, its likeliest `config`, and whether it is in a `fragile` signal (see [ssmr_outliers]).
#'
#'   `ssmr_configs()` has a row for each `variant` and `config`, with their joint `probability`.
#' @examples
#' fit <- ssmr(ssmr_example, seed = 1)
#' pip <- ssmr_pip(fit)
#' head(pip[order(-pip$pip), ])
#' subset(ssmr_configs(fit), probability > 0.1)
#' @export
ssmr_pip <- function(fit, genes = NULL) {
  table_of(check_given(fit, "fit"), "pip", genes, function(fit) {
    new_table(
      variant_columns(fit$design), pip = fit$pip, mcse = fit$mcse, config = fit$labels[fit$config],
      fragile = seq_along(fit$pip) %in% fragile_members(fit)
    )
  })
}

#' @rdname ssmr_pip
#' @export
ssmr_configs <- function(fit) {
  entries <- check_fit(fit)$by_config
  new_table(
    variant_columns(fit$design, entries$variant),
    config = fit$labels[entries$config], probability = entries$probability
  )
}

#' @rdname ssmr_pip
#' @param x,row.names,optional,... For [as.data.frame()], which gives the table of `ssmr_pip()`,
#'   the fit and the generic's arguments.
#' @export
as.data.frame.ssmr_fit <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  as.data.frame(ssmr_pip(x), row.names = row.names, optional = optional)
}

#' Posterior effects in each cell
#'
#' The effect of one more copy of the allele that `X` counts, in the units of the response. It is
#' averaged over all models, including those in which it is zero; `mean / probability` is the mean
#' given that the variant acts in the cell.
#'
#' With more than five tissues, see [ssmr_prior()] for how each one's `probability` is judged.
#'
#' @section Subgroups:
#' By default a variant acts on a response in all subgroups or in none, which cannot say whether one
#' cohort has the effect. So each subgroup's `probability` is the response's, times the chance that
#' the subgroup has it too. That chance starts at 0.8, and follows the subgroup's own estimate. It
#' also enters `mean`, `sd` and `lfsr`. A `grid` of your own, or another `activity`, has no such
#' step.
#'
#' @inheritParams ssmr_pip
#' @return A data frame with a row for each `variant` and cell (`subgroup` and `response`):
#'   * `probability`, that the effect is not zero;
#'   * `mean` and `sd` of the effect;
#'   * `lfsr`, the local false sign rate: the probability that the effect is zero or has the less
#'     likely sign.
#'
#'   All four are `NA` for a response that was not measured. A study's results may hold only the
#'   likely variants; see `min_pip` in [ssmr_map()].
#' @examples
#' subset(ssmr_effects(ssmr(ssmr_example, seed = 1)), probability > 0.3)
#' @export
ssmr_effects <- function(fit, genes = NULL) {
  table_of(check_given(fit, "fit"), "effects", genes, function(fit) {
    effects_table(
      variant_columns(fit$design), design_cells(fit$design, fit$design$responses),
      lapply(fit$effects, `[`, cell_indices(fit$design, seq_along(fit$pip)))
    )
  })
}

# `values` holds the cells of one variant, then those of the next.
effects_table <- function(variants, cells, values) {
  new_table(
    lapply(variants, rep, each = length(cells$response)),
    lapply(cells[c("subgroup", "response")], rep, length(variants$variant)), values
  )
}
