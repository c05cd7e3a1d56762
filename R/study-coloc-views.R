# What a figure can show of one side of a colocalisation, at one locus and in one response.
#
# A view has its `variants`, with their `z`, `pip` and `signal`; the `leads` of its likely signals;
# and a function `ld` that gives the correlations of all variants with some, NA where it is unknown.

side_view <- function(side, name, response, studies) {
  indices <- which(side$loci$name == name)
  sources <- side$sources[pmin(indices, length(side$sources))]
  source <- sources[[1L]]
  if (inherits(source, "ssmr_results")) {
    holds <- function(own) name %in% own$genes$gene && response %in% design_of(own)$responses
    study <- Find(holds, studies)
    view <- stored_view(source, name, response)
    if (is.null(study)) view else with_study(view, study, source$prior, name, response)
  } else if (inherits(source, "ssmr_fit") && length(sources) == 1L) {
    fit_view(source, response)
  } else {
    digest_view(Find(function(own) response %in% colnames(own$acts), side$digests[indices]))
  }
}

# `acting` is each variant's probability of acting in the response.
new_view <- function(variants, z, acting, signal, ld) {
  variants <- with_columns(variants, empty_table("pip")[c("variant", annotation_columns)])
  variants[c("z", "pip", "signal")] <- list(z, replace(acting, is.na(acting), 0), signal)
  members <- split(seq_along(signal), signal)
  leads <- lapply(members, function(rows) {
    if (sum(variants$pip[rows]) >= 0.5) rows[which.max(variants$pip[rows])]
  })
  list(variants = variants, leads = unlist(leads), ld = ld)
}

fit_view <- function(fit, response) {
  cells <- design_cells(fit$design)$response
  acts <- response_activity(fit$effects$probability, fit$effects$mean, cells, fit$pip)
  signal <- as.integer(signal_membership(fit, seq_along(fit$signals)))
  new_view(
    new_table(variant_columns(fit$design)), response_scores(fit)[, response],
    abs(acts[, response]) * fit$pip, replace(signal, signal > length(fit$signals), NA),
    function(rows) {
      kept <- stored_correlations(fit, fit$leading)
      kept[match(seq_along(fit$pip), fit$leading), match(rows, fit$leading), drop = FALSE]
    }
  )
}

# The stored probabilities, with the statistics and the LD of all variants.
with_study <- function(stored, study, prior, name, response) {
  data <- suppressMessages(ssmr_locus(study, name))
  # Only the statistics of this short fit are used.
  control <- ssmr_control(chains = 2, burn_in = 1, iterations = 8)
  fit <- suppressWarnings(suppressMessages(ssmr(data, prior, control = control, seed = 1)))
  view <- fit_view(fit, response)
  stored <- take_table(stored$variants, match(view$variants$variant, stored$variants$variant))
  if (all(is.na(stored$variant))) {
    abort("argument", sprintf("`study` has other variants for %s.", name_some(name)))
  }
  new_view(view$variants, view$variants$z, stored$pip, stored$signal, function(rows) {
    locus_correlations(data, rows)
  })
}

# In the subgroup with most samples, and without covariates.
locus_correlations <- function(data, rows) {
  own <- data$subgroups[[which.max(subgroup_numbers(data$subgroups, "samples"))]]
  known <- which(!is.na(own$columns))
  values <- matrix(NA_real_, length(own$columns), length(rows))
  wanted <- own$columns[intersect(rows, known)]
  ld <- if (is.null(own[["ld"]])) genotype_ld(own$X, colnames(own$X)) else own[["ld"]]
  signs <- if (is.null(own[["ld"]])) rep(1, nrow(values)) else sign(own$spread)
  if (length(wanted)) values[known, rows %in% known] <- ld_block(ld, own$columns[known], wanted)
  values * outer(signs, signs[rows])
}

# A folder knows the LD of a signal's members with its lead, but not its sign.
stored_view <- function(results, name, response) {
  batch <- results$batch[match(name, results$genes$gene)]
  stored <- results_batch(results, batch, "variants")[[name]]
  members <- results_batch(results, batch, "signals")[[name]]$members
  variants <- stored$pip
  rows <- match(variants$variant, members$variant)
  z <- rep(NA_real_, nrow(variants))
  if (!is.null(stored$strongest)) {
    z[stored$strongest$rows] <- stored$strongest$hundredths[, response] / 100
  }
  acting <- abs(stored_activity(stored)[, response]) * variants$pip
  signal <- members$signal[rows]
  structure(unsigned = TRUE, new_view(variants, z, acting, signal, function(wanted) {
    vapply(wanted, function(row) {
      close <- isTRUE(members$r2[rows[row]] > 0.9) & (signal == signal[row]) %in% TRUE
      replace(ifelse(close, sqrt(members$r2[rows]), NA), row, 1)
    }, z)
  }))
}

digest_view <- function(digest) {
  own <- digest$variants
  unknown <- rep(NA_real_, nrow(own))
  structure(unsigned = TRUE, new_view(own, unknown, own$pip, own$signal, function(rows) {
    matrix(NA_real_, nrow(own), length(rows))
  }))
}
