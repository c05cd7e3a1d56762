# What all kinds of data share, and their design: what a result needs to name its rows.

# Each kind's constructor ends here. `kind` tells the engine how to read the subgroups.
new_data <- function(data, kind, class) {
  data$subgroups <- lapply(data$subgroups, function(subgroup) {
    stopifnot(
      length(subgroup$columns) == nrow(data$variants), is.matrix(subgroup$basis),
      ncol(subgroup$residuals) == length(data$measured), subgroup$samples > 0
    )
    if (isTRUE(subgroup$grouped)) subgroup$tied <- lacking_squares(subgroup$residuals)
    subgroup[!names(subgroup) %in% c("covariates", "where", "grouped")]
  })
  structure(
    c(list(format_version = format_version, kind = kind), data), class = c(class, "ssmr_data")
  )
}

design_of <- function(data) {
  UseMethod("design_of")
}

# `covariates` is each subgroup's largest rank, without the intercept. `by_cell` has the counts of
# each cell, where they differ.
#' @export
design_of.ssmr_data <- function(data) {
  list(
    kind = data$kind,
    variants = data$variants,
    subgroups = names(data$subgroups),
    all_subgroups = union(data$all_subgroups, names(data$subgroups)),
    responses = data$responses,
    measured = data$measured,
    family = data$family,
    by_cell = NULL,
    per_sd = data$per_sd,
    log_odds = data$log_odds,
    ranked = data$ranked,
    tissues = data$tissues,
    grouped = data$grouped,
    own = data$own,
    interaction = data$interaction,
    samples = subgroup_numbers(data$subgroups, "samples"),
    covariates = vapply(data$subgroups, function(own) max(cell_counts(own)$covariates), 0)
  )
}

# The design as if every cell had been measured. A gene of a study may lack whole subgroups.
whole_design <- function(design) {
  design[c("subgroups", "measured")] <- design[c("all_subgroups", "responses")]
  design[names(design) != "by_cell"]
}

# Whether cross-products are sufficient, so that models can be scored without the donors' data.
is_sufficient <- function(design) {
  is.null(design$by_cell)
}

# Whether the paper's formulas, which divide by all samples, would overstate the evidence.
has_many_covariates <- function(design) {
  any(design$covariates > design$samples / 20)
}

need_sufficient <- function(design, what, ...) {
  if (!is_sufficient(design)) {
    abort("unsupported", paste(what, "needs complete responses with shared covariates."), ...)
  }
}

# The cells in the engine's order: the responses of one subgroup, then those of the next.
design_cells <- function(design, responses = design$measured) {
  cells <- list(
    subgroup = rep(design$subgroups, each = length(responses)),
    response = rep(responses, length(design$subgroups))
  )
  c(cells, list(label = cell_labels(cells, length(design$all_subgroups), length(design$responses))))
}

# A label names only what there are several of.
cell_labels <- function(cells, subgroups, responses) {
  if (subgroups == 1L) {
    cells$response
  } else if (responses == 1L) {
    cells$subgroup
  } else {
    paste(cells$subgroup, cells$response, sep = ":")
  }
}

# For every cell of some variants, its index in a vector that has only the measured cells of each.
cell_indices <- function(design, variants) {
  measured <- design_cells(design)$label
  indices <- match(design_cells(design, design$responses)$label, measured)
  outer(indices, (variants - 1L) * length(measured), `+`)
}

# The residual degrees of freedom of a single-variant regression in each measured cell.
marginal_df <- function(design) {
  if (!is_sufficient(design)) {
    return(pmax(1, design$by_cell$samples - design$by_cell$covariates - 2))
  }
  rep(unname(design$samples - design$covariates) - 2, each = length(design$measured))
}

describe_design <- function(design) {
  responses <- design$measured
  if (!is_sufficient(design)) {
    observed <- rowSums(matrix(design$by_cell$samples, length(responses)))
    responses <- sprintf("%s (%d)", responses, as.integer(observed))
  }
  several <- length(design$subgroups) > 1L
  c(
    sprintf(
      "%s, %s\n", count_of(nrow(design$variants), "variant"),
      count_of(sum(design$samples), "sample")
    ),
    wrap_line("Responses", responses),
    wrap_line("Family", setdiff(design$family, "gaussian")),
    wrap_line("Variance of counts", unique(vapply(design$variance, function(own) {
      sprintf("%.3g * mean + %.3g * mean^2", own[1L], own[2L])
    }, ""))),
    wrap_line("Effects as log odds ratios", intersect(design$log_odds, design$measured)),
    wrap_line("Far from normal, and so ranked", design$ranked),
    wrap_line("Polygenic share of variance", sprintf("%.2f", design$polygenic)),
    wrap_line("Not measured", setdiff(design$responses, design$measured)),
    wrap_line("Subgroups", if (several) sprintf("%s (%.0f)", design$subgroups, design$samples)),
    wrap_line("Covariates", if (any(design$covariates > 0)) unique(design$covariates))
  )
}

# The samples and the independent covariates of each response, without the intercept.
cell_counts <- function(subgroup) {
  if (is.null(subgroup$cells)) {
    shared <- list(samples = subgroup$samples, covariates = ncol(subgroup$basis))
    return(lapply(shared, rep, ncol(subgroup$residuals)))
  }
  list(
    samples = lengths(lapply(subgroup$cells, `[[`, "rows")),
    covariates = vapply(subgroup$cells, function(cell) NCOL(cell$basis) - 1, 0)
  )
}

subgroup_numbers <- function(subgroups, field) {
  vapply(subgroups, `[[`, 0, field)
}

# The names of some variants, with the annotation that follows them into every table.
variant_columns <- function(design, indices = NULL, name = "variant") {
  columns <- unclass(
    design$variants
  )[intersect(c("variant", annotation_columns), names(design$variants))]
  names(columns)[1L] <- name
  if (is.null(indices)) columns else lapply(columns, `[`, indices)
}

residual_spectrum <- function(residuals) {
  squares <- crossprod(residuals)
  sizes <- sqrt(pmax(diag(squares), 1e-300))
  eigen(`diag<-`(squares / tcrossprod(sizes), 1), symmetric = TRUE)
}

# The ratios of a cluster's introns sum to one, so that sum has no error, or only that of rounding
# and ranking. These squares, added to each response's own, give it some without favouring any.
lacking_squares <- function(residuals) {
  max(0, 0.05 - min(residual_spectrum(residuals)$values)) * colSums(residuals^2)
}
