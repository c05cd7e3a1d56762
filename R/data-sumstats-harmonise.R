# The second stage of summary statistics: each row is joined to a variant of the panel.

# One subgroup: its `ld`, with the variants of that `panel`, its `people`, and whether PLINK may
# have `recoded` it; the `columns` of it that have statistics; and the `tables`, each with a `join`.
# That has for each row its `index` in the panel, and the `sign` that turns it to the allele counted
# there.
harmonise_tables <- function(tables, source, variants, region, where) {
  stopifnot(vapply(tables, inherits, NA, "ssmr_columns"))
  ld <- if (is_sampled_ld(source$ld)) source$ld else as_ld_matrix(source$ld, where)
  panel <- panel_variants(ld, tables, join_annotations(source$variants, variants), where)
  tables <- lapply(tables, join_table, panel, region, where)
  joins <- bind_tables(lapply(tables, `[[`, "join"))
  report_alignment(joins, where)
  columns <- unique(joins$index[!is.na(joins$index)])
  if (!is.null(region) && length(columns)) {
    places <- take_table(panel[c("chrom", "pos")], columns)
    columns <- columns[is.na(places$pos) | is_within(places, merge_ranges(under_all_codes(region)))]
  }
  stopifnot(columns %in% seq_len(ld_side(ld)), joins$sign %in% c(-1, 1))
  structure(class = "ssmr_harmonised", list(
    ld = ld, panel = panel[names(panel) != "rsid"], people = source$people,
    recoded = isTRUE(source$recoded), columns = columns, tables = tables, where = where
  ))
}

# For each response, whether it has a statistic for some variant of the panel, and NA if not.
harmonised_values <- function(joined) {
  do.call(cbind, lapply(joined$tables, function(table) {
    values <- table$values[names(table$values) %in% c("beta", "z", "sign")]
    seen <- Reduce(`|`, lapply(values, Negate(is.na))) & table$join$index %in% joined$columns
    t(ifelse(colSums(seen) > 0L, TRUE, NA))
  }))
}

# The variants of `ld`. Without names, they are those of the statistics or of `variants`, in order.
panel_variants <- function(ld, tables, variants, where) {
  names <- ld_names(ld)
  own <- lapply(tables, function(table) unique(table$variants$variant))
  if (is.null(names)) {
    candidates <- if (isTRUE(tables[[1L]]$about$panels)) {
      list(own[[1L]], variants$variant, sprintf("variant%d", seq_len(ld_side(ld))))
    } else {
      list(variants$variant, if (length(unique(own)) == 1L) own[[1L]])
    }
    names <- Find(Negate(is.null), candidates)
    if (length(names) != ld_side(ld)) {
      abort(
        "data", sprintf("The variants cannot be joined: `ld`%s has no names.", where),
        sprintf("Name its %s, or list just those in order.", count_of(ld_side(ld), "variant"))
      )
    }
  }
  check_unique(names, "The variant names of `ld`")
  if (is.null(variants)) {
    return(describe_variants(names, matrix = TRUE))
  }
  rows <- match(names, variants$variant)
  if (all(is.na(rows))) {
    abort(
      "data", sprintf("`variants` and `ld`%s share no variant names.", where),
      sprintf("`variants` has %s; `ld` has %s.", name_some(variants$variant), name_some(names))
    )
  }
  describe_variants(names, take_table(variants, rows), TRUE)
}

join_table <- function(table, panel, region, where) {
  if (is.null(table$variants)) {
    count <- nrow(table$values[[1L]])
    if (count != nrow(panel)) {
      abort("data", sprintf(
        "The statistics%s have %s without names, but `ld` has %d.", where,
        count_of(count, "variant"), nrow(panel)
      ))
    }
    table$variants <- parse_variant_ids(panel$variant)
  }
  if (isTRUE(table$about$panels)) {
    # A row of a matrix that has the panel's name has its allele too.
    table$variants$effect_allele[table$variants$variant %in% panel$variant] <- NA
  }
  elsewhere <- on_other_chromosome(table$variants$chrom, c(region$chrom, panel$chrom))
  table <- take_columns(table, which(!elsewhere))
  if (isTRUE(table$about$joint)) table <- with_marginal_alleles(table, panel)
  join <- new_table(match_variants(table$variants, panel, TRUE))
  # A variant listed under several rsIDs needs only one of them to match.
  rows <- order(is.na(join$index))
  rows <- sort(rows[!duplicated(table$variants$variant[rows])])
  table <- take_columns(table, rows)
  own <- table$variants
  join <- new_table(own["variant"], take_table(join, rows), has_allele = !is.na(own$effect_allele))
  if (nrow(join) > 0L && all(is.na(join$index))) {
    abort(
      "data", sprintf("The statistics%s and `ld` share no variants.", where),
      sprintf("They have %s; `ld` has %s.", name_some(own$variant), name_some(panel$variant)),
      "Are the names of one kind, and the positions of one genome build?"
    )
  }
  refuse_chance_matches(join, own$pos, panel, where)
  join <- with_strands(join, table, panel)
  join$unsigned <- !any(table$about$panels, table$about$signed, join$has_allele) &
    !is.na(panel$effect_allele[join$index])
  join$moved <- own$pos != panel$pos[join$index]
  span <- range(panel$pos, if (all(is.na(panel$pos))) c(-Inf, Inf), na.rm = TRUE)
  join$inside <- if (is.null(region)) {
    is.na(own$pos) | (own$pos > span[1L] - 1e5 & own$pos < span[2L] + 1e5)
  } else {
    is_within(own, merge_ranges(under_all_codes(region)))
  }
  join$absent <- is.na(join$index) & !join$variant %in% panel$variant &
    is_among(join, own$pos, region)
  # Nothing says which of two rows is the panel's variant.
  join$index[join$index %in% join$index[duplicated(join$index, incomparables = NA)]] <- NA
  c(table, list(join = join))
}

