#' Genotypes, responses and covariates of one locus
#'
#' Checks and joins the data once, so that several analyses can share them. *Subgroups* are cohorts
#' or populations of different people. *Responses* are tissues or traits of the same people. A
#' *cell* is one response in one subgroup.
#'
#' @section Imperfect data:
#' * Rows are joined by name where both sides have names, and otherwise by position. Without
#'   `kinship`, a person who is there twice is refused.
#' * A missing genotype takes the variant's mean in the subgroup.
#' * `Y` may have `NA` in any pattern: no donor is dropped, and no value is filled in. That, or
#'   covariates for each response, needs `method = "exact"`; see `vignette("many-tissues")`.
#' * Missing covariates, infinite values, constant or collinear responses, and codes such as -999
#'   are refused.
#'
#' @section Binary and count responses:
#' Each subgroup then has one response, and effects are log odds or log rates. The likelihood is
#' replaced by its quadratic expansion (appendix G of the paper). A warning says where that is poor:
#' with fewer than 50 cases or events, a very rare variant, or an effect above 2.
#'
#' The variance of counts is estimated as `a * mean + b * mean^2`. `"negbin"` always does that, and
#' `"poisson"` does if a test finds overdispersion.
#'
#' @section Interactions:
#' With `interaction = "age"`, each response such as `liver` gets a second one, `liver x age`. Its
#' effect is the change in a variant's effect for one more unit of age; that in `liver` is the
#' effect at the mean age. The two are cells of one signal, under the prior of distinct traits. The
#' responses' variance may change along the covariate.
#'
#' @param X Genotypes or dosages, samples by variants: a numeric matrix or data frame, or a list of
#'   these named by subgroup.
#' @param Y Responses, samples by responses: a numeric matrix, data frame or vector, or a list of
#'   these named by subgroup.
#' @param covariates A matrix or data frame with a row for each sample, or a list of these named by
#'   subgroup or by response, or a list by subgroup of lists by response. A response's own table
#'   needs rows only for the samples that have the response. Factors and text are expanded. An
#'   intercept is always included.
#' @param subgroup A label for each row of `X`, when all subgroups come in one matrix.
#' @param variants A data frame with the column `variant`, and optionally `chrom`, `pos`,
#'   `effect_allele` (the allele that `X` counts), `other_allele` and others. The four named
#'   columns follow a variant into every table.
#' @param family The distribution of the responses. A binomial response is 0 or 1, logical, or a
#'   factor whose second level is the case.
#' @param offset For cases and counts, a term of the linear predictor for each sample,
#'   such as the log of a library size; a vector, or a list of them named by subgroup.
#' @param kinship For related samples or repeated measures, a matrix named by donor, or a file of
#'   GCTA or PLINK; see [ssmr_kinship].
#' @param interaction The name of a covariate that may change a variant's effect: numbers, or a
#'   factor of two levels.
#' @return An object of class `ssmr_data`. Its element `variants` is a data frame with a row for
#'   each variant, and `responses` holds the names of the responses. [subset()] keeps some of
#'   either.
#' @seealso [read_sbams()] reads such data from a file.
#' @examples
#' data <- with(ssmr_example, ssmr_data(X, Y, covariates, variants = variants))
#' subset(data, variants = 1:20, responses = c("blood", "liver"))
#' @order 1
#' @export
ssmr_data <- function(X, Y, covariates = NULL, subgroup = NULL, variants = NULL,
                      family = c("gaussian", "binomial", "poisson", "negbin"), offset = NULL,
                      kinship = NULL, interaction = NULL) {
  if (missing(X) || missing(Y)) {
    abort("argument", "Both `X` and `Y` are needed.")
  }
  family <- check_family(family, offset)
  Y <- if (family == "binomial") code_cases(Y) else Y
  tables <- list(X = X, Y = Y, covariates = covariates, subgroup = subgroup)
  if (!is.null(interaction) && family != "gaussian") {
    abort("unsupported", "At one locus, `interaction` is for normal responses.")
  }
  join_data(
    tables, variants, family, offset, check_kinship(kinship, family),
    derive = function(data) with_interactions(data, check_interaction(interaction))
  )
}

