# Strong variants that the panel lacks. If one is causal, a set of its tags alone is wrong, so it
# gets the LD that its z-score implies. docs/noisy-statistics.md has the reasons.

# A variant rivals a signal if its chi-squared is at most this much smaller.
rival_margin <- 6

# The most that join the strongest signal of a response.
most_rivals <- 10L

# For each response, the clear `variants` of the locus that the panel lacks, with their
# statistics. `share` is the number of all that it lacks, over the number that it has.
absent_variants <- function(tables) {
  unlist(recursive = FALSE, lapply(tables, function(table) {
    rows <- which(table$join$absent)
    variants <- table$variants[intersect(c("variant", annotation_columns), names(table$variants))]
    lapply(seq_along(table$responses), function(t) {
      clear <- rows[which(table$values$z[rows, t]^2 > 25)]
      if (length(clear)) {
        own <- new_table(
          take_table(variants, clear), lapply(table$values, function(x) unname(x[clear, t]))
        )
        structure(own, share = length(rows) / sum(!is.na(table$join$index)))
      }
    })
  }))
}

# The part, with those of the `lacking` variants that may cause a signal. Each is `unsure` by a
# variance of its z-score.
with_absent_leads <- function(part, lacking, ld_samples) {
  part$unsure <- numeric(length(part$columns))
  error <- 1 / c(stats::na.omit(c(ld_samples, part$people)), Inf)[1L]
  for (t in which(vapply(lacking, NROW, 0L) > 0L)) {
    absent <- take_table(lacking[[t]], !lacking[[t]]$variant %in% part$variants$variant)
    absent <- take_table(absent, order(-abs(absent$z)))
    share <- attr(lacking[[t]], "share")
    part <- place_absent(part, t, absent, forward_leads(part, t, error), share)
  }
  part
}

# A response's leads, down to weak ones: each one's column of the LD, z-score alone and `given` the
# earlier ones, frequency, and joint effect.
forward_leads <- function(part, t, error) {
  rows <- which(!is.na(part$z[, t]) & !lacks_ld(part$ld)[part$columns])
  found <- if (length(rows)) {
    column <- ld_columns(part$ld, part$columns[rows])
    select_leads(cbind(part$z[rows, t]), column, diag(1), Inf, part$unsure[rows], error, 20L, 7)
  }
  rows <- rows[found$leads]
  columns <- part$columns[rows]
  z <- part$z[rows, t]
  new_table(
    column = columns, z = z, given = as.double(found$effects),
    freq = allele_frequencies(part)[rows, t],
    effect = if (length(rows)) solve(ld_block(part$ld, columns), z) else z
  )
}

place_absent <- function(part, t, absent, leads, share) {
  top <- max(abs(leads$z), 0)
  while (isTRUE(leads$given[1L]^2 > lead_threshold(nrow(part$z), 1L))) {
    span <- range(abs(c(leads$z[1L], leads$given[1L])))
    rows <- which(could_cause(absent, span, leads$freq[1L]))
    strongest <- rows[absent$z[rows]^2 > max(top, abs(absent$z[rows]))^2 - rival_margin]
    # Any other may be a tag of a stronger signal, unless the panel lacks too few for that.
    rare <- share * sum(abs(part$z[, t]) > span[1L], na.rm = TRUE) < 1
    rows <- if (length(strongest)) utils::head(strongest, most_rivals) else utils::tail(rows, +rare)
    own <- 1L
    if (length(rows)) {
      rivals <- take_table(absent, rows)
      # Several tags of one variant look like several signals.
      for (other in seq_len(nrow(leads))[-1L]) {
        fits <- sum(leads$given[c(own, other)]^2) < rivals$z[1L]^2 + rival_margin
        own <- c(own, other[fits])
      }
      signal <- join_leads(take_table(leads, own), part$ld)
      part <- add_rivals(part, t, rivals, signal, length(strongest) > 0L)
      absent <- take_table(absent, -rows)
    }
    leads <- take_table(leads, -own)
  }
  untagged <- which(absent$z^2 > max(top, abs(absent$z))^2 - rival_margin & abs(absent$z) > top)
  if (length(untagged) == 0L || any(abs(part$z[, t]) > abs(absent$z[1L]), na.rm = TRUE)) {
    return(part)
  }
  none <- list(columns = integer(), weights = numeric(), z = 0)
  add_rivals(part, t, take_table(absent, utils::head(untagged, most_rivals)), none, TRUE)
}

# Whether a lead, whose z-scores have this `span`, could be the best tag of each absent variant.
# Unequal frequencies bound their correlation, and a common variant seldom has no tag above 0.4.
could_cause <- function(absent, span, freq) {
  odds <- function(freq) pmin(freq, 1 - freq) / pmax(freq, 1 - freq)
  ratio <- odds(absent$maf) / odds(freq)
  needed <- span[1L] / abs(absent$z)
  absent$z^2 > span[1L]^2 - rival_margin & span[2L] > 0.4 * abs(absent$z) &
    (is.na(ratio) | sqrt(pmin(ratio, 1 / ratio)) > 0.8 * pmin(needed, 1))
}

# One genotype for some leads: the sum of their `columns` times `weights`, with its `z`.
join_leads <- function(leads, ld) {
  weights <- leads$effect / sqrt(sum(leads$effect * ld_block(ld, leads$column) %*% leads$effect))
  z <- sum(weights * leads$z)
  list(columns = leads$column, weights = weights * sign(z), z = abs(z))
}

# A variant's correlation with the cause of its z-score is about the ratio of the two. One that is
# not `sure` stands in for the signal, and gains one in chi-squared over it.
add_rivals <- function(part, t, rivals, signal, sure) {
  z <- rivals$z
  ratio <- function(a, b) sign(a) * pmin(abs(a / b), abs(b / a), 0.999)
  first <- if (sure) ratio(z[1L], signal$z) else 0.99 * sign(z)
  links <- c(1, ratio(z[-1L], z[1L]) * sign(z[1L]))
  own <- diag(sqrt(1 - links^2), length(z))
  own[1L, ] <- links * sqrt(1 - first^2)
  added <- ld_side(part$ld) + seq_along(z)
  part$ld <- extend_ld(part$ld, signal$columns, outer(signal$weights, first * links), own)
  part[statistic_fields] <- Map(function(values, field) {
    rows <- matrix(NA_real_, length(z), ncol(values))
    if (!is.null(rivals[[field]])) rows[, t] <- rivals[[field]]
    rbind(values, rows)
  }, part[statistic_fields], statistic_fields)
  variants <- rivals[intersect(names(rivals), c("variant", annotation_columns))]
  variants <- with_columns(variants, part$variants)[names(part$variants)]
  part$variants <- bind_tables(list(part$variants, variants))
  part$columns <- c(part$columns, added)
  part$doubtful <- c(part$doubtful, logical(length(z)))
  part$unsure <- c(part$unsure, (!sure) * (z - first * signal$z)^2)
  warn(
    "left_out",
    sprintf(
      "`ld`%s lacks variants that may be causal: %s.", part$where, name_some(rivals$variant)
    ),
    "They are kept, with the LD that their z-scores imply. A panel that has them would say more."
  )
  part
}

# The fields that hold a value for each variant and response.
statistic_fields <- c("z", "beta", "se", "rounding", "n", "cases", "freq", "maf")
