# The third stage of summary statistics: z-scores with their sizes and noise, in the panel's order.

# One subgroup: its `ld`, the `columns` of it that have statistics, and for these the `variants` and
# the statistics of the allele that `ld` counts.
new_scores <- function(part) {
  shapes <- vapply(part[statistic_fields], dim, integer(2L))
  stopifnot(
    shapes[1L, ] == length(part$columns), shapes[2L, ] == length(part$odds),
    nrow(part$variants) == length(part$columns), !is.infinite(part$z), !part$se %in% c(0, Inf)
  )
  structure(part, class = "ssmr_scores")
}

# `given` has the subgroup's share of the user's arguments, for the `measured` responses.
score_tables <- function(joined, given, measured) {
  stopifnot(inherits(joined, "ssmr_harmonised"))
  tables <- lapply(joined$tables, score_table, joined$panel, given, measured)
  columns <- joined$columns
  gather <- function(field) {
    do.call(cbind, lapply(tables, function(table) {
      table$values[[field]][match(columns, table$join$index), , drop = FALSE]
    }))
  }
  part <- sapply(statistic_fields, gather, simplify = FALSE)
  absent <- setdiff(measured, colnames(part$z)[colSums(!is.na(part$z)) > 0L])
  if (length(absent)) {
    abort(
      "unsupported", sprintf("The statistics%s lack %s.", joined$where, name_some(absent)),
      "Every subgroup must have every response. Analyse the responses that all of them have."
    )
  }
  if (any(abs(part$z) > 1e100, na.rm = TRUE)) {
    abort("data", sprintf("The statistics%s have infinite z-scores.", joined$where))
  }
  warn_of_lost_rivals(tables, joined$where)
  kept <- match(measured, colnames(part$z))
  doubtful <- unlist(lapply(tables, function(table) table$join$index[table$join$doubtful]))
  notes <- unlist(lapply(tables, function(table) {
    own <- as.character(table$about$notes)
    stats::setNames(own, paste("Columns of", table$responses)[seq_along(own)])
  }))
  part <- c(
    lapply(part, function(values) values[, kept, drop = FALSE]),
    joined[c("ld", "panel", "people", "where")], list(
      columns = columns, variants = take_table(joined$panel, columns), notes = notes,
      doubtful = columns %in% doubtful, odds = unlist(lapply(tables, `[[`, "odds"))[kept]
    )
  )
  for (table in tables) {
    distance <- table$variants[["distance"]][match(columns, table$join$index)]
    part$variants$distance <- first_known(part$variants[["distance"]], distance)
  }
  part <- with_cases_in_panel(if (joined$recoded) with_counted_alleles(part) else part, given)
  new_scores(with_absent_leads(part, absent_variants(tables)[kept], given$ld_samples))
}

# The table with `statistic_fields` as its values, for the panel's alleles where it has the variant.
score_table <- function(table, panel, given, measured) {
  sign <- table$join$sign
  each <- lapply(seq_along(table$responses), function(t) {
    own <- lapply(table$values, function(values) values[, t])
    at <- match(table$responses[t], measured)
    own[["n"]] <- believable_sizes(own[["n"]], given[["n"]][at], table$about)
    size <- c(stats::na.omit(c(given[["n"]][at], max(own[["n"]], 0, na.rm = TRUE))))[1L]
    binary <- !is.na(given$cases[at]) || !is.null(own$cases)
    own$maf <- first_known(own$freq, own$maf)
    freq <- first_known(own$maf, panel[["freq"]][table$join$index])
    found <- reconcile_columns(own, table$about, if (binary) NA else size, freq)
    c(own[names(own) %in% c("n", "cases", "maf")], list(
      z = sign * found$z, beta = sign * found$z * found$se, se = found$se, odds = found$odds,
      rounding = found$rounding + if (is.null(own$unsure)) 0 else own$unsure,
      freq = if (!is.null(own$freq)) (sign < 0) + sign * own$freq
    ))
  })
  table$values <- sapply(statistic_fields, simplify = FALSE, function(field) {
    values <- lapply(each, function(own) as.double(own[[field]])[seq_along(sign)])
    matrix(unlist(values), length(sign), length(each), dimnames = list(NULL, table$responses))
  })
  table$odds <- vapply(each, `[[`, NA, "odds")
  table
}

# A meta-analysis may count its cohorts under N.
believable_sizes <- function(sizes, given, about) {
  most <- max(sizes, 0, na.rm = TRUE)
  if (most == 0 || most >= 10 && !isTRUE(most < 200 && given > 10 * most)) {
    return(sizes)
  }
  header <- name_some(about$headers[["n"]])
  inform("samples", sprintf("The column %s is too small for a sample size; not used.", header))
  NULL
}

