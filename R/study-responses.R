# The responses of one gene of a study.

# `Y`, donors by responses, with their `covariates` and the `working` model. A tissue is one
# response, unless it has groups.
gene_responses <- function(study, index) {
  tables <- lapply(stats::setNames(nm = names(study$responses)), tissue_responses, study, index)
  Y <- do.call(cbind, unname(tables))
  rownames(Y) <- study$donors
  tissue <- rep(names(tables), vapply(tables, function(table) length(colnames(table)), 0L))
  covariates <- if (length(study$covariates)) stats::setNames(study$covariates[tissue], colnames(Y))
  by_response <- lapply(Filter(length, study[c("offset", "weights")]), function(table) {
    `colnames<-`(table[, tissue, drop = FALSE], colnames(Y))
  })
  list(
    Y = without_constants(Y), covariates = with_sex(covariates, study, index),
    working = c(list(family = c(study$settings$family, "gaussian")[1L]), by_response)
  )
}

tissue_responses <- function(tissue, study, index) {
  source <- study$responses[[tissue]]
  row <- study$gene_rows[index, tissue]
  if (is.na(row)) {
    unmeasured <- matrix(NA_real_, length(study$donors), 1L, dimnames = list(NULL, tissue))
    return(if (!has_groups(study)) unmeasured)
  }
  values <- read_responses(source, row)[study$donor_rows[, tissue], , drop = FALSE]
  values <- transform_responses(study, values)
  members <- names(members_of(source, row)[[1L]])
  if (is.null(members)) {
    return(`colnames<-`(values, tissue))
  }
  colnames(values) <- if (length(study$responses) > 1L) paste(tissue, members) else members
  values
}

has_groups <- function(study) {
  isTRUE(study$settings$groups)
}

has_counts <- function(study) {
  any(study$settings$family %in% c("poisson", "negbin"))
}

# `values` has a row for each of the study's donors.
transform_responses <- function(study, values) {
  if (study$settings$normalize) {
    refuse_missing_codes(values, "responses", "")
    groups <- if (is.null(study$subgroup)) integer(nrow(values)) else study$subgroup
    for (rows in split(seq_len(nrow(values)), groups, drop = TRUE)) {
      values[rows, ] <- apply(values[rows, , drop = FALSE], 2L, normal_scores)
    }
  }
  values
}

# A gene that one tissue does not express can still be mapped in the others.
without_constants <- function(Y) {
  kinds <- apply(Y, 2L, function(values) length(unique(values[!is.na(values)])))
  if (any(kinds == 1L) && any(kinds > 1L)) {
    warn("constant", sprintf(
      "The gene is constant in %s, and is not analysed there.", name_some(colnames(Y)[kinds == 1L])
    ))
    Y[, kinds == 1L] <- NA
  }
  Y
}

# The quantiles of GTEx's pipeline. Ties share one.
normal_scores <- function(values) {
  stats::qnorm(rank(values, na.last = "keep") / (sum(!is.na(values)) + 1))
}

# Donors by all of a tissue's genes, or by an even sample of very many.
sample_genes <- function(study, tissue) {
  source <- study$responses[[tissue]]
  count <- count_stored(source)
  most <- min(count, 2^26 %/% length(source$donors))
  values <- read_stored(source, unique(round(seq(1, count, length.out = most))))
  values[study$donor_rows[, tissue], , drop = FALSE]
}