# A/T and C/G variants are on the strand of the table's other variants. Where those are on both,
# their frequencies decide, if they can.
with_strands <- function(join, table, panel) {
  plain <- join$compared & !join$ambiguous
  turned <- mean(join$turned[plain])
  freq <- c(table$values$freq, rep(NA, nrow(join)))[seq_len(nrow(join))] - 0.5
  lean <- join$sign * freq * (c(panel[["freq"]], NA)[join$index] - 0.5)
  opposed <- ifelse(abs(lean) > 0.015, lean < 0, NA)
  if (sum(plain & !is.na(opposed)) >= 10L && mean(opposed[plain], na.rm = TRUE) > 0.8) {
    table$about$refuse(paste(
      sprintf("The frequencies in `%s` are of the panel's other allele.", table$about$headers$freq),
      "If the effect allele is right, give `columns = c(freq = NA)`."
    ))
  }
  if (sum(plain) >= 5L && turned > 0.05) {
    usual <- rep(turned > 0.5, nrow(join))
    flipped <- join$ambiguous & first_known(if (turned < 0.95) opposed, usual)
    join$sign[flipped] <- -join$sign[flipped]
  }
  join
}

# plink2 fits the alleles of a site together, each against the one that it omits. The panel's
# frequencies give their covariance, and so the effect that each ALT has alone.
with_marginal_alleles <- function(table, panel) {
  sites <- site_keys(table$variants)
  known <- site_keys(panel)
  id <- paste(sites, table$variants$rsid)
  table$values$unsure <- 0 * replace(table$values$beta, TRUE, 0)
  for (rows in split(seq_along(id), id)[unique(id[duplicated(id)])]) {
    own <- take_table(panel, which(known == sites[rows[1L]]))
    tested <- match(table$variants$effect_allele[rows], c(own$other_allele[1L], own$effect_allele))
    whole <- nrow(own) == length(rows) && length(unique(own$other_allele)) == 1L
    if (!whole || anyNA(tested) || anyDuplicated(tested)) next
    freq <- c(1 - sum(own[["freq"]]), own[["freq"]])[seq_len(nrow(own) + 1L)]
    covariance <- diag(pmax(freq, 1e-6)) - tcrossprod(freq)
    scale <- if (table$about$odds) list(log, exp) else list(identity, identity)
    variance <- diag(covariance)[-1L]
    beta <- drop(covariance[-1L, tested] %*% scale[[1L]](table$values$beta[rows])) / variance
    joint <- if (anyNA(freq)) NA else sqrt(diag(solve(covariance[tested, tested])))
    se <- mean(table$values$se[rows] / joint) / sqrt(variance)
    stale <- names(table$values) %in% c("z", "log_p", "lower", "upper", "freq", "maf")
    table$values[stale] <- lapply(table$values[stale], replace, rows, NA)
    table$values$beta[rows] <- scale[[2L]](beta)
    table$values$se[rows] <- se
    # Genotypes depart a little from Hardy and Weinberg's proportions.
    table$values$unsure[rows] <- (0.03 * max(abs(beta / se)))^2
    table$variants[rows, c("variant", allele_roles)] <- own[c("variant", allele_roles)]
  }
  table
}

# On another genome build a few positions still match, by chance. A sparse panel or a sparse table
# has most of its own variants in the other.
refuse_chance_matches <- function(join, pos, panel, where) {
  found <- !is.na(join$index)
  if (any(found) && !anyNA(c(pos[found], panel$pos[join$index[found]]))) {
    span <- c(max(min(pos, na.rm = TRUE), min(panel$pos, na.rm = TRUE)),
              min(max(pos, na.rm = TRUE), max(panel$pos, na.rm = TRUE)))
    within <- function(x) sum(x >= span[1L] & x <= span[2L], na.rm = TRUE)
    counts <- c(within(pos), within(panel$pos))
    if (min(counts) >= 50 && sum(found) < 0.1 * min(counts)) {
      abort(
        "data",
        sprintf("The statistics%s and `ld` seem to be on different builds of the genome.", where),
        sprintf(
          "In the stretch that both cover they have %d and %d variants, and share only %d.",
          counts[1L], counts[2L], sum(found)
        ),
        "Lift one of them over, or give both the same names for their variants."
      )
    }
  }
}

# Whether each row lies among the panel's variants. A row without a position does if it stands
# between rows that were joined, in a stretch of the table that is mostly joined.
is_among <- function(join, pos, region) {
  found <- which(!is.na(join$index))
  stretch <- seq_along(pos) >= min(found, Inf) & seq_along(pos) <= max(found, -Inf)
  span <- range(pos[found], if (all(is.na(pos[found]))) c(-Inf, Inf), na.rm = TRUE)
  placed <- if (is.null(region)) pos >= span[1L] & pos <= span[2L] else join$inside
  ifelse(is.na(pos), stretch & 2L * length(found) > sum(stretch), placed)
}

# The panel's own table of variants, overruled by the user's.
join_annotations <- function(own, given) {
  if (is.null(own) || is.null(given)) {
    return(if (is.null(own)) given else own)
  }
  given <- take_table(given, match(own$variant, given$variant))
  for (column in setdiff(names(given), c("variant", allele_roles))) {
    own[[column]] <- first_known(given[[column]], own[[column]])
  }
  own
}