# If the causal variant is gone, a neighbour takes its place with all its confidence.
warn_of_lost_rivals <- function(tables, where) {
  lost <- unlist(lapply(tables, function(table) {
    size <- do.call(pmax, c(asplit(table$values$z^2, 2L), 0, na.rm = TRUE))
    join <- table$join
    rival <- size > max(size[!is.na(join$index)] - rival_margin, 25)
    lost <- is.na(join$index) & join$inside & rival & !join$absent
    stats::setNames(c(size), table$variants$variant)[lost]
  }))
  if (length(lost)) {
    warn(
      "left_out",
      sprintf(
        "`ld`%s lacks variants that may be causal, or has other alleles for them: %s.", where,
        name_some(unique(names(sort(-lost))))
      ),
      "They are about as strong as the strongest that it has, so a credible set may miss the cause."
    )
  }
}

# PLINK signs a matrix by the minor or the major alleles, whatever the .bim says, unless it is told
# not to. The z-scores of close partners show which it did, and frequencies undo it.
with_counted_alleles <- function(part) {
  z <- part$z[, which.max(apply(abs(part$z), 2L, max, 0, na.rm = TRUE))]
  rows <- utils::head(order(-abs(z), na.last = NA), 500L)
  rows <- rows[!lacks_ld(part$ld)[part$columns[rows]]]
  if (length(rows) < 2L) {
    return(part)
  }
  check_ld_entries(part$ld, part$columns[rows], part$where)
  freq <- first_known(part$variants[["freq"]], rowMeans(part$freq, na.rm = TRUE))
  turned <- ifelse((freq > 0.5) %in% TRUE, -1, 1)
  R <- ld_block(part$ld, part$columns[rows])
  # Without frequencies, each variant is turned together with its close partners.
  signs <- if (anyNA(freq[rows])) 1 - 2 * (R > 0.7) else turned[rows]
  white <- backsolve(steady_root(R, 0.05), z[rows] * cbind(1, signs), transpose = TRUE)
  misfit <- colSums(white^2)
  if (misfit[1L] - min(misfit) < 10 + 0.05 * misfit[1L]) {
    return(part)
  }
  if (anyNA(freq[rows])) {
    abort(
      "ld", sprintf("The signs of `ld`%s are not those of the alleles in its .bim.", part$where),
      "PLINK counts minor alleles without `--keep-allele-order`, and plink2 major ones without",
      "`ref-based`. Write it again with that, or give the genotypes as `ld`."
    )
  }
  signs <- replace(rep(1, ld_side(part$ld)), part$columns, turned)
  part$ld <- part$ld * signs * rep(signs, each = length(signs))
  inform("alleles", sprintf("`ld`%s counted minor or major alleles.", part$where))
  part
}

# A variant that a subgroup lacks would lose that subgroup's evidence to its partners in LD. So each
# part gains the variants that others have and that its panel has, as rows without values. Those
# that others have are `wanted`, and have the variance of genotype that the others imply
# (`borrowed`).
with_shared_variants <- function(parts) {
  seen <- lapply(parts, function(part) {
    variance <- rowMeans(1 / part$se^2, na.rm = TRUE)
    variance <- 0.5 * variance / stats::quantile(variance, 0.95, na.rm = TRUE, names = FALSE)
    own <- new_table(part$variants[c("variant", annotation_columns)], borrowed = variance)
    take_table(own, rowSums(!is.na(part$z)) > 0L)
  })
  Map(function(part, i) {
    others <- if (length(parts) > 1L) bind_tables(seen[-i])
    index <- if (!is.null(others)) match_variants(others, part$panel)$index
    added <- setdiff(index, c(NA, part$columns))
    rows <- c(seq_along(part$columns), rep(NA, length(added)))
    part[statistic_fields] <- lapply(part[statistic_fields], function(x) x[rows, , drop = FALSE])
    part$variants <- bind_tables(list(
      part$variants, with_columns(take_table(part$panel, added), part$variants)
    ))
    part$doubtful <- c(part$doubtful, logical(length(added)))
    part$unsure <- c(part$unsure, numeric(length(added)))
    part$columns <- c(part$columns, added)
    part$wanted <- part$columns %in% index
    part$borrowed <- c(others$borrowed, NA)[match(part$columns, index)]
    new_scores(part)
  }, parts, seq_along(parts))
}
