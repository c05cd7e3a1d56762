#' Bayes factors of chosen models
#'
#' The Bayes factor of each model against the null model, averaged over the prior's grid. Collinear
#' variants, more variants than samples and singular priors need no special care.
#'
#' The error variances are treated in one of three ways:
#' * With `sigma` they are known, no response is ranked, and the result is lemma 1 of the paper.
#' * `"abf"` plugs them in (proposition 1).
#' * `"exact"` integrates them out: by Gaussian quadrature for one response in up to four
#'   subgroups, and otherwise by importance sampling.
#'
#' With missing responses or covariates for each response, the result comes from bridge sampling,
#' also with `sigma`; it overstates an effect of several times the grid's largest size, which
#' [ssmr()] does not. With many variants, the assignments of grid points are sampled rather than
#' summed.
#'
#' @inheritParams ssmr
#' @inheritParams ssmr_control
#' @param model A list named by variant, whose elements name the responses, subgroups or cells
#'   (`"subgroup:response"`) in which the variant acts; `TRUE` means every cell. A list of such
#'   lists gives a row for each, in one call to the engine.
#' @param sigma Known error covariances: a responses by responses matrix, or a list with one for
#'   each subgroup. With one response, a vector of variances will do.
#' @param W A positive semidefinite prior covariance of the effects, which replaces the grid. It is
#'   in the units of the responses, whatever the prior's `scale`. It has a row for each active
#'   effect of the model: the cells of the first variant, then those of the next. It may instead
#'   have a row for every cell of every variant, or only for every cell, and then applies to each
#'   variant alone. Rows that are named by variant, by cell or as `"variant:cell"` go by name.
#' @return A data frame with a row for each `model`: `log10_bf`, and its Monte Carlo standard error
#'   `se`, which is zero where nothing was sampled.
#' @seealso [ssmr_statistics()] for the frequentist counterparts.
#' @examples
#' models <- list(list(snp70 = TRUE), list(snp70 = TRUE, snp194 = "liver"))
#' ssmr_bf(ssmr_example, models, seed = 1)
#' ssmr_bf(ssmr_example, models, method = "abf")
#'
#' # Known variances, and two variants with one common effect in blood
#' ssmr_bf(
#'   ssmr_example, list(snp70 = "blood", snp328 = "blood"),
#'   sigma = diag(c(1, 1.44, 2.25)), W = matrix(0.25, 2, 2)
#' )
#' @export
ssmr_bf <- function(data, model, prior = ssmr_prior(), method = c("exact", "abf"), alpha = 0.5,
                    sigma = NULL, W = NULL, seed = NULL, threads = 1) {
  if (!is.null(sigma)) {
    prior <- replace(check_prior(prior), "outliers", "keep")
  }
  problem <- new_problem(as_ssmr_data(data), prior, method, alpha)
  if (!is.null(W)) {
    need_sufficient(
      problem$design, "`W`", "Give the covariance of each variant's effects as the prior's `grid`."
    )
  }
  chosen <- resolve_models(model, problem$design, problem$prior)
  problem <- with_units(problem, chosen)
  problem <- if (is.null(sigma)) problem else with_known_errors(problem, sigma)
  warn_if_plug_in_is_poor(problem)
  warn_if_saturated(problem, chosen$models)
  seed <- resolve_seed(seed)
  evaluate <- function(problem, models) {
    solve_problem(
      wrap__model_bayes_factors, problem, models, chosen$configs, seed,
      threads = check_threads(threads)
    )
  }
  results <- if (is.null(W)) {
    list(evaluate(problem, chosen$models))
  } else {
    W <- check_covariance(W, "W")
    lapply(seq_along(chosen$labels), function(index) {
      model <- take_models(chosen$models, index)
      evaluate(with_joint_prior(problem, W, model$variant, chosen$configs[model$config]), model)
    })
  }
  separated <- unlist(lapply(results, `[[`, "separated"))
  review_result(problem, list(separated = separated), chosen$models)
  column <- function(name) unlist(lapply(results, function(result) result$estimates[[name]]))
  new_table(model = chosen$labels, log10_bf = column("log10_bf"), se = column("se"))
}

# The engine takes `W` over all cells of all the variants, with zeros for the inactive ones.
with_joint_prior <- function(problem, W, variants, configs) {
  cells <- length(problem$prior$cell_unit)
  active <- unlist(lapply(configs, function(config) problem$prior$cell_unit %in% config))
  joint <- matrix(0, length(active), length(active))
  labels <- design_cells(problem$design)$label
  cell <- rep_len(labels, length(active))
  variant <- rep(problem$design$variants$variant[variants], each = cells)
  own <- name_effects(rownames(W), variant[active], cell[active])
  # One variant's effects in all cells may go by position only as any such matrix does.
  by_position <- !any(rownames(W) %in% c(cell, variant)) &&
    !(nrow(W) == cells && length(configs) == 1L)
  if (!is.null(own)) {
    joint[active, active] <- W[own, own]
  } else if (by_position && nrow(W) %in% c(sum(active), length(active))) {
    warn_of_unused_names(rownames(W))
    joint[active, active] <- if (nrow(W) == sum(active)) W else W[active, active]
  } else if (nrow(W) == cells || !is.null(rownames(W))) {
    W <- align_covariance(W, labels, "W", "cell")
    joint[active, active] <- kronecker(diag(length(configs)), W)[active, active]
  } else if (length(active)) {
    abort("argument", sprintf(
      "`W` has %d rows, but the model has %s, from %s in %s.", nrow(W),
      count_of(sum(active), "effect"), count_of(length(configs), "variant"), count_of(cells, "cell")
    ))
  }
  problem$prior[c("grid", "grid_weight", "scale")] <- list(list(diag(cells)), 1, "raw")
  problem$prior$joint <- if (length(active)) joint
  problem
}

# The row of each effect, if `names` tell the effects apart: by variant, by cell, or by both.
name_effects <- function(names, variant, cell) {
  keys <- list(paste(variant, cell, sep = ":"), variant, cell)
  indices <- lapply(keys, match, names)
  Find(function(rows) length(rows) && !anyNA(rows) && !anyDuplicated(rows), indices)
}

warn_of_unused_names <- function(names) {
  if (!is.null(names) && !are_placeholders(names)) {
    warn(
      "names", sprintf("The names of `W` are no effects of the model: %s.", name_some(names)),
      "It goes by position. Name its rows as \"variant:cell\", or remove the names."
    )
  }
}

warn_if_saturated <- function(problem, models) {
  design <- problem$design
  room <- design$samples - design$covariates - length(design$measured)
  plugged <- problem$method == "abf" && is.null(problem$sigma) && is.null(problem$prior$error)
  if (plugged && any(problem$alpha == 1 & max(models$size) >= room)) {
    warn(
      "saturated", "A model may fit the responses exactly, and `alpha = 1` then plugs in no error.",
      "Use a smaller `alpha`, or `method = \"exact\"`."
    )
  }
}
