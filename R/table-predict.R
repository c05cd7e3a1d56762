#' Posterior mean effects, and predictions from them
#'
#' `coef()` gives the posterior mean effects, averaged over all models. `predict()` applies them to
#' new genotypes, for samples with average covariates and no offset.
#'
#' @param object A fit from [ssmr()] or [ssmr_enumerate()].
#' @param newdata Genotypes, samples by variants, that count the same alleles as those of the fit.
#'   Variants are joined by name, or by position if `newdata` has no column names. A missing
#'   genotype or an absent variant takes the mean of the fitted data; absent variants bring a
#'   warning if they hold any appreciable probability.
#' @param subgroup The subgroup of the new samples: one label, or one for each. By default every
#'   subgroup's prediction is given.
#' @param type For binary and count responses, the scale of the linear predictor or of the mean.
#' @param ... Must be empty.
#' @return A matrix with a column for each cell, or for each response if `subgroup` is given, and a
#'   row for each variant (`coef()`) or sample (`predict()`). An unmeasured response is `NA`.
#' @examples
#' fit <- with(ssmr_example, ssmr(X[1:150, ], Y[1:150, ], seed = 1))
#' coef(fit)["snp70", ]
#' predicted <- predict(fit, ssmr_example$X[151:200, ])
#' diag(cor(predicted, ssmr_example$Y[151:200, ]))
#' @export
predict.ssmr_fit <- function(object, newdata, subgroup = NULL, type = c("link", "response"), ...) {
  check_no_dots(...)
  design <- check_fit(object)$design
  if (is.null(object$centres[[1L]]$genotypes)) {
    abort(
      "unsupported", "Predictions from summary statistics need allele frequencies.",
      "Give `variants` with the column `freq` to `ssmr_sumstats()`."
    )
  }
  if (missing(newdata)) {
    abort("argument", "`newdata` is needed, since a fit keeps no genotypes.")
  }
  if (is.vector(newdata, "numeric") && any(names(newdata) %in% design$variants$variant)) {
    newdata <- t(newdata)
  }
  X <- align_genotypes(as_sample_matrix(newdata, "newdata"), object)
  effects <- stats::coef(object)
  cells <- design_cells(design, design$responses)
  by_subgroup <- Map(function(name, centres) {
    centred <- X - rep(centres$genotypes, each = nrow(X))
    centred[is.na(centred)] <- 0
    intercepts <- unname(centres$responses)[match(design$responses, design$measured)]
    centred %*% effects[, cells$subgroup == name, drop = FALSE] + rep(intercepts, each = nrow(X))
  }, design$subgroups, object$centres)
  predicted <- if (is.null(subgroup)) {
    do.call(cbind, by_subgroup)
  } else {
    own_subgroup(by_subgroup, subgroup, design)
  }
  if (check_choice(type, "type", c("link", "response")) == "link") {
    return(predicted)
  }
  switch(design$family, binomial = stats::plogis(predicted), gaussian = predicted, exp(predicted))
}

#' @rdname predict.ssmr_fit
#' @export
coef.ssmr_fit <- function(object, ...) {
  check_no_dots(...)
  design <- check_fit(object)$design
  matrix(
    object$effects$mean[cell_indices(design, seq_along(object$pip))], length(object$pip),
    byrow = TRUE,
    dimnames = list(design$variants$variant, design_cells(design, design$responses)$label)
  )
}

# R's defaults would give NULL.
#' @export
fitted.ssmr_fit <- function(object, ...) {
  abort(
    "unsupported",
    "A fit keeps no genotypes or responses, so it has no fitted values or residuals.",
    "`predict(fit, X)` gives the genetic values; subtract them from `Y` for the residuals."
  )
}

#' @export
residuals.ssmr_fit <- fitted.ssmr_fit

# The columns of the fit's variants, with NA for those that are absent.
align_genotypes <- function(X, fit) {
  variants <- fit$design$variants$variant
  if (any(is.infinite(X))) {
    refuse_entry(X, is.infinite(X), "newdata", "infinite values", "")
  }
  if (is.null(colnames(X)) && ncol(X) == length(variants)) {
    return(X)
  }
  columns <- match(variants, colnames(X))
  if (all(is.na(columns))) {
    abort(
      "data", "`newdata` has none of the fit's variants as columns.",
      sprintf("The fit has %s.", name_some(variants))
    )
  }
  check_unique(colnames(X)[colnames(X) %in% variants], "The variant names of `newdata`")
  absent <- intersect(order(-fit$pip), which(is.na(columns)))
  if (sum(fit$pip[absent]) >= 0.05) {
    warn("variants", sprintf(
      "`newdata` lacks %s, whose inclusion probabilities sum to %.2f: %s.",
      count_of(length(absent), "variant"), sum(fit$pip[absent]), name_some(variants[absent])
    ))
  }
  X[, columns, drop = FALSE]
}

own_subgroup <- function(by_subgroup, subgroup, design) {
  predicted <- by_subgroup[[1L]]
  if (!length(subgroup) %in% c(1L, nrow(predicted))) {
    refuse_argument("subgroup", "one label, or one for each row of `newdata`", subgroup)
  }
  if (!identical(names(subgroup), rownames(predicted)) && length(subgroup) > 1L) {
    subgroup <- follow_names(subgroup, rownames(predicted), "subgroup", "sample")
  }
  indices <- rep_len(
    match_names(as.character(subgroup), design$subgroups, "subgroup", "subgroup"), nrow(predicted)
  )
  for (index in unique(indices)) {
    predicted[indices == index, ] <- by_subgroup[[index]][indices == index, ]
  }
  colnames(predicted) <- design$responses
  predicted
}
