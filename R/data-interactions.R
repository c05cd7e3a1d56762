# Interactions with a covariate, as further responses of the same donors.
#
# The score of an interaction is the sum of genotype * covariate * residual, which is also the score
# of a main effect on covariate * residual: the modified outcome of Tian et al. (2014, JASA 109,
# 1517). That product's own variance is the sandwich estimate, so unequal variances do no harm.

check_interaction <- function(interaction) {
  if (!is.null(interaction) && (!is_path(interaction) || is.na(interaction))) {
    refuse_argument(
      "interaction", "the name of one covariate", interaction, "Put its values in `covariates`."
    )
  }
  interaction
}

interaction_names <- function(responses, interaction) {
  if (is.null(interaction)) responses else c(responses, paste(responses, "x", interaction))
}

# The covariate's column of a table, or NULL. A factor has a column for each level.
named_covariate <- function(table, name, argument) {
  columns <- which(colnames(table) == name)
  if (length(columns) > 2L) {
    abort(
      "argument", sprintf("`%s` names a factor of %d levels.", argument, length(columns)),
      "Give numbers, or a factor of two levels."
    )
  }
  if (length(columns)) table[, columns[length(columns)]]
}

refuse_unknown_covariate <- function(name, argument, known) {
  abort(
    "argument", sprintf("`%s` names no covariate that varies: %s.", argument, name_some(name)),
    if (length(known)) sprintf("The covariates are %s.", name_some(unique(known), 8L))
  )
}

with_interactions <- function(data, interaction) {
  if (is.null(interaction)) {
    return(data)
  }
  labels <- interaction_names(data$measured, interaction)
  data$responses <- interaction_names(data$responses, interaction)
  check_unique(data$responses, "The names of the responses and their interactions")
  known <- colnames(response_covariates(data$subgroups[[1L]]$covariates, labels[1L]))
  data$subgroups <- lapply(data$subgroups, function(subgroup) {
    X <- centre_columns(subgroup$X)
    products <- lapply(data$measured, modified_outcome, subgroup, X, interaction)
    subgroup$Y <- `colnames<-`(cbind(subgroup$Y, do.call(cbind, products)), labels)
    subgroup$covariates <- repeat_covariates(subgroup$covariates, interaction)
    subgroup
  })
  added <- labels[-seq_along(data$measured)]
  data <- without_unmeasured(data)
  if (!any(added %in% data$measured)) {
    refuse_unknown_covariate(interaction, "interaction", known)
  }
  data$derived <- c(data$derived, added)
  data$interaction <- interaction
  data
}

repeat_covariates <- function(covariates, interaction) {
  if (!is_by_response(covariates)) {
    return(covariates)
  }
  tables <- attr(covariates, "tables")
  labels <- interaction_names(names(tables), interaction)
  rows <- `colnames<-`(cbind(unclass(covariates), unclass(covariates)), labels)
  new_response_covariates(rows, stats::setNames(rep(tables, 2L), labels))
}

# All NA where the covariate is absent or constant, as sex is in a tissue of one sex.
modified_outcome <- function(response, subgroup, X, interaction) {
  outcome <- rep(NA_real_, subgroup$samples)
  rows <- which(!is.na(subgroup$Y[, response]))
  covariates <- response_covariates(subgroup$covariates, response)[rows, , drop = FALSE]
  values <- named_covariate(covariates, interaction, "interaction")
  if (length(unique(values)) < 2L) {
    return(outcome)
  }
  basis <- covariate_basis(covariates, length(rows), subgroup$where)
  residuals <- drop(null_residuals(subgroup$Y[rows, response, drop = FALSE], basis, subgroup$where))
  # A main effect that stayed in would make the product vary with the genotype.
  basis <- with_associations(cbind(1 / sqrt(length(rows)), basis), residuals, take_rows(X, rows))
  residuals <- drop(project_out(residuals, basis))
  values <- values - mean(values)
  precision <- 1 / variance_along(values, residuals)
  # Products have long tails, which would favour rare variants. These bounds cost little power.
  bounded <- winsorise(precision * (values - stats::weighted.mean(values, precision)), 1.25)
  bounded <- bounded - mean(bounded)
  product <- bounded * winsorise(residuals, 6)
  cut <- winsorise(product, 3)
  replace(outcome, rows, cut / mean(bounded * values * (1 - rowSums(basis^2)) * (cut == product)))
}

# Roughly, and within a factor of ten of the mean: it only says which donors to trust more.
variance_along <- function(values, residuals) {
  logs <- log(residuals^2 + 0.05 * mean(residuals^2) + 1e-300)
  bounded <- winsorise(values, 2)
  trend <- (bounded - mean(bounded)) * stats::cov(bounded, logs) / stats::var(bounded)
  exp(pmin(pmax(1.3 * trend, -log(10)), log(10)))
}

# `most` is in standard deviations around zero.
winsorise <- function(values, most) {
  bound <- most * sqrt(mean(values^2))
  pmin(pmax(values, -bound), bound)
}
