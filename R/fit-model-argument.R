# From the argument `model` of `ssmr_bf()` to a list of models.

# Returns the `models` with their members as given, their `configs` and `labels`, and the `units`
# and `cell_unit` of the configurations: those of the prior, or cells if a model needs that.
resolve_models <- function(model, design, prior) {
  models <- as_model_list(model)
  members <- unlist(unname(models), recursive = FALSE)
  distinct <- unique(unname(members))
  cells <- lapply(distinct, active_cells, design_cells(design))
  units <- list(labels = prior$units, of_cell = prior$cell_unit)
  whole <- vapply(
    cells, function(active) sum(units$of_cell %in% units$of_cell[active]) == length(active), NA
  )
  if (!all(whole)) {
    units <- design_units(design, "cell")
  }
  configs <- lapply(cells, function(active) unique(units$of_cell[active]))
  config <- match(unname(members), distinct)
  variant <- match_names(as.character(names(members)), design$variants$variant, "model", "variant")
  owner <- rep(seq_along(models), lengths(models))
  if (anyDuplicated(owner * as.double(nrow(design$variants)) + variant)) {
    abort("argument", "A model names a variant twice.")
  }
  active <- lengths(configs)[config] > 0L
  listed <- list(
    size = tabulate(owner[active], length(models)), variant = variant[active],
    config = config[active],
    weight = rep(1, length(models))
  )
  configs <- lapply(configs, sort)
  list(
    models = listed, configs = configs, units = units$labels, cell_unit = units$of_cell,
    labels = model_labels(listed, design$variants$variant, config_labels(configs, units$labels))
  )
}

as_model_list <- function(model) {
  check_given(model, "model")
  if (is.character(model) && is.null(names(model))) {
    model <- stats::setNames(rep(list(TRUE), length(model)), model)
  }
  if (!is_plain_list(model) && is.null(names(model))) {
    refuse_argument("model", "a named list, or a list of such lists", model)
  }
  models <- if (length(model) && all(vapply(model, is.list, NA))) model else list(as.list(model))
  unnamed <- vapply(models, function(one) length(one) > 0L && is.null(names(one)), NA)
  if (any(unnamed)) {
    abort(
      "argument",
      "`model` must be named by variant, as in `list(rs1 = c(\"blood\", \"liver\"), rs2 = TRUE)`."
    )
  }
  models
}

# The indices of the cells that some names of responses, subgroups or cells select.
active_cells <- function(active, cells) {
  active <- if (is.factor(active)) as.character(active) else active
  if (isTRUE(active) || isFALSE(active) || length(active) == 0L) {
    return(if (isTRUE(active)) seq_along(cells$label) else integer())
  }
  if (!is.character(active) || anyNA(active)) {
    refuse_argument("model", "a list of TRUE or names of responses, subgroups or cells", active)
  }
  full <- paste(cells$subgroup, cells$response, sep = ":")
  known <- unique(c(cells$response, cells$label, cells$subgroup, full))
  names <- unlist(lapply(active, function(label) {
    if (label %in% known) label else known[parse_config(label, known, "model")]
  }))
  by_subgroup <- setdiff(names, cells$response)
  which(cells$response %in% names | cells$subgroup %in% by_subgroup | full %in% names)
}

# The problem in the units of some chosen models. Their Bayes factors and statistics do not depend
# on the prior of the configurations, so any proper one will do.
with_units <- function(problem, chosen) {
  problem$prior$cell_unit <- chosen$cell_unit
  problem$prior$configs <- NULL
  uniform <- resolve_configs(list(configs = "uniform"), chosen$units)
  problem$prior$config_probability <- uniform$probability
  problem
}
