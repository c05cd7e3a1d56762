#' Bayes factors of chosen models
#'
#' The Bayes factor of each model against the null model, averaged over the prior's grid.
#'
#' @inheritParams ssmr
#' @param model A list named by variant, whose elements name the responses, subgroups or cells in
#'   which each variant acts; `TRUE` means every cell. A list of such lists gives a row for each.
#' @return A data frame with a row for each `model`: `log10_bf`, and its standard error `se`.
#' @examples
#' ssmr_bf(ssmr_example, list(snp1 = TRUE, snp2 = c("blood", "liver")))
#' @export
ssmr_bf <- function(data, model, prior = ssmr_prior(), method = c("exact", "abf"), alpha = 0.5,
                    seed = NULL, threads = 1) {
  problem <- new_problem(as_ssmr_data(data), prior, method, alpha)
  chosen <- resolve_models(model, problem$study, problem$prior)
  problem$prior <- with_units(problem$prior, chosen)
  warn_if_plug_in_is_poor(problem)
  estimates <- run_engine(
    wrap__model_bayes_factors, problem, sort_members(chosen$models), chosen$configs, resolve_seed(seed),
    threads = check_threads(threads)
  )
  new_table(model = chosen$labels, estimates)
}

# A Bayes factor does not depend on the prior of the configurations, so any proper one will do.
with_units <- function(prior, chosen) {
  prior$cell_unit <- chosen$cell_unit
  prior$configs <- NULL
  prior$config_probability <- resolve_configs("uniform", chosen$units)$probability
  prior
}

sort_members <- function(models) {
  order <- order(model_of_member(models), models$variant)
  models[c("variant", "config")] <- lapply(models[c("variant", "config")], `[`, order)
  models
}
