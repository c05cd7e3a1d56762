# The design of a locus, without its measurements: what a result needs to name its rows. Its `kind`
# is "complete", "incomplete" (see incomplete.R) or "summary".

design_of <- function(data) {
  list(
    kind = data$kind,
    variants = data$variants,
    subgroups = names(data$subgroups),
    all_subgroups = union(data$all_subgroups, names(data$subgroups)),
    responses = data$responses,
    measured = data$measured,
    family = data$family,
    by_cell = if (data$kind == "incomplete") counts_by_cell(data),
    per_sd = data$per_sd,
    ranked = data$ranked,
    samples = subgroup_numbers(data$subgroups, "samples"),
    covariates = covariate_counts(data)
  )
}

# The design as if every cell had been measured. A gene of a study may lack whole subgroups.
whole_design <- function(design) {
  design[c("kind", "subgroups", "measured")] <- list(
    "complete", design$all_subgroups, design$responses
  )
  design
}

# The cells in the engine's order: the responses of one subgroup, then those of the next.
design_cells <- function(design, responses = design$measured) {
  subgroup <- rep(design$subgroups, each = length(responses))
  response <- rep(responses, length(design$subgroups))
  label <- if (length(design$all_subgroups) == 1L) {
    response
  } else if (length(design$responses) == 1L) {
    subgroup
  } else {
    paste(subgroup, response, sep = ":")
  }
  list(subgroup = subgroup, response = response, label = label)
}

# For every cell of some variants, its place in a vector that has only the measured cells of each.
cell_places <- function(design, variants) {
  measured <- design_cells(design)$label
  places <- match(design_cells(design, design$responses)$label, measured)
  outer(places, (variants - 1L) * length(measured), `+`)
}

# The residual degrees of freedom of a single-variant regression in each measured cell.
marginal_df <- function(design) {
  if (design$kind == "incomplete") {
    return(pmax(1, design$by_cell$samples - design$by_cell$covariates - 2))
  }
  rep(unname(design$samples - design$covariates) - 2, each = length(design$measured))
}

describe_design <- function(design) {
  responses <- switch(design$kind, incomplete = describe_observed(design), design$measured)
  several <- length(design$subgroups) > 1L
  c(
    sprintf(
      "%s, %s\n", count_of(nrow(design$variants), "variant"),
      count_of(sum(design$samples), "sample")
    ),
    wrap_line("Responses", responses),
    wrap_line("Family", setdiff(design$family, "gaussian")),
    wrap_line("Far from normal, and so ranked", design$ranked),
    wrap_line("Not measured", setdiff(design$responses, design$measured)),
    wrap_line("Subgroups", if (several) sprintf("%s (%.0f)", design$subgroups, design$samples)),
    wrap_line("Covariates", if (any(design$covariates > 0)) unique(design$covariates))
  )
}
