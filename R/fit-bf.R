#' Bayes factors of chosen models
#'
#' Each model's Bayes factor against the null model, averaged over the prior's grid. Variants may be
#' collinear, and priors singular.
#'
#' With missing responses or covariates for each response, it overstates an effect of several times
#' the grid's largest size; [ssmr()] does not.
#'
#' @param data,prior,method,alpha,seed As in [ssmr()].
#' @param model A list named by variant, of the responses, subgroups or cells
#'   (`"subgroup:response"`) in which each acts; `TRUE` means all. Or a list of such models.
#' @param sigma Known error covariances (lemma 1 of the paper): a matrix, or a list by subgroup; for
#'   one response, a vector of variances. Outliers are then kept.
#' @param W A prior covariance of the effects, in the units of the responses, in place of the grid.
#'   Its rows are the model's active effects, variant by variant; or all cells of all its variants;
#'   or the cells alone, for each variant. Rows may be named by variant, cell or `"variant:cell"`.
#' @param threads Threads to use.
#' @return A data frame with each `model`, its `log10_bf`, and the Monte Carlo standard error `se`.
#' @seealso [ssmr_statistics()]
#' @examples
#' ssmr_bf(ssmr_example, list(snp70 = TRUE, snp194 = "liver"), seed = 1)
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
