# Inference on incomplete data.

# Gives each subgroup the scale matrix and the degrees of freedom of its error prior.
#' @export
prepare_problem.ssmr_incomplete <- function(problem, prior) {
  if (problem$method == "abf") {
    need_sufficient(problem$design, "`method = \"abf\"`", "Use `method = \"exact\"`.")
  }
  errors <- if (is.null(problem$prior$error)) list(NULL) else problem$prior$error
  problem$subgroups <- Map(
    with_error_prior, problem$subgroups, errors, learned_correlations(prior, problem$design)
  )
  if (is_reusing() && is.null(problem$data$kinship)) problem$spreads <- shared_spreads(problem)
  problem
}

# Each variant's sum of squares in each cell. Neighbouring genes have many of the same variants, so
# a cell with the donors and the covariates that it had before keeps those that it has.
shared_spreads <- function(problem) {
  variants <- problem$design$variants
  keys <- paste(variants$variant, variants$chrom[1L], variants$pos)
  stores <- Map(function(subgroup, group) {
    Map(function(cell, response) {
      inputs <- list(
        rownames(subgroup$X), cell$rows, cell$basis, has_many_responses(problem$design)
      )
      reused(paste("spreads", group, response), inputs, new.env(parent = emptyenv()))
    }, subgroup$cells, problem$design$measured)
  }, problem$subgroups, problem$design$subgroups)
  stores <- unlist(stores, use.names = FALSE)
  known <- do.call(rbind, lapply(stores, function(store) {
    as.double(store$spreads)[reused("variants", list(keys, store$keys), match(keys, store$keys))]
  }))
  spreads <- matrix(run_engine(wrap__cell_spreads, problem, known), length(stores))
  for (cell in seq_along(stores)) {
    list2env(list(keys = keys, spreads = spreads[cell, ]), stores[[cell]])
  }
  spreads
}

#' @export
finish_fit.ssmr_incomplete <- function(problem, result) {
  result <- NextMethod()
  result$effects <- lapply(result$effects, replace, problem$design$by_cell$samples == 0, NA)
  result
}

with_error_prior <- function(subgroup, error, learned) {
  counts <- cell_counts(subgroup)
  responses <- length(counts$samples)
  covariates <- 1 + c(sort(counts$covariates[counts$samples > 0]), 0)[1L]
  if (is.null(error)) {
    error <- default_error_prior(subgroup, learned)
    covariates <- 0
  }
  if (error$nu == 0) {
    abort("argument", "With missing responses, the error prior needs a positive `nu`.")
  }
  subgroup$error_scale <- error$nu * error$H
  if (!is.null(subgroup$tied)) {
    diag(subgroup$error_scale) <- diag(subgroup$error_scale) + subgroup$tied
  }
  subgroup$error_df <- error$nu + covariates + responses + 1
  subgroup
}
