# The leading principal components of each tissue's expression, as covariates.

check_components <- function(pcs, tissues) {
  pcs <- check_numbers(pcs, "pcs", "whole numbers of at least 0", function(x) x >= 0 & x %% 1 == 0)
  stats::setNames(spread_over(pcs, tissues, "pcs", "tissue"), tissues)
}

# The study's covariates with the components added. All of a tissue's genes count, also those that
# the study leaves out.
with_components <- function(study, pcs) {
  Map(function(tissue, count) {
    given <- study$covariates[[tissue]]
    if (count == 0) {
      return(given)
    }
    rows <- which(!is.na(study$donor_rows[, tissue]))
    donors <- study$donors[rows]
    table <- cbind(given[donors, , drop = FALSE], tissue_components(study, tissue, rows, count))
    rownames(table) <- donors
    for (group in split(donors, if (is.null(study$subgroup)) 0L else study$subgroup[rows], TRUE)) {
      check_enough_donors(group, table, paste("The tissue", name_some(tissue)), "Lower `pcs`.")
    }
    table
  }, names(pcs), pcs)
}

tissue_components <- function(study, tissue, rows, count) {
  values <- transform_responses(study, sample_genes(study, tissue))
  if (has_counts(study)) {
    offset <- if (is.null(study[["offset"]])) 0 else study$offset[, tissue]
    values <- log1p(values / exp(offset - mean(offset, na.rm = TRUE)))
  }
  values <- scale(values[rows, , drop = FALSE])
  values[!is.finite(values)] <- 0
  varying <- sum(colSums(values^2) > 0)
  # With few genes a component is much of one gene, and takes its signals with it.
  if (count > varying / 5 || count > length(rows) - 4L) {
    abort("argument", sprintf(
      "`pcs` asks %s for %s, too many for its %s and %s.", name_some(tissue),
      count_of(count, "component"), count_of(varying, "gene"), count_of(length(rows), "donor")
    ), "Give the expression of all genes, and choose among them with `genes`.")
  }
  wide <- nrow(values) <= ncol(values)
  products <- if (wide) tcrossprod(values) else crossprod(values)
  vectors <- eigen(products, symmetric = TRUE)$vectors[, seq_len(count), drop = FALSE]
  # The name keeps them apart from another tissue's, and from the user's own.
  `colnames<-`(if (wide) vectors else values %*% vectors, paste0(tissue, "_PC", seq_len(count)))
}
