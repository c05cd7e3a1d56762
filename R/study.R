# The shape of a study, without its measurements: what a result needs to name its rows.

study_of <- function(data) {
  list(
    variants = data$variants,
    subgroups = names(data$subgroups),
    responses = data$responses,
    measured = data$measured,
    family = data$family,
    by_cell = if (!is.null(data$subgroups[[1L]]$cells)) study_cell_counts(data),
    samples = subgroup_numbers(data$subgroups, "samples"),
    covariates = covariate_counts(data)
  )
}

# The cells in the engine's order: the responses of one subgroup, then those of the next.
study_cells <- function(study, responses = study$measured) {
  subgroup <- rep(study$subgroups, each = length(responses))
  response <- rep(responses, length(study$subgroups))
  label <- if (length(study$subgroups) == 1L) {
    response
  } else if (length(study$responses) == 1L) {
    subgroup
  } else {
    paste(subgroup, response, sep = ":")
  }
  list(subgroup = subgroup, response = response, label = label)
}

describe_study <- function(study) {
  line <- function(title, items) {
    if (length(items)) {
      paste0(strwrap(paste0(title, ": ", toString(items)), exdent = 2L), "\n", collapse = "")
    }
  }
  several <- length(study$subgroups) > 1L
  c(
    sprintf(
      "%s, %s\n", count_of(nrow(study$variants), "variant"), count_of(sum(study$samples), "sample")
    ),
    line("Responses", if (is.null(study$by_cell)) study$measured else describe_observed(study)),
    line("Family", setdiff(study$family, "gaussian")),
    line("Not measured", setdiff(study$responses, study$measured)),
    line("Subgroups", if (several) sprintf("%s (%d)", study$subgroups, as.integer(study$samples))),
    line("Covariates", if (any(study$covariates > 0)) unique(study$covariates))
  )
}
