# Which tissues go to the score sampler, and what it needs of them. docs/sampler.md has the rule.

# Each variant of a shortlist has a matrix over the cells for each configuration that is listed.
shortlist_limits <- list(cells = 256L, configs = 256L)

# With fewer samples in a subgroup, or fewer for each response, errors that are plugged in absorb
# too much of a signal.
plugged_samples <- list(least = 80, each = 3)

# Complete data under an error prior of the user's are left to the sampler that integrates over it.
needs_shortlist <- function(problem) {
  prior <- problem$prior
  design <- problem$design
  all(
    problem$method == "exact", design$family == "gaussian",
    has_many_responses(design), is.null(prior$mixtures), prior$grid_sharing == "independent",
    mean(design$samples) >= plugged_samples$least,
    mean(design$samples) >= plugged_samples$each * length(design$measured),
    is.null(prior$error) || !is_sufficient(design),
    length(prior$cell_unit) <= shortlist_limits$cells,
    length(prior$configs) <= shortlist_limits$configs
  )
}

# What the user has not said of the configurations, or of how alike effects are, each cell must show
# for itself. The sampler is then `cautious`; what it leaves is `tied`, for `with_tied_cells()`.
with_shortlist <- function(problem, prior, plugged) {
  given <- c(prior[["configs"]], prior$config_sizes)
  graded <- is.null(given) || !is.null(prior[["units"]])
  if (plugged && needs_shortlist(problem)) {
    problem$shortlist <- list(cautious = as.double(graded))
  }
  if (prior$activity == "response" && (is.null(prior[["grid"]]) || isTRUE(prior$open_grid))) {
    problem$tied <- tied_cells(problem, graded && !has_distinct_traits(prior, problem$design))
  }
  problem
}

# The group of each cell, if some has several.
tied_cells <- function(problem, graded) {
  units <- problem$prior$cell_unit
  if (graded && has_many_responses(problem$design) && is.null(problem$shortlist)) {
    units[] <- 1L
  }
  if (anyDuplicated(units)) units
}

# Whether a fit's draws have sets of units that are too many for any to be likely.
has_scattered_configs <- function(fit) {
  identical(fit$run$sampler, "score") && has_many_responses(fit$design) &&
    is.null(fit$prior$configs) && length(fit$prior$units) > listed_units
}

# In variants weighed, each of which costs less with fewer cells. A default run ends within a few
# seconds, however hard the gene is.
most_shortlist_work <- function(control, cells) {
  lifted <- control$max_iterations != default_iterations(control$precision)
  if (lifted || !is.null(control$iterations)) {
    return(Inf)
  }
  5e5 * control$chains * max(0.5, (0.01 / control$precision)^2) * max(1, 49 / cells)
}