# `grouped` responses are the phenotypes of one group, which may determine one another. `derive`
# may replace the responses of the joined data, before anything is fitted to them. Among values that
# `tables` says were `counted`, 999 is no code.
join_data <- function(tables, variants, family, offset, kinship, derive, grouped = FALSE) {
  positions <- kinship_by_position(kinship, tables$X, tables$Y)
  counted <- isTRUE(tables$counted)
  tables <- with_visits(tables, kinship)
  subgroup <- tables$subgroup
  tables <- list(
    X = tables$X, Y = tables$Y,
    covariates = merge_covariate_lists(tables$covariates, tables$Y, subgroup), offset = offset,
    kinship = positions
  )
  parts <- split_subgroups(tables, subgroup)
  variants <- collect_variants(lapply(parts, `[[`, "X"), variants)
  responses <- collect_responses(lapply(parts, `[[`, "Y"))
  subgroups <- lapply(names(parts), function(name) {
    where <- if (length(parts) > 1L) paste(" in subgroup", name_some(name)) else ""
    own <- new_subgroup(parts[[name]], variants$variant, responses, where, kinship)
    if (family == "gaussian" && !counted) refuse_missing_codes(own$Y, "Y", where)
    c(own, if (grouped) list(grouped = TRUE))
  })
  data <- derive(list(
    subgroups = stats::setNames(subgroups, names(parts)), variants = variants,
    responses = responses$all, measured = responses$measured, family = family,
    grouped = grouped
  ))
  new_kind <- if (family != "gaussian") {
    new_glm
  } else if (any(vapply(data$subgroups, is_incomplete, NA))) {
    new_incomplete
  } else {
    new_individual
  }
  data <- new_kind(data)
  report_repairs(data$subgroups)
  if (is.null(kinship)) {
    check_repeated_samples(data$subgroups)
    return(data)
  }
  data$kinship <- kinship
  `class<-`(data, c("ssmr_related", class(data)))
}

# `where` ends the first line of an error.
new_subgroup <- function(part, variants, responses, where, kinship) {
  part$Y <- select_responses(part$Y, responses)
  rows <- join_samples(part, where)
  given <- count_samples(part)
  part$Y <- blank_unadjusted(part, rows)
  rows <- drop_unmeasured(rows, part$Y, where)
  part <- join_kinship(Map(take_rows, part, rows), kinship, where)
  genotypes <- impute_genotypes(part$X, where)
  if (!is_by_response(part$covariates)) refuse_missing_codes(part$covariates, "covariates", where)
  list(
    X = genotypes$X,
    columns = if (is.null(colnames(part$X))) {
      seq_along(variants)
    } else {
      match(variants, colnames(part$X))
    },
    means = genotypes$means,
    Y = part$Y,
    offset = part$offset,
    kinship = part$kinship,
    covariates = part$covariates,
    where = where,
    samples = nrow(part$Y),
    imputed = genotypes$imputed,
    left_out = given - nrow(part$Y)
  )
}

report_repairs <- function(subgroups) {
  left_out <- sum(subgroup_numbers(subgroups, "left_out"))
  if (left_out > 0) {
    inform("samples", sprintf(
      "Left out %s without genotypes, responses%s or covariates; using %s.",
      count_of(left_out, "sample"), if (is.null(subgroups[[1L]]$kinship)) "" else ", kinship",
      count_of(sum(subgroup_numbers(subgroups, "samples")), "sample")
    ))
  }
  imputed <- sum(subgroup_numbers(subgroups, "imputed"))
  if (imputed > 0) {
    inform(
      "imputed", sprintf("Imputed %s by the variant's mean.", count_of(imputed, "missing genotype"))
    )
  }
}

as_ssmr_data <- function(data) {
  if (inherits(check_given(data, "data"), "ssmr_simulation")) {
    data <- ssmr_data(data$X, data$Y, data$covariates, data$subgroup, data$variants)
    return(replace(data, "tissues", TRUE))
  }
  check_stored(check_class(data, "data", "ssmr_data"), "data")
}

#' @export
migrate.ssmr_data <- function(object) {
  if (identical(class(object), "ssmr_data")) {
    class(object) <- c(
      if (object$kind == "incomplete") "ssmr_incomplete",
      if (object$family != "gaussian") "ssmr_glm",
      "ssmr_individual", "ssmr_data"
    )
  }
  replace(object, "format_version", format_version)
}

#' @export
print.ssmr_data <- function(x, ...) {
  cat("<ssmr_data> ", describe_design(design_of(as_ssmr_data(x))), sep = "")
  if (!is.null(x$kinship)) {
    cat("Kinship: of ", count_of(nrow(x$kinship$matrix), "donor"), "\n", sep = "")
  }
  imputed <- sum(subgroup_numbers(x$subgroups, "imputed"))
  if (imputed > 0) {
    cat("Imputed: ", count_of(imputed, "genotype"), "\n", sep = "")
  }
  invisible(x)
}
