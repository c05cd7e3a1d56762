# A study's offsets and weights, as matrices of its donors by its tissues.

with_working_model <- function(study, offset, weights) {
  settings <- study$settings
  if (!is.null(settings$family) && settings$normalize) {
    abort("argument", "`normalize` is for normal responses; counts and cases stay as they are.")
  }
  check_study_interaction(study)
  if (has_counts(study)) check_counts(study)
  study$offset <- if (!is.null(offset)) {
    donor_values(offset, study, "offset", function(x) x < 50, "the log of a size")
  } else if (has_counts(study)) {
    log_library_sizes(study)
  }
  study$weights <- if (!is.null(weights)) {
    donor_values(weights, study, "weights", function(x) x >= 0 & x < Inf, "at least 0")
  }
  # A donor without cells of a type has no value there.
  empty <- c(which(study[["offset"]] == -Inf), which(study[["weights"]] == 0))
  reasons <- left_out_rows("donor", study$donors[row(study$donor_rows)[empty]], "no cells or reads")
  reasons$tissue <- colnames(study$donor_rows)[col(study$donor_rows)[empty]]
  study$left_out <- rbind(study$left_out, unique(reasons))
  study$donor_rows[empty] <- NA
  if (!is.null(study[["offset"]])) study$offset[empty] <- NA
  study
}

check_study_interaction <- function(study) {
  name <- study$settings$interaction
  varies <- function(table) length(unique(named_covariate(table, name, "interaction"))) > 1L
  if (!is.null(name) && !any(vapply(study$covariates, varies, NA))) {
    refuse_unknown_covariate(name, "interaction", unlist(lapply(study$covariates, colnames)))
  }
}

# Otherwise every gene would fail, one at a time.
check_counts <- function(study) {
  for (tissue in names(study$responses)) {
    source <- study$responses[[tissue]]
    values <- read_stored(source, seq_len(min(20L, count_stored(source))))
    if (any(values < 0 | values != round(values), na.rm = TRUE)) {
      abort(
        "data", sprintf("The tissue %s has values that are not counts.", name_some(tissue)),
        "Give the raw counts, or use `family = \"gaussian\"` for normalised values."
      )
    }
  }
}

donor_values <- function(given, study, name, valid, wanted) {
  tissues <- names(study$responses)
  values <- vapply(tissues, function(tissue) {
    own <- tissue_values(given, study, tissue, name)
    used <- !is.na(study$donor_rows[, tissue])
    own <- replace(unname(own[study$donors]), !used, NA)
    bad <- used & !valid(own) %in% TRUE
    if (any(bad)) {
      abort("data", sprintf(
        "`%s` must be %s, but for %s in %s it is %s.", name, wanted,
        name_some(study$donors[bad][1L]), name_some(tissue), format(own[bad][1L])
      ))
    }
    own
  }, numeric(length(study$donors)))
  `rownames<-`(values, study$donors)
}

# Numbers named by donor.
tissue_values <- function(given, study, tissue, name) {
  source <- study$responses[[tissue]]
  parts <- covariate_parts(given, names(study$responses))
  own <- spread_over(parts, names(study$responses), name, "tissue")
  own <- own[[match(tissue, names(study$responses))]]
  column <- if (is_path(own)) named_covariate(study$covariates[[tissue]], own, name)
  if (!is.null(column)) {
    return(column)
  }
  if (is.numeric(own) && length(dim(own)) < 2L) {
    own <- matrix(own, dimnames = list(names(own), name))
  }
  table <- name_by_donor(read_covariates(own, c(source$donors, source$samples), name), source)
  column <- if (ncol(table) > 1L) which(header_key(colnames(table)) == header_key(tissue)) else 1L
  if (length(column) != 1L) {
    abort(
      "data", sprintf("`%s` needs one column of numbers for %s.", name, name_some(tissue)),
      sprintf("It has %s.", name_some(colnames(table)))
    )
  }
  table[, column]
}

# No gene counts for more than the median one does, or its eQTL would show in all others. With few
# genes it still would, so they have none.
log_library_sizes <- function(study) {
  if (all(vapply(study$responses, count_stored, 0) >= 100)) {
    sizes <- vapply(names(study$responses), function(tissue) {
      counts <- sample_genes(study, tissue)
      means <- colMeans(counts, na.rm = TRUE)
      shares <- pmin(1, stats::median(means[which(means > 0)]) / means, na.rm = TRUE)
      # A missing count stands out of both sums.
      expected <- drop((!is.na(counts)) %*% replace(means * shares, is.na(means), 0))
      drop(replace(counts, is.na(counts), 0) %*% shares) / expected
    }, numeric(length(study$donors)))
    `rownames<-`(log(sizes), study$donors)
  }
}
