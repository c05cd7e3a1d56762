# From sources of statistics to matrices in the order of a panel, for the alleles that it counts.

# The variants of `ld`. Without names, they are those of the statistics or of `variants`, in order.
panel_variants <- function(ld, sources, variants, where) {
  names <- ld_names(ld)
  own <- lapply(sources, function(source) unique(source$variants$variant))
  if (is.null(names)) {
    candidates <- if (isTRUE(sources[[1L]]$follows_panel)) {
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
    return(describe_variants(names))
  }
  rows <- match(names, variants$variant)
  if (all(is.na(rows))) {
    abort(
      "data", sprintf("`variants` and `ld`%s share no variant names.", where),
      sprintf("`variants` has %s; `ld` has %s.", name_some(variants$variant), name_some(names))
    )
  }
  describe_variants(names, take_table(variants, rows))
}

join_source <- function(source, panel, region, where) {
  own <- source$variants
  if (is.null(own)) {
    count <- nrow(source$values[[1L]])
    if (count != nrow(panel)) {
      abort("data", sprintf(
        "The statistics%s have %s without names, but `ld` has %d.", where,
        count_of(count, "variant"), nrow(panel)
      ))
    }
    own <- parse_variant_ids(panel$variant)
  }
  if (isTRUE(source$follows_panel)) {
    # A row of a matrix that has the panel's name has its allele too.
    own$effect_allele[own$variant %in% panel$variant] <- NA
  }
  foreign <- on_other_chromosome(own$chrom, c(region$chrom, panel$chrom))
  own$pos[foreign] <- NA
  join <- c(match_variants(own, panel, TRUE), list(has_allele = !is.na(own$effect_allele)))
  join$unsigned <- !isTRUE(source$follows_panel) & !any(join$has_allele) &
    !is.na(panel$effect_allele[join$index])
  join <- c(join, weigh_join(join$index, own, source$values, panel, region))
  # A variant listed under several rsIDs needs only one of them to match.
  rows <- setdiff(order(is.na(join$index)), which(foreign))
  rows <- sort(rows[!duplicated(own$variant[rows])])
  join <- take_table(new_table(own["variant"], join), rows)
  join$row <- rows
  if (nrow(join) > 0L && all(is.na(join$index))) {
    abort(
      "data", sprintf("The statistics%s and `ld` share no variants.", where),
      sprintf("They have %s; `ld` has %s.", name_some(own$variant), name_some(panel$variant)),
      "Are the names of one kind, and the positions of one genome build?"
    )
  }
  refuse_chance_matches(join, own$pos[rows], panel, where)
  join$absent <- is.na(join$index) & !join$variant %in% panel$variant &
    is_among(join, own$pos[rows], region)
  # Nothing says which of two rows is the panel's variant.
  twice <- join$index %in% join$index[duplicated(join$index, incomparables = NA)]
  join$index[twice] <- NA
  join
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

# Of each row: its largest z-score, whether that is a `rival` of the largest that was joined,
# whether it lies `inside` the region or else the panel's stretch, and whether the panel has `moved`
# it.
weigh_join <- function(index, own, values, panel, region) {
  z <- abs(if (is.null(values[["z"]])) values$beta / values$se else values[["z"]])
  size <- do.call(pmax, asplit(replace(z, !is.finite(z), 0), 2L))
  span <- range(panel$pos, if (all(is.na(panel$pos))) c(-Inf, Inf), na.rm = TRUE)
  list(
    size = c(size), rival = c(size^2 > max(size[!is.na(index)]^2 - rival_margin, 25)),
    inside = if (is.null(region)) {
      is.na(own$pos) | (own$pos > span[1L] - 1e5 & own$pos < span[2L] + 1e5)
    } else {
      is_within(own, merge_ranges(under_all_codes(region)))
    },
    moved = own$pos != panel$pos[index]
  )
}

# One subgroup: its `ld`, the `columns` of it that have statistics, in their order, and for these
# the `variants` and the matrices of the sources, for the allele that `ld` counts.
align_sources <- function(sources, source, variants, region, where) {
  ld <- if (is_sampled_ld(source$ld)) source$ld else as_ld_matrix(source$ld, where)
  panel <- panel_variants(ld, sources, join_annotations(source$variants, variants), where)
  joins <- lapply(sources, join_source, panel, region, where)
  report_alignment(do.call(rbind, joins), where)
  columns <- columns_within(unlist(lapply(joins, `[[`, "index")), panel, region)
  gather <- function(field) {
    do.call(cbind, Map(function(source, join) {
      values <- source$values[[field]]
      rows <- match(columns, join$index)
      if (is.null(values)) {
        values <- source$values[[1L]] * NA
      }
      values[join$row[rows], , drop = FALSE] * if (field %in% c("z", "beta")) join$sign[rows] else 1
    }, sources, joins))
  }
  part <- sapply(statistic_fields, gather, simplify = FALSE)
  refuse <- function(flags, fault) {
    if (any(flags, na.rm = TRUE)) {
      names <- panel$variant[columns][rowSums(flags, na.rm = TRUE) > 0L]
      abort("data", sprintf("The statistics%s have %s: %s.", where, fault, name_some(names)))
    }
  }
  refuse(part$se < 0, "negative standard errors")
  part$se[which(part$se == 0 | part$se == Inf | is.na(part$beta))] <- NA
  part$beta[is.na(part$se)] <- NA
  part$z <- ifelse(is.na(part$se), part$z, part$beta / part$se)
  if (sum(!is.na(part$z)) >= 20L && all(part$z > 0 & part$z <= 1, na.rm = TRUE)) {
    warn("z", sprintf("All z-scores%s lie between 0 and 1; are they p-values?", where))
  }
  refuse(abs(part$z) > 1e100, "infinite z-scores")
  doubtful <- unlist(lapply(joins, function(join) join$index[join$doubtful]))
  c(part, describe_sources(sources), list(
    ld = ld, panel = panel, people = source$people, columns = columns,
    doubtful = columns %in% doubtful, absent = absent_variants(sources, joins),
    variants = with_distances(take_table(panel, columns), sources, joins, columns), where = where
  ))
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
    part
  }, parts, seq_along(parts))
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

columns_within <- function(indices, panel, region) {
  columns <- unique(indices[!is.na(indices)])
  if (!is.null(region) && length(columns)) {
    places <- take_table(panel[c("chrom", "pos")], columns)
    columns <- columns[is.na(places$pos) | is_within(places, merge_ranges(under_all_codes(region)))]
  }
  columns
}

# By response, whether it has `odds` ratios; and the `notes` on the columns of each table.
describe_sources <- function(sources) {
  responses <- lapply(sources, function(source) colnames(source$values[[1L]]))
  odds <- rep(vapply(sources, function(source) isTRUE(source$odds), NA), lengths(responses))
  notes <- Map(function(source, response) {
    if (!is.null(source$columns)) {
      stats::setNames(toString(source$columns), paste("Columns of", response))
    }
  }, sources, responses)
  list(odds = stats::setNames(odds, unlist(responses)), notes = unlist(unname(notes)))
}

# Tables of QTLs give each variant's distance from the start site, which a prior may use.
with_distances <- function(variants, sources, joins, columns) {
  for (i in seq_along(sources)) {
    rows <- joins[[i]]$row[match(columns, joins[[i]]$index)]
    distance <- sources[[i]]$variants[["distance"]][rows]
    variants$distance <- first_known(variants[["distance"]], distance)
  }
  variants
}
