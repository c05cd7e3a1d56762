# The `ssmr_sumstats` object, and how it becomes a problem for the engine.

# Joins the subgroups, each of which has its own table of `variants`.
new_sumstats <- function(subgroups, tables, responses) {
  per_sd <- unique(vapply(subgroups, `[[`, NA, "per_sd"))
  if (length(per_sd) > 1L) {
    abort("data", "Some subgroups have estimates and others only z-scores; give the same for all.")
  }
  variants <- tables[[1L]]
  checks <- list()
  joins <- list(list(place = seq_len(nrow(variants)), sign = rep(1, nrow(variants))))
  for (table in tables[-1L]) {
    join <- match_variants(table, variants)
    # A panel may list both orders of two alleles; the one with the same name is the same variant.
    rank <- order(!table$variant %in% variants$variant, -join$sign)
    new <- is.na(join$place) | duplicated(join$place[rank])[order(rank)]
    join$place[new] <- nrow(variants) + seq_len(sum(new))
    join$sign[new] <- 1
    variants <- rbind(variants, take_table(table, new))
    joins <- c(joins, list(join))
  }
  check_unique(variants$variant, "The names of variants with different alleles")
  for (i in seq_along(subgroups)) {
    own <- subgroups[[i]]
    join <- joins[[i]]
    names <- variants$variant[join$place[match(own$check$variant, tables[[i]]$variant)]]
    checks[[i]] <- new_table(
      variant = names, subgroup = rep(names(subgroups)[i], length(names)), own$check[-1L]
    )
    own[c("check", "per_sd")] <- NULL
    signed <- c("spread", "gty", "estimate")
    own[signed] <- lapply(own[signed], `*`, join$sign)
    subgroups[[i]] <- cut_subgroup(own, match(seq_len(nrow(variants)), join$place))
  }
  unknown <- vapply(variants, function(column) all(is.na(column)), NA)
  structure(
    list(
      kind = "summary", subgroups = subgroups, variants = variants[!unknown],
      responses = responses$all, measured = responses$measured, family = "gaussian",
      per_sd = per_sd, check = do.call(rbind, checks)
    ),
    class = c("ssmr_sumstats", "ssmr_data")
  )
}

# Some variants and responses of a subgroup. A row of NA is a variant that it lacks.
cut_subgroup <- function(subgroup, rows, columns = seq_along(subgroup$n)) {
  matrices <- c("gty", "estimate", "se")
  subgroup[matrices] <- lapply(subgroup[matrices], function(x) x[rows, columns, drop = FALSE])
  subgroup$gty[is.na(rows), ] <- 0
  subgroup$spread <- replace(subgroup$spread[rows], is.na(rows), 0)
  subgroup$columns <- subgroup$columns[rows]
  subgroup$yty <- subgroup$yty[columns, columns, drop = FALSE]
  subgroup$n <- subgroup$n[columns]
  subgroup$inflation <- subgroup$inflation[columns]
  # What the priors read of individual data: no covariates, and residuals with this Y'Y.
  subgroup$basis <- matrix(0, 0L, 0L)
  subgroup$residuals <- chol(subgroup$yty)
  subgroup
}

#' @export
subset.ssmr_sumstats <- function(x, variants = NULL, responses = NULL, ...) {
  check_no_dots(...)
  x <- subset_data(x, variants, responses, cut_subgroup)
  x$check <- take_table(
    x$check, x$check$variant %in% x$variants$variant & x$check$response %in% x$measured
  )
  x
}

#' @export
print.ssmr_sumstats <- function(x, ...) {
  cat("<ssmr_sumstats> ", describe_design(design_of(x)), sep = "")
  n <- range(unlist(lapply(x$subgroups, `[[`, "n")))
  if (n[1L] < n[2L]) {
    cat(sprintf("Samples in a cell: %.0f to %.0f\n", n[1L], n[2L]))
  }
  cat("Effects: per ", if (x$per_sd) "standard deviation of genotype" else "allele", "\n", sep = "")
  suspects <- unique(x$check$variant[x$check$suspect])
  if (length(suspects)) {
    cat("LD suspects: ", name_some(suspects), "\n", sep = "")
  }
  invisible(x)
}

# Moves the priors to the engine's inflated responses (see sumstats-subgroup.R), and adds what
# results take from the data. The single-variant estimates are those given, before any repair.
sumstats_problem <- function(problem, data, prior) {
  subgroups <- problem$subgroups
  problem$inflation <- lapply(subgroups, `[[`, "inflation")
  if (problem$prior$scale == "standardized") {
    problem$prior$grid <- lapply(problem$prior$grid, `/`, tcrossprod(unlist(problem$inflation)))
  }
  if (!is.null(prior$error$H)) {
    H <- inflate_errors(lapply(problem$prior$error, `[[`, "H"), problem)
    problem$prior$error <- Map(replace, problem$prior$error, "H", lapply(H, list))
  }
  by_variant <- function(field) c(t(do.call(cbind, lapply(subgroups, `[[`, field))))
  problem$marginal <- list(estimate = by_variant("estimate"), se = by_variant("se"))
  freq <- data$variants[["freq"]]
  centre <- list(genotypes = if (!is.null(freq)) 2 * freq, responses = 0 * subgroups[[1L]]$n)
  problem$centres <- rep(list(centre), length(subgroups))
  problem
}

# Error covariances of the subgroups, as the engine sees them.
inflate_errors <- function(covariances, problem) {
  if (is.null(problem$inflation)) {
    return(covariances)
  }
  Map(function(covariance, by) covariance * tcrossprod(by), covariances, problem$inflation)
}

with_given_estimates <- function(result, problem) {
  if (!is.null(problem$marginal)) {
    result$marginal <- problem$marginal
  }
  result
}

check_predictable <- function(fit) {
  if (fit$design$kind == "summary" && is.null(fit$centres[[1L]]$genotypes)) {
    abort(
      "unsupported", "Predictions from summary statistics need allele frequencies.",
      "Give `variants` with the column `freq` to `ssmr_sumstats()`."
    )
  }
  fit
}
