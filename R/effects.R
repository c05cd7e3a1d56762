#' Posterior effects in each cell
#'
#' The effect of one more copy of the allele that `X` counts, in the units of the response. It is
#' averaged over all models, including those in which it is zero; `mean / probability` is the mean
#' given that the variant acts in the cell.
#'
#' @inheritParams ssmr_pip
#' @return A data frame with a row for each `variant` and cell (`subgroup` and `response`):
#'   * `probability`, that the effect is not zero;
#'   * `mean` and `sd` of the effect;
#'   * `lfsr`, the local false sign rate: the probability that the effect is zero or has the less
#'     likely sign.
#'
#'   All four are `NA` for a response that was not measured.
#' @examples
#' subset(ssmr_effects(ssmr(ssmr_example, seed = 1)), probability > 0.3)
#' @export
ssmr_effects <- function(fit, genes = NULL) {
  if (is_results(fit, genes)) {
    return(read_results(fit, "effects", genes))
  }
  design <- check_fit(fit)$design
  effects_table(
    variant_columns(design), design_cells(design, design$responses),
    lapply(fit$effects, `[`, cell_places(design, seq_along(fit$pip)))
  )
}

# `values` holds the cells of one variant, then those of the next.
effects_table <- function(variants, cells, values) {
  new_table(
    lapply(variants, rep, each = length(cells$response)),
    lapply(cells[c("subgroup", "response")], rep, length(variants$variant)), values
  )
}
