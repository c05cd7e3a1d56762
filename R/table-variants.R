#' Posterior probabilities of variants
#'
#' `ssmr_pip()` gives each variant's posterior inclusion probability: that it is causal in at least
#' one cell. `ssmr_configs()` splits that by configuration; with more than five responses it may
#' list only the likelier ones.
#'
#' @param fit A fit from [ssmr()] or [ssmr_enumerate()].
#' @param genes If `fit` is the results of [ssmr_map()], the genes to read; by default all. The
#'   table then starts with `gene`.
#' @return A data frame with each `variant` and its annotation. `ssmr_pip()` adds `pip`, its Monte
#'   Carlo standard error `mcse`, the likeliest `config`, and `fragile` (see [ssmr_outliers]).
#'   `ssmr_configs()` adds each `config` and its `probability`.
#' @examples
#' fit <- ssmr(ssmr_example, seed = 1)
#' subset(ssmr_pip(fit), pip > 0.1)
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
#' @param x,row.names,optional,... A fit, and the generic's arguments. The result is `ssmr_pip(x)`.
#' @export
as.data.frame.ssmr_fit <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  as.data.frame(ssmr_pip(x), row.names = row.names, optional = optional)
}

#' Posterior effects in each cell
#'
#' The effect of one more copy of the counted allele, in the units of the response. It is averaged
#' over all models, so `mean / probability` is the mean given that the variant acts.
#'
#' To claim an effect in a tissue, read `lfsr`. A prior that favours sharing can give a high
#' `probability` to an effect too small to have a clear sign.
#'
#' @section Subgroups:
#' By default a variant acts in all subgroups or in none. Each subgroup's results are then
#' discounted by the chance that it lacks the effect, which starts at 0.2 and follows its own data.
#' A prior with your own `grid` or `activity` has no such step.
#'
#' @param fit,genes As in [ssmr_pip()].
#' @return A data frame with a row for each `variant`, `subgroup` and `response`:
#'   * `probability`, that the effect is not zero;
#'   * `mean` and `sd`;
#'   * `lfsr`, the local false sign rate: the probability that the effect is zero or has the less
#'     likely sign.
#'
#'   They are `NA` for an unmeasured response. Results may hold only the likely variants; see
#'   `min_pip` in [ssmr_map()].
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
