# The arguments of `ssmr_sumstats()` that have a value for each subgroup or cell.

# For each subgroup, its share of the arguments in `given`, where NA is a value that is not given.
spread_arguments <- function(given, groups, responses) {
  cells <- function(name, wanted, valid, optional = FALSE) {
    if (is.null(given[[name]])) {
      return(list(rep(NA_real_, length(responses$measured))))
    }
    spread_over_cells(given[[name]], groups, responses, name, wanted, valid, optional)
  }
  counts <- function(name) cells(name, "at least 1", function(x) x >= 1, TRUE)
  if (is.null(given$cases) != is.null(given$controls)) {
    abort("argument", "Give both `cases` and `controls`, or neither.")
  }
  correlations <- by_subgroup(given$residual_cor, groups, "residual_cor")
  Map(
    list, n = cells("n", "above 2", function(x) x > 2, TRUE),
    var_y = cells("var_y", "positive", function(x) x > 0), cases = counts("cases"),
    controls = counts("controls"),
    residual_cor = lapply(correlations, check_residual_cor, responses),
    ld_samples = check_ld_samples(given$ld_samples, groups)
  )
}

by_subgroup <- function(value, groups, name) {
  spread_over(if (is_plain_list(value)) value else list(value), groups, name, "subgroup")
}

check_ld_samples <- function(ld_samples, groups) {
  if (is.null(ld_samples)) {
    return(NA_real_)
  }
  ld_samples <- unlist(ld_samples)
  if (!is.numeric(ld_samples) || anyNA(ld_samples) || any(ld_samples < 2)) {
    refuse_argument("ld_samples", "at least 2", ld_samples)
  }
  spread_over(ld_samples, groups, "ld_samples", "subgroup")
}

is_by_subgroup <- function(value, groups, responses, name) {
  if (min(length(groups), length(value)) <= 1L) {
    return(FALSE)
  }
  if (length(responses$all) > 1L && is.null(names(value)) && length(value) == length(groups)) {
    abort(
      "argument", sprintf("`%s` could be by subgroup or by response.", name),
      "Name its values, or give a list by subgroup."
    )
  }
  length(responses$all) == 1L || setequal(names(value), groups)
}

# A value for each response, in a list by subgroup. An `optional` one may be NA, or go unnamed.
spread_over_cells <- function(value, groups, responses, name, wanted, valid, optional) {
  if (!is.atomic(value) && !is.list(value)) {
    refuse_argument(name, paste("numbers", wanted), value)
  }
  grouped <- is_plain_list(value) || is_by_subgroup(value, groups, responses, name)
  value <- spread_over(if (grouped) as.list(value) else list(value), groups, name, "subgroup")
  lapply(value, function(own) {
    own <- name_by_response(own, responses$all, name)
    if (optional && length(names(own)) && all(names(own) %in% responses$all)) {
      own[setdiff(responses$all, names(own))] <- NA
    }
    own <- spread_over(own, responses$measured, name, "response")
    known <- !optional | !is.na(own)
    if (any(known)) check_numbers(own[known], name, wanted, valid)
    as.double(own)
  })
}

name_by_response <- function(value, responses, name) {
  if (NCOL(value) > 1L || (is.null(names(value)) && length(value) > length(responses))) {
    abort(
      "argument", sprintf("`%s` must be one number, or one for each response.", name),
      "A list gives subgroups."
    )
  }
  if (is.null(names(value)) && length(value) == length(responses)) {
    names(value) <- responses
  }
  value
}

# An `n` in the shape of the statistics has each variant's size, and goes into their `sources`.
# Gives those, and what is left of `n`.
take_variant_sizes <- function(sources, n) {
  sizes <- if (is_plain_list(n) && length(n) == length(sources)) {
    by_subgroup(n, names(sources), "n")
  } else {
    rep(list(n), length(sources))
  }
  fits <- mapply(function(own, n) {
    shape <- dim(own[[1L]]$values[[1L]])
    is.numeric(n) && NROW(n) == shape[1L] && NCOL(n) %in% c(1L, shape[2L]) &&
      (is.matrix(n) || !length(n) %in% c(1L, shape[2L], length(sources)))
  }, sources, sizes)
  if (!all(fits)) {
    return(list(sources = sources, n = n))
  }
  list(sources = Map(function(own, n) {
    check_numbers(n[!is.na(n)], "n", "above 2", function(x) x > 2)
    first <- own[[1L]]$values[[1L]]
    if (differ(rownames(as.matrix(n)), own[[1L]]$variants$variant)) {
      abort("data", "`n` must have the variants of the statistics, in one order.")
    }
    own[[1L]]$values$n <- array(as.double(n), dim(first), dimnames(first))
    own
  }, sources, sizes))
}
