# The `ssmr_sumstats` object.

# Joins the subgroups, each of which has its own table of `variants`.
new_sumstats <- function(subgroups, tables, responses) {
  per_sd <- unique(vapply(subgroups, `[[`, NA, "per_sd"))
  if (length(per_sd) > 1L) {
    abort("data", "Some subgroups have estimates and others only z-scores; give the same for all.")
  }
  log_odds <- Reduce(intersect, lapply(subgroups, `[[`, "log_odds"))
  shared <- Reduce(intersect, lapply(tables, names))
  tables <- lapply(tables, `[`, shared)
  variants <- tables[[1L]]
  checks <- list()
  joins <- list(list(index = seq_len(nrow(variants)), sign = rep(1, nrow(variants))))
  for (table in tables[-1L]) {
    join <- match_variants(table, variants)
    # A panel may list both orders of two alleles; the one with the same name is the same variant.
    rank <- order(!table$variant %in% variants$variant, -join$sign)
    new <- is.na(join$index) | duplicated(join$index[rank])[order(rank)]
    join$index[new] <- nrow(variants) + seq_len(sum(new))
    join$sign[new] <- 1
    variants <- rbind(variants, take_table(table, new))
    joins <- c(joins, list(join))
  }
  check_unique(variants$variant, "The names of variants with different alleles")
  for (i in seq_along(subgroups)) {
    own <- subgroups[[i]]
    join <- joins[[i]]
    names <- variants$variant[join$index[match(own$check$variant, tables[[i]]$variant)]]
    checks[[i]] <- new_table(
      variant = names, subgroup = rep(names(subgroups)[i], length(names)), own$check[-1L]
    )
    own[c("check", "per_sd", "log_odds")] <- NULL
    signed <- c("spread", "genotype_sd", "gty", "estimate")
    own[signed] <- lapply(own[signed], `*`, join$sign)
    subgroups[[i]] <- cut_subgroup(own, match(seq_len(nrow(variants)), join$index))
  }
  unknown <- vapply(variants, function(column) all(is.na(column)), NA)
  new_data(kind = "summary", class = "ssmr_sumstats", list(
    subgroups = subgroups, variants = variants[!unknown], responses = responses$all,
    measured = responses$measured, family = "gaussian", per_sd = per_sd,
    log_odds = if (length(log_odds)) log_odds, check = do.call(rbind, checks)
  ))
}

# Some variants and responses of a subgroup. A row of NA is a variant that it lacks.
cut_subgroup <- function(subgroup, rows, columns = seq_along(subgroup$n)) {
  matrices <- c("gty", "estimate", "se", trait_fields)
  subgroup[matrices] <- lapply(subgroup[matrices], function(x) x[rows, columns, drop = FALSE])
  subgroup$gty[is.na(rows), ] <- 0
  subgroup$spread <- replace(subgroup$spread[rows], is.na(rows), 0)
  by_variant <- c("columns", "genotype_sd", "rarity")
  subgroup[by_variant] <- lapply(subgroup[by_variant], `[`, rows)
  by_response <- c("n", "inflation", "sd", "noise", "blur")
  subgroup[by_response] <- lapply(subgroup[by_response], `[`, columns)
  subgroup$residual_cor <- cut_correlations(subgroup$residual_cor, columns)
  subgroup$yty <- subgroup$yty[columns, columns, drop = FALSE]
  # What the priors read of individual data: no covariates, and residuals with this Y'Y.
  subgroup$basis <- matrix(0, 0L, 0L)
  subgroup$residuals <- chol(subgroup$yty)
  subgroup
}

#' @export
design_of.ssmr_sumstats <- function(data) {
  sizes <- Reduce(`+`, lapply(data$subgroups, `[[`, "n"))
  c(NextMethod(), list(response_samples = unname(sizes)))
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
  for (name in names(x$subgroups)) {
    subgroup <- x$subgroups[[name]]
    notes <- c(subgroup$notes, LD = describe_mismatch(subgroup$mismatch))
    notes <- fold_notes(notes)
    titles <- paste0(names(notes), if (length(x$subgroups) > 1L) paste(" in", name))
    cat(unlist(Map(wrap_line, titles[seq_along(notes)], notes)), sep = "")
  }
  suspects <- unique(x$check$variant[x$check$suspect])
  if (length(suspects)) {
    cat("LD suspects: ", name_some(suspects), "\n", sep = "")
  }
  invisible(x)
}

# Among many responses, a note that repeats is given once.
fold_notes <- function(notes) {
  if (length(notes) <= 24L) {
    return(notes)
  }
  repeats <- tabulate(match(notes, notes), length(notes)) - 1L
  names(notes) <- paste0(names(notes), ifelse(repeats > 0L, sprintf(" and %d more", repeats), ""))
  notes[!duplicated(notes)]
}
