#' The traits that share each signal
#'
#' Lists the traits that each signal probably acts on, unless their statistics do not cover it. It
#' stays short with hundreds of traits, where [ssmr_coloc()] has a row for every pair.
#'
#' @param fit,genes As in [ssmr_pip()].
#' @param min_probability Weaker rows are not shown. Results keep none below 0.05.
#' @return A data frame with:
#'   * `signal` and its `lead`, with the lead's annotation;
#'   * `cell`, the trait, and the `probability` that the signal acts on it;
#'   * `shared`, the probability that the very same variant acts on the signal's strongest trait;
#'   * `direction`, 1 if the lead's effect allele raises the trait, and otherwise -1;
#'   * `effect`, the posterior mean given that there is one, and `z`, the lead's own z-score.
#' @examples
#' ssmr_phenome(ssmr(ssmr_example$X, ssmr_example$Y, seed = 1))
#' @export
ssmr_phenome <- function(fit, min_probability = 0.5, genes = NULL) {
  least <- check_probability(min_probability, "min_probability")
  table <- table_of(check_given(fit, "fit"), "phenome", genes, phenome_table)
  likely_signals(table, least)
}

phenome_table <- function(fit) {
  cells <- design_cells(fit$design)$label
  numbers <- seq_along(fit$signals)
  strongest <- match(lead_effects(fit)$cell, cells)
  chances <- lapply(numbers, function(number) {
    drawn <- signal_draws(fit, number)
    chance <- function(acts) {
      pmin(colSums((rowsum(acts, drawn$draw) > 0) * drawn$weight[!duplicated(drawn$draw)]), 1)
    }
    untested <- seq_along(cells) %in% fit$untested[[number]]
    new_table(
      probability = replace(chance(drawn$acts), untested, NA),
      shared = chance(drawn$acts * drawn$acts[, strongest[number]])
    )
  })
  activity <- signal_activity(fit, numbers)
  leads <- signal_leads(fit$signals)[activity$signal]
  own <- (leads - 1L) * length(cells) + seq_along(cells)
  gather <- function(name) as.double(unlist(lapply(chances, `[[`, name)))
  table <- new_table(
    signal = activity$signal, variant_columns(fit$design, leads, "lead"), cell = activity$cell,
    probability = gather("probability"), shared = gather("shared"),
    direction = as.integer(sign(activity$effect)), effect = activity$effect,
    z = fit$marginal$estimate[own] / fit$marginal$se[own]
  )
  table <- take_table(table, !is.na(table$probability))
  take_table(table, order(table$signal, -table$probability, -abs(table$z)))
}
