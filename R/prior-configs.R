# Units, configurations (sets of units) and their labels.

max_units <- 64L
max_traits <- 1000L

# With more units than this, configurations are too many to list.
listed_units <- 5L

# With more units than this, the labels of large configurations name what is missing.
spelled_units <- 8L

design_units <- function(design, activity, most = max_units) {
  cells <- design_cells(design)
  labels <- switch(
    activity, response = cells$response, cell = cells$label, all = rep("all", length(cells$label))
  )
  if (activity == "cell") {
    # An unmeasured cell must not appear in a label. It has no evidence, so any unit can hold it.
    measured <- design$by_cell$samples > 0
    labels[!measured] <- labels[measured][1L]
  }
  units <- unique(labels)
  if (length(units) > most) {
    abort(
      "limit",
      sprintf(
        "There are %d units that switch on and off; at most %d are supported.", length(units),
        most
      ),
      "Use fewer responses, or a coarser `activity` in `ssmr_prior()`.",
      if (most < max_traits) "`ssmr()` takes 1,000 distinct traits under the default prior."
    )
  }
  list(labels = units, of_cell = match(labels, units))
}

# `configs` is a list with the indices of each one's units. An empty one has no label.
config_labels <- function(configs, units) {
  vapply(configs, function(active) {
    absent <- length(units) - length(active)
    if (length(active) == 0L) {
      NA_character_
    } else if (length(units) <= spelled_units || absent >= length(active)) {
      join_units(units, active)
    } else if (absent == 0L) {
      "all"
    } else {
      paste("all but", join_units(units, -active))
    }
  }, "")
}

# A name may hold a "+" of its own, as "CD4+" and LeafCutter's introns do.
join_units <- function(units, chosen = TRUE) {
  paste(units[chosen], collapse = if (any(grepl("+", units, fixed = TRUE))) " + " else "+")
}

# A label with room to break it between its units.
spaced_label <- function(label) {
  ifelse(grepl(" + ", label, fixed = TRUE), label, gsub("[+](?=.)", " + ", label, perl = TRUE))
}

# The inverse of `config_labels()`, for one label whose units may come in any order.
parse_config <- function(label, units, name) {
  if (label %in% units) {
    return(match(label, units))
  }
  if (label == "all") {
    return(seq_along(units))
  }
  if (startsWith(label, "all but ")) {
    return(seq_along(units)[-parse_config(substring(label, 9L), units, name)])
  }
  if (grepl(" + ", label, fixed = TRUE)) {
    parts <- strsplit(label, " + ", fixed = TRUE)[[1L]]
    return(sort(unique(match_names(parts, units, name, "unit"))))
  }
  # Without the spaces, the longest name that fits is taken.
  active <- integer()
  rest <- paste0(label, "+")
  while (nzchar(rest)) {
    fits <- which(startsWith(rest, paste0(units, "+")))
    if (length(fits) == 0L) {
      match_names(strsplit(rest, "+", fixed = TRUE)[[1L]][1L], units, name, "unit")
    }
    active <- c(active, fits[which.max(nchar(units[fits]))])
    rest <- substring(rest, nchar(units[active[length(active)]]) + 2L)
  }
  sort(unique(active))
}

check_configs <- function(configs) {
  if (is.null(configs) || identical(configs, "uniform")) {
    return(configs)
  }
  if (!is.numeric(configs)) {
    refuse_argument("configs", "probabilities, \"uniform\" or NULL", configs)
  }
  if (!is.null(names(configs))) {
    check_unique(names(configs), "The names of `configs`", kind = "argument")
  }
  check_weights(configs, "configs")
}

check_config_sizes <- function(sizes, configs) {
  if (!is.null(sizes)) {
    if (!is.null(configs)) {
      abort("argument", "Give either `configs` or `config_sizes`, not both.")
    }
    sizes <- check_numbers(sizes, "config_sizes", "positive", function(x) x > 0)
    proportions(follow_names(sizes, as.character(seq_along(sizes)), "config_sizes", "size"))
  }
}

# Either `units` and `probability` of each listed configuration, or only the `probability` of a
# configuration of each size. `all_units` includes those that were not measured, and `visible` is
# the share of the given weights that falls on a measured one.
resolve_configs <- function(prior, units, all_units) {
  count <- length(units)
  configs <- prior[["configs"]]
  if (!is.null(prior$config_sizes)) {
    return(resolve_config_sizes(prior$config_sizes, count, length(all_units)))
  }
  if (is.null(configs)) {
    return(list(probability = default_size_weights(count) / choose(count, seq_len(count))))
  }
  if (is.character(configs)) {
    return(list(probability = rep(1 / (2^count - 1), count)))
  }
  listed <- lapply(
    list_configs(configs, all_units), function(active) which(units %in% all_units[active])
  )
  possible <- configs > 0 & lengths(listed) > 0L
  if (!any(possible)) {
    abort("argument", "`configs` gives no probability to any measured response.")
  }
  listed <- listed[possible]
  probability <- as.vector(rowsum(configs[possible], match(listed, listed), reorder = FALSE))
  list(units = unique(listed), probability = proportions(probability), visible = sum(probability))
}

# Among many units a signal in one would be lost among the other sizes. So a signal mostly acts in
# one unit or a few, or in all (columns). The other sizes (rows) get less weight as the units grow:
# the data can then seldom name a configuration, chains mix slowly among them, and graded effects
# serve.
size_classes <- function(count) {
  share <- min(0.4, max(0.02, 48 / count^2))
  between <- rep(share / (count - 2), count - 2L)
  few <- c(0.75, 0.25 * proportions(seq(2, count - 1)^-2), 0)
  (1 - share) * cbind(few, c(numeric(count - 1L), 1), deparse.level = 0) + c(0, between, 0)
}

# The weight of each number of active units.
default_size_weights <- function(count) {
  if (count > listed_units) {
    drop(size_classes(count) %*% c(0.3, 0.7))
  } else {
    c(rep(0.5 / (count - 1), count - 1L), if (count == 1L) 1 else 0.5)
  }
}

resolve_config_sizes <- function(weights, measured, units) {
  if (length(weights) != units) {
    abort("argument", sprintf(
      "`config_sizes` has %s, but there are %s.", count_of(length(weights), "weight"),
      count_of(units, "unit")
    ))
  }
  probability <- drop(size_map(measured, units) %*% weights)
  visible <- sum(probability * choose(measured, seq_len(measured)))
  list(probability = probability / visible, visible = visible)
}

# The probability of one configuration of each size among the measured units (rows), given the size
# among all units (columns).
size_map <- function(measured, units) {
  outer(seq_len(measured), seq_len(units), function(shown, size) {
    stats::dhyper(shown, measured, units - measured, size) / choose(measured, shown)
  })
}

list_configs <- function(configs, units) {
  if (!is.null(names(configs))) {
    listed <- lapply(names(configs), parse_config, units, "configs")
    check_unique(config_labels(listed, units), "The configurations of `configs`", kind = "argument")
    return(listed)
  }
  if (length(configs) != 2^length(units) - 1) {
    abort(
      "argument",
      sprintf("`configs` has %d values, but %s make %.0f configurations.",
              length(configs), count_of(length(units), "unit"), 2^length(units) - 1),
      sprintf("The units are %s.", name_some(units))
    )
  }
  lapply(seq_along(configs), function(bits) which(intToBits(bits) > 0))
}

# The log prior probability of each configuration, given that it is not empty.
config_log_prior <- function(configs, prior) {
  indices <- if (is.null(prior$configs)) lengths(configs) else match(configs, prior$configs)
  log(c(0, prior$config_probability)[ifelse(is.na(indices), 0L, indices) + 1L])
}
